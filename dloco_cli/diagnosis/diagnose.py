"""Makes the report of a decode from its outcome, once, and puts a failure into words."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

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
from dloco_cli.diagnosis.report import MIXED, ArchiveSighting, Cause, Report
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.choice import Candidate
from dloco_cli.recovery.steps.assemble import is_disputed
from dloco_cli.work.workspace import Workspace

Fields = dict[str, Any]
"""Of a report."""


class Diagnosis(NamedTuple):
    """The report is for the user. What a caller has to act on stands beside it."""

    report: Report
    cause: Cause | None
    has_foreign_reads: bool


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


def unfinished_report(outcome: Outcome, warnings: list[str]) -> Report:
    """What is known at any moment, for a decode that is cut short."""
    return Report(
        warnings=list(dict.fromkeys([*warnings, *outcome.warnings])),
        profile=shown_name(next(iter(outcome.stores))) if len(outcome.stores) == 1 else None,
        reads_seen=outcome.counts.records,
        read_to_end=outcome.read_to_end,
        strands_found=outcome.last_try.usable,
        strands_needed=outcome.last_try.needed or None,
    )


def _of_strands(assembly: Assembly, length: int) -> Fields:
    layout, manifest = assembly.layout, assembly.manifest
    fields: Fields = {"format_version": FORMAT_VERSION, "archive": layout.name, "strand_length": length}
    fields |= {"strands_needed": layout.data_strands, "strands_found": assembly.usable, "margin": assembly.margin}
    kinds = "strands_clean", "strands_repaired", "strands_rebuilt", "strands_partial"
    fields |= zip(kinds, assembly.origins.tolist(), strict=True)
    if manifest:
        plan = Plan(layout, max(manifest.rows, layout.data_rows))
        fields |= {"recovered": True, "size": manifest.size, "sha256": manifest.sha256.hex()}
        fields |= {"strands_written": plan.strands, "loss_tolerated": plan.loss_tolerated}
        fields["strands_missing"] = max(plan.strands - int(assembly.origins.sum()), 0)
        fields["net_rate"] = 8 * manifest.size / (plan.strands * length)
    return fields


def _of_measures(measures: Measures | None, written: int) -> Fields:
    kinds = "substitution", "insertion", "deletion"
    if measures is None:  # every read was clean
        return {f"{kind}_rate": 0.0 for kind in kinds}
    covered, errors = measures.errors[0], dict(zip(kinds, measures.errors[1:], strict=True))
    fields: Fields = {f"{kind}_rate": int(own.sum()) / max(int(covered.sum()), 1) for kind, own in errors.items()}
    if (strands := measures.strands) and strands.gc.any():
        fields["gc_min"], fields["gc_max"] = (np.flatnonzero(strands.gc)[[0, -1]] / len(covered)).tolist()
        fields |= {"longest_run": strands.longest_run, "gc_histogram": strands.gc.tolist()}
        fields["depth_histogram"] = [max(written - int(strands.depths.sum()), 0), *strands.depths[1:].tolist()]
        fields["errors_by_position"] = {kind: (own / covered.clip(1)).round(6).tolist() for kind, own in errors.items()}
    return fields | {"breaks_per_base": measures.breaks}


class _Examination:
    def __init__(self, outcome: Outcome, work: Workspace) -> None:
        self._outcome, self._counts, self._work = outcome, outcome.counts, work
        self._primers = find_primers(outcome, work)
        self._archives = [sighting_of(one, self._primers.get(one.layout)) for one in outcome.choice.archives]
        self._sample, self._inserts = self._measured_sample()

    def _measured_sample(self) -> tuple[Batch, float]:
        """Reads of one strand each, or of a fragment of one, and how many of those there are in all."""
        counts, way = self._counts, self._outcome.way
        sample = self._outcome.sample(counts.reads)
        are_chains = 0 < tuning.CONCATEMER * way.usual_length * counts.reads <= counts.bases
        if not (way.is_of_fragments or are_chains) or not sample.size:
            return sample, counts.reads
        inserts = way.inserts(sample)
        return inserts.take(spread(len(inserts), len(sample))), max(len(inserts) * counts.bases / sample.size, 1)

    @cached_property
    def _junk(self) -> Junk:
        return Junk.learn(self._outcome)

    @cached_property
    def _pairs_apart(self) -> int:
        """Adapter dimers have no insert in which their mates could meet."""
        counts = self._counts
        return counts.pairs_apart and max(counts.pairs_apart - round(self._junk.share * counts.molecules / 2), 0)

    def _records(self, inserts: float) -> int:
        """A merged pair was two records, and the strands of a chain were one."""
        counts = self._counts
        of_all = max(counts.molecules, self._inserts if self._inserts > counts.reads else 1)
        return min(round(inserts * counts.records / of_all), counts.records)

    def _of_reads(self, used: int, own: float, written: int) -> Fields:
        """`used` and `own` count inserts."""
        used = round(own) if self._outcome.way.is_of_fragments else used  # a contig does not count its fragments
        twice = min(self._pairs_apart / max(own, 1), 1 / 2) if self._outcome.way.are_short else 0
        return {
            "reads_used": self._records(min(used, own)),
            "reads_foreign": self._counts.records - self._records(own),
            "depth": own * (1 - twice) / written,
        }

    def _of_shortfall(self, assembly: Assembly, measures: Measures | None) -> Fields:
        from dloco_cli.diagnosis.advice import Shortfall, advise, put_in_words
        from dloco_cli.diagnosis.postmortem import duplicated_share, ends_early, own_share, strands_written

        outcome, layout, choice = self._outcome, assembly.layout, self._outcome.choice
        written, explained, own = strands_written(assembly, outcome.book), assembly.reads, float(assembly.reads)
        if measures:
            explained = max(round(self._inserts * measures.matched), int(assembly.origins[: len(Origin)].sum()))
            share = choice.contenders[0].strands / sum(archive.strands for archive in choice.archives)
            own = max(self._inserts * share * own_share(self._sample, measures.rows, self._junk, outcome), explained)
        fields = self._of_reads(assembly.reads, own, written) | _of_measures(measures, written)
        fields["reads_unexplained"] = self._records(own - explained)
        counts = f"found {assembly.usable:,} strands and {layout.data_strands:,} are needed"
        if assembly.margin >= 0:
            error = "but though they agree, too many are wrong for the hash to check; see how the pool was written"
            return fields | {"cause": "hash_mismatch", "error": f"{counts}, {error}"}
        if assembly.usable >= layout.data_strands:
            counts += f", but one block is {-assembly.margin:,} short"
        reads = np.concatenate([np.zeros(0, np.int64), *(known.reads[known.found] for known in assembly.strands())])
        foretold = min(outcome.forecast.expected if outcome.forecast else 0, layout.data_strands - 1)
        shortfall = Shortfall(
            written=written,
            needed=layout.data_strands,
            blocks=layout.blocks,
            usable=max(assembly.usable, foretold),
            whole=len(reads),
            reads=reads[:0] if outcome.way.is_of_fragments else reads,
            depth=fields["depth"],
            explained=explained / max(own, 1),
            rebuilt=int(assembly.origins[Origin.REBUILT]) / max(int(assembly.origins.sum()), 1),
            duplicated=duplicated_share(outcome, self._junk),
            ends_early=ends_early(assembly),
        )
        advice, missing = advise(shortfall), written - assembly.usable
        can_be_damaged = round(own - explained) + int(assembly.origins[len(Origin)])
        advice = advice._replace(unread=max(advice.unread, missing - can_be_damaged))  # the model yields to the counts
        error = put_in_words(advice, counts, missing) + junk_warning(self._junk.share)
        return fields | {"cause": advice.cause, "more_sequencing": advice.factor, "error": error}

    def _of_dispute(self, assembly: Assembly) -> Fields | None:
        """If its rows cannot be told from those of others. Where the hash checks, it overrules their strays."""
        outcome, (_, layout, strands) = self._outcome, self._outcome.choice.contenders[0]
        way_out = "choose one with --primers FWD REV or by its folder, or take all with --all"
        if outcome.is_a_clash:
            return {
                "cause": "name_clash",
                "error": f"two different files here have the archive name {layout.name}; {way_out}",
            }
        # It has strands enough, and those of others that show its banner by chance are half as many.
        others = outcome.stores[outcome.profile].distinct - strands
        is_drowned = outcome.has_others and layout.data_strands <= strands < 2 * others >> layout.banner_bits
        if assembly.manifest or not (is_drowned or is_disputed(assembly)):
            return None
        error = f"the strands of {layout.name} cannot be told from those of the several archives around it; {way_out}"
        return {"cause": "several_archives", "error": error}

    def _of_archive(self, assembly: Assembly) -> Fields:
        outcome, book, primers = self._outcome, self._outcome.book, self._primers.get(assembly.layout)
        fields: Fields = dict(zip(("m", "ell", "K", "R"), numbers_of(book), strict=True))
        fields |= {"profile": shown_name(outcome.profile), "primers": primers}
        fields["oligo_length"] = book.length + sum(map(len, primers or ()))
        if dispute := self._of_dispute(assembly):
            return fields | dispute
        fields |= _of_strands(assembly, book.length) | {"warnings": list(self._archive_warnings(assembly))}
        measures = None
        if outcome.request.read_all or self._counts.clean < self._counts.reads:
            self._work.workers.progress("measuring the run", 0, None)
            measures = measure(self._sample, assembly, outcome, self._work.aside())
        if not (written := fields.get("strands_written")):
            return fields | self._of_shortfall(assembly, measures)
        own = max(round(self._inserts * measures.matched), assembly.usable) if measures else assembly.reads
        fields["total_bases"] = written * fields["oligo_length"]
        return fields | self._of_reads(assembly.reads, own, written) | _of_measures(measures, written)

    def _of_no_archive(self, is_raw: bool) -> Fields:
        from dloco_cli.diagnosis.causes import Inquiry

        outcome, stores = self._outcome, self._outcome.stores
        cause, error, profile = Inquiry(
            outcome, self._archives, self._junk.share, is_raw, self._work.workers
        ).find_cause()
        fields: Fields = {"cause": cause, "error": error, "profile": profile and shown_name(profile)}
        if (stores and cause in ("too_few_reads", "reads_too_short", "raw_strands")) or (
            outcome.has_unlisted and not outcome.choice.contenders
        ):
            profile = max(stores, key=lambda name: stores[name].distinct)
            fields |= {"profile": shown_name(profile), "strands_found": stores[profile].distinct}
        fields["reads_foreign"] = self._counts.records if cause == "no_strands" else None
        return fields | {"format_version": outcome.choice.newer_version if cause == "newer_format" else None}

    def _archive_warnings(self, assembly: Assembly) -> Iterator[str]:
        outcome = self._outcome
        if others := [seen.archive for seen in self._archives if seen.archive != assembly.layout.name]:
            yield f"the reads also hold strands of another archive ({', '.join(others)}), which were left out"
        if outcome.has_unlisted:
            yield "the reads also hold strands of more archives than can be listed, which were left out"
        if outcome.survey.primers and not outcome.way.is_of_fragments:
            if outcome.survey.takes_bare:
                yield "reads with no flanks at all are taken to have been trimmed of the primers"
            elif not self._counts.with_both_primers:
                yield "no read has both primers; if another file shares one of them, check that this is the right one"

    def _mate_warnings(self) -> Iterator[str]:
        merged = self._counts.records - self._counts.molecules
        strand = min((book.length for book in self._outcome.books.values()), default=None)
        are_short = strand is None or quantile(self._sample.lengths, 0.5) < strand
        if are_short and self._counts.pairs_apart > merged and (apart := self._pairs_apart) > merged:
            yield f"{apart:,} of {apart + merged:,} pairs do not overlap; their mates are used singly"

    def fields(self, is_raw: bool) -> Fields:
        outcome = self._outcome
        fields = self._of_archive(outcome.assembly) if outcome.assembly else self._of_no_archive(is_raw)
        return fields | {
            "warnings": [*outcome.warnings, *self._mate_warnings(), *fields.get("warnings", ())],
            "reads_seen": self._counts.records,
            "read_to_end": outcome.read_to_end,
            "archives": self._archives,
            "more_archives": outcome.has_unlisted,
            "piece_lengths": np.bincount(self._sample.lengths).tolist() if outcome.way.is_of_fragments else None,
            "junk_share": self._junk.share if outcome.request.read_all or not outcome.is_back else None,
        }


def _of_work_left_out(outcome: Outcome, fields: Fields) -> Fields:
    """Says so if time ran out or the costliest work was left out, unless no work would overcome the trouble."""
    if outcome.is_late:
        error = (
            f"{outcome.request.deadline.message} before all had been tried, so the file may yet be in these reads: "
            "allow more time, and use --work to go on from where it stops"
        )
        return {"cause": "time_limit", "error": error + f". So far: {fields['error']}" * bool(outcome.strands_in_hand)}
    if not (outcome.gave_up and outcome.stores) or fields["cause"] in (*MIXED, "archive_not_found"):
        return {}
    expected = outcome.forecast.expected if outcome.forecast else 0
    is_telling = fields.get("strands_found", 0) < expected < outcome.last_try.needed
    error = (
        f"{fields['error']}. The costliest decoding was left out, since it promised "
        f"{f'only about {expected:,} strands' if is_telling else 'too little'}; if this is the only copy, --exhaustive "
        "tries everything"
    )
    return {"gave_up_early": True, "error": error}


def diagnose(outcome: Outcome, work: Workspace, is_raw: bool = False, **known: Any) -> Diagnosis:
    """`is_raw` is whether the headers are those of raw strands. `known` are further fields; their warnings go first."""
    fields = _Examination(outcome, work).fields(is_raw)
    fields |= {} if outcome.is_back else _of_work_left_out(outcome, fields)
    fields |= known | {"warnings": list(dict.fromkeys([*known.get("warnings", ()), *fields["warnings"]]))}
    return Diagnosis(Report(**fields), fields.get("cause"), fields.get("reads_foreign") != 0)
