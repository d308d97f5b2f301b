"""The profiles of some reads or drafts: known ones by their codewords, and any other by reading its code off them."""

import numpy as np

from dloco_cli.archive.banner import FormatVotes
from dloco_cli.archive.layout import MIN_MESSAGE_BITS
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Words, quantile, spread
from dloco_cli.base.workers import Workers
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.books import with_K
from dloco_cli.code.codebook import MAX_K, MAX_LENGTH, compile_code
from dloco_cli.reads._clean import find_clean
from dloco_cli.reads.decodings import repair
from dloco_cli.reads.inference import infer_code
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery.recognition import count_clean, recognise
from dloco_cli.recovery.run import Request

INFERRED_FROM = 256
"""Sequences. They show some 64 bits of the version byte, which confirms K."""
_MOSTLY_CLEAN = 0.25
"""With such a share, the profiles of the clean sequences are those of the others too."""
_NEARLY_ALL = 0.6
"""If the first profile has so many of the reads, others are only looked for later, among the damaged ones."""
_K_DOUBT = 2
_MANY_WHOLE = 0.3
"""With too few strands for the version byte to confirm K, such a share of the sequences must be whole."""


def _with_right_K(single: Codebook, sequences: Batch, request: Request, workers: Workers) -> str | None:
    """The count of codewords at which the sequences are strands of an archive."""
    sequences = sequences.take(spread(len(sequences), INFERRED_FROM))
    counts = np.bincount(find_clean(single, sequences)[1])
    usual = quantile(counts[counts > 0], 0.9)
    most = min(usual + _K_DOUBT, (sequences.longest + 2) // single.span, MAX_K, MAX_LENGTH // single.span)
    books = [with_K(single, K) for K in range(most, max(usual - _K_DOUBT - 1, 0), -1)]
    books = [book for book in books if book.K * book.bits >= MIN_MESSAGE_BITS]

    def whole(book: Codebook) -> Words:
        """A weak code settles few sequences, but even it leaves the clean ones."""
        found = repair(book, sequences, Noise.even(0.3 / book.span), 1)
        return max(found.messages[found.settled], find_clean(book, sequences)[0], key=len)

    strands = dict(zip(books, workers.stream(whole, books), strict=True))
    votes = {book: FormatVotes.of(np.unique(strands[book], axis=0), book.K * book.bits) for book in books}
    if proven := [book for book in books if votes[book].are_archives]:
        return request.books.name_of(proven[0])
    for book in (book for book in books if len(strands[book]) >= _MANY_WHOLE * len(sequences)):
        # Reads that are cut short hold fewer codewords of a known profile, and that makes no new one.
        shares_code = any((book.m, book.ell, book.R) == (one.m, one.ell, one.R) for one in request.books.values())
        return None if shares_code or votes[book].are_no_archive else request.books.name_of(book)
    return None


def infer_profile(request: Request, sequences: Batch, workers: Workers) -> str | None:
    code = infer_code(sequences.take(spread(len(sequences), INFERRED_FROM))) if request.infers else None
    return _with_right_K(compile_code(code, 1), sequences, request, workers) if code else None


def clean_profiles(request: Request, names: list[str], reads: Batch, workers: Workers) -> dict[str, int]:
    """As `count_clean`. But the strands of a known profile also lie in those that have more of its codewords."""
    found, clean = {}, count_clean({name: request.books[name] for name in names[:1]}, reads, workers)
    if sum(clean.values()) <= _NEARLY_ALL * len(reads):
        clean |= count_clean({name: request.books[name] for name in names[1:]}, reads, workers)
    for name, count in clean.items():
        book = request.books[name]
        has_room = request.infers and book.K < MAX_K and quantile(reads.lengths, 0.5) >= book.length + book.span
        if has_room and 4 * len(find_clean(with_K(book, book.K + 1), reads)[1]) > count // book.K:
            name = _with_right_K(with_K(book, 1), reads, request, workers) or name
        found[name] = count
    return found


def plain_profiles(request: Request, sequences: Batch, workers: Workers) -> list[str]:
    """If many of the sequences are clean strands."""
    clean = clean_profiles(request, list(request.books), sequences, workers)
    return list(clean) if sum(clean.values()) > _MOSTLY_CLEAN * len(sequences) else []


def profiles_of(request: Request, sequences: Batch, workers: Workers) -> list[str]:
    if plain := plain_profiles(request, sequences, workers):
        return plain
    inferred = infer_profile(request, sequences, workers)
    return [inferred] if inferred else recognise(request.books, sequences, workers)
