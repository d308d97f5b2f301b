"""Fits a code to the length of oligo that a vendor sells."""

import math
from itertools import count

from dloco_cli.archive.layout import MIN_MESSAGE_BITS
from dloco_cli.base.errors import OptionError
from dloco_cli.code.codebook import MAX_K, MAX_LENGTH
from dloco_cli.code.dloco import MAX_M
from dloco_cli.code.ecdloco import BRIDGE
from dloco_cli.code.r_values import r_values, smallest_r
from dloco_cli.code.redundancy import message_bits

_MOST_WASTED = 5
_MOST_STRETCH = 2
"""How many times longer or shorter than the profile's a codeword may be, unless one of them is the whole strand."""
LEAST_M = 8


def _shape(usual_m: int, ell: int, room: int) -> tuple[int, int] | None:
    """K and m for a strand of about `room` bases, with m as near to the usual one as may be."""

    def stretch(K: int) -> float:
        return abs(math.log(room // K / (usual_m + BRIDGE)))

    fitting = [K for K in range(1, MAX_K + 1) if LEAST_M <= room // K - BRIDGE <= MAX_M and room % K <= _MOST_WASTED]
    for rank, K in enumerate(sorted(fitting, key=stretch)):
        m = room // K - BRIDGE
        if rank and stretch(K) > math.log(_MOST_STRETCH):
            break
        if K * message_bits(m, ell, smallest_r(m, ell)) >= MIN_MESSAGE_BITS:
            return K, m
    return None


def fit_code(usual_m: int, ell: int, length: int, flank_bases: int) -> tuple[int, int, int]:
    """m, K and R for oligos of at most `length` bases. R is the largest that carries as many bits as the smallest."""
    room = length - flank_bases
    if room > MAX_LENGTH:
        raise OptionError(
            f"a strand has at most {MAX_LENGTH:,} bases, so the length can be {MAX_LENGTH + flank_bases:,}"
        )
    if not (shape := _shape(usual_m, ell, room)):
        enough = next(more for more in count(max(room, 0) + 1) if _shape(usual_m, ell, more)) + flank_bases
        primers = f", of which the primers take {flank_bases}," if flank_bases else ""
        raise OptionError(
            f"oligos of {length} bases{primers} are too short for an archive; a length of {enough} would do"
        )
    K, m = shape
    return m, K, r_values()[m, ell].strongest
