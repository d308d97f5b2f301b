"""How an archive is cut into blocks and strands, and the eight bytes that say so. See docs/format.md."""

import hashlib
from dataclasses import dataclass
from typing import Self

FORMAT_VERSION = 1
DESCRIPTOR_BYTES = 8
SYMBOL_BITS = range(8, 17)
MAX_ADDRESS_BITS = 32
MAX_BLOCKS = 1 << 16
SALT_BITS = 14
MIN_MESSAGE_BITS = 96
BANNER_WIDTHS = (2, 4, 8, 16, 32, 64)
_BANNER_EVIDENCE = 512


def banner_bits_for(data_strands: int) -> int:
    """Enough bits a strand that any set of strands large enough to decode also spells out the descriptor."""
    return next((width for width in BANNER_WIDTHS if width * data_strands >= _BANNER_EVIDENCE), BANNER_WIDTHS[-1])


def salt_of(sha256: bytes) -> int:
    return int.from_bytes(sha256[:2]) >> 16 - SALT_BITS


@dataclass(frozen=True)
class Layout:
    """The shape of an archive: its blocks, their rows, and the bits of a symbol and of an address."""

    message_bits: int
    """Of one strand. This comes from the profile; the rest is the descriptor."""
    data_rows: int
    """k: the strands of each block that decoding needs."""
    blocks: int
    symbol_bits: int
    address_bits: int
    salt: int = 0

    @classmethod
    def parse(cls, descriptor: int, message_bits: int) -> Self | None:
        """The layout that a descriptor stands for, or None if no encoder could have written it."""
        layout = cls(
            message_bits,
            data_rows=(descriptor >> 40 & 0xFFFF) + 1,
            blocks=(descriptor >> 24 & 0xFFFF) + 1,
            symbol_bits=(descriptor >> 20 & 0xF) + 1,
            address_bits=descriptor >> SALT_BITS & 0x3F,
            salt=descriptor & ((1 << SALT_BITS) - 1),
        )
        return layout if layout.descriptor == descriptor and layout.is_valid else None

    @property
    def descriptor(self) -> int:
        shape = (self.data_rows - 1) << 40 | (self.blocks - 1) << 24 | (self.symbol_bits - 1) << 20
        return FORMAT_VERSION << 56 | shape | self.address_bits << SALT_BITS | self.salt

    @property
    def is_valid(self) -> bool:
        return (
            self.symbol_bits in SYMBOL_BITS
            and 1 <= self.address_bits <= MAX_ADDRESS_BITS
            and self.blocks <= MAX_BLOCKS
            and self.data_rows <= self.positions
            and self.columns >= 1
        )

    @property
    def name(self) -> str:
        """A short name that tells the archives in one pool apart."""
        return hashlib.sha256(self.descriptor.to_bytes(DESCRIPTOR_BYTES)).hexdigest()[:8]

    @property
    def data_strands(self) -> int:
        return self.data_rows * self.blocks

    @property
    def banner_bits(self) -> int:
        return banner_bits_for(self.data_strands)

    @property
    def columns(self) -> int:
        """Field symbols in a strand."""
        return (self.message_bits - self.address_bits - self.banner_bits) // self.symbol_bits

    @property
    def positions(self) -> int:
        """The rows that each block can have: limited by the address and by the field."""
        return min((1 << self.address_bits) // self.blocks, 1 << self.symbol_bits)

    @property
    def block_bytes(self) -> int:
        return self.data_rows * self.columns * self.symbol_bits // 8
