"""Which profiles some reads are of. The code is its own signature: other DNA seldom holds a valid codeword."""

from collections.abc import Collection, Mapping
from functools import partial
from itertools import product

import numpy as np

from dloco_cli.archive.layout import MIN_MESSAGE_BITS
from dloco_cli.archive.store import fingerprints
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, quantile
from dloco_cli.base.sequences import parts
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.dloco import HOMOPOLYMER_LIMITS
from dloco_cli.code.ecdloco import BRIDGE, Code
from dloco_cli.code.r_values import r_values
from dloco_cli.inner._clean import find_clean
from dloco_cli.inner.codewords import is_beyond_chance
from dloco_cli.inner.repair import place, place_and_repair
from dloco_cli.reads.homopolymers import looks_like_a_strand
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.trim.common_kmers import CommonKmers
from dloco_cli.recovery.survey import tuning
from dloco_cli.work.workers import Workers

_BRIDGE_CHANCE = 1 / 16
"""That three letters make the bridge of a given codeword."""


def _beyond_chance(count: int, book: Codebook, reads: Batch) -> bool:
    """Whether so many different clean strands are more than other DNA would hold. With one codeword it holds some."""
    places = 2 * int(np.maximum(reads.lengths - book.length + 1, 0).sum())
    expected = places * (_BRIDGE_CHANCE / book.R) ** book.K
    return is_beyond_chance(count, expected, tuning.FALSE_PROFILE)


def count_clean(books: Mapping[str, Codebook], reads: Batch, workers: Workers) -> dict[str, int]:
    """For each profile that shows in clean strands, how many there are."""

    def count(book: Codebook) -> int:
        messages = find_clean(book, reads)[0]
        return len(messages) if _beyond_chance(len(set(fingerprints(messages).tolist())), book, reads) else 0

    counts = workers.map("finding the profile", count, list(books.values()))
    return {name: count for name, count in zip(books, counts, strict=True) if count}


def _proofs(books: list[Codebook], sequences: Batch, workers: Workers) -> Floats:
    """What each sequence adds to the proof of each profile."""

    def weigh(task: tuple[Codebook, Batch]) -> Floats:
        book, part = task
        return place(book, part).evidence

    evidence = workers.map("finding the profile", weigh, list(product(books, parts(sequences, tuning.READS_A_TASK))))
    by_book = np.concatenate([np.zeros(0), *evidence]).reshape(len(books), len(sequences))
    return np.asarray((by_book - tuning.CHANCE_EVIDENCE).clip(0, tuning.PROOF / 2))


def recognise(
    books: Mapping[str, Codebook], sequences: Batch, workers: Workers, expected: Collection[str] = ()
) -> list[str]:
    """The profiles of which these noisy reads or drafts hold codewords.

    What an `expected` profile, or else the first, plainly explains is not tried under the others.
    """
    sequences = sequences.take(range(len(sequences)), ends=tuning.LONGEST_SEARCHED)
    first = [name for name in books if name in expected] or list(books)[:1]
    others = [name for name in books if name not in first]
    shares = _proofs([books[name] for name in first], sequences, workers)
    rest = sequences.take(np.flatnonzero(shares.max(axis=0, initial=0) < tuning.PROOF / 2))
    proofs = dict(zip(first, shares.sum(axis=1), strict=True))
    proofs |= zip(others, _proofs([books[name] for name in others], rest, workers).sum(axis=1), strict=True)
    return [name for name in books if proofs[name] >= tuning.PROOF]


def _fitting_books(length: int, sequences: Batch) -> list[Codebook]:
    """The tabulated codes whose strands of one codeword, or of two, have about this length."""
    ell = next((ell for ell in HOMOPOLYMER_LIMITS if looks_like_a_strand(sequences, ell).mean() > 1 / 2), None)
    lengths = range(length - tuning.LENGTH_DOUBT // 2, length + tuning.LENGTH_DOUBT + 1)
    shapes = ((one // K - BRIDGE, K) for K in (1, 2) for one in lengths if one % K == 0)
    codes = ((Code(m, ell, R), K) for m, K in shapes if ell for R in dict.fromkeys(r_values().get((m, ell), ())))
    return [compile_code(code, K) for code, K in codes if K * code.bits >= MIN_MESSAGE_BITS]


def recognise_by_length(sequences: Batch, workers: Workers) -> Codebook | None:
    """The profile of accurate sequences in which no codeword is whole, as after a failed cycle or too deep a trim.

    Longer strands keep a whole codeword. Of the others, few have the right length, and repair is tried under each.
    """
    common = CommonKmers.learn(sequences, tuning.COMMON_SHARE)
    if len(own := common.cut(sequences, margin=0)) < tuning.LEAST_ALIKE:
        return None
    books = _fitting_books(quantile(own.lengths, 0.5), own)
    # The longest stretches lost no letter of their strand to a k-mer that reached into it.
    own = own.take(np.argsort(abs(own.lengths - quantile(own.lengths, 0.75)), kind="stable"))

    def proof(book: Codebook, count: int) -> float:
        evidence = place_and_repair(book, own.take(range(min(count, len(own)))), Noise.even(1 / book.span), 2)[
            1
        ].evidence
        return float(evidence.clip(-tuning.CHANCE_EVIDENCE / 2, tuning.PROOF / 2).sum())

    for count in (tuning.READS_A_TASK // 2, tuning.JUDGED_READS // 4):  # a few of them rule most codes out
        proofs = dict(zip(books, workers.stream(partial(proof, count=count), books), strict=True))
        books = sorted(books, key=proofs.__getitem__, reverse=True)[: tuning.GUESSES_TRIED // 2]
    return books[0] if books and proofs[books[0]] >= tuning.PROOF else None
