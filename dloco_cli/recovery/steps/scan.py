"""Scan: a read set → its clean strands, and the other reads packed on disk. This is the only stage that parses.

Mates are merged and primers cut off on the way. A task depends on its own reads and on the survey of the first reads,
and on nothing else, so read sets can be scanned on different machines.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count, dropwhile
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import spread
from dloco_cli.base.calls import CLEAN_TRUST, Calls, Origin
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.sequences import join
from dloco_cli.code._codebook import Codebook
from dloco_cli.formats.inputs import ReadSet
from dloco_cli.formats.pairs.mates import ParsedReads
from dloco_cli.inner._clean import find_clean
from dloco_cli.reads.trim.flanks import MISSING_PRIMER, cut_at_primers
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, Counts, DecodeState, Sample, Survey
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.survey.identity import QUICK, Effort
from dloco_cli.recovery.survey.profiles import survey_profiles, with_identified
from dloco_cli.work.workspace import Workspace, digest_of


class Scanned(NamedTuple):
    """One task of the scan."""

    counts: Counts
    clean: ByProfile
    damaged: Chunk
    sample: Chunk
    warnings: tuple[str, ...]
    last: bool
    """Of its read set or, as `scan_all` gives it, of all."""
    pause: bool


class _Parsed(NamedTuple):
    reads: ParsedReads
    warnings: tuple[str, ...]
    task: int
    closes_task: bool
    last: bool


def take_clean(books: Mapping[str, Codebook], reads: Batch) -> tuple[ByProfile, Batch]:
    """Takes the undamaged strands out of some reads, and returns them with the reads that are left."""
    clean = {}
    for name, book in books.items():
        messages, rows = find_clean(book, reads)
        trust = np.full((len(rows), book.K), CLEAN_TRUST, np.uint8)
        clean[name] = Calls.of(messages, trust, Origin.CLEAN, reads.primer_edits[rows])
        taken = np.bincount(rows, minlength=len(reads))
        has_room = reads.lengths > (taken + tuning.SHORT_READS) * book.length + tuning.FLANK_ROOM * taken
        reads = reads.take(np.flatnonzero((taken == 0) | has_room))
    return clean, reads


def _with_last(stream: Iterator[ParsedReads]) -> Iterator[tuple[ParsedReads, bool]]:
    """Looks one batch ahead, but not past a pause."""
    held = None
    for batch in (batch for batch in stream if batch.records or batch.pause):
        if held is not None:
            yield held, False
        held = None if batch.pause else batch
        if batch.pause:
            yield batch, False
    yield held or ParsedReads.unpaired(join([])), True


def _parse(read_set: ReadSet) -> Iterator[_Parsed]:
    """The first tasks end at the checkpoints, so that a deep run can stop there."""
    task = before = records = bases = 0
    warned = len(read_set.warnings)
    for batch, last in _with_last(read_set.parse()):
        records += batch.records
        bases += batch.firsts.size + batch.singles.size
        wanted = min(max((tuning.CHECKPOINT_GROWTH - 1) * before, tuning.FIRST_CHECKPOINT), tuning.TASK_READS)
        closes = last or batch.pause or records >= wanted or bases >= tuning.TASK_BASES
        warnings = tuple(read_set.warnings[warned:])
        warned += len(warnings)
        yield _Parsed(batch, warnings, task, closes, last)
        if closes:
            task, before, records, bases = task + 1, before + records, 0, 0


def _scan_from(
    first_task: int, reads_before: int, read_set: ReadSet, request: Request, survey: Survey, work: Workspace
) -> Iterator[Scanned]:
    books = {name: request.books[name] for name in survey.scanned_for}

    def scan_batch(parsed: _Parsed) -> tuple[_Parsed, Batch, Counts, ByProfile, Batch]:
        merged = parsed.reads.merged()
        reads = cut_at_primers(merged, *survey.primers, survey.takes_bare) if survey.primers else merged
        clean, damaged = take_clean(books, reads)
        both = int(np.count_nonzero(reads.primer_edits < MISSING_PRIMER))
        records, pairs = parsed.reads.records, len(parsed.reads.firsts)
        apart = pairs - (records - parsed.reads.merged_before - len(merged))
        counts = Counts(records, len(merged), len(reads), both, sum(map(len, clean.values())), apart, reads.size)
        return parsed, reads, counts, clean, damaged

    def may_be_enough(parsed: _Parsed) -> bool:
        """Whether the decode may end here, so that to parse ahead would be a waste, or might take for ever."""
        return parsed.reads.pause or (parsed.closes_task and parsed.task < tuning.EARLY_TASKS)

    def thinned(reads: Batch, out_of: int) -> Batch:
        """As many as the sample of a run that ended here would take."""
        wanted = -(-out_of * request.sample_size(reads_before) // max(reads_before, 1))
        return reads.take(spread(len(reads), wanted), ends=tuning.LONGEST_SAMPLED)

    batches: list[tuple[Counts, ByProfile, Batch, Batch, tuple[str, ...]]] = []
    due = dropwhile(lambda parsed: parsed.task < first_task, _parse(read_set))
    for parsed, reads, counts, clean, damaged in work.workers.stream(scan_batch, due, drain=may_be_enough):
        reads_before += len(reads)
        batches.append((counts, clean, damaged, thinned(reads, len(reads)), parsed.warnings))
        if parsed.closes_task:
            all_counts, all_clean, all_damaged, samples, warnings = zip(*batches, strict=True)
            batches = []
            yield Scanned(
                Counts.total(all_counts),
                {name: Calls.join([part[name] for part in all_clean]) for name in books},
                pack(join(all_damaged), named=True),
                pack(join([thinned(part, of.reads) for part, of in zip(samples, all_counts, strict=True)])),
                sum(warnings, ()),
                parsed.last,
                parsed.reads.pause,
            )


def scan_name(read_set: ReadSet, request: Request, survey: Survey) -> str | None:
    """Under which its tasks are kept. Reads that can be had only once have to be scanned again anyway."""
    return read_set.identity and f"scan-{digest_of(read_set.identity, request.identity, survey)}"


def kept_scans(name: str | None, work: Workspace) -> Iterator[Scanned]:
    """The tasks of a read set's scan that are already in the work folder."""
    for number in count() if name else ():
        if (scanned := work.load(f"{name}/{number:06}")) is None:
            return
        yield scanned


def scan(read_set: ReadSet, request: Request, survey: Survey, work: Workspace) -> Iterator[Scanned]:
    """Scans one read set, task by task, going on from those that are kept."""
    name, done, reads = scan_name(read_set, request, survey), 0, 0
    for scanned in kept_scans(name, work):
        done, reads = done + 1, reads + scanned.counts.reads
        yield scanned
        if scanned.last:
            return
    for number, scanned in enumerate(_scan_from(done, reads, read_set, request, survey, work), done):
        yield work.save(f"{name}/{number:06}", scanned) if name else work.scratch.hold(scanned)


def scan_all(read_sets: Iterable[ReadSet], request: Request, survey: Survey, work: Workspace) -> Iterator[Scanned]:
    """One read set after the other. Later stages are made to depend on each task as it passes."""
    read_sets = list(read_sets)
    work.depend_on(digest_of(request.identity, survey), None)
    for read_set in read_sets:
        name = scan_name(read_set, request, survey)
        for scanned in scan(read_set, request, survey, work):
            work.depend_on(name, scanned)
            yield scanned._replace(last=scanned.last and read_set is read_sets[-1])


def take_in(state: DecodeState, scanned: Scanned) -> DecodeState:
    """Adds one task of the scan to the state."""
    return replace(
        state.with_calls([scanned.clean]),
        counts=Counts.total([state.counts, scanned.counts]),
        samples=(*state.samples, Sample(scanned.sample, scanned.counts.reads)),
        damaged=(*state.damaged, scanned.damaged) if scanned.damaged.reads else state.damaged,
        read_to_end=scanned.last,
        warnings=state.warnings + scanned.warnings,
    )


def find_profiles(state: DecodeState, work: Workspace, effort: Effort = QUICK) -> DecodeState:
    """Takes up the profiles that the first reads did not show, and scans the damaged reads again for them."""
    found, clean = work.keep("survey profiles", lambda inner: survey_profiles(state, effort, inner.workers))
    state = with_identified(state.with_survey(searched=True), found)
    reads = sum(chunk.reads for chunk in state.damaged)
    are_few = sum(clean.values()) < tuning.WORTH_A_SCAN * min(reads, tuning.SMALL_SAMPLE)
    if not clean or (are_few and len(state.stores) == 1 and not state.request.read_all):
        return state
    books = {name: state.request.books[name] for name in clean}

    def rescan(chunk: Chunk) -> tuple[ByProfile, Chunk]:
        found, damaged = take_clean(books, unpack(chunk))
        return found, pack(damaged, named=True)

    tasks = work.shown("reading reads again", work.map("rescan", rescan, state.damaged, reads), len(state.damaged))
    strands, damaged = zip(*tasks, strict=True)
    counts = Counts.total([state.counts, Counts(clean=sum(len(calls) for part in strands for calls in part.values()))])
    return replace(state.with_calls(strands), counts=counts, damaged=tuple(chunk for chunk in damaged if chunk.reads))
