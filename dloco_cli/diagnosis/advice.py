"""How much more to sequence when too few strands came back, or whether that would help at all.

A pool is described by the share of its strands that are in the tube, how unevenly, and how many reads one takes to come
back. Many such pools are weighed by what the run shows: the strands found, their counts of reads, and the share of our
reads that they explain. Each has its curve of strands against reads, and the advice is what would do for most of them.
"""

import math
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Floats, Ints
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.curve import COUNTS, Curve, scattered
from dloco_cli.diagnosis.report import Cause

_SHAPES = tuning.USUAL_SHAPE * 2.0 ** np.arange(-4, 3.5, 0.5)
_DEPTHS = 0.6 ** np.arange(6)
"""Against the mean. Where a few strands took over the PCR, the others have less."""
_EFFORTS = np.geomspace(0.1, COUNTS[-1], 25)
"""A strand with r reads is recovered with the chance 1 − exp(−(r / effort)^steepness)."""
_PRESENT_STEPS = 25
_QUANTILES = (np.arange(64) + 0.5) / 64


class Shortfall(NamedTuple):
    """What is known of a run that gave too few strands."""

    written: int
    needed: int
    blocks: int
    usable: int
    """As if every block had as few as the weakest."""
    whole: int
    """Strands that reads could be matched to."""
    reads: Ints
    """Of each of those, where they can be counted."""
    depth: float
    explained: float
    """The share of our reads that match them."""
    rebuilt: float = 0
    """The share of strands that took several reads."""
    duplicated: tuple[float, float] = (0, 1)
    """As from `duplicated_share`."""
    ends_early: bool = False
    """Whether all strands found are from the start of the order."""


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


class _Pools(NamedTuple):
    """Pools that the run may be of, with an entry for each. The likelier ones stand several times."""

    present: Floats
    shapes: Floats
    curve: Curve


def _priors(found: float) -> tuple[Floats, Floats]:
    """The shares of the strands that may be in the tube, and the logarithm of the prior by that, shape and depth."""
    absent = np.linspace(0, 1 - min(found, 0.99), _PRESENT_STEPS + 1)
    of_absent = (np.exp(-absent / tuning.USUAL_ABSENT) / tuning.USUAL_ABSENT + tuning.MISHAP) * absent[1]
    of_absent[0] = 1
    # A few pools are far more uneven than most, so that prior has long tails.
    of_shape = (1 + np.log2(_SHAPES / tuning.USUAL_SHAPE) ** 2) ** -2
    of_depth = np.where(_DEPTHS < 1, tuning.MISHAP / len(_DEPTHS), 1)
    return 1 - absent, np.log(of_absent[:, None, None] * of_shape[:, None] * of_depth)


def _likely_pools(run: Shortfall) -> _Pools:
    found = max(run.whole, 0.5) / run.written
    present, logs = _priors(max(found, run.usable / run.written))
    present, shapes, depths = (one.ravel() for one in np.meshgrid(present, _SHAPES, _DEPTHS, indexing="ij"))
    depths = depths * max(run.depth, found) / present
    worth = -np.expm1(-((COUNTS / _EFFORTS[:, None]) ** (1 + tuning.JOINT_STEEPNESS * run.rebuilt)))
    spread = scattered(depths, shapes)
    bins = np.eye(tuning.COUNTED_READS + 1)[COUNTS.clip(max=tuning.COUNTED_READS)]
    by_reads = np.einsum("pc,ecb->peb", spread, worth[:, :, None] * bins).clip(1e-300)
    recovered = by_reads.sum(axis=2)
    unexplained = np.einsum("pc,ec->pe", spread * COUNTS, 1 - worth) * (present / max(run.depth, found))[:, None]

    missed, step = (1 - recovered).clip(0), (1 - present.min()) / _PRESENT_STEPS / present[:, None]
    doubt = (tuning.ESTIMATE_DOUBT * missed) ** 2 + missed / (found * run.written) + (step / 2) ** 2
    logs = logs.reshape(-1, 1) - np.log(present[:, None] * recovered / found) ** 2 / doubt / 2
    logs -= ((1 - unexplained - run.explained) / tuning.ESTIMATE_DOUBT) ** 2 / 2
    histogram = np.bincount(run.reads.clip(1, tuning.COUNTED_READS), minlength=len(bins.T))
    logs += (
        np.log(by_reads / recovered[..., None]) @ histogram * min(tuning.COUNTED_STRANDS / max(len(run.reads), 1), 1)
    )
    weights = np.exp(logs - logs.max()).cumsum()
    pools, efforts = np.divmod(np.searchsorted(weights, _QUANTILES * weights[-1]), len(_EFFORTS))
    present, shapes, depths = present[pools], shapes[pools], depths[pools]
    return _Pools(
        present, shapes, Curve(lambda times: present[:, None] * scattered(times * depths, shapes), worth[efforts])
    )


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


def _factor(run: Shortfall, pools: _Pools) -> float | None:
    """Times the reads that would do. Each pool's curve is followed from where it gives the strands in hand."""
    needed, most = run.needed / run.written, tuning.MOST_DEPTH / max(min(run.depth, 1), 1e-9)
    scatter = math.sqrt(needed * (1 - needed) * (1 + math.log(run.blocks)) * run.blocks / run.written)
    target = min(needed + tuning.LUCK * scatter, 1 - 0.1 / run.written)
    multiples = np.geomspace(1 / 8, most, 80)
    curves = np.array([pools.curve.shares(multiple) for multiple in multiples]).T
    now, then = (
        np.array([np.interp(share, curve, np.log(multiples), right=right) for curve in curves])
        for share, right in ((max(run.usable, 0.5) / run.written, 0), (target, math.inf))
    )
    factor = math.exp(np.quantile(then - now, tuning.COVERED_POOLS, method="higher"))
    if factor > most or (with_duplicates := _with_duplicates(factor, run.duplicated)) is None:
        return None
    return max(math.ceil(10 * tuning.SAFETY * with_duplicates) / 10, round(tuning.SAFETY**2, 1))


def advise(run: Shortfall) -> Advice:
    """Why so few strands came back, and how many times the reads would do."""
    missing = run.written - run.usable
    if run.ends_early:
        return Advice("strands_lost", None, missing, is_cut_short=True)
    pools = _likely_pools(run)
    unread = min(round(run.written * (1 - pools.curve.spread(1)[:, 1:].sum(axis=1).mean())), missing)
    # To call strands lost sends the user for another aliquot, so hardly a doubt may be left.
    if np.mean(pools.present < run.needed / run.written) >= 1 - tuning.MISHAP:
        return Advice("strands_lost", None, unread)
    factor, read = _factor(run, pools), _molecules_read(run.duplicated)
    is_noisy = run.depth * run.written * (1 - run.explained) > tuning.MANY_READS * missing
    if read >= tuning.EXHAUSTED or (is_noisy and (factor or not read)):
        return Advice("too_many_errors" if is_noisy or not factor else "too_few_reads", factor, unread)
    return Advice("too_few_reads", factor, unread, is_uneven=bool(np.median(pools.shapes) < tuning.UNEVEN_SHAPE))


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
            "Those found were read many times over and few reads are left, so the rest seem lost: try another "
            "aliquot, or order more oligos with `dloco top-up` and the order's sheet"
        )
    if advice.is_uneven:
        return (
            "Some were read many times and many only once, as after too much PCR, so the rest are likely rare and not "
            f"lost. {f'About {advice.factor} times as many' if advice.factor else 'Many more'} reads of this library "
            "should bring them, and a library made with fewer cycles would need fewer. Decode both runs together"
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
            f"{kinds}More reads may bring enough of them, but some may not be in this library at all, so a new "
            "library from more of the DNA is surer. Decode both runs together"
        )
    return (
        f"{kinds}More reads of the same molecules would add little: make a library from more of the DNA, or lower the "
        "errors with a better basecalling model or another sequencer, and decode both runs together"
    )
