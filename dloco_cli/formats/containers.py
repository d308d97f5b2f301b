"""The members of tar and zip files, one after the other. None is ever written to disk."""

import contextlib
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple, cast

from dloco_cli.base.errors import InputError
from dloco_cli.formats.limits import MAX_LINE, LimitError
from dloco_cli.formats.notes import Notes
from dloco_cli.formats.streams import HEAD_BYTES, ByteStream, Chunks, Readable, Warn
from dloco_cli.work.spool import scratch_error
from dloco_cli.work.tuning import MEMORY_BYTES

_ZIP_STEP = 1 << 14
"""A read that fails loses what it had decompressed."""
_ENCRYPTED = 1


class Member(NamedTuple):
    """A file in a tar or zip file."""

    name: str
    content: Readable | None
    """None for a link, whose content is elsewhere."""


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
    for entry, content in tar_entries(source, notes.always):
        if entry.isreg() or entry.issym():
            yield Member(entry.name, content if entry.isreg() else None)


@contextlib.contextmanager
def seekable_copy(chunks: Chunks) -> Iterator[IO[bytes]]:
    """Copies a stream to scratch space.

    A zip file has its index at its end, so one that comes as a stream has to be kept, still packed, till then.
    """
    with tempfile.SpooledTemporaryFile(MEMORY_BYTES) as copy:
        for chunk in chunks:
            try:
                copy.write(chunk)
            except OSError as error:
                raise scratch_error(error) from error
        yield copy


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(file)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, OSError) as error:
        raise InputError(
            "this ZIP archive or Excel workbook is cut short or damaged; copy it again, or try `zip -FF`"
        ) from error


class _ZipContent:
    def __init__(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, notes: Notes) -> None:
        self._archive, self._entry, self._notes = archive, entry, notes
        self._file: zipfile.ZipExtFile | None = None
        self._has_failed = False

    def read(self, size: int, /) -> bytes:
        if self._entry.flag_bits & _ENCRYPTED:
            raise InputError("it is encrypted; unpack it with `unzip` and its password, and give the folder")
        try:
            self._file = self._file or cast("zipfile.ZipExtFile", self._archive.open(self._entry))
            return b"" if self._has_failed else self._file.read1(min(size, _ZIP_STEP))
        except NotImplementedError as error:
            raise InputError("it is packed by a rare method; unpack it with `unzip`, and give the folder") from error
        except (MemoryError, LimitError):
            raise
        except Exception:  # each method has errors of its own for damaged data
            self._has_failed = True
            self._notes.always("the packed data is damaged; what came before the damage is used")
            return b""


def zip_members(archive: zipfile.ZipFile, notes: Notes) -> Iterator[Member]:
    if len({entry.header_offset for entry in archive.infolist()}) < len(archive.infolist()):
        raise LimitError("members of this ZIP archive share their data, as those of a zip bomb do; pack it anew")
    for entry in archive.infolist():
        if not entry.filename.endswith("/"):
            yield Member(entry.filename, _ZipContent(archive, entry, notes.within(entry.filename)))
