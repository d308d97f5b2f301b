"""Reads from a nanopore run while it writes them.

By MinKNOW's output specification, files are written under `tmp` and then moved, by default once an hour, and
`final_summary_*.txt` is written after all others. A folder that is copied from the sequencer has files that grow in
place as well, so any file is read again when it changes, and only its new reads are passed on. A copy also comes in any
order, and under hidden names at first, so a summary ends the watch only once all else has gone quiet.
"""

import contextlib
import os
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import InputError, OptionError
from dloco_cli.base.paths import real_path
from dloco_cli.base.sequences import bases_of, join
from dloco_cli.formats import tuning
from dloco_cli.formats.duplicates import Duplicates
from dloco_cli.formats.folders import walk
from dloco_cli.formats.input_file import InputFile, is_sequence_file
from dloco_cli.formats.inputs import ReadSet
from dloco_cli.formats.pairs.mates import ParsedReads
from dloco_cli.formats.sampling import Preview
from dloco_cli.formats.unpacking.sniff import why_skipped
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.work.stopping import Deadline
from dloco_cli.work.workers import Progress

_FLOW_CELL = re.compile(r"([A-Z]{3}\d+)_(?:pass|fail|skip)_")


@dataclass
class _Followed:
    """What has been taken from one file."""

    opening: tuple[int, bytes] | None = None
    reads: int = 0
    warnings: list[str] = field(default_factory=list)


def _is_summary(path: Path) -> bool:
    return path.match("final_summary_*.txt")


def _is_summary_of(summary: Path, reads: Path) -> bool:
    """MinKNOW names both after their flow cell, though a file of reads may have been renamed."""
    named = _FLOW_CELL.match(reads.name)
    return summary.parent in reads.parents and (named is None or f"_{named[1]}_" in summary.name)


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


class WatchedRun:
    """The reads of a run folder, as they are written."""

    def __init__(
        self,
        sources: Sequence[Source],
        warnings: list[str],
        idle: float,
        skipped: set[Path],
        progress: Progress,
        deadline: Deadline,
    ) -> None:
        """Gives up after `idle` seconds in which nothing changed. It does not look into the `skipped` folders."""
        self.sources = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
        if len(self.sources) < len(sources) or not any(path.is_dir() for path in self.sources):
            raise OptionError("--watch takes a run folder that exists; reads on a pipe are tried as they come anyway")
        if missing := [path for path in self.sources if not path.is_dir() and not path.is_file()]:
            raise InputError(f"cannot watch {missing[0]}: it is no folder or file; check the path")
        if not idle > 0:
            raise OptionError(f"the idle time must be above 0 seconds, not {idle}")
        self.ending: str | None = None
        """Why no more reads will come, once that is so."""
        self._warnings, self._idle, self._skipped, self._progress = warnings, idle, skipped, progress
        self._deadline = deadline
        self._by_path: dict[Path, _Followed] = {}
        self._by_inode: dict[tuple[int, int], _Followed] = {}
        self._passed_over: list[str] = []
        self._hidden: set[Path] = set()
        self._is_a_copy = False
        """Whether anything else has changed after a new summary came."""
        self._old_summaries = {path: _stamp(status) for path, status in self._list().items() if _is_summary(path)}
        self._stamps: dict[Path, tuple[int, int]] = {}
        self._looked_at, self._has_more = 0.0, False
        self._duplicates = Duplicates()
        self._stream = self._follow()

    def preview(self) -> Preview:
        """Waits for the first reads, and adds those of the other files that are there by then."""
        first = next(self._stream, ParsedReads.unpaired(join([])))
        self._stream = chain([first], self._stream)
        spots = [first.singles]
        for path in self._stamps:
            with contextlib.suppress(InputError):
                spots += [] if self._is_unfinished(path) else [InputFile(path, True, []).head]
        return Preview.of(spots)

    def read_sets(self) -> Iterator[ReadSet]:
        yield ReadSet((), None, lambda: self._stream, self._warnings)

    def more_has_come(self) -> bool:
        """Whether new reads have come since the last pause."""
        if not self._has_more and time.monotonic() > self._looked_at + tuning.FOLDER_POLL:
            changed = self._changed(self._list())
            self._has_more = any(not self._is_unfinished(path) and is_sequence_file(path) for path in changed)
            self._looked_at = time.monotonic()
        return self._has_more

    def close(self) -> None:
        """Notes the files' problems. Until now, each may have been merely unfinished."""
        self._warnings += self._passed_over
        for path, followed in self._by_path.items():
            self._warnings += followed.warnings if followed.reads or path in self._stamps else []

    def _list(self) -> dict[Path, os.stat_result]:
        listed, self._passed_over, hidden = {}, [], list[Path]()
        paths = [
            path
            for source in self.sources
            for path in (
                walk(source, set(self._skipped), self._passed_over.append, hidden) if source.is_dir() else [source]
            )
        ]
        inside = (Path(folder, name) for path in hidden for folder, _, names in os.walk(path) for name in names)
        self._hidden = {*hidden, *inside}
        for path in (*paths, *self._hidden):
            with contextlib.suppress(OSError):  # it has just been moved
                listed[path] = path.stat()
        return listed

    def _changed(self, listed: dict[Path, os.stat_result]) -> list[Path]:
        return [path for path, status in listed.items() if self._stamps.get(path) != _stamp(status)]

    def _is_unfinished(self, path: Path) -> bool:
        return path in self._hidden or any(
            source in path.parents and "tmp" in path.relative_to(source).parts[:-1] for source in self.sources
        )

    def _follow(self) -> Iterator[ParsedReads]:
        changed_at, count = time.monotonic(), 0
        while True:
            listed, before = self._list(), count
            changed, self._has_more = self._changed(listed), False
            self._is_a_copy |= bool(changed and self._new_summaries(self._stamps))
            self._stamps = {path: _stamp(status) for path, status in listed.items()}
            for path in sorted(changed, key=lambda path: listed[path].st_mtime_ns):
                new = () if self._is_unfinished(path) else self._new_reads(path, listed[path])
                for reads in filter(len, self._duplicates.sift(new)):
                    count += len(reads)
                    yield ParsedReads.unpaired(reads)
                self._duplicates.end_file()
            if count > before:
                yield ParsedReads.unpaired(join([]))._replace(pause=True)
            # Only a look that finds nothing new can end the watch, since files may land while we list them.
            if changed:
                changed_at = time.monotonic()
            elif ending := self._ending(listed, time.monotonic() - changed_at):
                self.ending = ending
                yield from map(ParsedReads.unpaired, self._duplicates.finish(self._warnings.append))
                return
            if count == before:
                self._progress("waiting for reads", count, None)
                self._deadline.check()
                time.sleep(tuning.FOLDER_POLL)

    def _new_reads(self, path: Path, status: os.stat_result) -> Iterator[Batch]:
        inode, warnings = (status.st_dev, status.st_ino), list[str]()
        try:
            file = InputFile(path, True, warnings)
            if not len(file.head):
                self._by_path.setdefault(path, _Followed()).warnings = warnings
                return
            opening = int(file.head.names[0]), bases_of(file.head)[: tuning.OPENING_BASES].tobytes()
            earlier = (self._by_path.get(path), self._by_inode.get(inode))  # it may have been replaced, or renamed
            followed = next((known for known in earlier if known and known.opening == opening), _Followed(opening))
            self._by_path[path] = self._by_inode[inode] = followed
            followed.warnings, count = warnings, 0
            for reads in file.batches():
                new = reads.part(max(followed.reads - count, 0), len(reads))
                count, followed.reads = count + len(reads), followed.reads + len(new)
                if len(new):
                    yield new
        except InputError as error:
            why = why_skipped(path.name, error)
            self._by_path.setdefault(path, _Followed()).warnings = [f"{path}: {why}"] if why else []

    def _new_summaries(self, stamps: dict[Path, tuple[int, int]]) -> list[Path]:
        return [path for path, stamp in stamps.items() if _is_summary(path) and self._old_summaries.get(path) != stamp]

    def _all_have_ended(self, summaries: list[Path], written: list[Path]) -> bool:
        """Whether each file of reads has a summary of its own run, and so has each folder beside one that has."""
        if not all(any(_is_summary_of(summary, path) for summary in summaries) for path in written):
            return False
        ended = {summary.parent for summary in summaries}
        depths = {
            (source, len(folder.relative_to(source).parts))
            for source in self.sources
            for folder in ended
            if source in folder.parents
        }
        neighbours = (path for source, depth in depths for path in source.glob("/".join(["[!.]*"] * depth)))
        folders = (
            path for path in (*neighbours, *self.sources) if path.is_dir() and real_path(path) not in self._skipped
        )
        return all(any(one == path or one in path.parents or path in one.parents for one in ended) for path in folders)

    def _ending(self, listed: dict[Path, os.stat_result], quiet: float) -> str | None:
        """Says why the watch is over, if it is. `quiet` is the time since anything changed."""
        written = [path for path, known in self._by_path.items() if known.reads and path in listed]
        written = [path for path in written if path not in self.sources]
        summaries, new = [path for path in listed if _is_summary(path)], self._new_summaries(self._stamps)
        is_settled = quiet > min(tuning.GRACE if self._is_a_copy else tuning.SETTLING, self._idle)
        if new and written and is_settled and self._all_have_ended(summaries, written):
            return f"the run has ended ({new[0].name})"
        if written and quiet > tuning.GRACE:
            latest = max(listed[path].st_mtime_ns for path in [*written, *filter(self._is_unfinished, listed)])
            for summary in summaries:
                if summary.parent in self.sources and listed[summary].st_mtime_ns >= latest:
                    return f"the run had already ended ({summary.name})"
        return f"nothing has been written for {self._idle:g} seconds" if quiet > self._idle else None
