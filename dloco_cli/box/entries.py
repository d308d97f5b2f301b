"""An archive's entry on the page. The page is the box's only record, so entries are also read back from it."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from dloco_cli.archive.layout import MAX_ADDRESS_BITS, MAX_BLOCKS, SYMBOL_BITS, Layout, salt_of
from dloco_cli.base.errors import InputError
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.base.texts import counted, one_line
from dloco_cli.code.books import Numbers
from dloco_cli.code.ecdloco import BRIDGE
from dloco_cli.diagnosis.report import Report

_SHOWN_NAMES = 5
_INDENT = " " * 11
_ENTRY = re.compile(
    r"Archive (?P<name>[0-9a-f]{8}): .*\n"
    r"  SHA-256  (?P<sha256>[0-9a-f]{64})\n"
    r"  Oligos   .*about (?P<needed>[\d,]+) are needed\n"
    r"  Code     m = (?P<m>\d+), ell = (?P<ell>\d), K = (?P<K>\d+), R = (?P<R>\d+); format 1"
    r"(?:\n +descriptor (?P<descriptor>[0-9a-f]{16}))?\n"
    r"  Primers  (?:5'-(?P<forward>[ACGTN]*)-3' \(forward\)\n +5'-(?P<reverse>[ACGTN]*)-3' \(reverse\)|(?P<other>.*))"
    r"(?:\n.*)*"
)


class Packed(NamedTuple):
    """What a file that is a tar file holds."""

    suffix: str
    names: Sequence[str]


class Entry(NamedTuple):
    text: str
    name: str
    sha256: str
    code: Numbers
    descriptor: int
    flanks: tuple[str, str] | None
    """As they stand on the oligo. Both are empty if it has none, and they are None if they are not known."""
    is_exact: bool
    """Whether the primers were read off the order. Pages that give no descriptor estimated them."""

    @property
    def strand_length(self) -> int:
        m, _, K, _ = self.code
        return K * (m + BRIDGE)

    def replaces(self, other: "Entry") -> bool:
        is_same = (self.name, self.sha256, self.code) == (other.name, other.sha256, other.code)
        return is_same and (self.flanks == other.flanks or (self.is_exact and not other.is_exact))


def _find_descriptor(name: str, sha256: str, needed: int) -> int:
    """A name is a hash of the descriptor, of which the page leaves only a few thousand open."""
    counts = (
        blocks
        for blocks in range(1, min(needed, MAX_BLOCKS) + 1)
        if needed % blocks == 0 and needed // blocks <= 1 << 16
    )
    for blocks, symbol_bits, address_bits in product(counts, SYMBOL_BITS, range(1, MAX_ADDRESS_BITS + 1)):
        layout = Layout(0, needed // blocks, blocks, symbol_bits, address_bits, salt_of(bytes.fromhex(sha256)))
        if layout.name == name:
            return layout.descriptor
    raise InputError(f"the figures of archive {name} do not agree")


def parse_entry(text: str) -> Entry:
    """Reads an entry as any release wrote it."""
    if not (found := _ENTRY.fullmatch(text)):
        raise InputError(f"the entry of {text.partition(':')[0][:40].lower()} has been changed")
    m, ell, K, R = map(int, found.group("m", "ell", "K", "R"))
    needed, given = int(found["needed"].replace(",", "")), found["descriptor"]
    descriptor = int(given, 16) if given else _find_descriptor(found["name"], found["sha256"], needed)
    flanks = (
        (found["forward"] or "", reverse_complement(found["reverse"] or ""))
        if found["other"] in (None, "none")
        else None
    )
    return Entry(text, found["name"], found["sha256"], (m, ell, K, R), descriptor, flanks, bool(given and flanks))


def entry_for(report: Report, descriptor: int, flanks: tuple[str, str] | None, packed: Packed | None) -> Entry:
    kind = f"a {packed.suffix} file: unpack it with `tar xf`" if packed else "not a tar file"
    length = f"{report.oligo_length} bases" if flanks else f"{report.strand_length} bases, primers aside"
    lines = [
        f"Archive {report.archive}: {counted(report.size or 0, 'byte')}; {kind}",
        f"  SHA-256  {report.sha256}",
        f"  Oligos   {report.strands_written:,} of {length}, of which about {report.strands_needed:,} are needed",
        f"  Code     m = {report.m}, ell = {report.ell}, K = {report.K}, R = {report.R}; "
        f"format {report.format_version}",
        f"{_INDENT}descriptor {descriptor:016x}",
    ]
    if flanks and any(flanks):
        lines += [
            f"  Primers  5'-{flanks[0]}-3' (forward)",
            f"{_INDENT}5'-{reverse_complement(flanks[1])}-3' (reverse)",
        ]
    else:
        lines += [f"  Primers  {'none' if flanks else 'not known, since this entry was not made from a sound order'}"]
    if packed and packed.names:
        names = [_INDENT + one_line(name) for name in packed.names[:_SHOWN_NAMES]]
        rest = len(packed.names) - len(names)
        lines += [
            f"  Holds    {counted(len(packed.names), 'file')}:",
            *names,
            *([f"{_INDENT}and {rest:,} more"] if rest else []),
        ]
    return parse_entry("\n".join(lines))
