"""Misreads sequences as a nanopore does: errors depend on the bases around, and quality values hint at them."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from dloco_cli.base._batch cimport LETTER, QUALITY_SHIFT, Batch, length_of, sequence_of
from dloco_cli.base._bits cimport mix
from dloco_cli.channel._random cimport failures, uniform

import numpy as np

cdef enum:
    SUBSTITUTION, INSERTION, DELETION
    RIGHT = 0      # the kinds of base that have their own quality values
    BESIDE = 1     # an error
    WRONG = 2
    DRAWS = 256    # equally likely values of each
    BURST_REACH = 3


cdef inline int pick(const double* weights, int count, double draw) noexcept nogil:
    """The first whose running sum reaches `draw`."""
    cdef int chosen = 0
    while chosen < count - 1 and draw > weights[chosen]:
        draw, chosen = draw - weights[chosen], chosen + 1
    return chosen


def basecall(
    Batch molecules not None, const double[::1] badness, texture, const double[:, ::1] starts,
    const double[:, ::1] misread, const uint8_t[:, ::1] qualities, uint64_t seed,
):
    """Reads molecules with errors that depend on their sequence.

    molecules  the true sequences
    badness    the factor on the error rates of each
    texture    the `Texture`: how errors bunch
    starts     the chance that each kind of error begins in the middle of five bases
    misread    the shares of what the middle of three bases is read as
    qualities  256 draws each for a right base, one beside an error, and a wrong one
    seed       of the random numbers
    """
    shapes = np.shape(badness), np.shape(starts), np.shape(misread), np.shape(qualities)
    if shapes != ((molecules.count,), (1024, 3), (64, 4), (3, DRAWS)):
        raise ValueError("the tables do not fit the kernel")
    cdef double burst = texture.burst, longer_insertion = texture.longer_insertion
    cdef double longer_deletion = texture.longer_deletion, total, draw
    bases, offsets = np.empty(3 * molecules.size + 1, np.uint8), np.zeros(molecules.count + 1, np.int64)
    cdef uint8_t[::1] out = bases, kinds = np.zeros(3 * molecules.longest + 3, np.uint8)
    cdef int64_t[::1] ends = offsets
    cdef const uint8_t* molecule
    cdef uint64_t state = mix(seed)
    cdef Py_ssize_t row
    cdef int64_t at, length, made, first, forced, room, i
    cdef int context, kind, last_kind
    with nogil:
        for row in range(molecules.count):
            molecule, length, first = sequence_of(molecules, row), length_of(molecules, row), ends[row]
            at, made, forced, room, last_kind, kinds[0] = 0, 0, -1, 2 * length, SUBSTITUTION, RIGHT
            while at < length:
                context = 0
                for i in range(at - 2, at + 3):
                    context = context << 2 | molecule[min(max(i, 0), length - 1)] & 3
                total = starts[context, SUBSTITUTION] + starts[context, INSERTION] + starts[context, DELETION]
                draw = uniform(&state) * (total if at == forced else 1 / badness[row])
                if draw > total:
                    out[first + made], kinds[made + 1] = molecule[at] & LETTER, RIGHT
                    at, made = at + 1, made + 1
                    continue
                kind = pick(&starts[context, 0], 3, draw)
                if at == forced and kind + last_kind == INSERTION + DELETION:  # would be just a substitution
                    kind = last_kind
                kinds[made] = BESIDE
                if made:
                    kinds[made - 1] = max(kinds[made - 1], <uint8_t>BESIDE)
                if kind == DELETION:
                    at += 1 + failures(&state, 1 - longer_deletion)
                elif kind == INSERTION:
                    for _ in range(min(1 + failures(&state, 1 - longer_insertion), room)):
                        out[first + made], kinds[made] = <int>(uniform(&state) * 3.999999), WRONG
                        made, room = made + 1, room - 1
                    out[first + made], kinds[made], kinds[made + 1] = molecule[at] & LETTER, BESIDE, RIGHT
                    at, made = at + 1, made + 1
                else:
                    out[first + made] = pick(&misread[context >> 2 & 63, 0], 4, uniform(&state))
                    kinds[made], kinds[made + 1] = WRONG, BESIDE
                    at, made = at + 1, made + 1
                last_kind, forced = kind, -1
                if uniform(&state) <= burst:
                    forced = at + <int>(uniform(&state) * (BURST_REACH - 0.001))
            for i in range(made):
                out[first + i] |= qualities[kinds[i], <int>(uniform(&state) * (DRAWS - 0.001))] << QUALITY_SHIFT
            ends[row + 1] = first + made
    return Batch(bases[:ends[molecules.count]], offsets)
