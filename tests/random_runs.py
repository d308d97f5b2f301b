"""Draws an order, a sequencer and some nuisances at random, from all the options at once."""

import io
import random
from dataclasses import dataclass, field, replace

from helpers import PROFILES, as_fastq, as_file, random_dna, sequenced, strands_of

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.design.primers import PRESETS

ILLUMINA = dloco.Channel(substitution=0.003)
NANOPORE = replace(dloco.Channel.preset("nanopore"), depth=1, unevenness=None)
DEPTHS = {"order": 1, "merged": 7, "pairs": 7, "nanopore": 16}
ADAPTERS = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCA", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"


def draw_primer(generator):
    while True:
        primer = random_dna(generator, generator.randint(15, 34))
        if not any(5 * letter in primer for letter in "ACGT"):
            return primer


def draw_primers(generator):
    return generator.choice([None, *PRESETS.values(), *[(draw_primer(generator), draw_primer(generator))] * 4])


def draw_options(generator):
    """Of `encode` and `pool`, but for the primers."""
    options = {"profile": generator.choice([*PROFILES, "default", "dense"])}
    if generator.random() < 0.75:
        options["length"] = generator.randint(100, 350)
    elif generator.random() < 0.5:
        ell, m = generator.randint(1, 3), generator.randint(20, 130)
        profile = dloco.load_profile(m=m, ell=ell, K=max(generator.randint(130, 250) // m, 1))
        if generator.random() < 0.5:  # an R that no table holds
            profile = dloco.load_profile(profile, R=dloco.find_r(m, ell, bits=profile.code.bits - 1))
        options["profile"] = profile
    return options | generator.choice([{}, {}, {"redundancy": generator.uniform(0.15, 0.5)}, {"avoid": ["GAATTC"]}])


@dataclass
class Order:
    data: bytes
    oligos: list[str]
    profile: dloco.Profile
    primers: tuple[str, str]

    def __str__(self):
        profile = self.profile
        return f"{len(self.data)} bytes, m={profile.m} ell={profile.ell} K={profile.K} R={profile.R} {self.primers}"


def draw_order(generator, primers, size):
    while True:
        data, text = generator.randbytes(size), io.BytesIO()
        try:
            pool = dloco.encode(data, text, primers=primers, format="txt", check=False, **draw_options(generator))
        except dloco.OptionError:  # too short for an archive
            continue
        profile = dloco.load_profile(m=pool.m, ell=pool.ell, K=pool.K, R=pool.R)
        return Order(data, text.getvalue().decode().split(), profile, primers or ("", ""))


@dataclass
class Tube:
    generator: random.Random
    sequencer: str
    orders: list[Order] = field(default_factory=list)
    molecules: list[str] = field(default_factory=list)
    cycles: int = 0
    spoil: object = None
    """Does its harm to a second mate."""

    def add(self, order):
        self.orders.append(order)
        count = DEPTHS[self.sequencer] * len(order.oligos)
        self.molecules += order.oligos if self.sequencer == "order" else self.generator.choices(order.oligos, k=count)

    def dilute(self, make):
        """Until ours are from a half down to a tenth of the tube, unless they are fewer already."""
        ours = sum(DEPTHS[self.sequencer] * len(order.oligos) for order in self.orders)
        count = int(ours * self.generator.choice([2, 4, 10])) - len(self.molecules)
        self.molecules += [make() for _ in range(max(count, ours // 2))]

    def dna(self, least, most):
        return random_dna(self.generator, self.generator.randint(least, most))

    def sequence(self):
        """The files of a run."""
        molecules, seed = self.generator.sample(self.molecules, len(self.molecules)), self.generator.randrange(99)
        if self.sequencer == "order":
            return [as_file(molecules)]
        if self.sequencer != "pairs":
            return [as_file(sequenced(molecules, NANOPORE if self.sequencer == "nanopore" else ILLUMINA, seed=seed))]
        mates = [
            sequenced([(text + adapter + "G" * 400)[: self.cycles] for text in texts], ILLUMINA, seed=seed + side)
            for side, (texts, adapter) in enumerate(zip((molecules, map(reverse_complement, molecules)), ADAPTERS))  # noqa: B905
        ]
        mates[1] = list(map(self.spoil or str, mates[1]))
        return [as_file(as_fastq(reads)) for reads in mates]


def other_pool(tube):
    """Between our primers. Half the time it has no long homopolymers either, like most codecs' strands."""
    order, keeps_runs = tube.orders[0], tube.generator.random() < 0.5
    length = order.profile.length + tube.generator.randint(-20, 20) * (tube.sequencer != "pairs")
    payloads = [tube.dna(length, length) for _ in range(len(order.oligos) * tube.generator.choice([1, 4]))]
    for letter, other in () if keeps_runs else zip("ACGT", "CATG", strict=True):
        payloads = [payload.replace(3 * letter, 2 * letter + other) for payload in payloads]
    tube.dilute(lambda: tube.generator.choice(payloads).join(order.primers))


def genome(tube):
    bases, longest = tube.dna(5000, 50_000), 1200 if tube.sequencer == "nanopore" else 400
    starts = range(len(bases) - longest)
    tube.dilute(lambda: bases[(at := tube.generator.choice(starts)) : at + tube.generator.randint(150, longest)])


def dimers(tube):
    forward, reverse = tube.orders[0].primers
    tube.dilute(lambda: forward + tube.dna(0, 3) + reverse or tube.dna(20, 30))


def by_products(tube):
    flanks = tube.generator.choice([tube.orders[0].primers, ("", "")])
    tube.dilute(lambda: tube.dna(25, 70).join(flanks))


def unfinished_oligos(tube):
    oligos = tube.orders[0].oligos
    tube.dilute(lambda: tube.generator.choice(oligos)[-tube.generator.randint(30, len(oligos[0]) - 40) :])


def jackpots(tube):
    winners = tube.generator.sample(tube.orders[0].oligos, tube.generator.randint(1, 4))
    tube.dilute(lambda: tube.generator.choice(winners))


def empty_reads(tube):
    tube.dilute(lambda: tube.dna(0, 10) + "G" * 150)


def second_order(tube):
    """Of any profile and size, between the same primers."""
    if tube.sequencer != "pairs":  # whose cycles were chosen for the first
        primers = tube.orders[0].primers
        tube.add(draw_order(tube.generator, primers if any(primers) else None, tube.generator.choice([100, 4000])))


def vector(tube):
    if tube.sequencer != "pairs":
        before, after = tube.dna(30, 400), tube.dna(30, 500)
        ours = {oligo for order in tube.orders for oligo in order.oligos} if tube.generator.random() < 0.5 else None
        tube.molecules = [before + one + after if ours is None or one in ours else one for one in tube.molecules]


def tags(tube):
    """A UMI and a spacer of varying length."""
    if tube.sequencer != "pairs":
        tube.molecules = [tube.dna(8, 19) + molecule + tube.dna(0, 12) for molecule in tube.molecules]


def chains(tube):
    """Several oligos in each read, with a linker or none."""
    linker, count = tube.generator.choice(["", tube.dna(6, 60)]), tube.generator.randint(2, 7)
    molecules = tube.generator.sample(tube.molecules, len(tube.molecules))
    tube.molecules = [linker.join(molecules[at : at + count]) for at in range(0, len(molecules), count)]


def rolling_circles(tube):
    """A third of the molecules, each six times over."""
    splint = tube.dna(0, 60)
    tube.molecules = [(molecule + splint) * 6 for molecule in tube.molecules[::3]]


def shared_error(tube):
    """A cycle of the synthesis went wrong in every molecule."""
    order = tube.orders[0]
    at = len(order.primers[0]) + tube.generator.randrange(order.profile.length)
    taken, put = tube.generator.choice([(1, ""), (1, "A"), (0, "C")])
    tube.molecules = [molecule[:at] + put + molecule[at + taken :] for molecule in tube.molecules]


def deep_trim(tube):
    """The primers were cut off, and a base of the strand with one of them."""
    before, after = map(len, tube.orders[0].primers)
    more = tube.generator.randrange(2)
    tube.molecules = [molecule[before + more : len(molecule) - after - 1 + more] for molecule in tube.molecules]


def bad_second_mates(tube):
    """They go dark or turn to noise, but not before they have met the first."""
    good = tube.generator.randint(min(max(len(tube.orders[0].oligos[0]) - tube.cycles, 40), tube.cycles), tube.cycles)
    bad, is_dark = tube.cycles - good, tube.generator.random() < 0.5
    tube.spoil = lambda read: read[:good] + ("G" * bad if is_dark else tube.dna(bad, bad))


NUISANCES = [
    second_order,
    other_pool,
    genome,
    dimers,
    by_products,
    unfinished_oligos,
    jackpots,
    empty_reads,
    vector,
    tags,
    bad_second_mates,
]


def draw_tube(seed):
    """A tube of one order, and the nuisances that are to befall it."""
    generator = random.Random(seed)
    tube = Tube(generator, generator.choice(list(DEPTHS)))
    tube.add(order := draw_order(generator, draw_primers(generator), generator.choice([0, 300, 1000, 2500])))
    least = -(-len(order.oligos[0]) // 2)
    tube.cycles = generator.choice([least + generator.randrange(8), max(least, 150), max(least, 250)])
    chosen = generator.sample(NUISANCES, generator.choice([0, 1, 1, 2, 2, 3]))
    return tube, sorted(chosen, key=NUISANCES.index)


def draw_flawed_tube(seed):
    """A deep tube whose code is one that `plan` may choose, mostly of one codeword, after one flaw of all molecules."""
    generator = random.Random(seed)
    flaw = (shared_error, deep_trim, chains, rolling_circles)[seed % 4]
    tube, m = Tube(generator, generator.choice(["merged", "nanopore"])), generator.randint(80, 210)
    K = generator.choice([1, 1, 1, 2, 4])
    profile = dloco.load_profile(m=(m + 3) // K - 3 + 10 * (K > 2), ell=generator.choice([2, 3, 3]), K=K)
    data, primers = generator.randbytes(generator.choice([600, 2000])), draw_primers(generator)
    oligos = strands_of(data, profile=profile, primers=primers, redundancy=0.5)
    tube.add(Order(data, oligos, profile, primers or ("", "")))
    flaw(tube)
    return tube
