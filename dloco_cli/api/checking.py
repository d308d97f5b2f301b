"""Checks a sheet before anyone pays for it."""

import dataclasses
import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dloco_cli.api.endpoints import Reads
from dloco_cli.api.ordered import Findings, Reported, examine, lost_in_words, open_order
from dloco_cli.base.errors import InputError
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


def check(
    order: Reads,
    *,
    file: Name | Sequence[Name] = (),
    primers: str | Sequence[str] | None = None,
    avoid: Sequence[str] = (),
    vendor: str | None = None,
    profile: ProfileLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Checked:
    """Check that the sheets of an order are whole. A fault raises nothing: see `Checked.passed`.

    `file` is the file or folder that the order should hold, or several. See `dloco check --help` for the rest.
    """
    flanks, limits = (
        None if primers is None else parse_primers(primers),
        None if vendor is None else vendor_called(vendor),
    )
    motifs, result = [avoid] if isinstance(avoid, str) else avoid, Checked()
    digests = {path: _sha256(path) for path in ([file] if isinstance(file, str | os.PathLike) else file)}
    with Workers(threads, progress) as workers:
        damage: list[str] = []
        opened = open_order(order, profile, damage, workers)
        findings = examine(opened, profile, workers, motifs)
    result.rows, result.lost, result.lost_names = len(opened.rows), findings.lost, findings.lost_names
    result.faults = [*findings.faults, *(_motif_faults(opened, motifs) if motifs else ())]
    result.archives = [one.report for one in findings.archives]
    result.recovered = bool(result.archives) and all(report.recovered for report in result.archives)
    result.margin = min((report.margin for report in result.archives if report.margin is not None), default=None)
    result.problems = [
        *damage,
        *_row_problems(opened, findings, result.faults),
        *_flank_problems(opened, flanks),
        *(_file_problems(findings.archives, digests, result.warnings) if digests and findings.archives else ()),
        *(
            limits.objections(np.flatnonzero(np.bincount(opened.rows.sequences.lengths)).tolist(), result.rows)
            if limits
            else ()
        ),
    ]
    result.passed = not result.problems
    return result
