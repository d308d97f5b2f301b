"""Calls to a file: sorts them into blocks, decodes each, and checks the hash."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._frame import Framer, regroup
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.block import MISSING, Block, decode_block
from dloco_cli.archive.buckets import Buckets
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.manifest import MANIFEST_BYTES, Manifest
from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.base.arrays import Ints, Mask, Words, group_starts
from dloco_cli.base.calls import CERTAIN_TRUST, Calls, chance_of
from dloco_cli.work.spool import Scratch, Spool
from dloco_cli.work.workers import Workers

Weigh = Callable[[Calls], Calls]
"""Drops or distrusts calls that may be another archive's."""


class KnownStrands(NamedTuple):
    """The strands of one block. Once it is solved all its rows are known, even those that the encoder skipped."""

    messages: Words
    found: Mask
    """Which of them were in the reads,"""
    certain: Mask
    """and were read beyond doubt."""
    reads: Ints
    solved: bool


@dataclass
class Assembly:
    """One try at an archive. It succeeded if it has a manifest."""

    layout: Layout
    manifest: Manifest | None = None
    usable: int = 0
    """Usable strands, summed over the blocks."""
    margin: int = 0
    """Usable strands beyond those needed, in the weakest block. Negative if it is short."""
    span: float = 0
    """If only confirmed blocks were believed: about how many addresses the encoder went through."""
    disputed: int = 0
    """Addresses that two different strands claim, both beyond doubt."""
    stray_reads: int = 0
    """If only confirmed blocks were believed: the most reads behind a strand that is plainly of some other archive."""
    used_partial: bool = False
    reads: int = 0
    """That stand behind the strands found."""
    origins: Ints = field(default_factory=lambda: np.zeros(MISSING, np.int64))
    """Strands found, counted by `Origin` and then the partial ones."""
    _data: Scratch = field(default_factory=Scratch)
    _strands: Spool = field(default_factory=Spool)

    def file(self, size: int) -> Iterator[bytes]:
        for start in range(0, size, tuning.COPY_BYTES):
            yield self._data.read(MANIFEST_BYTES + start, min(tuning.COPY_BYTES, size - start))

    def first_bytes(self, count: int) -> bytes:
        """The start of the blocks that were solved: the manifest, and then the file."""
        return self._data.read(0, count)

    def strands(self) -> Iterator[KnownStrands]:
        return (
            KnownStrands(messages, found, certain, reads, bool(solved))
            for messages, found, certain, reads, (solved,) in self._strands
        )

    def surely_ours(self, known: KnownStrands) -> Mask:
        """Some strays show our banner by chance, and then only their few reads give them away."""
        return known.certain & (known.solved | (known.reads > tuning.READS_OVER_STRAYS * self.stray_reads))

    def _check(self) -> None:
        manifest = Manifest.parse(self._data.read(0, MANIFEST_BYTES))
        if self._data.size == self.layout.blocks * self.layout.block_bytes >= MANIFEST_BYTES + manifest.size:
            digest = hashlib.sha256()
            for chunk in self.file(manifest.size):
                digest.update(chunk)
            if digest.digest() == manifest.sha256:
                self.manifest = manifest


def _split(calls: Calls, keys: Ints) -> Iterator[tuple[int, Calls]]:
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    starts = group_starts(keys[order])
    for start, rows in zip(starts, np.split(order, starts[1:]), strict=False):
        yield int(keys[order[start]]), calls.take(rows)


def _by_block(store: Store, layout: Layout, framer: Framer, weigh: Weigh) -> Iterator[tuple[int, Calls]]:
    """Each block's calls in turn. A large store is first dealt into buckets of blocks that fit in memory."""

    def addressed(calls: Calls) -> Calls:
        calls = weigh(calls.with_rivals() if store.has_rivals else calls)
        inside = framer.addresses(calls.messages) < layout.positions * layout.blocks
        return calls if inside.all() else calls.take(inside)

    def blocks_of(calls: Calls) -> Ints:
        return framer.addresses(calls.messages) % layout.blocks

    def bucketed(count: int) -> Iterator[Calls | None]:
        if count == 1:
            yield Calls.join([addressed(part) for part in store])
            return
        buckets = Buckets(count)
        for calls in map(addressed, store):
            for bucket, part in _split(calls, blocks_of(calls) * count // layout.blocks):
                buckets.add(bucket, part)
        yield from map(buckets.read, range(count))

    for calls in bucketed(min(layout.blocks, -(-store.count // tuning.BUCKET_ROWS))):
        if calls is not None:
            yield from _split(calls, blocks_of(calls)) if layout.blocks > 1 else [(0, calls)]


def _stray_reads(store: Store, layout: Layout, framer: Framer, weigh: Weigh) -> int:
    """The most reads behind a certain strand that cannot be of this archive, unless misreading explains all such."""
    prints, reads, misread = [np.zeros(0, np.uint64)], [np.zeros(0, np.uint16)], 0.0
    for calls in map(weigh, store):
        calls = calls.take(calls.least_trust >= CERTAIN_TRUST)
        fits = framer.unpack(calls.messages)[1] & (framer.addresses(calls.messages) < layout.positions * layout.blocks)
        prints.append(fingerprints(calls.messages[~fits]))
        reads.append(calls.reads[~fits])
        misread += float((1 - chance_of(calls.trust)).sum())
    strays, owners = np.unique(np.concatenate(prints), return_inverse=True)
    return int(np.bincount(owners, np.concatenate(reads)).max()) if len(strays) > misread else 0


def assemble(
    store: Store, layout: Layout, weigh: Weigh, use_partial: bool, workers: Workers, confirmed_only: bool = False
) -> Assembly:
    """Decodes each block of an archive from the calls in a store, and checks the hash.

    See `decode_block` for the flags.
    """
    framer = Framer(layout, banner_ring(layout.descriptor))
    across_blocks, within_block = (workers, Workers(1)) if layout.blocks > 1 else (Workers(1), workers)

    def decode(item: tuple[int, Calls]) -> tuple[Block, Ints, Words, bytes]:
        number, calls = item
        block = decode_block(calls, layout, framer, use_partial, confirmed_only, within_block)
        positions = np.flatnonzero(block.sure)
        messages = framer.pack(positions * layout.blocks + number, block.rows[positions])
        data = regroup(block.rows.reshape(-1), layout.symbol_bits, 8, layout.block_bytes if block.solved else 0)
        return block, positions, messages, data.astype(np.uint8).tobytes()

    assembly = Assembly(layout, used_partial=use_partial)
    usable = []
    for block, positions, messages, data in across_blocks.stream(decode, _by_block(store, layout, framer, weigh)):
        assembly._data.append(data)
        found = block.origins < MISSING
        assembly._strands.append(
            messages, found[positions], block.certain[positions], block.whole_reads[positions], np.array([block.solved])
        )
        assembly.origins += np.bincount(block.origins[found], minlength=MISSING)
        assembly.reads += block.reads
        assembly.disputed += block.disputed
        assembly.span += block.span
        usable.append(block.usable)
        workers.progress("decoding blocks", len(usable), layout.blocks)
    assembly.usable = sum(usable)
    assembly.margin = (min(usable) if len(usable) == layout.blocks else 0) - layout.data_rows
    assembly.stray_reads = _stray_reads(store, layout, framer, weigh) if confirmed_only else 0
    assembly._check()
    return assembly
