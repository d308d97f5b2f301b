"""The figures of an archive that has been written."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Pool:
    """What `encode` wrote. The fields mean what they do in a `Report`."""

    profile: str
    archive: str
    size: int
    sha256: str
    strands_written: int
    strands_needed: int
    strand_length: int
    net_rate: float
    loss_tolerated: float
    m: int = 0
    ell: int = 0
    K: int = 0
    R: int = 0
    primers: tuple[str, str] | None = None
    oligo_length: int = 0
    total_bases: int = 0
    warnings: tuple[str, ...] = ()
