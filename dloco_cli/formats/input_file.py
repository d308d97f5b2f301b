"""One file or stream of reads, with its first reads at hand."""

import contextlib
import os
from collections.abc import Generator, Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from dloco_cli.base._batch import Batch
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.errors import InputError
from dloco_cli.base.exhaustion import raise_if_exhausted
from dloco_cli.base.paths import real_path
from dloco_cli.base.sequences import join
from dloco_cli.formats import tuning
from dloco_cli.formats.reader import Context, read_sequences
from dloco_cli.formats.sampling import spots_along, thinned
from dloco_cli.formats.tuning import LONGEST_PREVIEWED
from dloco_cli.formats.unpacking.limits import DamagedError
from dloco_cli.formats.unpacking.notes import Notes
from dloco_cli.formats.unpacking.pipes import Pipe
from dloco_cli.formats.unpacking.sniff import Kind, why_skipped
from dloco_cli.formats.unpacking.streams import Source, as_seekable
from dloco_cli.work.scratch import ScratchSpace


def identity_of(path: Path) -> str:
    """The time of the last change of status is the one that no tool can set back."""
    status = path.stat()
    return f"{real_path(path)} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def path_of(source: Source) -> Path | None:
    return Path(source) if isinstance(source, str | os.PathLike) else None


def name_of(source: Source) -> str:
    path = path_of(source)
    return str(path) if path else str(getattr(source, "shown_name", "standard input"))


class _UnreadableError(InputError):
    """A file cannot be read, by a fault of the system and not of its content."""


class InputFile:
    """One file of reads, with its first few at hand. A regular file is closed until its turn; a stream stays open."""

    def __init__(
        self, source: Source, in_folder: bool, warnings: list[str], pipe: Pipe | None = None, follow: bool = False
    ) -> None:
        """A source that is a `pipe` is read through that. If we `follow` it, a pause is given as an empty batch."""
        self.source, self.path, self.pipe = source, path_of(source), pipe
        self.name = name_of(source)
        self._in_folder, self._follow, self._notes = in_folder, follow, Notes(self.name, warnings)
        self._seekable = None if isinstance(source, str | os.PathLike) else as_seekable(source)
        self._start = self._seekable.tell() if self._seekable else 0
        self.kind: Kind = "records"
        self.raw_size: int | None = None
        self.in_pause = False
        self.identity: str | None = None
        self.kept: list[Chunk] | None = None
        self._stream = self._read()
        batches: list[Batch] = []
        while sum(map(len, batches)) < tuning.HEAD_READS and (batch := next(self._stream, None)) is not None:
            batches.append(batch)
            if self.in_pause:
                break
        self.head = join([reads.part(0, tuning.HEAD_READS) for reads in batches])
        self.head = self.head.take(range(min(len(self.head), tuning.HEAD_READS)), ends=LONGEST_PREVIEWED)
        self._opened = chain(batches, self._stream)
        if self.identity:
            self._opened = chain()
            self._stream.close()

    @contextlib.contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        source = self.source
        try:
            with contextlib.ExitStack() as stack:
                file = stack.enter_context(Path(source).open("rb")) if isinstance(source, str | os.PathLike) else source
                if self.path and self.path.is_file():
                    self.identity = self.identity or identity_of(self.path)
                yield file
        except OSError as error:
            if error.filename not in (None, self.name):  # scratch space, not this file
                raise
            raise_if_exhausted(error)
            raise _UnreadableError(f"{error.strerror or error}; check the path and its permissions") from error

    @contextlib.contextmanager
    def _noting_damage(self) -> Iterator[None]:
        try:
            yield
        except DamagedError as error:
            self._notes.always(str(error))

    def _read(self) -> Generator[Batch, None, None]:
        with self._noting_damage(), contextlib.ExitStack() as stack:
            file = self.pipe or stack.enter_context(self._open())
            self.kind, batches, self.raw_size = read_sequences(file, self._notes, Context(self._in_folder))
            followed = self.pipe.follow(batches) if self.pipe and self._follow else None
            for batch in stack.enter_context(contextlib.closing(followed)) if followed else batches:
                self.in_pause = batch is None
                yield join([]) if batch is None else batch

    def _explain(self, error: InputError) -> None:
        """Raises it again with the file's name, unless the decode can go on without the rest of this file."""
        if not self._in_folder and not (isinstance(error, _UnreadableError) and self.identity):
            raise named(self.name, error) from error
        self._notes.always(why_skipped(self.name, error) or f"the file is skipped: {error}")

    def keep(self, scratch: ScratchSpace) -> None:
        """Reads a stream to its end, so that `batches` can give it again and again."""
        if not self.identity:
            self.kept = [scratch.hold(pack(reads, named=True)) for reads in self.batches()]

    def batches(self) -> Iterator[Batch]:
        if self.kept is not None:
            yield from map(unpack, self.kept)
            return
        try:
            yield from self._read() if self.identity else self._opened
        except InputError as error:
            self._explain(error)

    @property
    def can_be_sampled(self) -> bool:
        return bool(self.identity or self._seekable)

    def spots(self, most: int) -> list[Batch]:
        """Some reads from each of several places beyond the head or, in a container, from each member."""
        if not self.can_be_sampled or not (most or self.kind == "container"):
            return []
        try:
            with self._noting_damage(), self._open() as file, _back_to_its_place(file):
                if self.kind != "container":
                    return spots_along(file, self._start, self.kind, most)
                file.seek(self._start)
                context = Context(self._in_folder, only_heads=True)
                return list(map(thinned, read_sequences(file, self._notes, context).batches))
        except InputError as error:
            self._explain(error)
        return []

    def close(self) -> None:
        self._stream.close()


def named(name: str, error: InputError) -> InputError:
    return InputError(f"cannot read {name}: {error}" if isinstance(error, _UnreadableError) else f"{name}: {error}")


@contextlib.contextmanager
def _back_to_its_place(file: IO[bytes]) -> Iterator[None]:
    place = file.tell()
    try:
        yield
    finally:
        file.seek(place)


def is_sequence_file(path: Path) -> bool:
    """Whether this file would be read if its folder were given."""
    with contextlib.suppress(InputError, OSError):
        return path.is_file() and len(InputFile(path, True, []).head) > 0
    return False
