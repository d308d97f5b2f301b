"""Parts of a run of many archives: its reads, parsed once and kept packed, and the ways to split them."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import offsets_of, spread
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.sequences import join
from dloco_cli.demultiplex.primer_labels import NO_LABEL, Labels
from dloco_cli.formats.inputs import Inputs, ReadSet
from dloco_cli.formats.mates import Fragments
from dloco_cli.formats.sampling import Preview
from dloco_cli.reads.cluster.linking import find_owners
from dloco_cli.recovery import tuning
from dloco_cli.work.workspace import Workspace

_UNSORTED = re.compile("unclassified|undetermined", re.IGNORECASE)
"""What demultiplexers call the reads that they could not place."""
_FILE_NUMBERS = re.compile(r"(_L\d{3})?([._](R|read)?\d+)*(\.[a-z][a-z0-9]*)*$", re.IGNORECASE)
_LABEL_SAMPLE = 60_000
"""Reads. The smallest of 200 files then has some dozens."""
_LEAST_PART = (13, 0.001)
"""Reads, and their share of a usual part's. Smaller ones come of k-mers that straddle the end of a primer."""
_PREVIEWED_LOTS = 16


class Lot(NamedTuple):
    """Some reads of one file, their mates merged."""

    path: str
    chunk: Chunk
    records: int


class Part(NamedTuple):
    lots: Sequence[Lot]
    source: str = ""
    """The folder or file that sets it apart, if one does."""
    is_rest: bool = False
    """Whether these are the reads that had no label."""

    @classmethod
    def of(cls, inputs: Inputs, work: Workspace) -> "Part":
        """All reads of a run."""

        def lot_of(fragments: Fragments) -> Lot:
            return Lot(fragments.path, work.scratch.hold(pack(fragments.merged(), named=True)), fragments.records)

        lots, records = [], 0
        for lot in work.workers.stream(lot_of, (fragments for fragments in inputs.fragments() if fragments.records)):
            lots.append(lot)
            work.workers.progress("reading reads", records := records + lot.records, None)
        return cls(lots)

    @property
    def reads(self) -> int:
        return sum(lot.chunk.reads for lot in self.lots)

    def preview(self) -> Preview:
        return Preview.of([unpack(self.lots[number].chunk) for number in spread(len(self.lots), _PREVIEWED_LOTS)])

    def read_set(self) -> ReadSet:
        def fragments() -> Iterator[Fragments]:
            for lot in self.lots:
                yield Fragments.unpaired(unpack(lot.chunk))._replace(merged_before=lot.records - lot.chunk.reads)

        return ReadSet((), None, fragments, [])


def _by_path(part: Part, key: Callable[[Path], str]) -> list[Part]:
    groups: dict[str, list[Lot]] = {}
    for lot in part.lots:
        groups.setdefault(key(Path(lot.path)), []).append(lot)
    parts = [Part(lots, source, bool(_UNSORTED.search(source))) for source, lots in groups.items()]
    return parts if len(parts) > 1 else []


def split_by_sample(part: Part, work: Workspace) -> list[Part]:
    """A barcode's folders under `pass` and `fail` belong together, and so do the lanes and batches of one sample."""
    return _by_path(part, lambda path: path.parent.name) or _by_path(part, lambda p: _FILE_NUMBERS.sub("", p.name))


def split_by_file(part: Part, work: Workspace) -> list[Part]:
    return _by_path(part, str)


def split_by_primers(part: Part, work: Workspace, are_shared: bool) -> list[Part]:
    """If most strands' primers `are_shared`, it only takes out those that have others."""
    share = min(_LABEL_SAMPLE / part.reads, 1)
    samples = (unpack(lot.chunk).take(spread(lot.chunk.reads, round(share * lot.chunk.reads) + 1)) for lot in part.lots)
    sample = join([reads.take(range(len(reads)), ends=tuning.LONGEST_SAMPLED) for reads in samples])
    labels = Labels.learn(sample, looks_past_shared=not are_shared)

    def deal(lots: Sequence[Lot]) -> dict[int, Lot]:
        reads = join([unpack(lot.chunk) for lot in lots])
        chosen = np.concatenate([labels.of(reads.part(at, at + 4096)) for at in range(0, len(reads), 4096)])
        scale = sum(lot.records for lot in lots) / len(reads)
        chunks = {
            label: pack(reads.take(np.flatnonzero(chosen == label)), named=True) for label in set(chosen.tolist())
        }
        return {label: Lot("", work.scratch.hold(chunk), round(scale * chunk.reads)) for label, chunk in chunks.items()}

    groups: dict[int, list[Lot]] = {}
    batches = [part.lots[at : at + _PREVIEWED_LOTS] for at in range(0, len(part.lots), _PREVIEWED_LOTS)]
    for dealt in work.shown("sorting reads by primers", work.workers.stream(deal, batches), len(batches)):
        for label, lot in dealt.items():
            groups.setdefault(label, []).append(lot)
    sizes = {label: sum(lot.chunk.reads for lot in groups[label]) for label in sorted(groups.keys() - {NO_LABEL})}
    least = max(_LEAST_PART[0], _LEAST_PART[1] * sum(size**2 for size in sizes.values()) / max(sum(sizes.values()), 1))
    parts = [Part(groups.pop(label), part.source) for label, size in sizes.items() if size >= least]
    rest = [lot for lots in groups.values() for lot in lots]
    return [*parts, *([Part(rest, part.source, is_rest=True)] if rest else [])] if len(parts) > 1 else []


def without_strands(part: Part, strands: PackedReads, error_rate: float, are_pieces: bool, work: Workspace) -> Part:
    """The reads that are of none of these strands."""

    def linkable(chunk: Chunk) -> Chunk:
        if chunk.longest <= tuning.LONGEST_SAMPLED:
            return chunk
        return work.scratch.hold(pack(unpack(chunk).take(range(chunk.reads), ends=tuning.LONGEST_SAMPLED)))

    reads = PackedReads([linkable(lot.chunk) for lot in part.lots])
    is_left = find_owners(reads, strands, error_rate, work, are_pieces)["leader"] >= len(strands)
    lots = []
    for lot, start in zip(part.lots, offsets_of([lot.chunk.reads for lot in part.lots]), strict=False):
        if len(rows := np.flatnonzero(is_left[start : start + lot.chunk.reads])):
            chunk = work.scratch.hold(pack(unpack(lot.chunk).take(rows), named=True))
            lots.append(Lot(lot.path, chunk, round(lot.records * len(rows) / lot.chunk.reads)))
    return part._replace(lots=lots)
