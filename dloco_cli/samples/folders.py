"""Finds the samples of a run by the names of its files and folders."""

import contextlib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from dloco_cli.base.errors import InputError
from dloco_cli.base.paths import real_path
from dloco_cli.formats.folders import walk
from dloco_cli.formats.input_file import InputFile
from dloco_cli.formats.pairing import find_pairings
from dloco_cli.formats.unpacking.sniff import is_named_like_reads
from dloco_cli.formats.unpacking.streams import Warn

_SUFFIXES = re.compile(
    r"(\.(f(ast)?[aq]|fna|fas|u?bam|sam|cram|sra|tar|tgz|zip|txt|seq|b?gz|gzip|bz2|xz|zstd?|ora))+$", re.I
)
_ILLUMINA = re.compile(r"(?P<name>.+)_S(?P<number>\d+)(_L\d{3})?_[RI]\d(_\d{3})?")
_MINKNOW_FILE = re.compile(r"[^_]+_(?:pass|fail)_(?P<name>.+?)(?:_[0-9a-f]{8}){1,2}_\d+")
_BY_QUALITY = re.compile(r"((fastq|bam)_)?(pass|fail)")
_BARCODE = re.compile(r"barcode\d+")
_LANE_AND_MATE = re.compile(
    r"([._-]L\d{3})?([._-]([RI]\d|read[12]|mate[12]|forward|reverse|fwd|rev)([._-]\d{3})?)?$", re.I
)
_UNSORTED = re.compile(r"(^|[._-])(undetermined|unclassified)$", re.IGNORECASE)
"""What demultiplexers call the reads that they could not place."""


class Group(NamedTuple):
    """What the files of one sample have in common."""

    name: str
    place: Path = Path()
    """The folder within which that name is its own."""
    number: int = 0
    """Illumina's: its place in the sample sheet."""


def _opened(path: Path) -> InputFile | None:
    with contextlib.suppress(InputError, OSError):
        return InputFile(path, True, [])
    return None


def _may_hold_reads(path: Path, warn: Warn) -> bool:
    """A file that is named like reads counts even if it has none, so that a dead sample shows."""
    if is_named_like_reads(path.name) and not path.name.lower().endswith("qc.zip"):
        return True
    file = _opened(path)
    is_table = file and len(file.head) and (file.kind == "sheet" or path.suffix.lower() == ".xlsx")
    if is_table:
        warn(f"{path}: a table of sequences is taken for an order, and for no sample; list it in a sheet if it is one")
    return bool(file and len(file.head) and not is_table)


def _stem(path: Path) -> str:
    return _SUFFIXES.sub("", path.name) or path.name


def _by_convention(path: Path) -> Group | None:
    """As Illumina's programs and MinKNOW name things."""
    if found := _ILLUMINA.fullmatch(_stem(path)):
        return Group(found["name"], number=int(found["number"]))
    for below, folder in zip((path, *path.parents), path.parents, strict=False):
        if _BY_QUALITY.fullmatch(folder.name) and below != path:
            return Group(below.name, folder.parent)
    if _BARCODE.fullmatch(path.parent.name) or _UNSORTED.search(path.parent.name):
        return Group(path.parent.name, path.parent.parent)
    if found := _MINKNOW_FILE.fullmatch(_stem(path)):
        is_barcoded = not re.fullmatch("[0-9a-f]{8}", found["name"])
        run = path.parent.parent if _BY_QUALITY.fullmatch(path.parent.name) else path.parent
        return Group(found["name"] if is_barcoded else real_path(run).name, run)
    return None


def _are_mates(first: Path, second: Path) -> bool:
    """Only their reads tell x_1 and x_2 from two samples."""
    files = [file for path in (first, second) if (file := _opened(path)) and len(file.head)]
    return not files or any(len(pairing.files) == 2 for pairing in find_pairings(files, lambda warning: None))


def _stems_in(files: Sequence[Path]) -> dict[Path, str]:
    """Of one folder's files, without their marks of lane and mate."""
    stems = {path: _LANE_AND_MATE.sub("", _stem(path)) or real_path(path.parent).name for path in files}
    by_stem = {stem: path for path, stem in stems.items()}
    for path, stem in list(stems.items()):
        if re.search(r".[._-]1$", stem) and (second := by_stem.get(f"{stem[:-1]}2")) and f"{stem[:-1]}3" not in by_stem:
            stems |= dict.fromkeys((path, second), stem[:-2]) if _are_mates(path, second) else {}
    return stems


def _by_plain_names(files: Iterable[Path], roots: Sequence[Path]) -> Iterator[tuple[Path, Group]]:
    """Among several subfolders, one whose files differ only in a last number is a sample. Elsewhere each name is."""
    by_folder: dict[Path, list[Path]] = {}
    for path in files:
        by_folder.setdefault(path.parent, []).append(path)
    for folder, own in by_folder.items():
        stems = _stems_in(own)
        is_alike = len({re.sub(r"([._-]|part|chunk|lane|batch)\d+$", "", stem) for stem in stems.values()}) == 1
        if is_alike and _BY_QUALITY.fullmatch(folder.name):
            yield from ((path, Group(real_path(folder.parent).name, folder.parent)) for path in own)
        elif is_alike and len(by_folder) > 1 and folder not in roots:
            yield from ((path, Group(folder.name, folder.parent)) for path in own)
        else:
            yield from ((path, Group(stem, folder)) for path, stem in stems.items())


def _natural(group: Group) -> tuple[object, ...]:
    return group.number, [int(part) if at % 2 else part for at, part in enumerate(re.split("([0-9]+)", group.name))]


def find_groups(runs: Sequence[Path], skipped: set[Path], warn: Warn) -> dict[Group, list[Path]]:
    """The files of each sample in some folders, or among some files. Reads that have no barcode are no sample."""
    seen = set(skipped)
    listed = (path for run in runs for path in (walk(run, seen, warn) if run.is_dir() else [run]))
    files = {path: _by_convention(path) for path in listed if _may_hold_reads(path, warn)}
    files.update(_by_plain_names([path for path, group in files.items() if not group], runs))
    groups: dict[Group, list[Path]] = {}
    for path, group in files.items():
        assert group
        groups.setdefault(group, []).append(path)
    names = {group.name for group in groups}
    bare = {folder.name for folder in seen - skipped if _BARCODE.fullmatch(folder.name)} - names
    groups |= {Group(name): [] for name in bare}
    return {group: groups[group] for group in sorted(groups, key=_natural) if not _UNSORTED.search(group.name)}


def labels_of(groups: Collection[Group]) -> dict[Group, str]:
    """Their names, with what sets them apart if several have one."""
    counts = Counter(group.name for group in groups)
    return {
        one: one.name
        if counts[one.name] == 1
        else f"{one.name}_S{one.number}"
        if one.number
        else str(one.place / one.name)
        for one in groups
    }
