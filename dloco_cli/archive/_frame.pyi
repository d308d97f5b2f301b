from dloco_cli.archive.layout import Layout
from dloco_cli.base.arrays import Ints, Mask, Symbols, Words

def read_banner(messages: Words, bits: int, width: int) -> tuple[Ints, Words]:
    """Where in the ring each message's stretch starts, and the bits that it shows."""

def shows_banner(messages: Words, bits: int, width: int, ring: Words) -> Mask: ...
def regroup(values: Symbols, from_bits: int, to_bits: int, count: int) -> Symbols:
    """The same bit stream in `count` groups of another size, padded with zeros."""

class Framer:
    def __init__(self, layout: Layout, ring: Words) -> None: ...
    def pack(self, addresses: Ints, symbols: Symbols) -> Words: ...
    def addresses(self, messages: Words) -> Ints: ...
    def unpack(self, messages: Words) -> tuple[Symbols, Mask]:
        """The symbols, and whether the banner and the padding are this archive's."""
