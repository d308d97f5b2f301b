"""Fills in the report from a finished decode, and puts a failure into words."""

from functools import cache, partial

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.layout import FORMAT_VERSION
from dloco_cli.archive.manifest import MANIFEST_BYTES
from dloco_cli.archive.plan import Plan
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import quantile, spread
from dloco_cli.base.calls import Origin
from dloco_cli.code.books import numbers_of, shown_name
from dloco_cli.diagnosis import tuning
from dloco_cli.diagnosis.junk import Junk, junk_warning
from dloco_cli.diagnosis.measures import Measures, measure
from dloco_cli.diagnosis.primer_pairs import find_primers
from dloco_cli.diagnosis.report import MIXED, ArchiveSighting, Report
from dloco_cli.reads.trim.fragment_ends import as_fragments
from dloco_cli.recovery.state.choice import Candidate, Choice, holds_unlisted
from dloco_cli.recovery.state.decode_state import Attempt, DecodeState
from dloco_cli.recovery.steps.assemble import is_disputed
from dloco_cli.work.workspace import Workspace


def sighting_of(candidate: Candidate, primers: tuple[str, str] | None) -> ArchiveSighting:
    """An archive as the report lists it."""
    profile, layout, strands = candidate
    return ArchiveSighting(
        archive=layout.name,
        profile=shown_name(profile),
        primers=primers,
        approximate_size=max(layout.blocks * layout.block_bytes - MANIFEST_BYTES, 0),
        strands_found=strands,
        strands_needed=layout.data_strands,
    )


def _add_strands(report: Report, assembly: Assembly, length: int) -> None:
    layout, manifest = assembly.layout, assembly.manifest
    report.format_version, report.archive, report.strand_length = FORMAT_VERSION, layout.name, length
    report.strands_needed, report.strands_found, report.margin = layout.data_strands, assembly.usable, assembly.margin
    report.strands_clean, report.strands_repaired, report.strands_rebuilt, report.strands_partial = (
        assembly.origins.tolist()
    )
    if manifest is None:
        return
    plan = Plan(layout, max(manifest.rows, layout.data_rows))
    report.recovered, report.size, report.sha256 = True, manifest.size, manifest.sha256.hex()
    report.strands_written, report.loss_tolerated = plan.strands, plan.loss_tolerated
    report.strands_missing = max(plan.strands - int(assembly.origins.sum()), 0)
    report.net_rate = 8 * manifest.size / (plan.strands * length)


def _add_measures(report: Report, measures: Measures, written: int) -> None:
    covered, *errors = measures.errors
    rates = [int(counts.sum()) / max(int(covered.sum()), 1) for counts in errors]
    report.substitution_rate, report.insertion_rate, report.deletion_rate = rates
    report.breaks_per_base = measures.breaks
    if (strands := measures.strands) and strands.gc.any():
        report.gc_min, report.gc_max = (np.flatnonzero(strands.gc)[[0, -1]] / len(covered)).tolist()
        report.longest_run, report.gc_histogram = strands.longest_run, strands.gc.tolist()
        never_read = max(written - int(strands.depths.sum()), 0)
        report.depth_histogram = [never_read, *strands.depths[1:].tolist()]
        by_position = (np.array(errors) / np.maximum(covered, 1)).round(6).tolist()
        report.errors_by_position = dict(zip(("substitution", "insertion", "deletion"), by_position, strict=True))


def _measured_sample(state: DecodeState) -> tuple[Batch, float]:
    """Reads of one strand each, or of a fragment of one, and how many of those there are in all."""
    counts, way = state.counts, state.way
    sample = state.sample(counts.reads)
    if way.fragment_ends:
        return as_fragments(sample, way.fragment_ends), counts.reads
    if not way.usual_length or counts.bases < tuning.CONCATEMER * way.usual_length * counts.reads or not sample.size:
        return sample, counts.reads
    parts = way.trim(sample)
    return parts.take(spread(len(parts), len(sample))), max(len(parts) * counts.bases / sample.size, 1)


def _records_a_read(state: DecodeState, reads: float) -> float:
    """A merged pair was two records, and a concatemer's strands were one."""
    return state.counts.records / max(state.counts.molecules, reads if reads > state.counts.reads else 0)


def _add_reads(report: Report, state: DecodeState, used: int, own: float, reads: float, written: int) -> None:
    """Fills in the counts of reads, and the depth. `used` and `own` are some of the `reads`."""
    counts = state.counts
    used = round(own) if state.way.fragment_ends else used  # a contig does not count its fragments
    report.reads_used, belonging = (
        min(round(count * _records_a_read(state, reads)), counts.records) for count in (min(used, own), own)
    )
    twice = counts.pairs_apart / counts.molecules if state.way.are_short else 0
    report.reads_foreign, report.depth = counts.records - belonging, own * (1 - twice) / written


def _explain_shortfall(
    report: Report,
    state: DecodeState,
    choice: Choice,
    assembly: Assembly,
    sample: Batch,
    reads: float,
    measures: Measures | None,
    junk: Junk,
) -> int:
    """Fills in the cause and the advice, and returns about how many strands were written."""
    from dloco_cli.diagnosis.advice import Shortfall, advise, put_in_words, unevenness_of
    from dloco_cli.diagnosis.postmortem import (
        duplicated_share,
        ends_early,
        ownership,
        reads_of_strands,
        strands_written,
    )

    book, layout = state.books[choice.contenders[0].profile], assembly.layout
    store = state.stores[choice.contenders[0].profile]
    written, explained = strands_written(assembly, book), assembly.reads
    own = most = float(explained)
    if measures:
        explained = max(round(reads * measures.matched), int(assembly.origins[: len(Origin)].sum()))
        share = choice.contenders[0].strands / sum(archive.strands for archive in choice.archives)
        own, most = (
            max(reads * part * share, explained) for part in ownership(sample, measures.rows, junk, state, book)
        )
    _add_reads(report, state, assembly.reads, own, reads, written)
    report.reads_unexplained = round((own - explained) * _records_a_read(state, reads))
    most_usable = max(layout.data_strands - 1, assembly.usable)
    # Strays of other archives, and fragments, do not say how often a strand was read.
    counts_its_reads = len(choice.archives) == 1 and not state.way.fragment_ends
    shortfall = Shortfall(
        written=written,
        needed=layout.data_strands,
        blocks=layout.blocks,
        usable=min(max(assembly.usable, state.forecast.expected if state.forecast else 0), most_usable),
        whole=sum(int(known.found.sum()) for known in assembly.strands()),
        depth=report.depth or 0,
        explained=explained / max(own, 1),
        least_explained=explained / max(most, 1),
        rebuilt=int(assembly.origins[Origin.REBUILT]) / max(int(assembly.origins.sum()), 1),
        duplicated=duplicated_share(state, junk, book),
        ends_early=ends_early(assembly),
        unevenness=unevenness_of(reads_of_strands(store)) if counts_its_reads else 0,
    )
    counts = f"found {assembly.usable:,} strands and {layout.data_strands:,} are needed"
    if assembly.margin >= 0:
        report.cause = "hash_mismatch"
        report.error = (
            f"{counts}, but though they agree, too many are wrong for the hash to check; see how the pool was written"
        )
        return written
    if assembly.usable >= layout.data_strands:
        counts += f", but one block is {-assembly.margin:,} short"
    advice = advise(shortfall)
    report.cause, report.more_sequencing = advice.cause, advice.factor
    missing, can_be_damaged = written - assembly.usable, round(own - explained) + report.strands_partial
    advice = advice._replace(unread=max(advice.unread, missing - can_be_damaged))  # the model must yield to the counts
    report.error = put_in_words(advice, counts, missing) + junk_warning(report.junk_share or 0)
    return written


def _is_drowned(report: Report, state: DecodeState, choice: Choice) -> bool:
    """Whether it has strands enough, and those of other archives that show its banner by chance are half as many."""
    profile, layout, strands = choice.contenders[0]
    has_others = report.more_archives or len(choice.archives) > 1
    return (
        has_others
        and strands >= layout.data_strands
        and 2 * (state.stores[profile].distinct - strands) > strands << layout.banner_bits
    )


def _explain_dispute(report: Report, assembly: Assembly, choice: Choice) -> bool:
    """Whether it ends the decode. Strays of other archives dispute addresses too, and the hash overrules those."""
    name, way_out = assembly.layout.name, "choose one with --primers FWD REV or by its folder, or take all with --all"
    if len(choice.archives) == 1 and not report.more_archives:
        report.cause, report.error = "name_clash", f"two different files here have the archive name {name}; {way_out}"
    elif not assembly.manifest:
        report.cause = "several_archives"
        report.error = f"the strands of {name} cannot be told from those of the several archives around it; {way_out}"
    return report.cause is not None


def _add_warnings(report: Report, state: DecodeState) -> None:
    if others := [seen.archive for seen in report.archives if seen.archive != report.archive]:
        report.warnings.append(
            f"the reads also hold strands of another archive ({', '.join(others)}), which were left out"
        )
    counts = state.counts
    if report.more_archives:
        report.warnings.append("the reads also hold strands of more archives than can be listed, which were left out")
    if state.way.fragment_ends:
        return
    if state.survey.takes_bare:
        report.warnings.append("reads with no flanks at all are taken to have been trimmed of the primers")
    elif state.survey.primers and not counts.with_both_primers:
        report.warnings.append(
            "no read has both primers; if another file shares one of them, check that this is the right one"
        )


def _warn_of_mates(report: Report, state: DecodeState, sample: Batch) -> None:
    apart, merged = state.counts.pairs_apart, state.counts.records - state.counts.molecules
    strand = min((book.length for book in state.books.values()), default=None)
    if apart > tuning.MOSTLY_APART * (apart + merged) and (strand is None or quantile(sample.lengths, 0.5) < strand):
        report.warnings.append(f"{apart:,} of {apart + merged:,} pairs do not overlap; their mates are used singly")


def describe_unfinished(report: Report, state: DecodeState) -> None:
    """Fills in what is known at any moment, for a decode that is cut short."""
    report.reads_seen, report.read_to_end = state.counts.records, state.read_to_end
    report.strands_found, report.strands_needed = state.last_try.usable, state.last_try.needed or None
    if len(state.stores) == 1:
        report.profile = shown_name(next(iter(state.stores)))


def _mention_exhaustive(report: Report, state: DecodeState) -> None:
    """Says so if the costliest work was left out, unless the trouble is one that no work would overcome."""
    report.gave_up_early = state.gave_up and bool(state.stores) and report.cause not in (*MIXED, "archive_not_found")
    if report.gave_up_early:
        expected = state.forecast.expected if state.forecast else 0
        promise = (
            f"only about {expected:,} strands"
            if report.strands_found < expected < state.last_try.needed
            else "too little"
        )
        report.error = (
            f"{report.error}. The costliest decoding was left out, since it promised {promise}; if this "
            "is the only copy, --exhaustive tries everything"
        )


def explain_time_limit(report: Report, message: str) -> None:
    """Puts the time limit first in the report of a failure, whose own cause is then only what the work so far shows."""
    report.cause = "time_limit"
    report.error = (
        f"{message} before all had been tried, so the file may yet be in these reads: allow more time, and use --work "
        f"to go on from where it stops. So far: {report.error}"
    )


def diagnose(report: Report, state: DecodeState, attempt: Attempt, is_raw: bool, work: Workspace) -> None:
    """Fills in the report of a decode that has ended. `is_raw` is whether the headers are those of raw strands."""
    _describe(report, state, attempt, is_raw, work)
    if not report.recovered:
        _mention_exhaustive(report, state)


def _describe(report: Report, state: DecodeState, attempt: Attempt, is_raw: bool, work: Workspace) -> None:
    counts, (choice, assembly, _) = state.counts, attempt
    report.reads_seen, report.read_to_end = counts.records, state.read_to_end
    primers = find_primers(state, choice, work)
    report.archives = [sighting_of(archive, primers.get(archive.layout)) for archive in choice.archives]
    report.more_archives = holds_unlisted(state.stores, state.books, choice.archives)
    sample, reads = _measured_sample(state)
    if state.way.fragment_ends:
        report.piece_lengths = np.bincount(sample.lengths).tolist()
    _warn_of_mates(report, state, sample)
    junk = cache(partial(Junk.learn, state))  # a decode that has its file need not look
    if state.request.read_all or not (assembly and assembly.manifest):
        report.junk_share = junk().share
    if assembly is None:
        from dloco_cli.diagnosis.causes import Inquiry

        report.cause, report.error = Inquiry(report, state, choice, is_raw, work.workers).find_cause()
        return
    profile, layout, _ = choice.contenders[0]
    book = state.books[profile]
    measures = None
    report.profile = shown_name(profile)
    report.primers = primers.get(layout)
    report.m, report.ell, report.K, report.R = numbers_of(book)
    report.oligo_length = book.length + sum(map(len, report.primers or ()))
    if (is_disputed(assembly) or _is_drowned(report, state, choice)) and _explain_dispute(report, assembly, choice):
        return
    _add_strands(report, assembly, book.length)
    if state.request.read_all or counts.clean < counts.reads:
        work.workers.progress("measuring the run", 0, None)
        measures = measure(sample, assembly, book, state, work.aside())
    if written := report.strands_written:
        report.total_bases = written * report.oligo_length
        own = max(round(reads * measures.matched), assembly.usable) if measures else assembly.reads
        _add_reads(report, state, assembly.reads, own, reads, written)
    else:
        written = _explain_shortfall(report, state, choice, assembly, sample, reads, measures, junk())
    if measures:
        _add_measures(report, measures, written)
    else:
        report.substitution_rate = report.insertion_rate = report.deletion_rate = 0.0
    _add_warnings(report, state)
