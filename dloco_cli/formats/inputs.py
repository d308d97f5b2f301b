"""Turns what the user names (files, folders, streams) into one stream of reads."""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import InputError
from dloco_cli.base.sequences import join
from dloco_cli.formats.mates import Fragments, are_mates, is_interleaved, pair_files, pair_neighbours
from dloco_cli.formats.reader import NotSequencesError, read_sequences

Source = str | os.PathLike[str] | BinaryIO

_HEAD_READS = 256
_WARNINGS_A_FILE = 5
_MATE_MARK = re.compile(r"(?<![A-Za-z0-9])(R|read)[12](?![A-Za-z0-9])", re.IGNORECASE)


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and path.resolve() not in seen:
            yield from _walk(path, seen)


class _File:
    """A sequence file with its first reads at hand. A regular file is closed until its turn; a pipe stays open."""

    def __init__(self, source: Source, in_folder: bool, warnings: list[str]) -> None:
        self.path = Path(source) if isinstance(source, str | os.PathLike) else None
        self.name = str(self.path or "standard input")
        self.source, self._in_folder, self._warnings = source, in_folder, warnings
        self._warned: set[str] = set()
        self.raw_size: int | None = None
        stream = self._read()
        batches: list[Batch] = []
        while sum(map(len, batches)) < _HEAD_READS and (batch := next(stream, None)) is not None:
            batches.append(batch)
        self.head = join([reads.part(0, _HEAD_READS) for reads in batches])
        self.head = self.head.take(range(min(len(self.head), _HEAD_READS)), ends=2000)
        self._open: Iterator[Batch] | None = None
        if self.path and self.path.is_file():
            stream.close()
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
                batches, self.raw_size = read_sequences(file, self._warn, unnamed=self._in_folder)
                yield from batches
        except InputError as error:
            error.args = (f"{self.name}: {error}",)
            raise
        except OSError as error:
            raise InputError(
                f"cannot read {self.name}: {error.strerror or error}; check the path and its permissions"
            ) from error

    def batches(self) -> Iterator[Batch]:
        return self._open or self._read()


def is_sequence_file(path: Path) -> bool:
    """Whether this file would be read if its folder were given."""
    with contextlib.suppress(InputError):
        return path.is_file() and len(_File(path, True, []).head) > 0
    return False


class Inputs:
    """All sources are checked at once, so that a wrong path is refused before any long work."""

    def __init__(self, sources: Sequence[Source], warnings: list[str]) -> None:
        self._warnings = warnings
        self._files: list[_File] = []
        for source in sources:
            if isinstance(source, str | os.PathLike) and Path(source).is_dir():
                self._add_folder(Path(source))
            else:
                self._files.append(_File(source, False, warnings))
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
        """The first reads of the first files."""
        return join([file.head for file in self._files[:16]])

    def _add_folder(self, folder: Path) -> None:
        before = len(self._files)
        for path in _walk(folder, set()):
            try:
                self._files.append(_File(path, True, self._warnings))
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

    def _mate_of(self, file: _File, by_name: dict[int, list[_File]], taken: set[_File]) -> _File | None:
        namesakes = dict.fromkeys(other for tag in file.head.tags[:8].tolist() for other in by_name.get(tag, []))
        return next((other for other in namesakes if other not in taken and are_mates(file.head, other.head)), None)

    def fragments(self) -> Iterator[Fragments]:
        by_name: dict[int, list[_File]] = {}
        for file in self._files:
            for tag in set(file.head.tags[:32].tolist()) - {0}:
                by_name.setdefault(tag, []).append(file)
        stems = Counter(_MATE_MARK.sub("R", file.name) for file in self._files if _MATE_MARK.search(file.name))
        taken: set[_File] = set()
        for file in self._files:
            if file in taken:
                continue
            taken.add(file)
            if is_interleaved(file.head):
                yield from self._watch(file.name, pair_neighbours(file.batches()))
            elif mate := self._mate_of(file, by_name, taken):
                taken.add(mate)
                yield from self._watch(f"{file.name} and {mate.name}", pair_files(file.batches(), mate.batches()))
            else:
                if stems[_MATE_MARK.sub("R", file.name)] > 1:
                    self._warnings.append(
                        f"{file.name}: its mates do not match up or do not overlap; they are used singly"
                    )
                yield from map(Fragments.unpaired, file.batches())

    def _watch(self, name: str, stream: Iterator[Fragments]) -> Iterator[Fragments]:
        lone = 0
        for fragments in stream:
            lone += len(fragments.singles)
            yield fragments
        if lone:
            self._warnings.append(f"{name}: {lone:,} reads have no matching mate; they are used singly")
