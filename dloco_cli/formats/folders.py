"""Finds the files of a run folder, and says which of those that look like reads are passed over."""

import os
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from dloco_cli.base.paths import real_path
from dloco_cli.formats.unpacking.limits import MAX_FOLDER_DEPTH
from dloco_cli.formats.unpacking.sniff import is_named_like_reads
from dloco_cli.formats.unpacking.streams import Warn


def _silent(message: str) -> None:
    pass


def _is_too_deep(folder: Path) -> bool:
    return len(folder.parts) > MAX_FOLDER_DEPTH


def _hides_reads(path: Path) -> bool:
    shallow = takewhile(lambda level: not _is_too_deep(Path(level[0])), os.walk(path))
    inside = (name for _, _, names in shallow for name in names)
    return is_named_like_reads(path.name) or any(map(is_named_like_reads, inside))


def walk(folder: Path, seen: set[Path], warn: Warn = _silent, hidden: list[Path] | None = None) -> Iterator[Path]:
    """The files below a folder, in order, but for hidden ones and those in the folders that are `seen`.

    The hidden files and folders are added to `hidden`.
    """
    seen.add(real_path(folder))
    if _is_too_deep(folder):
        return warn(f"{folder}: the folder is skipped: it lies deeper than the limit of {MAX_FOLDER_DEPTH} folders")
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        return warn(f"{folder}: the folder is skipped: {error.strerror}")
    for path in paths:
        try:
            if path.name.startswith("."):
                if hidden is not None and real_path(path) not in seen:
                    hidden.append(path)
                if _hides_reads(path):
                    warn(f"{path}: it is skipped because it is hidden; name it to have it read")
            elif path.is_file():
                yield path
            elif path.is_dir():
                yield from walk(path, seen, warn, hidden) if real_path(path) not in seen else ()
            elif path.is_symlink() and not path.exists():
                warn(f"{path}: the link is skipped: what it points to is not there")
            elif is_named_like_reads(path.name):
                warn(f"{path}: it is skipped because it is no regular file; name it to have it read")
        except OSError as error:
            warn(f"{path}: it is skipped: {error.strerror}")
