"""Why reads showed no single archive. Each check either finds its own cause or passes, the most definite first."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.banner import FormatVotes
from dloco_cli.archive.layout import FORMAT_VERSION
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import quantile, spread
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.books import numbers_of
from dloco_cli.design.profiles import shipped_books
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.junk import junk_warning
from dloco_cli.diagnosis.report import CHOOSE, ArchiveSighting, Cause
from dloco_cli.inner.codewords import holds_codewords
from dloco_cli.inner.repair import place
from dloco_cli.inner.tuning import MISSING_CODEWORD
from dloco_cli.reads.homopolymers import look_alike_by_chance, looks_like_a_strand
from dloco_cli.reads.tuning import SHORTEST_INSERT
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.survey.identity import THOROUGH, identify
from dloco_cli.recovery.survey.tuning import CHANCE_EVIDENCE
from dloco_cli.recovery.survey.ways import are_fragments
from dloco_cli.recovery.tuning import LEAST_MEASURED_READS, PILOT_READS, SAMPLE, SHORT_READS
from dloco_cli.work.workers import Workers


class Finding(NamedTuple):
    """A cause, and the message that gives it to the user."""

    cause: Cause
    message: str
    profile: str | None = None
    """That the reads are of, if it is not the one that was asked for."""


class Inquiry:
    """Examines the reads of a decode that found no single archive."""

    def __init__(
        self, outcome: Outcome, archives: list[ArchiveSighting], junk_share: float, is_raw: bool, workers: Workers
    ) -> None:
        """`is_raw` is what the headers say."""
        self._outcome, self._choice, self._archives_seen = outcome, outcome.choice, archives
        self._junk_share, self._is_raw, self._workers = junk_share, is_raw, workers.quiet()

    def find_cause(self) -> Finding:
        checks: list[Callable[[], Finding | None]] = [
            self._archives,
            self._raw_headers,
            self._only_junk,
            self._primers,
            self._other_profile,
            self._no_profile,
            self._too_short,
            self._strands_without_archive,
        ]
        return next(filter(None, (check() for check in checks)))

    @cached_property
    def _reads(self) -> Batch:
        """A sample of those that hold codewords, if any do: the commonest reads may be other DNA."""
        reads = self._outcome.sample(SAMPLE)
        holders = np.flatnonzero(holds_codewords(reads, self._outcome.survey.codes))
        reads = reads.take(holders) if len(holders) >= LEAST_MEASURED_READS else reads
        reads = self._outcome.way.cut_ends(reads.take(spread(len(reads), PILOT_READS)))
        return reads.take(np.flatnonzero(reads.lengths >= SHORTEST_INSERT))

    @cached_property
    def _profile(self) -> str:
        """The one that most strands are of."""
        return max(self._outcome.stores, key=lambda name: self._outcome.stores[name].distinct)

    @property
    def _book(self) -> Codebook:
        return self._outcome.books[self._profile]

    @cached_property
    def _votes(self) -> FormatVotes:
        strands = self._outcome.stores[self._profile].sample.strands
        messages = strands.messages if strands else np.zeros((0, self._book.words), np.uint64)
        return FormatVotes.of(messages, self._book.K * self._book.bits)

    def _archives(self) -> Finding | None:
        listing = "".join(
            f"\n  {seen.archive}  profile {seen.profile}, about {seen.approximate_size:,} bytes, "
            f"about {seen.strands_found:,} strands found of {seen.strands_needed:,} needed"
            + (f", primers {' '.join(seen.primers)}" if seen.primers else "")
            for seen in self._archives_seen
        )
        if len(self._choice.contenders) > 1:
            return Finding("several_archives", f"the reads hold several archives; {CHOOSE}:{listing}")
        if version := self._choice.newer_version:
            message = f"these strands are in format version {version}, and this dloco reads version {FORMAT_VERSION}"
            return Finding("newer_format", f"{message}; upgrade dloco")
        if self._choice.archives and not self._outcome.has_unlisted:
            message = f"the reads hold no archive named {self._outcome.request.archive}; they hold:{listing}"
            return Finding("archive_not_found", message)
        return None

    def _raw_headers(self) -> Finding | None:
        message = "these are raw strands, by their headers; decode them with --raw and the profile that wrote them"
        return Finding("raw_strands", message) if self._is_raw else None

    def _only_junk(self) -> Finding | None:
        share = self._junk_share
        if share < tuning.ONLY_JUNK or self._outcome.stores or self._outcome.survey.codes:
            return None
        return Finding(
            "no_strands",
            f"about {share:.0%} of the {self._outcome.counts.records:,} reads are primer dimers or other junk, and "
            "none looks like a dloco strand. The PCR found little or no template: check the sample and its primers, "
            "and purify the library by size",
        )

    def _primers(self) -> Finding | None:
        counts = self._outcome.counts
        if not self._outcome.survey.primers or counts.reads >= counts.molecules / 5 or self._outcome.last_try.found:
            return None
        return Finding(
            "primers_not_found",
            "none of the reads that carry these primers look like dloco strands. Give both primers as they stand on "
            "the strand, 5' to 3', or leave --primers out",
        )

    def _other_profile(self) -> Finding | None:
        asked = self._outcome.request
        if asked.infers or (self._outcome.stores and self._votes.are_archives):
            return None
        any_profile = replace(asked, books=shipped_books(), infers=True)
        names = identify(any_profile, self._outcome.sample(SAMPLE), self._workers, effort=THOROUGH).profiles
        if not names or numbers_of(any_profile.books[names[0]]) in asked.books.numbers.values():
            return None
        instead = f", or give -p {names[0]}" if names[0] in any_profile.books else ""
        return Finding(
            "wrong_profile",
            f"the reads are of profile {names[0]}, not {next(iter(asked.books))}; "
            f"leave out -p and its overrides{instead}",
            names[0],
        )

    def _no_profile(self) -> Finding | None:
        if self._outcome.stores:
            return None
        reads, seen = self._reads, self._outcome.counts.records
        length = quantile(reads.lengths, 0.5)
        for code in self._outcome.survey.codes[:1]:
            holds = f"the reads hold codewords (m = {code.m}, ell = {code.ell}, R = {code.R})"
            if length == quantile(reads.lengths, 0.9):
                way_out = "give the second mates too, or sequence with longer reads"
                message = f"{holds}, but in their {length} bases no whole strand of an archive; {way_out}"
                return Finding("reads_too_short", message)
            return Finding(
                "unknown_profile",
                f"{holds}, but too few whole strands of an archive to show how many make one; give more or better "
                "reads, or add -K to these numbers",
            )
        for ell in (1, 2, 3) if len(reads) else ():
            if looks_like_a_strand(reads, ell).mean() - look_alike_by_chance(reads, ell) < tuning.CODED_SHARE:
                continue
            # A sequencer that stopped leaves reads of one length and one flank, which is listed both ways round.
            is_cut_off = length == quantile(reads.lengths, 0.9) and len(self._outcome.way.flanks) <= 2
            books = self._outcome.request.books.items() if is_cut_off else ()
            longer = [f"{name}: {book.length}" for name, book in books if book.ell == ell and book.span > length]
            if self._outcome.survey.has_good_drafts and not longer:
                return Finding(
                    "no_strands",
                    f"the {seen:,} reads are accurate and deep, and show oligos of one length, but those hold no code "
                    "of dloco's. They seem to be another codec's; check that this is the right sample",
                )
            if longer:
                return Finding(
                    "reads_too_short",
                    f"the reads have about {length} bases, fewer than a codeword of the profiles that they could be "
                    f"of ({', '.join(longer)} bases); give both mates, or sequence with longer reads",
                )
            return Finding(
                "unknown_profile",
                f"the reads avoid runs of more than {ell}, as dloco strands do, but show no code. They have "
                "too many errors for their number: basecall them with a better model, or give more of them. If you "
                "know the profile that wrote the pool, it helps to give that with -p. Or they are another codec's",
            )
        return Finding(
            "no_strands",
            f"none of the {seen:,} reads look like dloco strands; check that this is the right sample",
        )

    def _too_short(self) -> Finding | None:
        book, reads = self._book, self._reads
        length = quantile(reads.lengths, 0.9)
        is_cut_short = length == quantile(reads.lengths, 0.5) < book.length  # by the sequencer's count of cycles
        is_short = is_cut_short or length < SHORT_READS * book.length
        if not is_short or are_fragments(reads) or self._votes.are_archives:
            return None
        found = place(book, reads)
        flips = found.flips[found.evidence > CHANCE_EVIDENCE - book.K * MISSING_CODEWORD]
        lengths = f"the reads have about {length} bases and the strands {book.length} (profile {self._profile})"
        if min(np.count_nonzero(flips), np.count_nonzero(flips == 0)) < tuning.ONE_WAY * len(flips):
            way_out = "give the second mates too, or sequence with longer reads"
            return Finding("reads_too_short", f"{lengths}, so one end of every strand was never read; {way_out}")
        if 2 * length - book.length < SHORTEST_INSERT:
            way_out = f"sequence pairs that together have at least {book.length} bases beyond the primers"
            return Finding("reads_too_short", f"{lengths}, so reads from the two ends do not meet; {way_out}")
        return None

    def _strands_without_archive(self) -> Finding:
        found = f"found {self._outcome.stores[self._profile].distinct:,} whole strands of profile {self._profile}"
        if self._outcome.has_unlisted:
            return Finding(
                "several_archives",
                f"{found}: several archives, too many to name at a glance. `dloco inspect` lists them; {CHOOSE}",
            )
        if self._votes.are_no_archive:
            return Finding(
                "raw_strands",
                f"{found}, but they belong to no archive. If they were written with --raw, decode the order itself "
                "with --raw, since only its order and headers make a file of them",
            )
        return Finding(
            "too_few_reads",
            f"{found}, too few to tell how many are needed; sequence several times deeper, and decode both runs"
            + junk_warning(self._junk_share),
        )
