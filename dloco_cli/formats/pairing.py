"""Which files hold mates, and how those are matched.

Mates overlap, so the first reads of two files usually prove it, whatever the reads and the files are called. Where
they prove nothing (the first pairs may be bad, or the insert long), names of files and reads that agree will do.
"""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.log import log_guess
from dloco_cli.base.sequences import join
from dloco_cli.formats import tuning
from dloco_cli.formats.input_file import InputFile
from dloco_cli.formats.pairs.mate_names import out_of_step, plainly_holds_mates, stem_of
from dloco_cli.formats.pairs.mates import (
    Kinship,
    ParsedReads,
    halves,
    kinship,
    named_by_place,
    neighbours,
    overlap_as_mates,
    pair_files,
    pair_neighbours,
    same_names,
)
from dloco_cli.formats.unpacking.streams import Warn


class Matching(Enum):
    """How the mates of a pair are known."""

    BY_NAME = "by their names"
    TURNED = "by their names, the second turned"
    BY_PLACE = "by their order"
    FUSED = "both in one record"
    """As `fastq-dump` writes them."""
    FUSED_IN_LINE = "both in one record, the second turned"


_FUSED = (Matching.FUSED, Matching.FUSED_IN_LINE)


class Pairing(NamedTuple):
    """A file, or the two files of a pair."""

    files: tuple[InputFile, ...]
    matching: Matching | None = None
    """Of the mates, which are side by side if there is one file. None for single reads."""

    def pair(self, streams: Sequence[Iterator[Batch]]) -> Iterator[ParsedReads]:
        """Pairs the reads that come from a stream for each file."""
        if self.matching is Matching.BY_PLACE:
            streams = [named_by_place(stream, 2 // len(streams)) for stream in streams]
        if self.matching in _FUSED:
            return (halves(reads, self.matching is Matching.FUSED_IN_LINE) for reads in streams[0])
        if not self.matching:
            return map(ParsedReads.unpaired, *streams)
        pairs = pair_files(*streams) if len(streams) == 2 else pair_neighbours(*streams)
        if self.matching is Matching.TURNED:
            return (one._replace(seconds=one.seconds.take(range(len(one.seconds)), True)) for one in pairs)
        return pairs

    def merged_head(self) -> Batch:
        return join([parsed.merged() for parsed in self.pair([iter([file.head]) for file in self.files])])


def _fused(head: Batch) -> Matching | None:
    """Tells whether each record holds both mates. Such records are nearly all of one length."""
    if np.count_nonzero(head.lengths == head.longest) < tuning.SAME_LENGTH * len(head):
        return None
    for way in _FUSED:
        mates = halves(head, way is Matching.FUSED_IN_LINE)
        if overlap_as_mates(mates.firsts, mates.seconds):
            return way
    return None


def _by_name(found: Kinship, seem_mates: bool) -> Matching | None:
    if found is Kinship.MATES or (found is Kinship.UNKNOWN and seem_mates):
        return Matching.BY_NAME
    return Matching.TURNED if found is Kinship.TURNED else None


def _side_by_side(head: Batch) -> Matching | None:
    firsts = neighbours(head)
    if 4 * len(firsts) >= len(head) > 0:
        found = kinship(head.take(firsts), head.take(firsts + 1))
        come_in_twos = len(set(head.names[firsts].tolist())) == len(firsts)
        return _by_name(found, come_in_twos)
    firsts = np.arange(0, len(head) - 1, 2)
    return Matching.BY_PLACE if overlap_as_mates(head.take(firsts), head.take(firsts + 1)) else None


def _matching(first: Batch, second: Batch, are_named_as_mates: bool) -> Matching | None:
    left, right = same_names(first, second)
    if (
        len(left)
        and first.names.any()
        and (found := _by_name(kinship(first.take(left), second.take(right)), are_named_as_mates))
    ):
        return found
    return Matching.BY_PLACE if overlap_as_mates(first, second) else None


def _may_hold_mates(file: InputFile) -> bool:
    """Whether a file may hold mates in step with another's."""
    return file.kind != "container" and len(file.head) > 0


def find_pairings(files: Sequence[InputFile], warn: Warn) -> Iterator[Pairing]:
    """Finds the files that hold mates, and how those are matched."""
    free = dict.fromkeys(file for file in files if _may_hold_mates(file))
    by_read_name: dict[int, list[InputFile]] = {}
    by_stem: dict[str, list[InputFile]] = {}
    for file in free:
        by_stem.setdefault(stem_of(file.name), []).append(file)
        for name in set(file.head.names[: tuning.INDEXED_NAMES].tolist()) - {0}:
            by_read_name.setdefault(name, []).append(file)

    def pairing_of(file: InputFile) -> Pairing:
        if matching := _side_by_side(file.head) or _fused(file.head):
            return Pairing((file,), matching)
        stem = stem_of(file.name)
        twins = [other for other in by_stem[stem] if other is not file] if "#" in stem else []
        namesakes = (
            other for name in file.head.names[: tuning.SOUGHT_NAMES].tolist() for other in by_read_name.get(name, [])
        )
        others = [*twins, *namesakes, *(free if len(files) <= tuning.FEW_FILES else ())]
        for by_names in (False, True):
            for other in dict.fromkeys(other for other in (twins if by_names else others) if other in free):
                if matching := _matching(file.head, other.head, by_names):
                    return Pairing((file, other), matching)
        if plainly_holds_mates(file.name) and (others := [other for other in twins if other in free]):
            warn(out_of_step(file.name, others[0].name))
        return Pairing((file,))

    for file in files:
        if file in free:
            del free[file]
            pairing = pairing_of(file)
            verdict = f"mates, {pairing.matching.value}" if pairing.matching else "single reads"
            names = " and ".join(one.name for one in pairing.files)
            log_guess(f"pairing of {names}", verdict, f"the names and overlaps of the first {len(file.head)} reads")
            yield pairing
            free.pop(pairing.files[-1], None)
        elif not _may_hold_mates(file):
            yield Pairing((file,))
