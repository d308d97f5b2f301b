"""The profiles of some reads or drafts. The code is its own signature, so they are read off the sequences.

    1. Codewords of the profiles at hand, and then of every code that dloco could have chosen, are sought anywhere.
    2. The sequences that hold a code's words show K, which the banners of their strands confirm.
    3. A code with an R of the user's own is worked out from sequences that start alike.
    4. Sequences too noisy for any undamaged codeword are repaired under each profile at hand.
    5. So are accurate ones that all share an error, under each profile that has their length.

Each step sees only what the steps before it left unexplained, so other DNA and other archives hide nothing.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.banner import FormatVotes
from dloco_cli.archive.layout import MIN_MESSAGE_BITS
from dloco_cli.archive.store import fingerprints
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Words, distinct, quantile, spread
from dloco_cli.base.log import log_guess
from dloco_cli.base.sequences import distinct_rows, texts_of
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.books import Books, with_K
from dloco_cli.code.codebook import MAX_K, MAX_LENGTH, compile_code
from dloco_cli.code.dloco import HOMOPOLYMER_LIMITS
from dloco_cli.code.ecdloco import Code
from dloco_cli.inner._clean import find_clean
from dloco_cli.inner.codewords import (
    CodeNumbers,
    Codewords,
    find_codewords,
    holds_codewords,
    is_beyond_chance,
    tabulated_codes,
)
from dloco_cli.inner.repair import repair
from dloco_cli.reads.homopolymers import looks_like_a_strand
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.survey import tuning
from dloco_cli.recovery.survey.inference import infer_code
from dloco_cli.recovery.survey.recognition import count_clean, recognise, recognise_by_length
from dloco_cli.work.workers import Workers


class Effort(NamedTuple):
    """How hard to look."""

    searched: int
    """The most sequences in which all tabulated codes are sought."""
    repaired: int
    """The most that are repaired under each profile at hand, which is costly."""
    edits: int = 1
    """In a codeword, when repairs are to show K."""
    guesses: bool = False
    """Whether a K that the banners are too few to confirm will do."""
    classes: int = 0
    """Of the commonest lengths and starts, in each of which alone an R of the user's own is sought."""
    own_R: bool = True
    """Whether such an R is sought at all."""


GLANCE = Effort(searched=64, repaired=16, own_R=False)
"""Where clean strands have already shown a profile."""
QUICK = Effort(searched=256, repaired=48)
THOROUGH = Effort(searched=2048, repaired=384, edits=2, guesses=True, classes=3)


class Identified(NamedTuple):
    """The profiles and codes that some sequences show."""

    profiles: list[str]
    codes: list[CodeNumbers]
    """Those of the profiles, and any whose K did not show."""
    unsure: Sequence[str] = ()
    """The profiles whose K is only a guess, by which no read may be cut."""


_LEAST_SEQUENCES = 2
"""That an archive can have."""


def code_of(book: Codebook) -> CodeNumbers:
    return CodeNumbers(book.m, book.ell, book.R)


def codes_of(books: Books, names: Collection[str]) -> list[CodeNumbers]:
    """The codes of these profiles, without compiling their books."""
    return [CodeNumbers(m, ell, R) for m, ell, _, R in map(books.numbers_of, names)]


def proven_codes(sequences: Batch, codes: Collection[CodeNumbers], workers: Workers) -> list[Codewords]:
    """The codewords of each code that has more of them than chance gives, the best proven first."""
    by_limit = [[code for code in codes if code.ell == ell] for ell in HOMOPOLYMER_LIMITS]
    found = (one for some in workers.stream(lambda part: find_codewords(sequences, part), by_limit) for one in some)
    proven = [one for one in found if is_beyond_chance(one.different, one.expected, tuning.FALSE_CODE)]
    return sorted(proven, key=lambda one: one.expected - one.different)


def _search(sequences: Batch, codes: Collection[CodeNumbers], most: int, workers: Workers) -> list[CodeNumbers]:
    """Seeks these codes in a growing sample, until one shows."""
    count = tuning.FIRST_SEARCHED
    while len(sequences):
        sample = sequences.take(spread(len(sequences), min(count, most)))
        if found := proven_codes(sample, codes, workers):
            for one in found:
                evidence = f"{one.different} codewords in {len(sample)} sequences; chance gives {one.expected:.2g}"
                log_guess("code", one.code, evidence)
            return [one.code for one in found]
        if count >= min(most, len(sequences)):
            break
        count *= 4
    return []


def _votes(messages: Words, book: Codebook) -> FormatVotes:
    _, different = np.unique(fingerprints(messages), return_index=True)
    return FormatVotes.of(messages[different], book.K * book.bits)


def _archive_books(single: Codebook, counts: Sequence[int]) -> list[Codebook]:
    """The code with each of these counts of codewords that could make an archive."""
    most = min(MAX_K, MAX_LENGTH // single.span)
    return [with_K(single, K) for K in counts if most >= K and K * single.bits >= MIN_MESSAGE_BITS]


def _by_clean_strands(single: Codebook, holders: Batch, chains: Ints) -> Iterator[Codebook]:
    """Each K at which undamaged strands are of an archive. The longest go first, since they hold shorter chains."""
    for book in _archive_books(single, distinct(chains)[::-1].tolist()):
        messages, rows = find_clean(book, holders)
        if len(rows) and (deviations := _votes(messages, book).deviations) >= tuning.SURE_BANNER_DEVIATIONS:
            log_guess("K", book.K, f"the banners of {len(rows)} clean strands, by {deviations:.1f} deviations")
            holders = holders.take(np.delete(np.arange(len(holders)), rows))
            yield book


def _by_repairs(
    single: Codebook, holders: Batch, usual: int, effort: Effort, workers: Workers
) -> tuple[Codebook, bool] | None:
    """The K near the `usual` chain at which repaired strands are of an archive, and whether banners prove that."""
    edits = effort.edits
    holders = holders.take(spread(len(holders), edits * tuning.JUDGED_READS))
    most = min(usual + tuning.K_DOUBT, (holders.longest + 2) // single.span)
    books = _archive_books(single, range(most, max(usual - tuning.K_DOUBT - 1, 0), -1))

    def whole(book: Codebook) -> Words:
        """A weak code settles few sequences, but even it leaves the clean ones."""
        found = repair(book, holders, Noise.even(0.3 * edits**2 / book.span), edits)
        return max(found.messages[found.settled], find_clean(book, holders)[0], key=len)

    strands = dict(zip(books, workers.stream(whole, books), strict=True))
    votes = {book: _votes(strands[book], book) for book in books}
    proven = sorted((book for book in books if votes[book].are_archives), key=lambda book: -votes[book].deviations)
    likely = [book for book in books if effort.guesses and len(strands[book]) >= tuning.MANY_WHOLE * len(holders)]
    for book in (proven or likely)[:1]:
        evidence = f"{len(strands[book])} whole strands in {len(holders)} sequences"
        log_guess("K", book.K, f"{evidence}; their banners agree by {votes[book].deviations:.1f} deviations")
        if not votes[book].are_no_archive:  # as they are when all reads are cut short
            return book, bool(proven)
    return None


def _profiles_with(
    code: CodeNumbers, holders: Batch, request: Request, effort: Effort, workers: Workers
) -> dict[str, bool]:
    """The profiles of sequences that hold words of this code, and whether each is more than a guess."""
    books = request.books
    listed = {name: True for name, own in zip(books, codes_of(books, books), strict=True) if own == code}
    if not request.infers:
        return listed
    single, holders = compile_code(Code(*code), 1), holders.take(spread(len(holders), 4 * tuning.JUDGED_READS))
    for found in find_codewords(holders, [code]):
        if proven := list(_by_clean_strands(single, holders, found.chains().lengths)):
            return dict.fromkeys(map(books.name_of, proven), True)
        # Reads that are damaged or cut short hold fewer codewords of a known profile, and that makes no new one.
        usual = quantile(found.chains(bridges_damage=True).lengths, 0.9)
        is_longer = all(usual > books[name].K for name in listed)
        if (is_longer or effort.guesses) and (repaired := _by_repairs(single, holders, usual, effort, workers)):
            book, is_proven = repaired
            if is_proven or is_longer:
                return {books.name_of(book): is_proven}
        if is_longer and effort.guesses:  # reads that were cut to its length gave no file, so leave them whole
            return dict.fromkeys(listed, False)
    return listed


def _classes(sequences: Batch, count: int) -> Iterator[Batch]:
    """Groups in which most sequences may be strands that start alike."""
    strand_like = sequences.take(np.flatnonzero(looks_like_a_strand(sequences, max(HOMOPOLYMER_LIMITS))))
    yield strand_like if len(strand_like) >= tuning.LEAST_ALIKE else sequences
    if not count:
        return
    yield sequences
    starts = np.unique(texts_of(sequences.take(range(len(sequences)), ends=tuning.START_BASES)), return_inverse=True)[1]
    for keys in (sequences.lengths, starts):
        sizes = np.bincount(keys)
        for key in np.argsort(-sizes, kind="stable")[:count]:
            if tuning.LEAST_ALIKE <= sizes[key] < len(sequences):
                yield sequences.take(np.flatnonzero(keys == key))


def _infer(sequences: Batch, effort: Effort, workers: Workers) -> list[CodeNumbers]:
    for alike in _classes(sequences, effort.classes):
        if code := infer_code(alike.take(spread(len(alike), tuning.JUDGED_READS))):
            numbers = CodeNumbers(code.m, code.ell, code.R)
            # Among so many places and lengths, other DNA too gives a few words with a small common divisor.
            if not proven_codes(alike.take(spread(len(alike), tuning.JUDGED_READS)), [numbers], workers):
                continue
            log_guess("code", numbers, f"the common divisor of the indices in {len(alike)} sequences that start alike")
            return [numbers]
    return []


def _without_codewords(sequences: Batch, codes: Collection[CodeNumbers]) -> Batch:
    return sequences.take(np.flatnonzero(~holds_codewords(sequences, codes))) if codes else sequences


def identify(
    request: Request,
    sequences: Batch,
    workers: Workers,
    known: Collection[str] = (),
    effort: Effort = QUICK,
    alike: Batch | None = None,
) -> Identified:
    """What the sequences show beyond the `known` profiles. `alike` are the same, cut so that most start alike."""
    sequences = sequences.take(range(len(sequences)), ends=tuning.LONGEST_SEARCHED)
    sequences = sequences.take(distinct_rows(sequences))  # dimers and a strand that took over the PCR count once
    profiles: dict[str, bool] = {}
    codes = codes_of(request.books, known)
    rest = _without_codewords(sequences, codes)

    def take_up(found: list[CodeNumbers]) -> Batch:
        is_left = np.ones(len(rest), bool)
        for code in found:
            holds = holds_codewords(rest, [code], workers)
            profiles.update(_profiles_with(code, rest.take(np.flatnonzero(holds)), request, effort, workers))
            is_left &= ~holds
        codes.extend(found)
        return rest.take(np.flatnonzero(is_left))

    rest = take_up(_search(rest, set(codes_of(request.books, request.books)) - set(codes), effort.searched, workers))
    while request.infers and len(rest) >= _LEAST_SEQUENCES:
        # Beside a code that is known, most of the rest are only its more damaged reads.
        most = tuning.FIRST_SEARCHED if codes and not effort.classes else effort.searched
        if not (found := _search(rest, set(tabulated_codes()) - set(codes), most, workers)):
            break
        rest = take_up(found)
    if request.infers and effort.own_R and (effort.classes or not (profiles or known)):
        # An R of the user's own may be a multiple of a tabulated one, whose words then show no archive.
        explained = codes_of(request.books, [*known, *profiles])
        rest = _without_codewords(sequences, explained)
        inferred = _infer(rest if alike is None else _without_codewords(alike, explained), effort, workers)
        rest = take_up([code for code in inferred if code not in codes])
    if effort.classes or not (codes or profiles):
        noisy = rest.take(spread(len(rest), effort.repaired))
        for name in recognise(request.books, noisy, workers, [*known, *profiles]):
            if name not in (*known, *profiles):
                log_guess("profile", name, f"repairs of {len(noisy)} sequences")
                profiles[name] = True
    if request.infers and effort.classes and not profiles and len(rest) > len(sequences) / 2:
        cut = rest if alike is None else _without_codewords(alike, codes)
        if book := recognise_by_length(cut.take(spread(len(cut), tuning.JUDGED_READS)), workers):
            log_guess("profile", name := request.books.name_of(book), "repairs of sequences that have its length")
            profiles[name] = True
    codes = list(dict.fromkeys([*codes, *codes_of(request.books, profiles)]))
    return Identified(list(profiles), codes, [name for name, is_sure in profiles.items() if not is_sure])


def clean_profiles(request: Request, names: list[str], reads: Batch, workers: Workers) -> dict[str, int]:
    """Counts the clean strands of each profile.

    Where those lie within longer strands of the same code, it names that profile instead. If they are too few to tell
    which, it names none, since a scan for the wrong one would use up their reads.
    """
    found, clean = {}, count_clean({name: request.books[name] for name in names[:1]}, reads, workers)
    if sum(clean.values()) <= tuning.MOSTLY_CLEAN * len(reads):
        clean |= count_clean({name: request.books[name] for name in names[1:]}, reads, workers)
    for name, count in clean.items():
        book = request.books[name]
        has_room = request.infers and book.K < MAX_K and reads.longest >= book.length + book.span
        if has_room and len(find_clean(with_K(book, book.K + 1), reads)[1]):
            holders = reads.take(np.flatnonzero(holds_codewords(reads, [code_of(book)])))
            name = next(iter(_profiles_with(code_of(book), holders, request, QUICK, workers)), name)
            if request.books[name].K == book.K and not _votes(find_clean(book, reads)[0], book).are_archives:
                continue
        found[name] = count
    return found
