"""The manifest: the first bytes of the data, and so exactly as well protected as the file."""

from dataclasses import dataclass
from typing import Self

MANIFEST_BYTES = 40
SIZE_BYTES = 6


@dataclass(frozen=True)
class Manifest:
    """The start of an archive's data: the file's size and hash, and the rows that were written."""

    size: int
    rows: int
    """The strands written for each block."""
    sha256: bytes

    def pack(self) -> bytes:
        return self.size.to_bytes(6) + (self.rows - 1).to_bytes(2) + self.sha256

    @classmethod
    def parse(cls, head: bytes) -> Self:
        """Reads a manifest. Nothing here is checked yet: compare the size with the data at hand, and the hash with the
        file.
        """
        return cls(int.from_bytes(head[:6]), int.from_bytes(head[6:8]) + 1, head[8:MANIFEST_BYTES])
