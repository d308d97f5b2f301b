"""Turns what the user names (files, folders, streams) into read sets: a file, or the two files of a pair.

Read sets have nothing to do with one another, so each can be parsed by a job of its own.
"""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import spread
from dloco_cli.base.errors import InputError
from dloco_cli.base.sequences import join
from dloco_cli.formats.mates import Fragments, are_mates, is_interleaved, pair_files, pair_neighbours
from dloco_cli.formats.pipes import Pipe
from dloco_cli.formats.reader import NotSequencesError, read_sequences

Source = str | os.PathLike[str] | BinaryIO

_HEAD_READS = 256
_MOST_HEAD_READS = 4096
"""Of all files together."""
_WARNINGS_A_FILE = 5
_MATE_MARK = re.compile(r"(?<![A-Za-z0-9])(R|read)[12](?![A-Za-z0-9])", re.IGNORECASE)


class ReadSet(NamedTuple):
    paths: tuple[str, ...]
    identity: str | None
    """Changes whenever the files do. None for reads that can be had only once."""
    fragments: Callable[[], Iterator[Fragments]]
    warnings: list[str]
    """Where its problems are noted as they are met."""


def identity_of(path: Path) -> str:
    """The time of the last change of status is the one that no tool can set back."""
    status = path.stat()
    return f"{path.resolve()} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def walk(folder: Path, seen: set[Path], lenient: bool = False) -> Iterator[Path]:
    """The files below a folder, in order, but for hidden ones and those in the folders that are `seen`.

    A `lenient` walk passes over a folder that cannot be listed, as one that has just been moved.
    """
    seen.add(folder.resolve())
    paths = []
    with contextlib.suppress(*[OSError] if lenient else []):
        paths = sorted(folder.iterdir())
    for path in paths:
        if path.name.startswith("."):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and path.resolve() not in seen:
            yield from walk(path, seen, lenient)


class InputFile:
    """A sequence file with its first reads at hand. A regular file is closed until its turn; a pipe stays open."""

    def __init__(self, source: Source, in_folder: bool, warnings: list[str], follow: bool = False) -> None:
        """If we `follow` a pipe, a lull in it is given as an empty batch."""
        self.path = Path(source) if isinstance(source, str | os.PathLike) else None
        self.name = str(self.path or "standard input")
        self.source, self._in_folder, self._warnings = source, in_folder, warnings
        self._warned: set[str] = set()
        self.raw_size: int | None = None
        self.in_lull, self._follow = False, follow
        self.pipe: Pipe | None = None
        self._stream = stream = self._read()
        batches: list[Batch] = []
        while sum(map(len, batches)) < _HEAD_READS and (batch := next(stream, None)) is not None:
            batches.append(batch)
            if self.in_lull:
                break
        self.head = join([reads.part(0, _HEAD_READS) for reads in batches])
        self.head = self.head.take(range(min(len(self.head), _HEAD_READS)), ends=2000)
        self._open: Iterator[Batch] | None = None
        self.identity: str | None = None
        if self.path and self.path.is_file():
            stream.close()
            self.identity = identity_of(self.path)
        else:
            self._open = chain(batches, stream)

    def _warn(self, message: str) -> None:
        if len(self._warned) > _WARNINGS_A_FILE or message in self._warned:
            return
        self._warned.add(message)
        more = "there are more such problems; those records are skipped too"
        self._warnings.append(f"{self.name}: {more if len(self._warned) > _WARNINGS_A_FILE else message}")

    def _read(self) -> Generator[Batch, None, None]:
        try:
            with contextlib.ExitStack() as stack:
                source = self.source
                file = stack.enter_context(Path(source).open("rb")) if isinstance(source, str | os.PathLike) else source
                self.pipe = pipe = Pipe.around(file) if self._follow else None
                batches, self.raw_size = read_sequences(pipe or file, self._warn, unnamed=self._in_folder)
                for batch in stack.enter_context(contextlib.closing(pipe.follow(batches))) if pipe else batches:
                    self.in_lull = batch is None
                    yield join([]) if batch is None else batch
        except InputError as error:
            error.args = (f"{self.name}: {error}",)
            raise
        except OSError as error:
            raise InputError(
                f"cannot read {self.name}: {error.strerror or error}; check the path and its permissions"
            ) from error

    def batches(self) -> Iterator[Batch]:
        return self._open or self._read()

    def close(self) -> None:
        self._stream.close()


def is_sequence_file(path: Path) -> bool:
    """Whether this file would be read if its folder were given."""
    with contextlib.suppress(InputError, OSError):
        return path.is_file() and len(InputFile(path, True, []).head) > 0
    return False


class Inputs:
    """All sources are checked at once, so that a wrong path is refused before any long work."""

    def __init__(
        self, sources: Sequence[Source], warnings: list[str], follow: bool = False, may_be_empty: bool = False
    ) -> None:
        """Whoever asks to `follow` pipes must `close` them."""
        self._warnings = warnings
        self._files: list[InputFile] = []
        try:
            self._open(sources, follow)
            if not may_be_empty:
                self._require_reads()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        for file in self._files:
            file.close()

    def more_has_come(self) -> bool:
        """Since the last lull."""
        return any(file.in_lull and file.pipe and file.pipe.more_has_come() for file in self._files)

    def _open(self, sources: Sequence[Source], follow: bool) -> None:
        for source in sources:
            if isinstance(source, str | os.PathLike) and Path(source).is_dir():
                self._add_folder(Path(source))
            else:
                self._files.append(InputFile(source, False, self._warnings, follow))

    def _require_reads(self) -> None:
        warnings = self._warnings
        if not any(len(file.head) for file in self._files):
            names = ", ".join(file.name for file in self._files[:3]) or "the input"
            cause = f" ({warnings[0]})" if warnings else ""
            raise InputError(f"no reads in {names}{cause}; give FASTA or FASTQ files, or a run folder")
        warnings += [f"{file.name}: holds no reads" for file in self._files if not len(file.head)]

    @property
    def sources(self) -> list[Source]:
        """With each folder replaced by its sequence files."""
        return [file.source for file in self._files]

    @property
    def raw_size(self) -> int | None:
        return self._files[0].raw_size

    def head(self) -> Batch:
        """Some first reads of every file."""
        each = max(_MOST_HEAD_READS // len(self._files), 1)
        return join([file.head.take(spread(len(file.head), each)) for file in self._files])

    def _add_folder(self, folder: Path) -> None:
        before = len(self._files)
        for path in walk(folder, set()):
            try:
                self._files.append(InputFile(path, True, self._warnings))
            except NotSequencesError:
                continue
            except InputError as error:
                self._warnings.append(f"{error}; the file is skipped")
        if len(self._files) == before:
            raise InputError(
                f"{folder}: no FASTA, FASTQ or BAM files in this folder; basecall or demultiplex the run first"
            )

    def batches(self) -> Iterator[Batch]:
        """Every read, with no regard to mates."""
        return chain.from_iterable(file.batches() for file in self._files)

    def _mate_of(self, file: InputFile, by_name: dict[int, list[InputFile]], taken: set[InputFile]) -> InputFile | None:
        namesakes = dict.fromkeys(other for tag in file.head.names[:8].tolist() for other in by_name.get(tag, []))
        return next((other for other in namesakes if other not in taken and are_mates(file.head, other.head)), None)

    def fragments(self) -> Iterator[Fragments]:
        """Every read, with its mate."""
        return chain.from_iterable(read_set.fragments() for read_set in self.read_sets())

    def read_sets(self) -> Iterator[ReadSet]:
        by_name: dict[int, list[InputFile]] = {}
        for file in self._files:
            for tag in set(file.head.names[:32].tolist()) - {0}:
                by_name.setdefault(tag, []).append(file)
        stems = Counter(_MATE_MARK.sub("R", file.name) for file in self._files if _MATE_MARK.search(file.name))
        taken: set[InputFile] = set()
        for file in self._files:
            if file in taken:
                continue
            taken.add(file)
            files, interleaved = [file], is_interleaved(file.head)
            if not interleaved and (mate := self._mate_of(file, by_name, taken)):
                taken.add(mate)
                files.append(mate)
            elif not interleaved and stems[_MATE_MARK.sub("R", file.name)] > 1:
                self._warnings.append(f"{file.name}: its mates do not match up or do not overlap; they are used singly")
            identities = [file.identity for file in files]
            identity = None if None in identities else repr(identities)
            fragments = partial(self._fragments, files, interleaved)
            yield ReadSet(tuple(file.name for file in files), identity, fragments, self._warnings)

    def _fragments(self, files: list[InputFile], interleaved: bool) -> Iterator[Fragments]:
        batches, lone = [file.batches() for file in files], 0
        if len(files) == 2:
            stream = pair_files(*batches)
        else:
            stream = pair_neighbours(*batches) if interleaved else map(Fragments.unpaired, *batches)
        for fragments in stream:
            lone += len(fragments.singles)
            yield fragments._replace(lull=any(file.in_lull for file in files) and not fragments.records)
        if lone and (interleaved or len(files) == 2):
            names = " and ".join(file.name for file in files)
            self._warnings.append(f"{names}: {lone:,} reads have no matching mate; they are used singly")
