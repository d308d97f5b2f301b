from dloco_cli.base.arrays import Bytes, Ints

def first_safe(m: int, ell: int, terms: Ints, lanes: Bytes, candidates: Ints) -> int:
    """The first candidate R under which no two entries that share a lane share a residue, or 0."""
