"""Checks a sheet before anyone pays for it."""

import contextlib
import dataclasses
import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dloco_cli.api.endpoints import Reads, Target, as_sources, refuse_overlap, writing_sequences
from dloco_cli.api.ordered import Findings, Reported, examine, lost_in_words, open_order
from dloco_cli.base.arrays import distinct
from dloco_cli.base.errors import InputError, OptionError
from dloco_cli.base.sequences import to_rows
from dloco_cli.base.texts import counted, first_few
from dloco_cli.design.primers import PRESETS, parse_primers, shipped_pairs
from dloco_cli.design.profiles import ProfileLike
from dloco_cli.design.vendors import vendor_called
from dloco_cli.diagnosis.report import Report
from dloco_cli.orders.faults import Fault, absent_files
from dloco_cli.orders.order import Order
from dloco_cli.orders.tuning import SHOWN_ROWS
from dloco_cli.work.workers import Progress, Workers

if TYPE_CHECKING:
    from dloco_cli.census.quality import PoolQuality

Name = str | os.PathLike[str]


@dataclass(kw_only=True)
class Checked:
    """What `check` found. docs/commands.md describes each field."""

    passed: bool = False
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows: int = 0
    faults: list[Fault] = field(default_factory=list)
    lost: int = 0
    lost_names: list[str] = field(default_factory=list)
    recovered: bool = False
    margin: int | None = None
    archives: list[Report] = field(default_factory=list)
    census: "PoolQuality | None" = None

    def to_dict(self) -> dict[str, Any]:
        """The fields, as `--json` prints them."""
        return dataclasses.asdict(self)


def _sha256(path: Name) -> str | None:
    """None for a folder."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except IsADirectoryError:
        return None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error


def _row_problems(order: Order, findings: Findings, faults: Sequence[Fault]) -> Iterator[str]:
    if not findings.archives:
        yield "no archive was found: these are not dloco's oligos, or too few of them, or all are cut or changed"
    elif faults:
        yield f"{counted(len(faults), 'row')} {'is' if len(faults) == 1 else 'are'} not as written"
    if findings.lost:
        yield lost_in_words(findings, SHOWN_ROWS)
    if absent := list(map(str, absent_files(order))):
        yield f"by the names of its rows, the pool lacks all oligos of file {first_few(absent, SHOWN_ROWS)}"
    yield from (f"archive {one.report.archive}: {one.report.error}" for one in findings.archives if one.report.error)


def _flank_problems(order: Order, wanted: tuple[str, str] | None) -> Iterator[str]:
    known = (*PRESETS.values(), *shipped_pairs())
    for archive in order.archives:
        before, after = archive.flanks
        has = f"archive {archive.layout.name} has " + (
            f"the primers {before or '-'} {after or '-'}" if before or after else "no primers"
        )
        if wanted and archive.flanks != wanted:
            yield f"{has}, not {' '.join(wanted)}"
        elif bool(before) != bool(after):
            yield f"{has}, so all its oligos have lost an end or gained one"
        elif (
            not wanted
            and before
            and archive.flanks not in known
            and any(one.endswith(before) and other.startswith(after) for one, other in known)
        ):
            yield f"{has}, which are a known pair cut short; if you mean them, name them with --primers"


def _motif_faults(order: Order, motifs: Sequence[str]) -> Iterator[Fault]:
    from dloco_cli.design.constraints import lack_motifs

    for archive in order.archives:
        start, length = len(archive.flanks[0]), archive.book.length
        strands = to_rows(order.rows.sequences.take(archive.rows, begins=start, ends=start + length))
        for motif in motifs:
            for row in archive.rows[~lack_motifs(strands, archive.flanks, [motif])].tolist():
                yield Fault.at(order.rows, row, "motif", f"holds the motif {motif}")


def _file_problems(archives: Sequence[Reported], digests: dict[Name, str | None], warnings: list[str]) -> Iterator[str]:
    """Names each archive's file in its report, and says which files have none."""
    paths, matched = list(digests), set[Name]()
    for report, assembly, _ in archives:
        own = [path for path in paths if report.sha256 and digests[path] == report.sha256]
        if not own and assembly and report.size is not None:
            from dloco_cli.api.tarball import packed_from

            own = [paths[number] for number in packed_from(partial(assembly.file, report.size), report.size, paths)]
        report.file = ", ".join(map(str, own)) or None
        matched.update(own)
    if all(one.report.recovered for one in archives):
        yield from (f"the order does not hold {path} as it is now" for path in paths if path not in matched)
    # The other files of a pool have primers of their own. One that has not is a second order in the same sheet.
    for report in (one.report for one in archives if one.report.recovered and not one.report.file and matched):
        said = f"the sheet also holds archive {report.archive}, which is none of the files given"
        if report.primers in shipped_pairs() and all(
            one.report.primers != report.primers for one in archives if one.report.file
        ):
            warnings.append(said)
        else:
            yield said


def _check_sheet(
    result: Checked,
    order: Order,
    digests: dict[Name, str | None],
    flanks: tuple[str, str] | None,
    motifs: Sequence[str],
    profile: ProfileLike | None,
    workers: Workers,
) -> None:
    findings = examine(order, profile, workers, motifs)
    result.lost, result.lost_names = findings.lost, findings.lost_names
    result.faults = [*findings.faults, *(_motif_faults(order, motifs) if motifs else ())]
    result.archives = [one.report for one in findings.archives]
    result.problems += [*_row_problems(order, findings, result.faults), *_flank_problems(order, flanks)]
    result.problems += (
        _file_problems(findings.archives, digests, result.warnings) if digests and findings.archives else ()
    )


def _check_reads(
    result: Checked, order: Order, reads: Reads, counts: Target | None, profile: ProfileLike | None, workers: Workers
) -> None:
    from dloco_cli.api import counting
    from dloco_cli.census.quality import quality_of
    from dloco_cli.formats.inputs import Inputs

    with contextlib.ExitStack() as stack:
        inputs = stack.enter_context(contextlib.closing(Inputs(as_sources(reads), result.warnings)))
        refuse_overlap(inputs.sources, [counts])
        table = None if counts is None else stack.enter_context(writing_sequences(counts))
        if order.archives and not inputs.can_be_read_again:
            inputs.make_rereadable()
        census = counting.count_reads(counting.index_of(order), inputs, workers)
        result.census = quality_of(census, partial(counting.name_of, order))
        if table and counts is not None:
            table.write(counting.counts_table(order, census, counts))
        if order.archives:
            files, read = (
                {report.archive: report.file for report in result.archives},
                counting.oligos_read(order, census),
            )
            del census  # its index is larger than all that a decode needs
            result.archives = list(counting.outcomes(order, read, inputs, profile, workers))
            for report in result.archives:
                report.file = files.get(report.archive)
                result.problems += (
                    [f"archive {report.archive} does not come back: {report.error}"] if report.error else []
                )
    if not result.census.reads_matched:
        result.problems.append("no read is of these designs; check that they belong together")
    if alike := result.census.indistinguishable:
        names = first_few([" = ".join(names[:SHOWN_ROWS]) for names in alike], SHOWN_ROWS)
        result.warnings.append(
            f"{sum(map(len, alike)):,} designs cannot be told apart, and share their reads evenly: {names}"
        )


def check(
    order: Reads,
    reads: Reads | None = None,
    *,
    counts: Target | None = None,
    file: Name | Sequence[Name] = (),
    primers: str | Sequence[str] | None = None,
    avoid: Sequence[str] = (),
    vendor: str | None = None,
    profile: ProfileLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Checked:
    """Check that the sheets of an order are whole and, with `reads`, what became of each oligo.

    A fault raises nothing: see `Checked.passed`. `file` is the file or folder that the order should hold, or several.
    See `dloco check --help` for the rest.
    """
    if counts is not None and reads is None:
        raise OptionError("counts are those of reads; name the reads after the order")
    flanks = None if primers is None else parse_primers(primers)
    limits = None if vendor is None else vendor_called(vendor)
    motifs, result, sheets = [avoid] if isinstance(avoid, str) else avoid, Checked(), as_sources(order)
    digests = {path: _sha256(path) for path in ([file] if isinstance(file, str | os.PathLike) else file)}
    refuse_overlap([*sheets, *digests, profile], [counts])
    with Workers(threads, progress) as workers:
        opened = open_order(sheets, profile, result.problems, workers)
        result.rows = len(opened.rows)
        if opened.archives or reads is None or digests:  # else they are anyone's designs, which can have no fault
            _check_sheet(result, opened, digests, flanks, motifs, profile, workers)
        if limits:
            result.problems += limits.objections(distinct(opened.rows.sequences.lengths).tolist(), result.rows)
        if reads is not None:
            _check_reads(result, opened, reads, counts, profile, workers)
    margins = (report.margin if report.best_margin is None else report.best_margin for report in result.archives)
    result.margin = min((margin for margin in margins if margin is not None), default=None)
    result.recovered = bool(result.archives) and all(report.recovered for report in result.archives)
    result.passed, result.warnings = not result.problems, list(dict.fromkeys(result.warnings))
    return result
