"""Random archives that come short, or grow old. benchmarks/years.py draws many more."""

import io
import random
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

from helpers import strands_of

import dloco_cli as dloco


def reads_of(oligos, channel, seed, paired=False):
    files = [io.BytesIO() for _ in range(1 + paired)]
    dloco.inject_errors("\n".join(oligos).encode(), files[0], channel, mate=files[1] if paired else None, seed=seed)
    return [file.getvalue() for file in files]


def comes_back(reads, data):
    try:
        dloco.decode(reads, output := io.BytesIO())
    except dloco.RecoveryError:
        return False
    assert output.getvalue() == data
    return True


def try_top_up(seed, size=None, finds_least=True):
    """Whether the file comes back from a new run, and by what share of the order the top-up is larger than need be."""
    generator = random.Random(seed)
    data = generator.randbytes(size or generator.randint(4000, 40_000))
    options = {
        "profile": generator.choice(["default", "dense", "robust"]),
        "primers": generator.choice([None, "truseq", "nextera"]),
        "avoid": generator.choice([[], ["GAATTC"]]),
        "redundancy": generator.choice([0.1, 0.2, 0.3]),
    }
    order = strands_of(data, room=1, **options)
    model, depth = ("illumina", 4) if size else generator.choice([("illumina", 6), ("illumina", 15), ("nanopore", 12)])
    channel, loss = replace(dloco.Channel.preset(model), depth=depth), options["redundancy"] + generator.uniform(0, 0.2)
    old = [oligo for oligo in order if generator.random() > loss]
    sheet = io.BytesIO()
    dloco.top_up("\n".join(order).encode(), sheet, reads=reads_of(old, channel, seed), format="txt")
    more = sheet.getvalue().decode().split()
    generator.shuffle(more)
    are_made, old_reads = [generator.random() > loss for _ in more], reads_of(old, channel, seed + 1)

    def is_enough(count):
        new = [oligo for oligo, is_made in zip(more[:count], are_made, strict=False) if is_made]
        return comes_back([b"".join(old_reads + (reads_of(new, channel, seed + 2) if new else []))], data)

    counts = range(0, len(more), -(-len(order) // 100))
    least = min(bisect_left(counts, True, key=is_enough) * counts.step, len(more)) if finds_least else len(more)
    return is_enough(len(more)), (len(more) - least) / len(order)


class Stored(NamedTuple):
    data: bytes
    oligos: list[str]
    channel: dloco.Channel
    half_life: float

    def reads(self, years, seed):
        channel = replace(self.channel, half_lives=years / self.half_life)
        return reads_of(self.oligos, channel, seed, paired=channel.model != "nanopore-r9")


def draw_stored(generator):
    """An archive, and its age in years."""
    data = generator.randbytes(generator.randint(6000, 30_000))
    oligos = strands_of(
        data,
        profile=generator.choice(["default", "dense", "dense", "robust"]),
        primers=generator.choice([None, "truseq", ["GTCAGTCCATGCAGTCATGC", "CATGACTGGACTTGACGTCA"]]),
        length=generator.choice([150, 200, 250]),
        redundancy=generator.choice([0.2, 0.3, 0.45]),
    )
    oligos = generator.sample(oligos, round(len(oligos) * generator.choice([1, 1, 0.93])))
    channel = replace(
        dloco.Channel.preset(generator.choice(["decay", "decay", "decay", "illumina"])),
        copies=generator.choice([6, 10, 20, 40]),
        depth=generator.choice([20, 30, 50]),
    )
    half_life = generator.uniform(5, 200)
    return Stored(data, oligos, channel, half_life), half_life * generator.uniform(0.5, 3)
