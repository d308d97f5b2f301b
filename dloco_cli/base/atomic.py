"""Files that appear whole or not at all."""

import contextlib
import errno
import io
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

STAGED_NAMES = ".dloco-*.tmp"
"""Of files that are not yet in their place."""


def _open_unnamed(folder: Path) -> int | None:
    """A file with no name, of which even SIGKILL leaves nothing. None where the system has no such thing."""
    if hasattr(os, "O_TMPFILE") and Path("/proc/self/fd").is_dir():
        with contextlib.suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


def _give_name(descriptor: int, path: Path) -> None:
    # Only with a directory descriptor does Python call linkat, which can follow the link in /proc.
    folder = os.open("/proc/self/fd", os.O_RDONLY)
    try:
        os.link(str(descriptor), path, src_dir_fd=folder)
    finally:
        os.close(folder)


class _NamedFile(io.FileIO):
    """An output file whose failures carry the name that the user gave, whichever other open outputs they pass."""

    def __init__(self, file: int | Path, mode: str, shown: Path) -> None:
        self._shown = shown
        with _blaming(shown):
            super().__init__(file, mode)

    def write(self, data: Any, /) -> int:
        with _blaming(self._shown):
            return super().write(data)


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def _take_over(descriptor: int, old: os.stat_result) -> None:
    """Gives a new file the owner and permissions of the one that it replaces.

    Only root may give a file away, but anyone may keep a group that they are in.
    """
    for owner in (old.st_uid, -1):
        with contextlib.suppress(OSError):
            os.fchown(descriptor, owner, old.st_gid)
            break
    os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _sync_folder(folder: Path) -> None:
    """Or a power cut could undo the renaming. Some file systems cannot, and a drop box cannot be opened."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str], sync: bool = True) -> Iterator[BinaryIO]:
    """Replace `path` when the block ends without an exception. Devices and pipes are written directly.

    Without `sync` a power cut may leave the file damaged, which suits only files that carry a check-sum.
    """
    given = Path(path)
    if given.exists() and (not given.is_file() or given.absolute().parent in (Path("/dev"), Path("/dev/fd"))):
        with io.BufferedWriter(_NamedFile(given, "a", given)) as device:
            yield device
        return
    target = Path(os.path.realpath(given))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(given))
    staged = target.with_name(STAGED_NAMES.replace("*", os.urandom(6).hex()))
    try:
        unnamed = _open_unnamed(target.parent)
        with io.BufferedWriter(_NamedFile(staged if unnamed is None else unnamed, "x", given)) as file:
            yield file
            with _blaming(given):
                file.flush()
                if target.exists():
                    _take_over(file.fileno(), target.stat())
                if sync:
                    os.fsync(file.fileno())
                if unnamed is not None:
                    _give_name(unnamed, staged)
        with _blaming(given):
            staged.replace(target)
        if sync:
            _sync_folder(target.parent)
    finally:
        with contextlib.suppress(OSError):
            staged.unlink()
