"""A preview of a run: a few reads from each of many spots, in every file and all along those that can be sought."""

import os
from typing import IO, NamedTuple

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, spread
from dloco_cli.base.chunks import Chunk, pack, unpack
from dloco_cli.base.sequences import join
from dloco_cli.base.texts import wide_encoding
from dloco_cli.formats import tuning
from dloco_cli.formats.records._bam import parse_bam
from dloco_cli.formats.records._sam import parse_sam
from dloco_cli.formats.records._text import TextParser
from dloco_cli.formats.unpacking.compression import BGZF_START, compression_of, decompress
from dloco_cli.formats.unpacking.sniff import Kind
from dloco_cli.formats.unpacking.streams import HEAD_BYTES


class Preview(NamedTuple):
    """A few reads from each of many spots of a run."""

    chunk: Chunk
    spots: Ints
    """Of each read, numbered from 0."""
    hides_files: bool = False
    """Whether a container came as a stream, so that nothing is known of its later members."""

    @classmethod
    def of(cls, spots: list[Batch], hides_files: bool = False) -> "Preview":
        spots = [reads for reads in spots if len(reads)]
        spots = [spots[number] for number in spread(len(spots), tuning.MOST_SPOTS)]
        each = int(
            np.clip(tuning.PREVIEW_READS // max(len(spots), 1), tuning.LEAST_READS_A_SPOT, tuning.MOST_READS_A_SPOT)
        )
        spots = [thinned(reads, each) for reads in spots]
        return cls(pack(join(spots)), np.repeat(np.arange(len(spots)), list(map(len, spots))), hides_files)

    @property
    def reads(self) -> Batch:
        return unpack(self.chunk)


def thinned(reads: Batch, most: int = tuning.MOST_READS_A_SPOT) -> Batch:
    return reads.take(spread(len(reads), most), ends=tuning.LONGEST_PREVIEWED)


def _parse_spot(data: bytes, kind: Kind) -> Batch:
    if kind == "bam":  # writers start a block with a record, unless the one before it outgrew a block
        reads, _, _, damaged, _ = parse_bam(data)
        return join([]) if damaged else reads
    lines = data.replace(b"\r", b"\n").partition(b"\n")[2].rpartition(b"\n")[0] + b"\n"
    reads = parse_sam(lines)[0] if kind == "sam" else TextParser(kind == "lines").parse(lines, final=False)[0]
    return reads.take(np.flatnonzero(reads.lengths))


def _from_next_block(data: bytes) -> bytes:
    start = BGZF_START.search(data)
    return next(filter(len, decompress(iter([data[start.start() :]]), lambda message: None)), b"") if start else b""


def spots_along(file: IO[bytes], start: int, kind: Kind, most: int) -> list[Batch]:
    """Reads a few records at spots evenly spaced along a file.

    It gives none of a file that has to be read from its start.
    """
    file.seek(start)
    head, end = file.read(HEAD_BYTES), file.seek(0, os.SEEK_END)
    is_bgzf = BGZF_START.match(head)
    if kind == "sheet" or (not is_bgzf and (compression_of(head) or wide_encoding(head) or kind == "bam")):
        return []
    size, first = (tuning.BGZF_SPOT_BYTES, start) if is_bgzf else (tuning.SPOT_BYTES, start + len(head))
    count, spots = min(most, (end - first) // size), []
    for number in range(1, count + 1):
        file.seek(first + (end - first) * number // count - size)
        data = file.read(size)
        spots.append(thinned(_parse_spot(_from_next_block(data) if is_bgzf else data, kind)))
    return spots
