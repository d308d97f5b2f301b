"""Applies random substitutions, insertions and deletions to copies of strands."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from dloco_cli.base._batch cimport LETTER, UNSCORED, Batch, length_of, sequence_of
from dloco_cli.base._bits cimport mix
from dloco_cli.channel._random cimport failures, uniform

import numpy as np

cdef enum:
    LONG_DELETION = 5


def mutate(Batch strands not None, const double[::1] badness, texture, rates, uint64_t seed):
    """Reads strands with errors that do not depend on their sequence.

    strands  the true sequences
    badness  the factor on the error rates of each
    texture  the `Texture`: how errors bunch
    rates    of substitution, insertion and deletion
    seed     of the random numbers
    """
    if badness.shape[0] != strands.count:
        raise ValueError("each strand needs a badness")
    cdef double burst = texture.burst, longer_insertion = texture.longer_insertion
    cdef double longer_deletion = texture.longer_deletion, long_deletion = texture.long_deletion
    if not (0 <= longer_insertion < 1 and 0 <= longer_deletion < 1):
        raise ValueError("bursts of errors must end")
    # Rates count bases; these count events.
    cdef double substitutions = rates[0], insertions = rates[1] * (1 - longer_insertion)
    cdef double deletions = rates[2] / ((1 - long_deletion) / (1 - longer_deletion) + long_deletion * 2 * LONG_DELETION)
    cdef double events = substitutions + insertions + deletions, draw, last_indel = 0
    bases, offsets = np.empty(3 * strands.size + 1, np.uint8), np.zeros(strands.count + 1, np.int64)
    cdef uint8_t[::1] view = bases
    cdef int64_t[::1] ends = offsets
    cdef uint8_t* out = &view[0]
    cdef const uint8_t* strand
    cdef uint64_t state = mix(seed)
    cdef Py_ssize_t row
    cdef int64_t at, gap, length, room, _
    with nogil:
        for row in range(strands.count):
            strand, length, at = sequence_of(strands, row), length_of(strands, row), 0
            room = 2 * length
            while at < length:
                if at and uniform(&state) <= burst:
                    gap = <int64_t>(uniform(&state) * 2.999)
                else:
                    last_indel = 0
                    gap = failures(&state, events * (1 - burst) * badness[row])
                gap = min(gap, length - at)
                memcpy(out, strand + at, gap)
                out, at = out + gap, at + gap
                if at == length:
                    break
                draw = uniform(&state) * events
                if draw > substitutions:  # an insertion next to a deletion would be just a substitution
                    draw = last_indel = last_indel or draw
                if draw <= substitutions:
                    out[0] = ((strand[at] & LETTER) + 1 + <int>(uniform(&state) * 2.999999)) & 3 | UNSCORED
                    out, at = out + 1, at + 1
                elif draw <= substitutions + insertions:
                    for _ in range(min(1 + failures(&state, 1 - longer_insertion), room)):
                        out[0], room = <int>(uniform(&state) * 3.999999) | UNSCORED, room - 1
                        out += 1
                    out[0] = strand[at]
                    out, at = out + 1, at + 1
                elif uniform(&state) <= long_deletion:
                    at += LONG_DELETION + failures(&state, 1.0 / (LONG_DELETION + 1))
                else:
                    at += 1 + failures(&state, 1 - longer_deletion)
            ends[row + 1] = out - &view[0]
    return Batch(bases[:ends[strands.count]], offsets)
