"""Spells a batch of sequences out as numbered records."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from dloco_cli.base._batch cimport LETTER, QUALITY_SHIFT, Batch, length_of, sequence_of

import numpy as np

cdef const char* LETTERS = b"ATGCNNNN"


cdef inline uint8_t* put(uint8_t* out, const char* text, Py_ssize_t length) noexcept nogil:
    memcpy(out, text, length)
    return out + length


cdef inline uint8_t* put_number(uint8_t* out, int64_t number) noexcept nogil:
    cdef int i, digits = 1
    cdef int64_t rest = number
    while rest > 9:
        rest, digits = rest // 10, digits + 1
    for i in range(digits):
        out[digits - 1 - i], number = c"0" + number % 10, number // 10
    return out + digits


def render(
    Batch sequences not None, bytes opening not None, int64_t first, bytes middle not None, bytes closing not None,
    bint scored,
):
    """Writes sequences as text.

    sequences  the reads or strands
    opening    what starts each record, before its number. If it is empty, there is no number
    first      the number of the first
    middle     what stands before the bases
    closing    what stands after them
    scored     whether a line of qualities follows
    """
    cdef Py_ssize_t row, opening_size = len(opening), middle_size = len(middle), closing_size = len(closing)
    cdef Py_ssize_t overhead = opening_size + middle_size + closing_size + 24
    text = np.empty((1 + scored) * sequences.size + sequences.count * overhead + 1, np.uint8)
    cdef uint8_t[::1] view = text
    cdef uint8_t* out = &view[0]
    cdef const char* opening_text = opening
    cdef const char* middle_text = middle
    cdef const char* closing_text = closing
    cdef const uint8_t* sequence
    cdef int i, length
    with nogil:
        for row in range(sequences.count):
            sequence, length = sequence_of(sequences, row), length_of(sequences, row)
            if opening_size:
                out = put_number(put(out, opening_text, opening_size), first + row)
            out = put(out, middle_text, middle_size)
            for i in range(length):
                out[i] = LETTERS[sequence[i] & LETTER]
            out = put(out + length, closing_text, closing_size)
            if scored:
                for i in range(length):
                    out[i] = 33 + 2 * (sequence[i] >> QUALITY_SHIFT)
                out = put(out + length, b"\n", 1)
    return text[:out - &view[0]].data
