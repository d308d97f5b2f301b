"""Makes single molecules, with the errors of their synthesis. A molecule's seed decides all of them."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from dloco_cli.base._batch cimport LETTER, UNSCORED, Batch, length_of, sequence_of
from dloco_cli.base._bits cimport mix
from dloco_cli.channel._random cimport failures, uniform

import numpy as np


cdef inline int draw_from(uint64_t* state, const double[::1] cumulative) noexcept nogil:
    cdef double draw = uniform(state) * cumulative[cumulative.shape[0] - 1]
    cdef int value = 0
    while value < cumulative.shape[0] - 1 and draw > cumulative[value]:
        value += 1
    return value


def synthesise(Batch strands not None, const uint64_t[::1] seeds, synthesis, rates):
    """Makes one molecule of each strand.

    strands    the sequences as ordered
    seeds      one for each, so that a molecule can be made again
    synthesis  the `Synthesis`: how errors bunch, and how ends are clipped
    rates      the shares of bases substituted, inserted and deleted
    """
    tables = synthesis.substituted, synthesis.inserted, synthesis.deleted
    if seeds.shape[0] != strands.count or not all(tables) or not synthesis.clipped:
        raise ValueError("each strand needs a seed, and each kind of error its lengths")
    cdef const double[::1] substituted, inserted, deleted, clipped = np.cumsum(synthesis.clipped, dtype=float)
    substituted, inserted, deleted = [np.cumsum(table, dtype=float) for table in tables]
    # Rates count bases; these count bursts. None can start inside another, so each is a little likelier elsewhere.
    starts = np.array(rates) / [np.average(np.arange(1, len(table) + 1), weights=table) for table in tables]
    starts /= max(1 - (rates[0] - starts[0]) - (rates[2] - starts[2]), starts.sum(), 1e-9)
    cdef double substitutions = starts[0], insertions = starts[1], events = starts.sum(), draw
    bases, offsets = np.empty(3 * strands.size + 1, np.uint8), np.zeros(strands.count + 1, np.int64)
    cdef uint8_t[::1] view = bases
    cdef int64_t[::1] ends = offsets
    cdef uint8_t* out = &view[0]
    cdef const uint8_t* strand
    cdef uint64_t state
    cdef Py_ssize_t row
    cdef int64_t at, gap, end, room, _
    with nogil:
        for row in range(strands.count):
            state, strand = mix(seeds[row]), sequence_of(strands, row)
            at = draw_from(&state, clipped)
            end, room = length_of(strands, row) - draw_from(&state, clipped), 2 * length_of(strands, row)
            while at < end:
                gap = min(failures(&state, events), end - at)
                memcpy(out, strand + at, gap)
                out, at = out + gap, at + gap
                if at == end:
                    break
                draw = uniform(&state) * events
                if draw <= substitutions:
                    for _ in range(min(1 + draw_from(&state, substituted), end - at)):
                        out[0] = ((strand[at] & LETTER) + 1 + <int>(uniform(&state) * 2.999999)) & 3 | UNSCORED
                        out, at = out + 1, at + 1
                elif draw <= substitutions + insertions:
                    for _ in range(min(1 + draw_from(&state, inserted), room)):
                        out[0], room = <int>(uniform(&state) * 3.999999) | UNSCORED, room - 1
                        out += 1
                    out[0] = strand[at]
                    out, at = out + 1, at + 1
                else:
                    at += 1 + draw_from(&state, deleted)
            ends[row + 1] = out - &view[0]
    return Batch(bases[:ends[strands.count]], offsets)
