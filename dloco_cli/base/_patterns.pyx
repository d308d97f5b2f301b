"""Finds short patterns in sequences, exactly or within some edits (Myers's bit-parallel search)."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from dloco_cli.base._batch cimport LETTER, Batch, length_of, sequence_of

import numpy as np

cdef struct Column:
    uint64_t up, down
    int distance


cdef inline void step(Column* column, uint64_t equal, int top, uint64_t anchored) noexcept nogil:
    cdef uint64_t zero = (((equal & column.up) + column.up) ^ column.up) | equal | column.down
    cdef uint64_t plus = column.down | ~(zero | column.up), minus = column.up & zero
    column.distance += <int>(plus >> top & 1) - <int>(minus >> top & 1)
    plus = plus << 1 | anchored
    column.up, column.down = minus << 1 | ~(zero | plus), zero & plus


cdef int find_begin(const uint8_t* sequence, int end, const uint64_t* backwards, int length) noexcept nogil:
    """Where the best match that ends at `end` begins."""
    cdef Column column = Column(~0ULL, 0, length)
    cdef int i, begin = end, best = length
    for i in range(end - 1, max(end - 2 * length, 0) - 1, -1):
        step(&column, backwards[sequence[i] & LETTER], length - 1, 1)
        if column.distance < best or (column.distance == best and end - i <= length):
            begin, best = i, column.distance
    return begin


def search(Batch sequences not None, const uint64_t[:, ::1] masks, int length, int most_edits):
    if masks.shape[0] != 2 or masks.shape[1] != 8 or not 0 <= most_edits < length <= 64:
        raise ValueError("a pattern has 1 to 64 letters, and more letters than edits")
    hits = np.empty((sequences.size // length + sequences.count + 1, 4), np.int64)
    cdef int64_t[:, ::1] out = hits
    cdef const uint8_t* sequence
    cdef Column column
    cdef Py_ssize_t row, count = 0
    cdef int i, best, end, size
    with nogil:
        for row in range(sequences.count):
            sequence, size = sequence_of(sequences, row), length_of(sequences, row)
            column, best, end = Column(~0ULL, 0, length), most_edits + 1, 0
            for i in range(size):
                step(&column, masks[0, sequence[i] & LETTER], length - 1, 0)
                if column.distance < best or (column.distance == best <= most_edits and i == end):
                    best, end = column.distance, i + 1
                # A hit stands once a pattern's length has passed without a better one.
                if best <= most_edits and (i + 2 >= end + length or i == size - 1) and count < out.shape[0]:
                    out[count, 0], out[count, 1] = row, find_begin(sequence, end, &masks[1, 0], length)
                    out[count, 2], out[count, 3] = end, best
                    count, best = count + 1, most_edits + 1
    return hits[:count].copy()
