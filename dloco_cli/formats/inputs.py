"""Turns what the user names (files, folders, streams) into read sets: a file, or the two files of a pair.

Read sets have nothing to do with one another, so each can be parsed by a job of its own. Files that may hold the same
reads therefore all go into one.
"""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import InputError
from dloco_cli.base.sequences import join
from dloco_cli.formats import tuning
from dloco_cli.formats.duplicates import Duplicates
from dloco_cli.formats.folders import walk
from dloco_cli.formats.input_file import InputFile, name_of, named, path_of
from dloco_cli.formats.pairing import Pairing, find_pairings
from dloco_cli.formats.pairs.mates import ParsedReads
from dloco_cli.formats.records._keys import duplex_parts, keys_of
from dloco_cli.formats.sampling import Preview
from dloco_cli.formats.stray_orders import order_warnings
from dloco_cli.formats.unpacking.pipes import Pipe, open_without_waiting
from dloco_cli.formats.unpacking.sniff import why_skipped
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.work.scratch import ScratchSpace
from dloco_cli.work.stopping import NO_DEADLINE, Deadline

_TAGGED = ("bam", "sam", "container")
"""The kinds of file that can tell duplex reads from their parents, and that often come beside the same reads."""


class ReadSet(NamedTuple):
    """The files that are parsed together: one, the two of a pair, or several that may repeat each other's reads."""

    paths: tuple[str, ...]
    identity: str | None
    """Changes whenever the files do. None for reads that can be had only once."""
    parse: Callable[[], Iterator[ParsedReads]]
    warnings: list[str]
    """Where its problems are noted as they are met."""


class Inputs:
    """All sources are checked at once, so that a wrong path is refused before any long work."""

    def __init__(
        self,
        sources: Sequence[Source],
        warnings: list[str],
        follow: bool = False,
        may_be_empty: bool = False,
        deadline: Deadline = NO_DEADLINE,
        found: Sequence[Path] = (),
    ) -> None:
        """Whoever gives pipes must `close` them. Of the files that were `found`, as of a folder's, only reads count."""
        self._warnings, self._open_files = warnings, contextlib.ExitStack()
        self._deadline = deadline
        self._files: list[InputFile] = []
        self._empty_folders: list[Path] = []
        self._kinds_skipped: set[str] = set()
        try:
            self._open(sources, follow)
            self._add_found(found)
            if not may_be_empty:
                self._require_reads()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._open_files.close()

    def more_has_come(self) -> bool:
        """Whether new reads have come since the last pause."""
        return any(file.in_pause and file.pipe and file.pipe.more_has_come() for file in self._files)

    def _as_pipe(self, source: Source, others: list[Pipe]) -> Pipe | None:
        pipe = None
        with contextlib.suppress(OSError):  # it is met again, and named, when the file is opened
            if not isinstance(source, str | os.PathLike):
                pipe = Pipe.around(source, others, self._deadline)
            elif Path(source).is_fifo():
                pipe = Pipe(self._open_files.enter_context(open_without_waiting(Path(source))), others, self._deadline)
        if pipe:
            self._open_files.callback(pipe.leave)
        return pipe

    def _open(self, sources: Sequence[Source], follow: bool) -> None:
        all_pipes: list[Pipe] = []
        for source, pipe in [(source, self._as_pipe(source, all_pipes)) for source in sources]:
            path = path_of(source)
            if path and os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where it may not look)
                self._add_folder(path)
                continue
            try:
                self._files.append(InputFile(source, False, self._warnings, pipe, follow))
            except InputError as error:
                raise named(name_of(source), error) from error
            self._open_files.callback(self._files[-1].close)

    def _add_found(self, paths: Iterable[Path]) -> None:
        files = len(self._files)
        for path in paths:
            self._deadline.check()
            try:
                file = InputFile(path, True, self._warnings)
            except InputError as error:
                self._warnings += (
                    [f"{path}: {why}"] if (why := why_skipped(path.name, error, self._kinds_skipped)) else []
                )
            else:
                self._files += [file] if len(file.head) else []
        self._warnings += order_warnings({file.name: file.head for file in self._files[files:]})

    def _add_folder(self, folder: Path) -> None:
        files, warnings = len(self._files), len(self._warnings)
        self._add_found(walk(folder, set(), self._warnings.append))
        if len(self._files) == files:
            self._empty_folders.append(folder)
            if len(self._warnings) == warnings and not self._kinds_skipped:
                self._warnings.append(
                    f"{folder}: no FASTA, FASTQ, SAM or BAM reads in this folder; basecall or demultiplex the run first"
                )

    @property
    def has_pipes(self) -> bool:
        return any(file.pipe for file in self._files)

    @property
    def has_reads(self) -> bool:
        return any(len(file.head) for file in self._files)

    def _require_reads(self) -> None:
        warnings = self._warnings
        if not self.has_reads:
            names = ", ".join([*map(str, self._empty_folders), *(file.name for file in self._files)][:3]) or "the input"
            cause = f" ({warnings[0]})" if warnings else ""
            raise InputError(f"no reads in {names}{cause}; give FASTA, FASTQ, SAM or BAM files, or a run folder")
        warnings += [f"{file.name}: holds no reads" for file in self._files if not len(file.head)]

    @property
    def sources(self) -> list[Source]:
        """The inputs, with each folder replaced by its sequence files."""
        return [file.source for file in self._files]

    @property
    def raw_size(self) -> int | None:
        return self._files[0].raw_size

    @property
    def can_be_read_again(self) -> bool:
        return all(file.identity or file.kept is not None for file in self._files)

    def make_rereadable(self) -> None:
        """What streams give is kept in scratch space."""
        scratch = ScratchSpace()
        for file in self._files:
            file.keep(scratch)

    def batches(self) -> Iterator[Batch]:
        """Every read, with no regard to mates or repeats."""
        return chain.from_iterable(file.batches() for file in self._files)

    def parse(self) -> Iterator[ParsedReads]:
        """Every read, with its mate."""
        return chain.from_iterable(read_set.parse() for read_set in self.read_sets())

    @cached_property
    def _pairings(self) -> list[Pairing]:
        return list(find_pairings(self._files, self._warnings.append))

    @property
    def has_pairs(self) -> bool:
        return any(pairing.matching for pairing in self._pairings)

    @cached_property
    def _spots(self) -> dict[InputFile, list[Batch]]:
        return {file: file.spots(min(tuning.SPOTS // len(self._files), tuning.SPOTS_A_FILE)) for file in self._files}

    def preview(self) -> Preview:
        spots = [
            spot
            for pairing in self._pairings
            for spot in (pairing.merged_head(), *chain.from_iterable(self._spots[file] for file in pairing.files))
        ]
        return Preview.of(spots, any(file.kind == "container" and not file.can_be_sampled for file in self._files))

    def _may_repeat_reads(self) -> bool:
        if len(self._pairings) < 2:
            return False
        kinds = {file.kind for file in self._files if file.head.names.any()}
        if len(kinds) > 1 and kinds & set(_TAGGED):
            return True
        samples = [
            join([reads for file in pairing.files for reads in (file.head, *self._spots[file])])
            for pairing in self._pairings
        ]
        keys = [set(keys_of(sample).tolist()) - {0} for sample in samples]
        has_parents = any(duplex_parts(sample)[1].any() for sample in samples)
        return has_parents or len(set().union(*keys)) < sum(map(len, keys))

    def read_sets(self) -> Iterator[ReadSet]:
        groups = [[pairing] for pairing in self._pairings]
        if self._may_repeat_reads():
            groups = [sorted(self._pairings, key=lambda pairing: pairing.files[0].kind not in _TAGGED)]
        for group in groups:
            files = [file for pairing in group for file in pairing.files]
            identities = [file.identity for file in files]
            identity = None if None in identities else repr(identities)
            yield ReadSet(tuple(file.name for file in files), identity, partial(self._parse, group), self._warnings)

    def _parse(self, pairings: list[Pairing]) -> Iterator[ParsedReads]:
        duplicates = Duplicates(across_files=len(pairings) > 1)
        for pairing in pairings:
            files, lone = pairing.files, 0
            for parsed in pairing.pair([duplicates.sift(file.batches()) for file in files]):
                lone += len(parsed.singles)
                is_pause = any(file.in_pause for file in files) and not parsed.records
                yield parsed._replace(pause=is_pause, path=files[0].name)
            duplicates.end_file()
            if lone and pairing.matching:
                self._warnings.append(
                    f"{' and '.join(file.name for file in files)}: {lone:,} reads have no matching mate in step; "
                    "those that have none elsewhere are used singly"
                )
        yield from map(ParsedReads.unpaired, duplicates.finish(self._warnings.append))
