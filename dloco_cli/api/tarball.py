"""Folders as one stored file, a tar file packed with xz, and back."""

import hashlib
import io
import lzma
import os
import posixpath
import stat
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from types import SimpleNamespace
from typing import IO, BinaryIO, cast

from dloco_cli.base.atomic import STAGED_NAMES
from dloco_cli.base.errors import InputError, OptionError
from dloco_cli.base.paths import real_path
from dloco_cli.formats.unpacking.compression import read_chunks
from dloco_cli.formats.unpacking.containers import tar_entries
from dloco_cli.formats.unpacking.limits import MAX_FOLDER_DEPTH, MAX_MEMBERS
from dloco_cli.formats.unpacking.sniff import is_tar
from dloco_cli.formats.unpacking.streams import CHUNK_BYTES, ByteStream, Chunks, Readable, peek
from dloco_cli.work.spool import Scratch

MAX_EXTRACTED = (1_000_000_000, 100)
"""Bytes, or so many times the stored file if that is more."""
_PACKED_ON = 315_532_800
"""1980, the earliest date that every system takes. A copy of a folder has other dates, and must pack alike."""
_MOST_LINKS = 255
"""That are followed in one path. Linux stops at 40, and macOS at 32."""
_TOO_DEEP = f"folders within one another past the limit of {MAX_FOLDER_DEPTH}"
_BY_HAND = "decode with -o FILE instead, and look into that with `tar tf FILE`"


def _most_extracted(stored: int) -> int:
    return max(MAX_EXTRACTED[0], MAX_EXTRACTED[1] * stored)


def _escapes(name: str) -> bool:
    return posixpath.normpath(name).partition("/")[0] in ("", "..")


def _is_too_deep(name: str) -> bool:
    return len(PurePosixPath(name).parts) > MAX_FOLDER_DEPTH


def _leads_outside(link: str, targets: Mapping[str, str], depth: int) -> bool:
    """Whether a link, as written or as followed through the others, leaves the folders at this depth of the names.

    One in a loop leads nowhere. Packing and extracting both ask this, so that they agree.
    """
    if _escapes(posixpath.join(*link.split("/")[depth:], "..", targets[link])):
        return True
    place, ahead, followed = link.split("/")[:-1], [link.rpartition("/")[2]], 0
    while ahead and followed <= _MOST_LINKS:
        step = ahead.pop()
        if step == "..":
            if len(place) <= depth:
                return True
            place.pop()
        elif (target := targets.get("/".join([*place, step]))) is not None:
            if target.startswith("/"):
                return True
            ahead, followed = ahead + target.split("/")[::-1], followed + 1
        elif step not in ("", "."):
            place.append(step)
    return False


def _top_name(path: str | os.PathLike[str]) -> str:
    return Path(os.path.abspath(path)).name or "root"  # noqa: PTH100 (keeps a link's name)


def list_files(paths: Sequence[str | os.PathLike[str]]) -> dict[str, Path]:
    """Lists what is to be packed, by the name that each entry gets.

    A path that is given is followed; links below it are stored as links.
    """
    listed: dict[str, Path] = {}

    def add(name: str, path: Path) -> None:
        listed[name] = path
        if len(listed) > MAX_MEMBERS:
            raise InputError(f"there are more than the limit of {MAX_MEMBERS:,} files; pack them with `tar` yourself")
        if _is_too_deep(name):
            raise InputError(f"{name.partition('/')[0]} has {_TOO_DEEP}; pack it with `tar` yourself")
        children = sorted(path.iterdir()) if stat.S_ISDIR(path.lstat().st_mode) else []
        for child in (child for child in children if not child.match(STAGED_NAMES)):  # an output that is being written
            add(f"{name}/{child.name}", child)

    try:
        for given in paths:
            if (name := _top_name(given)) in listed:
                raise OptionError(f"two of the paths are called {name}; pack the folder that holds both")
            add(name, real_path(given, must_exist=True))
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}; check the path") from error
    return dict(sorted(listed.items(), key=lambda item: item[0].split("/")))


def _link_targets(files: dict[str, Path]) -> dict[str, str]:
    """What each link is to hold.

    One that comes into its own folder from outside, as a full path does, is rewritten, so that it works anywhere.
    """
    # Path would tidy them.
    targets = {name: os.readlink(path) for name, path in files.items() if path.is_symlink()}  # noqa: PTH115
    for name in [name for name in targets if _leads_outside(name, targets, depth=1)]:
        target, top = files[name].parent / targets[name], files[name.partition("/")[0]]
        within = (above for above in (target, *target.parents) if real_path(above) == top)
        if entry := next(within, None):
            climb = [".."] * (name.count("/") - 1)
            targets[name] = "/".join([*climb, *target.relative_to(entry).parts]) or "."
    for name in (name for name in targets if _leads_outside(name, targets, depth=1)):
        raise InputError(
            f"{files[name]} is a link to something outside the folder; replace it with a copy, or remove it"
        )
    return {name: str(PurePosixPath(target)) for name, target in targets.items()}


def _entry(name: str, path: Path, targets: Mapping[str, str]) -> tarfile.TarInfo:
    entry, status = tarfile.TarInfo(name), path.lstat()
    entry.mtime, entry.mode = _PACKED_ON, 0o755 if status.st_mode & stat.S_IXUSR else 0o644
    if stat.S_ISREG(status.st_mode):
        entry.size = status.st_size
    elif stat.S_ISDIR(status.st_mode):
        entry.type = tarfile.DIRTYPE
    elif name in targets:
        entry.type, entry.linkname = tarfile.SYMTYPE, targets[name]
    else:
        raise InputError(f"{path} is a device, pipe or socket, which cannot be stored; move it out of the folder")
    return entry


class _Stored(Scratch):
    write = Scratch.append


def _write_tar(files: dict[str, Path], file: object) -> int:
    """Returns the bytes that the files hold."""
    size, targets = 0, _link_targets(files)
    with tarfile.open(fileobj=cast("IO[bytes]", file), mode="w|", format=tarfile.PAX_FORMAT) as tar:
        for name, path in files.items():
            try:
                entry = _entry(name, path, targets)
                with path.open("rb") if entry.isreg() else io.BytesIO() as content:
                    tar.addfile(entry, content)
            except OSError as error:
                if error.filename not in (None, str(path)):  # scratch space
                    raise
                cause = error.strerror or "it shrank while it was read"
                raise InputError(f"cannot read {path}: {cause}; nothing was written") from error
            size += entry.size
    return size


def packed(files: dict[str, Path], warn: Callable[[str], None]) -> BinaryIO:
    """Packs files and folders into a compressed tar file, the same for any copy of them."""
    stored = _Stored()
    with lzma.open(cast("IO[bytes]", stored), "wb") as xz:
        size = _write_tar(files, xz)
    if size > _most_extracted(stored.size):
        warn("these files unpack to more than --extract takes; decode them with -o, and unpack that with `tar`")
    return cast("BinaryIO", ByteStream(stored.chunks()))


def _refuse(problem: str) -> InputError:
    return InputError(f"nothing was extracted: {problem}; {_BY_HAND}")


def is_packed(stored: Chunks) -> bool:
    """Whether it is a tar file, compressed or not."""
    return is_tar(peek(read_chunks(ByteStream(stored), lambda problem: None)[0])[0])


def _stretches(entry: tarfile.TarInfo) -> list[tuple[int, int]]:
    """The start and the length of each part of a member that is stored. Those between are a sparse file's holes."""
    stretches = cast("list[tuple[int, int]] | None", entry.sparse)
    if not all(0 <= start <= start + length <= entry.size for start, length in stretches or ()):
        raise _refuse(f"the map of the sparse file {entry.name} is damaged")
    return [(0, entry.size)] if stretches is None else stretches


def _write(file: IO[bytes], entry: tarfile.TarInfo, content: Readable) -> None:
    for start, left in _stretches(entry):
        file.seek(start)
        while left and (data := content.read(min(left, CHUNK_BYTES))):
            left -= file.write(data)
    file.truncate(entry.size)


def _entries(stored: Chunks, size: int) -> Iterator[tuple[PurePosixPath, tarfile.TarInfo, Readable]]:
    def fail(problem: str) -> None:
        raise _refuse(f"the stored file is no sound tar file ({problem.partition(';')[0]})")

    head, chunks = peek(read_chunks(ByteStream(stored), fail)[0])
    if not is_tar(head):
        raise InputError("the file is back, but it is no packed folder; decode it with -o FILE, without --extract")
    total = 0
    for number, (entry, content) in enumerate(tar_entries(ByteStream(chunks), fail), 1):
        total += sum(length for _, length in _stretches(entry))
        if total > _most_extracted(size) or number > MAX_MEMBERS:
            raise _refuse(f"it holds more than the limit of {MAX_MEMBERS:,} files or {_most_extracted(size):,} bytes")
        if _escapes(entry.name) or ".." in PurePosixPath(entry.name).parts:
            raise _refuse(f"{entry.name} would lie outside the folder")
        if _is_too_deep(entry.name):
            raise _refuse(f"it has {_TOO_DEEP}")
        if not (entry.isreg() or entry.isdir() or entry.issym() or entry.islnk()):
            raise _refuse(f"{entry.name} is a device or a pipe")
        yield PurePosixPath(entry.name), entry, content


def _unpack(stored: Chunks, size: int, root: Path) -> None:
    """Links come last, so that nothing is written through one."""
    targets: dict[str, str] = {}
    for name, entry, content in _entries(stored, size):
        (root / name if entry.isdir() else (root / name).parent).mkdir(parents=True, exist_ok=True)
        if entry.isreg():
            mode = 0o777 if entry.mode & stat.S_IXUSR else 0o666
            with os.fdopen(os.open(root / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
                _write(file, entry, content)
        elif entry.islnk():
            if _escapes(entry.linkname) or ".." in PurePosixPath(entry.linkname).parts:
                raise _refuse(f"the link {name} leads outside the folder")
            if (twin := str(PurePosixPath(entry.linkname))) in targets:  # a second name of a symbolic link
                targets[str(name)] = targets[twin]
            else:
                (root / name).hardlink_to(root / twin)
        elif entry.issym():
            targets[str(name)] = entry.linkname
    for link, target in targets.items():
        (root / link).symlink_to(target)
    for link in targets:
        # The disk is asked too, since it may take two names for one that differ only in case.
        is_outside = (root / link).exists() and not Path(os.path.realpath(root / link)).is_relative_to(root)
        if is_outside or _leads_outside(link, targets, depth=0):
            raise _refuse(f"the link {link} leads outside the folder")


def _top_names(stored: Chunks, size: int) -> list[str]:
    return sorted({name.parts[0] for name, _, _ in _entries(stored, size) if name.parts})


def names_in(stored: Chunks, size: int) -> list[str]:
    """The files in a tar file or, if it has none, its folders."""
    entries = [(str(name), entry.isdir()) for name, entry, _ in _entries(stored, size)]
    return [name for name, is_folder in entries if not is_folder] or [name for name, _ in entries]


def packed_from(stored: Callable[[], Chunks], size: int, paths: Sequence[str | os.PathLike[str]]) -> list[int]:
    """Which of these paths make up the stored tar file, or none if it is not just what they pack to.

    The two are compared unpacked, since another version of xz may compress them otherwise.
    """
    try:
        tops = _top_names(stored(), size)
    except InputError:
        return []
    numbers = {_top_name(path): number for number, path in enumerate(paths)}
    if not set(tops) <= numbers.keys():
        return []
    ours, theirs = hashlib.sha256(), hashlib.sha256()
    _write_tar(list_files([paths[numbers[top]] for top in tops]), SimpleNamespace(write=ours.update))
    for chunk in read_chunks(ByteStream(stored()), lambda problem: None)[0]:
        theirs.update(chunk)
    return [numbers[top] for top in tops] if ours.digest() == theirs.digest() else []


def taken_names(stored: Chunks, size: int, folder: str | os.PathLike[str]) -> list[str]:
    """The names at the top of a tar file that already exist in the folder."""
    return [name for name in _top_names(stored, size) if os.path.lexists(Path(folder, name))]


def extract(stored: Callable[[], Chunks], size: int, folder: str | os.PathLike[str]) -> None:
    """All of it or nothing. It is checked whole, unpacked into a hidden folder, and then moved into place."""
    tops = _top_names(stored(), size)
    if taken := [name for name in tops if os.path.lexists(Path(folder, name))]:
        raise OptionError(f"nothing was extracted: {Path(folder, taken[0])} exists; move it, or choose another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".dloco-", dir=folder) as staging:
        try:
            _unpack(stored(), size, real_path(staging))
        except (FileExistsError, NotADirectoryError, FileNotFoundError, ValueError) as error:
            raise _refuse("a name in it stands twice, or cannot be a file's") from error
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(folder)) from error
        for name in tops:
            Path(staging, name).rename(Path(folder, name))
