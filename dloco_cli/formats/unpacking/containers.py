"""The members of tar and zip files, one after the other. None is ever written to disk."""

import contextlib
import copy
import os
import re
import struct
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import IO, NamedTuple, cast

from dloco_cli.base.errors import InputError
from dloco_cli.base.exhaustion import raise_if_exhausted
from dloco_cli.formats.unpacking.compression import decompress
from dloco_cli.formats.unpacking.limits import MAX_LINE, DamagedError, LimitError
from dloco_cli.formats.unpacking.notes import Notes
from dloco_cli.formats.unpacking.sniff import NotSequencesError
from dloco_cli.formats.unpacking.streams import HEAD_BYTES, ByteStream, Chunks, Readable, Warn
from dloco_cli.formats.unpacking.unindexed_zip import UnindexedZip
from dloco_cli.work.spool import scratch_error
from dloco_cli.work.tuning import MEMORY_BYTES

Zip = zipfile.ZipFile | UnindexedZip

_ZIP_STEP = 1 << 14
"""A read that fails loses what it had decompressed."""
_ENCRYPTED, _HAS_END_MARK = 1, 2
_STREAM_METHODS = (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA, 93, 95)
"""The last two are zstd and xz."""
_ZIP_END = re.compile(rb"PK\x05\x06.{18}", re.DOTALL)
_LONGEST_ZIP_END = 22 + 0xFFFF
_FIRST_OF_MANY = b"PK\x07\x08"
_SEE_ZIP64 = 0xFFFF
_OFFICE_PARTS = ("[Content_Types].xml", "_rels/", "docProps/", "xl/", "mimetype")
"""How the names in a workbook or another office document begin. It cannot be read without its index."""
_VOLUME_LABEL = b"V"
_HIDDEN = re.compile(r"(?:^|/)\.(?!\.?(?:/|$))[^/]*")


class Member(NamedTuple):
    """A file in a tar or zip file."""

    name: str
    content: Readable | None
    """None for a link, whose content is elsewhere."""
    hidden_by: str | None
    """The hidden folder that it lies in, or its own name if that is hidden."""


def _hidden_part(name: str, root: str) -> str | None:
    """The `root` is what was packed. As when a folder is given, its own name does not count."""
    is_below = name == root or name.startswith(f"{root}/")
    found = _HIDDEN.search(name, len(root) if is_below else 0)
    return name[: found.end()] if found else None


class _Headers:
    """What tarfile reads: only headers, which it would hold in memory at any size."""

    def __init__(self, source: ByteStream) -> None:
        self._source, self.tell, self.seek = source, source.tell, source.seek

    def read(self, size: int) -> bytes:
        if not 0 <= size <= MAX_LINE:
            raise tarfile.ReadError
        return self._source.take(size)


class _Stretch:
    def __init__(self, source: ByteStream, size: int) -> None:
        self._source, self._end = source, source.tell() + size

    def read(self, size: int, /) -> bytes:
        left = self._end - self._source.tell()
        return self._source.read(min(size, left)) if left > 0 else b""


class SeekingStream(ByteStream):
    """The bytes of a plain file, in which a member that is not wanted need not be read."""

    def __init__(self, file: IO[bytes], start: int) -> None:
        super().__init__(iter(lambda: file.read(HEAD_BYTES), b""))
        self._file, self._start = file, start
        file.seek(start)

    def seek(self, position: int, /) -> None:
        if position > self._before + len(self._held):
            self._file.seek(self._start + position)
            self._held, self._before, self._at = b"", position, 0
        super().seek(position)


def _one_tar(source: ByteStream) -> Iterator[tuple[tarfile.TarInfo, Readable]]:
    """Leaves the source at the first block that is no header."""
    with tarfile.TarFile(fileobj=cast("IO[bytes]", _Headers(source))) as tar:
        while (entry := tar.next()) is not None:
            vars(tar)["members"].clear()  # it would keep them all
            if entry.size < 0:
                raise tarfile.ReadError
            source.seek(entry.offset_data)
            if entry.type == _VOLUME_LABEL:
                continue
            yield entry, _Stretch(source, min(entry.size, tar.offset - entry.offset_data))
        source.seek(tar.offset)


def tar_entries(source: ByteStream, warn: Warn) -> Iterator[tuple[tarfile.TarInfo, Readable]]:
    """Lists the entries of a tar file with their content.

    Tar files that were joined end to end are all read, as by `tar --ignore-zeros`.
    """
    with contextlib.suppress(tarfile.TarError, ValueError, OverflowError, RecursionError):
        while True:
            yield from _one_tar(source)
            if source.skip_zeros() < tarfile.BLOCKSIZE:
                break
            if not source.peek(1):
                return
    cause = "damaged" if len(source.peek(tarfile.BLOCKSIZE)) == tarfile.BLOCKSIZE else "cut short"
    warn(f"the tar file is {cause} near byte {source.tell():,}; what came before is used")


def tar_members(source: ByteStream, notes: Notes) -> Iterator[Member]:
    root = None
    for entry, content in tar_entries(source, notes.always):
        root = entry.name if root is None else root  # tar writes what it was given first
        if entry.isreg() or entry.issym():
            yield Member(entry.name, content if entry.isreg() else None, _hidden_part(entry.name, root))


@contextlib.contextmanager
def seekable_copy(chunks: Chunks) -> Iterator[IO[bytes]]:
    """Copies a stream to scratch space.

    A zip file has its index at its end, so one that comes as a stream has to be kept, still packed, till then.
    """
    with tempfile.SpooledTemporaryFile(MEMORY_BYTES, buffering=0) as kept:
        for chunk in chunks:
            try:
                while chunk:
                    chunk = chunk[kept.write(chunk) :]
            except OSError as error:
                raise scratch_error(error) from error
        yield kept


def zip_end_in(file: IO[bytes]) -> tuple[int, ...] | None:
    """The numbers of the disks in the record that ends a zip file (APPNOTE 4.3.16), if this file has one."""
    place = file.tell()
    file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_ZIP_END, 0))
    found = _ZIP_END.findall(tail := file.read())
    file.seek(place)
    is_last = found and tail.endswith(found[-1], 0, len(tail) - int.from_bytes(found[-1][-2:], "little"))
    return struct.unpack_from("<HH", found[-1], 4) if is_last else None


def open_zip(file: IO[bytes], start: int, head: bytes, warn: Warn) -> Zip:
    """The zip file begins at `start`, with `head`. The caller closes `file`."""
    disks = zip_end_in(file)
    if head.startswith(_FIRST_OF_MANY) if disks is None else set(disks) - {0, _SEE_ZIP64}:
        raise NotSequencesError(
            "a part of a split ZIP archive; join the parts with `zip -s 0 NAME.zip --out whole.zip`", holds_reads=True
        )
    try:
        indexed = zipfile.ZipFile(file)
        if head.startswith(b"PK\x03\x04") and all(entry.header_offset != start for entry in indexed.infolist()):
            raise zipfile.BadZipFile  # the last index that is left is that of a zip file within
        return indexed
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, OSError) as error:
        raise_if_exhausted(error)
        names = (archive := UnindexedZip(file, start)).namelist()
        if not names or any(name.startswith(_OFFICE_PARTS) for name in names):
            raise DamagedError("this ZIP archive or Excel workbook is cut short or damaged; copy it again") from error
    warn("this ZIP archive is cut short or damaged; its files are used as far as they go. Copy it again for the rest")
    return archive


def _as_stream(archive: Zip, entry: zipfile.ZipInfo) -> Chunks:
    """A member, still packed, as a file of its own kind. zipfile would unpack any amount of it at one go."""
    raw = copy.copy(entry)
    raw.compress_type, raw.file_size = zipfile.ZIP_STORED, entry.compress_size
    if hasattr(raw, "CRC"):
        del raw.CRC  # it is that of the unpacked bytes
    with archive.open(raw) as file:
        if entry.compress_type == zipfile.ZIP_LZMA:  # APPNOTE 5.8.8 has another header than a .lzma file
            size = -1 if entry.flag_bits & _HAS_END_MARK else entry.file_size
            yield file.read(9)[4:] + size.to_bytes(8, "little", signed=True)
        yield from iter(lambda: file.read(HEAD_BYTES), b"")


class _ZipContent:
    def __init__(self, archive: Zip, entry: zipfile.ZipInfo, notes: Notes) -> None:
        self._archive, self._entry, self._notes = archive, entry, notes
        self._read: Callable[[int], bytes] | None = None
        self._has_failed = False

    def _open(self) -> Callable[[int], bytes]:
        if self._entry.compress_type in _STREAM_METHODS:
            return ByteStream(decompress(_as_stream(self._archive, self._entry), self._notes.always)).read
        return cast("zipfile.ZipExtFile", self._archive.open(self._entry)).read1

    def read(self, size: int, /) -> bytes:
        if self._entry.flag_bits & _ENCRYPTED:
            raise InputError("it is encrypted; unpack it with `unzip` or `7z` and its password, and give the folder")
        try:
            self._read = self._read or self._open()
            return b"" if self._has_failed else self._read(min(size, _ZIP_STEP))
        except NotImplementedError as error:
            raise InputError("it is packed by a rare method; unpack it with `unzip`, and give the folder") from error
        except LimitError:
            raise
        except Exception as error:  # each method has errors of its own for damaged data
            raise_if_exhausted(error)
            self._has_failed = True
            self._notes.always("the packed data is damaged; what came before the damage is used")
            return b""


def zip_members(archive: Zip, notes: Notes) -> Iterator[Member]:
    if len({entry.header_offset for entry in archive.infolist()}) < len(archive.infolist()):
        raise LimitError("members of this ZIP archive share their data, as those of a zip bomb do; pack it anew")
    names = (name.split("/") for name in archive.namelist() if not name.startswith("__MACOSX/"))
    shared = takewhile(lambda parts: len(set(parts)) == 1, zip(*names, strict=False))
    root = "/".join(parts[0] for parts in shared)
    for entry in archive.infolist():
        if not entry.filename.endswith("/"):
            content = _ZipContent(archive, entry, notes.within(entry.filename))
            yield Member(entry.filename, content, _hidden_part(entry.filename, root))
