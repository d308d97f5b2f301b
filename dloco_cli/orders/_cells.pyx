"""Cuts the text of a sheet into cells, which are kept as the bytes of a batch. Its lines end in LF."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcpy

from dloco_cli.base._batch cimport UNKNOWN, Batch, length_of, sequence_of

import numpy as np


cdef inline Py_ssize_t find(const uint8_t* text, Py_ssize_t at, Py_ssize_t end, uint8_t wanted) noexcept nogil:
    """Where the character next stands, or `end`."""
    cdef const uint8_t* found = <const uint8_t*>memchr(text + at, wanted, end - at) if at < end else NULL
    return end if found == NULL else found - text


cdef Py_ssize_t count_lines(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t at = 0, lines = 0
    while at < size:
        at, lines = find(text, at, size, c"\n") + 1, lines + 1
    return lines


def column_of(const uint8_t[::1] data, uint8_t delimiter, int column):
    """Takes one cell out of each line of CSV.

    data       whole lines
    delimiter  what parts the cells, unless it stands in quotes. Quotes end with their line, and are kept
    column     which cell, from 0
    """
    cdef const uint8_t* text = &data[0]
    cdef Py_ssize_t line, end, stop, at = 0, size = data.shape[0], lines = count_lines(text, size)
    cells, offsets = np.empty(size + 1, np.uint8), np.zeros(lines + 1, np.int64)
    cdef uint8_t[::1] out = cells
    cdef int64_t[::1] ends = offsets
    cdef int _
    with nogil:
        for line in range(lines):
            end, stop = find(text, at, size, c"\n"), at - 1
            for _ in range(column + 1):
                at = min(stop + 1, end)
                while at < end and text[at] == c" ":
                    at += 1
                stop = at
                while stop < end and text[stop] == c'"':  # two in a row stand for one
                    stop = find(text, stop + 1, end, c'"') + 1
                stop = find(text, min(stop, end), end, delimiter)
            memcpy(&out[ends[line]], text + at, stop - at)
            ends[line + 1], at = ends[line] + stop - at, end + 1
    return Batch(cells, offsets)


def records_of(const uint8_t[::1] data):
    """Gives the titles of some whole FASTA records, and the text under each, without line ends and comments."""
    cdef const uint8_t* text = &data[0]
    cdef Py_ssize_t end, at = 0, count = 0, size = data.shape[0], lines = count_lines(text, size)
    parts, offsets = np.empty((2, size + 1), np.uint8), np.zeros((2, lines + 1), np.int64)
    cdef uint8_t[:, ::1] out = parts
    cdef int64_t[:, ::1] ends = offsets
    cdef bint is_body
    with nogil:
        while at < size:
            end = find(text, at, size, c"\n")
            while at < end and (text[at] <= c" " or text[at] > c"~" or text[at] == c'"'):  # a byte-order mark too
                at += 1
            if at < end and text[at] != c";" and text[at] != c"#":
                is_body = text[at] != c">"
                if not is_body:
                    count += 1
                    ends[0, count], ends[1, count] = ends[0, count - 1], ends[1, count - 1]
                if count:
                    memcpy(&out[is_body, ends[is_body, count]], text + at, end - at)
                    ends[is_body, count] += end - at
            at = end + 1
    return Batch(parts[0], offsets[0, :count + 1].copy()), Batch(parts[1], offsets[1, :count + 1].copy())


def translate(Batch cells not None, const uint8_t[::1] codes):
    """Turns cells into bases, by the `codes` of all 256 characters. Marks those that are empty or not just bases."""
    if codes.shape[0] != 256:
        raise ValueError("each character needs a code")
    bases, strange = np.empty(cells.size + 1, np.uint8), np.empty(cells.count, bool)
    cdef uint8_t[::1] view = bases, is_strange = strange.view(np.uint8)
    cdef uint8_t* out = &view[0]
    cdef const uint8_t* table = &codes[0]
    cdef const uint8_t* cell
    cdef Py_ssize_t row, place, length
    cdef uint8_t code, seen
    with nogil:
        for row in range(cells.count):
            cell, length, seen = sequence_of(cells, row), length_of(cells, row), 0
            for place in range(length):
                code = table[cell[place]]
                out[place], seen = code, seen | code
            out, is_strange[row] = out + length, not length or seen & UNKNOWN != 0
    return Batch(bases, cells.offsets - cells.offsets[0]), strange
