"""Files that appear whole or not at all."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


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


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str], sync: bool = True) -> Iterator[BinaryIO]:
    """Replace `path` when the block ends without an exception. Devices and pipes are written directly.

    Without `sync` a power cut may leave the file damaged, which suits only files that carry a check-sum.
    """
    given = Path(path)
    if given.exists() and (not given.is_file() or given.absolute().parent in (Path("/dev"), Path("/dev/fd"))):
        with given.open("ab") as device:
            yield device
        return
    target = Path(os.path.realpath(given))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(given))
    staged = target.with_name(f".dloco-{os.urandom(6).hex()}.tmp")
    try:
        unnamed = _open_unnamed(target.parent)
        with staged.open("xb") if unnamed is None else os.fdopen(unnamed, "wb") as file:
            yield file
            file.flush()
            if sync:
                os.fsync(file.fileno())
            if target.exists():
                os.fchmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
            if unnamed is not None:
                _give_name(unnamed, staged)
        staged.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(staged)):
            raise OSError(error.errno, error.strerror, str(given)) from error
        raise
    finally:
        with contextlib.suppress(OSError):
            staged.unlink()
