"""Findings to a file: sorts them into blocks, decodes each, and checks the hash."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dloco_cli.archive._frame import Framer, regroup
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.block import MISSING, PARTIAL, Block, decode_block
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.manifest import MANIFEST_BYTES, Manifest
from dloco_cli.archive.store import Store
from dloco_cli.base.arrays import Ints, Words, group_starts
from dloco_cli.base.findings import Findings
from dloco_cli.base.spool import Scratch, Spool
from dloco_cli.base.workers import Workers

_BUCKET_ROWS = 1 << 19
_COPY_BYTES = 1 << 20
MAX_DEPTH = 4095


@dataclass
class Assembly:
    """One try at an archive. It succeeded if it has a manifest."""

    layout: Layout
    manifest: Manifest | None = None
    usable: int = 0
    """Usable strands, summed over the blocks."""
    margin: int = 0
    """Usable strands beyond those needed, in the weakest block. Negative if it is short."""
    last_address: int = 0
    origins: Ints = field(default_factory=lambda: np.zeros(MISSING, np.int64))
    """Strands found, counted by `Origin` and then the partial ones."""
    depths: Ints = field(default_factory=lambda: np.zeros(MAX_DEPTH + 1, np.int64))
    """Strands found, counted by the number of reads behind them."""
    _data: Scratch = field(default_factory=Scratch)
    _strands: Spool = field(default_factory=Spool)

    def file(self, size: int) -> Iterator[bytes]:
        for start in range(0, size, _COPY_BYTES):
            yield self._data.read(MANIFEST_BYTES + start, min(_COPY_BYTES, size - start))

    def strands(self) -> Iterator[Words]:
        """The messages of the strands found. Those of a solved block have been through the outer code."""
        return (messages for (messages,) in self._strands)

    def _check(self) -> None:
        manifest = Manifest.parse(self._data.read(0, MANIFEST_BYTES))
        if self._data.size == self.layout.blocks * self.layout.block_bytes >= MANIFEST_BYTES + manifest.size:
            digest = hashlib.sha256()
            for chunk in self.file(manifest.size):
                digest.update(chunk)
            if digest.digest() == manifest.sha256:
                self.manifest = manifest


def _split(findings: Findings, keys: Ints) -> Iterator[tuple[int, Findings]]:
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    starts = group_starts(keys[order])
    for start, rows in zip(starts, np.split(order, starts[1:]), strict=False):
        yield int(keys[order[start]]), findings.take(rows)


def _by_block(store: Store, layout: Layout, framer: Framer) -> Iterator[tuple[int, Findings]]:
    """Each block's findings in turn. A large store is first dealt into buckets of blocks that fit in memory."""

    def addressed(findings: Findings) -> Findings:
        inside = framer.addresses(findings.messages) < layout.positions * layout.blocks
        return findings if inside.all() else findings.take(inside)

    def blocks_of(findings: Findings) -> Ints:
        return framer.addresses(findings.messages) % layout.blocks

    count = min(layout.blocks, -(-store.count // _BUCKET_ROWS))
    scratch = Scratch()
    buckets = [Spool(scratch) for _ in range(count)]
    for findings in map(addressed, store) if count > 1 else []:
        for bucket, part in _split(findings, blocks_of(findings) * count // layout.blocks):
            buckets[bucket].append(*part.arrays)
    for spool in buckets:
        if parts := [Findings(*arrays) for arrays in spool] if count > 1 else [addressed(part) for part in store]:
            findings = Findings.join(parts)
            del parts
            yield from _split(findings, blocks_of(findings)) if layout.blocks > 1 else [(0, findings)]


def assemble(store: Store, layout: Layout, workers: Workers, use_partial: bool) -> Assembly:
    framer = Framer(layout, banner_ring(layout.descriptor))

    def decode(item: tuple[int, Findings]) -> tuple[Block, Ints, Words, bytes]:
        number, findings = item
        block = decode_block(findings, layout, framer, use_partial)
        # With no surplus, nothing has checked the codewords that a partial strand lacked.
        checked = block.solved and block.usable > layout.data_rows
        positions = np.flatnonzero(block.origins < (MISSING if checked else PARTIAL))
        addresses = positions * layout.blocks + number
        data = regroup(block.rows.reshape(-1), layout.symbol_bits, 8, layout.block_bytes if block.solved else 0)
        return block, addresses, framer.pack(addresses, block.rows[positions]), data.astype(np.uint8).tobytes()

    assembly = Assembly(layout)
    usable = []
    for block, addresses, messages, data in workers.stream(decode, _by_block(store, layout, framer)):
        assembly._data.append(data)
        assembly._strands.append(messages)
        found = block.origins < MISSING
        assembly.origins += np.bincount(block.origins[found], minlength=MISSING)
        assembly.depths += np.bincount(np.minimum(block.depths[found], MAX_DEPTH), minlength=MAX_DEPTH + 1)
        assembly.last_address = max(assembly.last_address, int(addresses.max(initial=0)))
        usable.append(block.usable)
        workers.progress("decoding blocks", len(usable), layout.blocks)
    assembly.usable = sum(usable)
    assembly.margin = (min(usable) if len(usable) == layout.blocks else 0) - layout.data_rows
    assembly._check()
    return assembly
