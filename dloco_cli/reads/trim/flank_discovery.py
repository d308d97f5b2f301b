"""Learns a run's primers and adapters from its reads, by assembling the k-mers that many strands share.

Strands are whitened, so no two have a k-mer in common but by chance. A k-mer that is far commoner than those of an
ordinary place therefore lies in a flank, and the flank is the path of common k-mers through it.
"""

from functools import cache, partial

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, group_starts, quantile, spread
from dloco_cli.base.chunks import packed
from dloco_cli.base.patterns import find_patterns
from dloco_cli.base.sequences import reverse_complement, to_text
from dloco_cli.reads._kmers import list_kmers
from dloco_cli.reads.cluster._groups import LARGEST_CLUSTER
from dloco_cli.reads.cluster.linking import cluster
from dloco_cli.reads.trim import tuning
from dloco_cli.reads.trim.flanks import split_long
from dloco_cli.reads.trim.tuning import MANY_STRANDS
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace


def _count_kmers(reads: Batch) -> tuple[Ints, int]:
    """How often each k-mer occurs in either orientation, and how often that of an ordinary place does."""
    forward, backward, _ = list_kmers(reads, tuning.FLANK_KMER)
    counts = np.bincount(np.concatenate([forward, backward]), minlength=4**tuning.FLANK_KMER)
    return counts, quantile(counts[forward[::8]], tuning.ORDINARY_PLACE)


def _extend(kmer: int, counts: Ints, backwards: bool, most: int) -> list[int]:
    """The k-mers that follow one another from this one for as long as most reads agree."""
    path, count_of = [kmer], counts.item
    while len(path) < most:
        last = path[-1]
        options = (
            range(last >> 2, 4**tuning.FLANK_KMER, 4 ** (tuning.FLANK_KMER - 1))
            if backwards
            else range(first := last * 4 % 4**tuning.FLANK_KMER, first + 4)
        )
        best = max(options, key=count_of)
        if count_of(best) < max(tuning.STEP_SHARE * count_of(last), tuning.PATH_SHARE * count_of(kmer)) or best in path:
            break
        path.append(best)
    return path


def _without_soft_edges(path: list[int], counts: Ints) -> str:
    """The letters of a path, less those at its ends that may be the strands' own.

    A strand's first and last letters are far from even, and the encoder lets neither lengthen a run of the primer's.
    So a letter is doubted if many reads lack it, or if it follows a run, which may have left no other choice.
    """
    while len(path) > 1 and counts[path[0]] < tuning.FIRM_EDGE * counts[path[1]]:
        path = path[1:]
    while len(path) > 1 and counts[path[-1]] < tuning.FIRM_EDGE * counts[path[-2]]:
        path = path[:-1]
    letters = [path[0] >> shift & 3 for shift in range(2 * tuning.FLANK_KMER - 2, 0, -2)] + [step & 3 for step in path]
    if letters[0] != letters[1] == letters[2]:
        letters = letters[1:]
    if letters[-1] != letters[-2] == letters[-3]:
        letters = letters[:-1]
    return to_text(np.array(letters, np.uint8))


def _is_of_many_strands(flank: str, sample: Batch, reach: int) -> bool:
    """Whether a stretch lies beside many different strands, as a flank does.

    In a small pool, a stretch of a plentiful strand or two is as common as a primer. But its reads all cluster.
    """
    hits = find_patterns(sample, [flank, reverse_complement(flank)], [len(flank) // 15] * 2)
    firsts = group_starts(hits.rows)
    tried = hits.take(firsts[: LARGEST_CLUSTER // 2])
    around = packed(sample.take(tried.rows, None, tried.begins - reach, tried.ends + reach))
    clusters = cluster(around, 1, Workspace(Workers(1)), keeps_lone=True)
    is_chance = len(clusters) <= tuning.CHANCE_STRANDS and len(firsts) < tuning.CHANCE_SHARE * len(sample)
    return not is_chance and max(clusters.largest, 1) < tuning.MOST_OF_ONE_STRAND * len(tried.rows)


def _tolerance(flank: str, sample: Batch) -> int:
    """The most edits at which the flank still turns up far more often than its mirror image, which is chance."""
    most = max(0, min(len(flank) - 11, len(flank) // 3))
    hits = find_patterns(sample, [flank, flank[::-1]], [most] * 2)
    real, chance = (np.bincount(hits.edits[hits.patterns == number], minlength=most + 1) for number in (0, 1))
    return int(np.flatnonzero(np.append(real[1:] < tuning.VARIANT_RATIO * chance[1:], True))[0])


def learn_flanks(sample: Batch) -> dict[str, int]:
    """Primers, adapters and tails in both orientations, each with the edits to allow in it."""
    are_joined = quantile(sample.lengths, 0.5) > MANY_STRANDS
    if are_joined:
        windows = split_long(sample, MANY_STRANDS // 2)
        sample = windows.take(spread(len(windows), max(len(sample), tuning.WINDOWS)))
    counts, ordinary = _count_kmers(sample)
    common = np.flatnonzero(
        counts
        >= max(tuning.LEAST_FLANK_SHARE * len(sample), tuning.LEAST_FLANK_EXCESS * ordinary, tuning.LEAST_FLANK_COUNT)
    )
    longest = int(tuning.LONGEST_SHARE * quantile(sample.lengths, 0.5))
    flanks: list[str] = []
    covered: set[int] = set()
    for kmer in common[np.argsort(-counts[common], kind="stable")][: tuning.MOST_STARTS].tolist():
        if kmer in covered:
            continue
        path = _extend(kmer, counts, True, longest)[:0:-1] + _extend(kmer, counts, False, longest)
        fresh = len(set(path) - covered)
        covered.update(path)
        flank = _without_soft_edges(path, counts)
        # A path that adds little, or runs into a far commoner one, is a variant of a known flank.
        is_new = (fresh > 3 or len(set(flank)) == 1) and counts[path].max() <= tuning.VARIANT_RATIO * counts[kmer]
        if is_new and len(flank) <= longest:
            flanks = [known for known in flanks if known not in flank or len(set(known)) == 1] + [flank]
    # A long flank is searched for by its two ends.
    parts = sorted(
        {
            part
            for flank in flanks[: tuning.MOST_FLANKS]
            for part in (flank[: tuning.FLANK_END_BASES], flank[-tuning.FLANK_END_BASES :])
        }
    )
    is_flank = cache(
        partial(_is_of_many_strands, sample=sample, reach=tuning.CONCATEMER_REACH if are_joined else tuning.READ_REACH)
    )
    return {part: _tolerance(part, sample) for part in parts if is_flank(min(part, reverse_complement(part)))}
