"""Lists the samples of a batch, each with its files: from a sheet, from a run's folder, or from both."""

import contextlib
import glob
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from dloco_cli.base.errors import DlocoError, InputError
from dloco_cli.base.paths import real_path
from dloco_cli.base.texts import first_few
from dloco_cli.design.primers import parse_primers
from dloco_cli.formats.folders import walk
from dloco_cli.formats.unpacking.sniff import is_named_like_reads
from dloco_cli.formats.unpacking.streams import Warn
from dloco_cli.samples.folders import Group, find_groups, labels_of
from dloco_cli.samples.sample import Sample
from dloco_cli.samples.sheets import Entry, SampleSheet, read_sheet

Groups = dict[Group, list[Path]]
_SHA256 = re.compile(r"(?:sha-?256[:= ]\s*)?([0-9a-f]{64})(?:\s.*)?", re.IGNORECASE)
_RUN_SHEET = re.compile(r"sample_?sheet.*\.csv", re.IGNORECASE)
_SHOWN_SAMPLES = 10


def _matches(cell: str, bases: Sequence[Path]) -> tuple[list[Path], bool]:
    """The paths that a cell stands for, and whether it is a glob. It may have been typed on Windows or a Mac."""
    spellings = cell, cell.replace("\\", "/"), *(unicodedata.normalize(form, cell) for form in ("NFC", "NFD"))
    texts = [os.path.expanduser(text) for text in dict.fromkeys(spellings)]  # noqa: PTH111 (Path's may raise)
    for base in bases:
        if existing := [base / text for text in texts if os.path.exists(base / text)]:  # noqa: PTH110 (likewise)
            return existing[:1], False
        for text in filter(glob.has_magic, texts):
            if found := sorted(glob.glob(text, root_dir=base, recursive=True)):  # noqa: PTH207 (it may be absolute)
                return [base / path for path in found], True
    return [], False


def _add_paths(sample: Sample, entry: Entry, bases: Sequence[Path], skipped: set[Path]) -> None:
    for cell in entry.paths:
        paths, is_glob = _matches(cell, bases)
        before = len(sample.named) + len(sample.found)
        for path in paths:
            if path.is_dir():
                sample.found += walk(path, set(skipped), sample.notes.append)
            elif not is_glob:
                sample.named.append(path)
            elif skipped.isdisjoint(real_path(path).parents):
                sample.found.append(path)
        if len(sample.named) + len(sample.found) == before:
            sample.notes.append(f"there is no file {'in' if paths else 'at'} {bases[0] / cell}")
    sample.named, sample.found = list(dict.fromkeys(sample.named)), list(dict.fromkeys(sample.found))


def _add_expectations(sample: Sample, entry: Entry, bases: Sequence[Path]) -> None:
    if cell := entry.cells.get("sha256"):
        if not (found := _SHA256.fullmatch(cell)):
            raise InputError(f"{cell!r} is no SHA-256, which has 64 digits and letters; `sha256sum FILE` prints it")
        if sample.expected not in ([], [found[1].lower()]):
            raise InputError(f"{sample.name} has another sha256 in an earlier row; give each sample a name of its own")
        sample.expected = [found[1].lower()]
    if cell := entry.cells.get("primers"):
        words = re.split(r"[\s,;/+]+", cell)
        if sample.primers not in (None, primers := parse_primers(words if words[1:] else cell)):
            raise InputError(f"{sample.name} has other primers in an earlier row; give each sample a name of its own")
        sample.primers = primers
    if cell := entry.cells.get("order"):
        if not (paths := _matches(cell, bases)[0]):
            raise InputError(f"there is no order at {bases[0] / cell}; paths count from the sheet's folder")
        sample.orders = list(dict.fromkeys([*sample.orders, *paths]))


def _by_illumina_names(entries: dict[str, Entry], groups: Groups) -> dict[str, list[Group]]:
    """Files are called after Sample_ID or, by bcl2fastq, after Sample_Name. Where names clash, their numbers decide."""

    def plain(name: str) -> str:
        return re.sub(r"[\W_]+", "-", name)  # some programs write a dash for every mark

    by_name: dict[str, list[Group]] = {}
    for group in groups:
        by_name.setdefault(plain(group.name), []).append(group)
    numbers, chosen = {name: number for number, name in enumerate(entries, 1)}, list[dict[str, list[Group]]]()
    for column in ("sampleid", "samplename"):
        called = {name: entry.cells.get(column, name) for name, entry in entries.items()}
        rivals: dict[str, list[str]] = {}
        for name, text in called.items():
            rivals.setdefault(plain(text), []).append(name)
        chosen.append({name: [] for name in entries})
        for text, names in rivals.items():
            for group in by_name.get(text, ()):
                exact = [name for name in names if called[name] == group.name] or names
                for name in exact if len(exact) == 1 else [name for name in exact if numbers[name] == group.number]:
                    chosen[-1][name].append(group)
    return max(chosen, key=lambda one: sum(1 + (own[0].number == numbers[name]) for name, own in one.items() if own))


def _by_minknow_names(entry: Entry, groups: Groups) -> list[Group]:
    """Folders are called after the alias if there is one, and else after the barcode."""
    digits = re.fullmatch(r"(?:barcode|bc|nb)? ?([0-9]{1,9})", entry.cells.get("barcode", ""), re.IGNORECASE)
    flow_cell = entry.cells.get("flowcellid", "")
    own = [group for group, files in groups.items() if any(flow_cell in str(path) for path in files)]
    if not digits:  # a run of one sample
        return [group for group in own or groups if group.name == entry.name] or (own if flow_cell else [])
    candidates = own or list(groups)
    by_alias = [group for group in candidates if group.name == entry.cells.get("alias")]
    return by_alias or [group for group in candidates if re.search(f"(^|_)barcode0*{int(digits[1])}$", group.name)]


def _groups_meant(sheet: SampleSheet, groups: Groups) -> dict[str, list[Group]]:
    if sheet.kind != "minknow":
        return _by_illumina_names({entry.name: entry for entry in sheet.entries}, groups)
    meant: dict[str, list[Group]] = {}
    for entry in sheet.entries:
        meant[entry.name] = list(dict.fromkeys([*meant.get(entry.name, ()), *_by_minknow_names(entry, groups)]))
    return meant


def _listed(
    sheet: SampleSheet, bases: Sequence[Path], groups: Groups, skipped: set[Path]
) -> tuple[list[Sample], Groups]:
    """The samples of a sheet, and the groups that it leaves out. Rows of one name go together."""
    samples: dict[str, Sample] = {}
    for entry in sheet.entries:
        sample = samples.setdefault(entry.name, Sample(name=entry.name, place=entry.place))
        try:
            _add_expectations(sample, entry, bases)
        except DlocoError as error:
            raise InputError(f"{entry.place}: {error}") from error
        _add_paths(sample, entry, bases, skipped)
    meant = {} if sheet.kind == "paths" else _groups_meant(sheet, groups)
    for name, own in meant.items():
        samples[name].found = [path for group in own for path in groups[group]]
        samples[name].notes += [] if samples[name].found else [f"no file in {bases[-1]} is named after this sample"]
    orders = {real_path(path) for sample in samples.values() for path in sample.orders}
    for sample in samples.values() if orders else ():  # among the reads, an order would hide what the DNA lacks
        sample.found = [path for path in sample.found if real_path(path) not in orders]
    taken = {group for own in meant.values() for group in own}
    return list(samples.values()), {group: files for group, files in groups.items() if group not in taken}


def _own_sheet(runs: Sequence[Path]) -> Path | None:
    """The one that a sequencer left in the run's folder."""
    with contextlib.suppress(OSError):
        sheets = [path for run in runs if run.is_dir() for path in run.iterdir() if _RUN_SHEET.fullmatch(path.name)]
        return sheets[0] if len(sheets) == 1 else None
    return None


def _from_folders(runs: Sequence[Path], skipped: set[Path], warn: Warn) -> list[Sample]:
    groups, samples = find_groups(runs, skipped, warn), list[Sample]()
    if path := _own_sheet(runs):
        try:
            sheet = read_sheet(path)
            listed, left = _listed(sheet, [path.parent], groups, skipped)
            if sheet.kind == "paths":
                warn(f"{path} is not used; give it in place of the folder to have its samples")
            elif len(left) < len(groups):
                samples, groups = listed, left
        except InputError as error:
            warn(f"{path} is not used: {error}")
    taken = {sample.name for sample in samples}
    for group, label in labels_of(groups).items():
        notes = [] if groups[group] else ["its folder holds no file of reads"]
        samples.append(
            Sample(name=f"{label} (not in the sheet)" if label in taken else label, found=groups[group], notes=notes)
        )
    if not samples:
        raise InputError(
            f"no sample's reads are in {first_few(list(map(str, runs)), _SHOWN_SAMPLES)}; give the folder of a run "
            "that has been basecalled and demultiplexed, or a sample sheet"
        )
    return samples


def list_samples(paths: Sequence[Path], skipped: set[Path], warn: Warn) -> list[Sample]:
    """Of the `paths`, one may be a sample sheet. The others are folders of reads, or their files.

    The `skipped` folders hold results.
    """
    if absent := [path for path in paths if not os.path.exists(path)]:  # noqa: PTH110 (Path.exists may raise)
        raise InputError(f"cannot read {absent[0]}: it is not there; check the path")
    runs = [path for path in paths if path.is_dir() or is_named_like_reads(path.name)]
    if len(sheets := [path for path in paths if path not in runs]) > 1:
        raise InputError(f"{sheets[0]} and {sheets[1]} would both be sample sheets; give one, or the reads' folder")
    if not sheets:
        return _from_folders(runs, skipped, warn)
    try:
        sheet = read_sheet(sheets[0])
        if sheet.kind == "names" and not runs:
            raise InputError("it has no column `reads`; add that, or name the run's folder after the sheet")
        searched = runs or [sheets[0].parent]
        groups = {} if sheet.kind == "paths" else find_groups(searched, skipped, warn)
        if sheet.kind != "paths" and not groups:
            raise InputError(f"no sample's reads are in {searched[0]}; name the run's folder after the sheet")
        samples, left = _listed(sheet, [sheets[0].parent, *filter(Path.is_dir, runs)], groups, skipped)
    except InputError as error:
        raise InputError(f"{sheets[0]}: {error}") from error
    if left:
        names = first_few(list(labels_of(left).values()), _SHOWN_SAMPLES)
        warn(f"the run also has reads of {names}, which the sheet does not list")
    return samples
