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
from dloco_cli.demultiplex import tuning
from dloco_cli.demultiplex.primer_labels import NO_LABEL, Labels
from dloco_cli.formats.inputs import Inputs, ReadSet
from dloco_cli.formats.pairs.mates import ParsedReads
from dloco_cli.formats.sampling import Preview
from dloco_cli.reads.cluster.linking import find_owners
from dloco_cli.recovery.tuning import LONGEST_SAMPLED
from dloco_cli.work.workspace import Workspace

_UNSORTED = re.compile("unclassified|undetermined", re.IGNORECASE)
"""What demultiplexers call the reads that they could not place."""
_FILE_NUMBERS = re.compile(r"(_L\d{3})?([._](R|read)?\d+)*(\.[a-z][a-z0-9]*)*$", re.IGNORECASE)


class FileBatch(NamedTuple):
    """Some reads of one file, their mates merged."""

    path: str
    chunk: Chunk
    records: int


class Part(NamedTuple):
    """Some of the reads of a run, which may hold one archive."""

    batches: Sequence[FileBatch]
    source: str = ""
    """The folder or file that sets it apart, if one does."""
    is_rest: bool = False
    """Whether these are the reads that had no label."""

    @classmethod
    def of(cls, inputs: Inputs, work: Workspace) -> "Part":
        """All reads of a run."""

        def batch_of(parsed: ParsedReads) -> FileBatch:
            return FileBatch(parsed.path, work.scratch.hold(pack(parsed.merged(), named=True)), parsed.records)

        batches, records = [], 0
        for batch in work.workers.stream(batch_of, (parsed for parsed in inputs.parse() if parsed.records)):
            batches.append(batch)
            work.workers.progress("reading reads", records := records + batch.records, None)
        return cls(batches)

    @property
    def reads(self) -> int:
        return sum(batch.chunk.reads for batch in self.batches)

    def preview(self) -> Preview:
        return Preview.of(
            [unpack(self.batches[number].chunk) for number in spread(len(self.batches), tuning.PREVIEWED_BATCHES)]
        )

    def read_set(self) -> ReadSet:
        def parse() -> Iterator[ParsedReads]:
            for batch in self.batches:
                yield ParsedReads.unpaired(unpack(batch.chunk))._replace(
                    merged_before=batch.records - batch.chunk.reads
                )

        return ReadSet((), None, parse, [])


def _by_path(part: Part, key: Callable[[Path], str]) -> list[Part]:
    groups: dict[str, list[FileBatch]] = {}
    for batch in part.batches:
        groups.setdefault(key(Path(batch.path)), []).append(batch)
    parts = [Part(batches, source, bool(_UNSORTED.search(source))) for source, batches in groups.items()]
    return parts if len(parts) > 1 else []


def split_by_sample(part: Part, work: Workspace) -> list[Part]:
    """Parts reads by their folder's name, or else their file's.

    A barcode's folders under `pass` and `fail` belong together, and so do the lanes and batches of one sample.
    """
    return _by_path(part, lambda path: path.parent.name) or _by_path(part, lambda p: _FILE_NUMBERS.sub("", p.name))


def split_by_file(part: Part, work: Workspace) -> list[Part]:
    """Makes a part of each file."""
    return _by_path(part, str)


def split_by_primers(part: Part, work: Workspace, are_shared: bool) -> list[Part]:
    """Parts reads by their primers. If most strands' primers `are_shared`, it only takes out those that have others."""
    share = min(tuning.LABEL_SAMPLE / part.reads, 1)
    samples = (
        unpack(batch.chunk).take(spread(batch.chunk.reads, round(share * batch.chunk.reads) + 1))
        for batch in part.batches
    )
    sample = join([reads.take(range(len(reads)), ends=LONGEST_SAMPLED) for reads in samples])
    labels = Labels.learn(sample, looks_past_shared=not are_shared)

    def deal(batches: Sequence[FileBatch]) -> dict[int, FileBatch]:
        reads = join([unpack(batch.chunk) for batch in batches])
        chosen = np.concatenate([labels.of(reads.part(at, at + 4096)) for at in range(0, len(reads), 4096)])
        scale = sum(batch.records for batch in batches) / len(reads)
        chunks = {
            label: pack(reads.take(np.flatnonzero(chosen == label)), named=True) for label in set(chosen.tolist())
        }
        return {
            label: FileBatch("", work.scratch.hold(chunk), round(scale * chunk.reads))
            for label, chunk in chunks.items()
        }

    groups: dict[int, list[FileBatch]] = {}
    tasks = [
        part.batches[at : at + tuning.PREVIEWED_BATCHES] for at in range(0, len(part.batches), tuning.PREVIEWED_BATCHES)
    ]
    for dealt in work.shown("sorting reads by primers", work.workers.stream(deal, tasks), len(tasks)):
        for label, batch in dealt.items():
            groups.setdefault(label, []).append(batch)
    sizes = {label: sum(batch.chunk.reads for batch in groups[label]) for label in sorted(groups.keys() - {NO_LABEL})}
    least = max(
        tuning.LEAST_PART_READS,
        tuning.LEAST_PART_SHARE * sum(size**2 for size in sizes.values()) / max(sum(sizes.values()), 1),
    )
    parts = [Part(groups.pop(label), part.source) for label, size in sizes.items() if size >= least]
    rest = [batch for batches in groups.values() for batch in batches]
    return [*parts, *([Part(rest, part.source, is_rest=True)] if rest else [])] if len(parts) > 1 else []


def without_strands(part: Part, strands: PackedReads, error_rate: float, are_fragments: bool, work: Workspace) -> Part:
    """The reads that are of none of these strands."""

    def linkable(chunk: Chunk) -> Chunk:
        if chunk.longest <= LONGEST_SAMPLED:
            return chunk
        return work.scratch.hold(pack(unpack(chunk).take(range(chunk.reads), ends=LONGEST_SAMPLED)))

    reads = PackedReads([linkable(batch.chunk) for batch in part.batches])
    is_left = find_owners(reads, strands, error_rate, work, are_fragments)["leader"] >= len(strands)
    batches = []
    for batch, start in zip(part.batches, offsets_of([batch.chunk.reads for batch in part.batches]), strict=False):
        if len(rows := np.flatnonzero(is_left[start : start + batch.chunk.reads])):
            chunk = work.scratch.hold(pack(unpack(batch.chunk).take(rows), named=True))
            batches.append(FileBatch(batch.path, chunk, round(batch.records * len(rows) / batch.chunk.reads)))
    return part._replace(batches=batches)
