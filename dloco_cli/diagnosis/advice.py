"""How much more to sequence when too few strands came back, or whether that would help at all.

The model: a share of the strands is in the tube, their reads scatter as a negative binomial, and a strand with r reads
is recovered with the chance 1 − exp(−(r / effort)^steepness). Two things are known: the share of strands recovered,
and the share of our reads that those explain. Unexplained reads mean strands that are there but unreadable, and they
fix the effort. Whatever is missing beyond that is not in the tube.
"""

import math
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Ints
from dloco_cli.base.solving import solve
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.report import Cause


class Shortfall(NamedTuple):
    """What is known of a run that gave too few strands."""

    written: int
    needed: int
    blocks: int
    usable: int
    """As if every block had as few as the weakest."""
    whole: int
    """Strands that reads could be matched to."""
    depth: float
    explained: float
    """The share of our reads that match those,"""
    least_explained: float
    """and the least that it may be."""
    rebuilt: float
    """The share of strands that took several reads."""
    duplicated: tuple[float, float]
    """As from `duplicated_share`."""
    ends_early: bool = False
    """Whether all strands found are from the start of the order."""
    unevenness: float = 0
    """The evidence, in nats, that the strands found were read more unevenly than those of any ordinary pool."""


class Advice(NamedTuple):
    """Why a run fell short, and how many times its reads would do."""

    cause: Cause
    factor: float | None
    unread: int
    """About how many of the missing strands have no read at all."""
    is_cut_short: bool = False
    """Whether the end of the order is not in the sample."""
    is_uneven: bool = False
    """Whether PCR has left many strands rare, so that they only seem lost."""


class _Recovered(NamedTuple):
    strands: float
    """The share of the strands that are in the tube."""
    reads: float
    """The share of the reads that are of those."""


class _Pool(NamedTuple):
    shape: float
    steepness: float

    def recovered(self, depth: float, effort: float) -> _Recovered:
        reads = np.arange(1, int(min(30 + 15 * effort, 30 + 15 * depth, 20_000)))
        ratios = (reads - 1 + self.shape) / reads * depth / (depth + self.shape)
        failed = self.unread(depth) * np.cumprod(ratios) * np.exp(-((reads / effort) ** self.steepness))
        return _Recovered(1 - self.unread(depth) - float(failed.sum()), 1 - float(failed @ reads) / depth)

    def unread(self, depth: float) -> float:
        return math.pow(1 + depth / self.shape, -self.shape)

    def effort_for_strands(self, depth: float, share: float) -> float:
        """The effort at which this share of the strands is recovered."""
        return solve(lambda effort: -self.recovered(depth, effort).strands, -share, 0.05, 1000 * depth + 1)

    def effort_for_reads(self, depth: float, share: float) -> float:
        """The effort at which the strands that are recovered explain this share of the reads."""
        return solve(lambda effort: -self.recovered(depth, effort).reads, -share, 0.05, 1000 * depth + 1)

    def present(self, depth: float, found: float, explained: float) -> float:
        def predicted(present: float) -> float:
            return present * self.recovered(depth / present, self.effort_for_reads(depth / present, explained)).strands

        return solve(predicted, found, max(found, tuning.LEAST_DEPTH), 1)


def _best_fit(histogram: Ints, shape: float) -> float:
    """The log likelihood of strands' counts of reads, from 1 up to "that many or more", at the best depth."""
    depths, reads = np.geomspace(0.01, 1000, 120)[:, None], np.arange(1, len(histogram))
    unread = (1 + depths / shape) ** -shape
    chances = unread * np.cumprod((reads - 1 + shape) / reads * depths / (depths + shape), axis=1) / (1 - unread)
    chances = np.column_stack([chances, 1 - chances.sum(axis=1)])
    return float((np.log(chances.clip(1e-300)) * histogram).sum(axis=1).max())


def unevenness_of(reads: Ints) -> float:
    """The evidence that strands with these counts of `reads` are of a pool more uneven than the model allows for.

    A loss leaves the counts of the other strands as they were. Uneven PCR leaves many strands with one read or two
    beside others with dozens, and then those with none are likely just rare.
    """
    histogram = np.bincount(reads.clip(1, tuning.COUNTED_READS), minlength=tuning.COUNTED_READS + 1)[1:]
    ordinary = max(_best_fit(histogram, shape) for shape in (tuning.USUAL_SHAPE, tuning.WORST_SHAPE))
    return max(_best_fit(histogram, shape) for shape in tuning.UNEVEN_SHAPES) - ordinary


def _molecules_read(duplicated: tuple[float, float]) -> float:
    """The share of the library's molecules that have been read, or 0 if it is too small to tell."""
    share, sampled = duplicated
    if share <= max(tuning.LEAST_DUPLICATED * sampled, tuning.CHANCE_DUPLICATED):
        return 0
    reads_a_molecule = -math.log(max(1 - share / tuning.FAITHFUL_COPIES, 1e-3)) / tuning.FAITHFUL_COPIES / sampled
    return min(-math.expm1(-reads_a_molecule), 1 - 1e-9)


def _with_duplicates(factor: float, duplicated: tuple[float, float]) -> float | None:
    """The reads that it takes to see so many times the molecules. None if there are not that many."""
    if not (read := _molecules_read(duplicated)):
        return factor
    return math.log1p(-factor * read) / math.log1p(-read) if factor * read < 1 else None


def _factor(shortfall: Shortfall, pool: _Pool, present: float, target: float) -> float | None:
    have, depth = min(max(shortfall.usable, 0.5) / shortfall.written / present, 1 - 1e-6), shortfall.depth / present
    # Reads that are spread more evenly than the model's are worth more.
    depth = max(depth, solve(lambda depth: 1 - pool.unread(depth), have, tuning.LEAST_DEPTH, 1e6))
    effort = pool.effort_for_strands(depth, have)
    most = max(tuning.MOST_FACTOR, tuning.ORDINARY_DEPTH / depth)
    factor = solve(lambda factor: present * pool.recovered(factor * depth, effort).strands, target, 1, most)
    if factor >= most or (needed := _with_duplicates(factor, shortfall.duplicated)) is None:
        return None
    return max(math.ceil(10 * tuning.SAFETY * needed) / 10, tuning.LEAST_FACTOR)


def _present(pool: _Pool, shortfall: Shortfall, explained: float) -> float:
    """The share of strands in the tube. A thin run cannot tell it from chance, and then it is all of them."""
    if shortfall.depth * shortfall.written * shortfall.explained < tuning.READ_AGAIN * max(
        shortfall.whole, shortfall.usable
    ):
        return 1
    found = max(shortfall.whole, 1) / shortfall.written
    expected = pool.recovered(shortfall.depth, pool.effort_for_reads(shortfall.depth, explained)).strands
    if expected - found < tuning.LUCK * math.sqrt(expected * (1 - expected) / shortfall.written):
        return 1
    return max(pool.present(shortfall.depth, found, explained), shortfall.usable / shortfall.written)


def advise(shortfall: Shortfall) -> Advice:
    """Why so few strands came back, and how many times the reads would do."""
    if shortfall.ends_early:
        return Advice("strands_lost", None, shortfall.written - shortfall.usable, is_cut_short=True)
    shortfall = shortfall._replace(depth=max(shortfall.depth, tuning.LEAST_DEPTH))
    needed = shortfall.needed / shortfall.written
    usual, worst = (
        _Pool(shape, 1 + tuning.JOINT_STEEPNESS * shortfall.rebuilt)
        for shape in (tuning.USUAL_SHAPE, tuning.WORST_SHAPE)
    )
    present = _present(usual, shortfall, shortfall.explained)
    most = _present(worst, shortfall, shortfall.least_explained)
    missing = shortfall.written - shortfall.usable
    unread = min(round(shortfall.written * (1 - present + present * usual.unread(shortfall.depth / present))), missing)
    is_noisy = shortfall.depth * shortfall.written * (1 - shortfall.explained) > tuning.MANY_READS * missing
    # To call strands lost sends the user for another aliquot, so a lesser doubt speaks against that.
    enough_evidence = tuning.DOUBT_OF_LOSS_NATS if most < needed else tuning.UNEVEN_NATS
    if shortfall.unevenness > enough_evidence and not is_noisy:
        return Advice("too_few_reads", None, unread, is_uneven=True)
    if most < needed:
        return Advice("strands_lost", None, unread)
    scatter = math.sqrt(needed * (1 - needed) * (1 + math.log(shortfall.blocks)) * shortfall.blocks / shortfall.written)
    target = min(needed * (1 + tuning.SPARE) + tuning.LUCK * scatter, 1 - 0.1 / shortfall.written)
    enough = (1 + target) / 2
    if present < enough and shortfall.depth / present > tuning.DEEP and not is_noisy:
        return Advice("too_few_reads", None, unread)
    # In a thin run, what looks like a loss may as well be a more uneven pool.
    factor = _factor(shortfall, *((usual, present) if present >= enough else (worst, max(most, enough))), target)
    if factor is None and 0 < _molecules_read(shortfall.duplicated) < tuning.EXHAUSTED:
        return Advice("too_few_reads", None, unread)
    return Advice("too_many_errors" if is_noisy or factor is None else "too_few_reads", factor, unread)


def put_in_words(advice: Advice, counts: str, missing: int) -> str:
    """The whole message. `counts` says how many strands were found and are needed."""
    if advice.is_cut_short:
        return (
            f"{counts}, and all are from the start of the order, so more reads would not help. The file or the order "
            "was cut short: add its other parts or plates, or try another aliquot"
        )
    return f"{counts}. {_way_out(advice, missing)}"


def _way_out(advice: Advice, missing: int) -> str:
    if advice.cause == "strands_lost":
        return (
            "Those found were read many times over and few reads are left, so the rest seem lost: try another aliquot"
        )
    if advice.is_uneven:
        return (
            "Some were read many times and many only once, as after too much PCR, so the rest are likely rare and not "
            "lost. Many more reads of this library should bring them, and a library made with fewer cycles would need "
            "fewer. Decode both runs together"
        )
    kinds = (
        f"Of those missing, about {advice.unread:,} were never read, and about {missing - advice.unread:,} are in the "
        "reads but too damaged. "
    )
    kinds = kinds if advice.unread < missing else ""
    if advice.factor:
        return (
            f"{kinds}About {advice.factor} times as many reads in all should do; decode the new run together with "
            "this one (its --strands-out can stand in for it, but holds only the strands that are certain)"
        )
    if advice.cause == "too_few_reads":
        return (
            f"{kinds}More reads may bring enough of them, but the reads so far often repeat one another, so a new "
            "library from more of the DNA is surer. Decode both runs together"
        )
    return (
        f"{kinds}More reads of the same molecules would add little: make a library from more of the DNA, or lower the "
        "errors with a better basecalling model or another sequencer, and decode both runs together"
    )
