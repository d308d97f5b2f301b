"""Counts the errors of reads against the sequences that they come from, and their repeats."""

from libc.stdint cimport int64_t, uint8_t

from dloco_cli.base._batch cimport LETTER, QUALITIES, QUALITY_SHIFT, UNKNOWN, Batch, length_of, sequence_of
from dloco_cli.reads._align cimport MAX_SEQUENCE, Alignment, Pattern, align, set_pattern

import numpy as np

cdef enum:
    COVERED, SUBSTITUTED, INSERTED, DELETED, GAPS

UNALIGNED = -(1 << 20)


def count_errors(Batch reads not None, Batch originals not None, const int64_t[::1] diagonals):
    """Aligns reads to their originals, and counts their errors. `ErrorCounts` names the rows.

    reads      the sequences with errors
    originals  what each was read from
    diagonals  about where each read starts in its original

    Returns the bases covered, substituted, inserted and deleted, and the deletions begun, by position; and the bases
    covered and substituted, by quality.
    """
    if max(reads.longest, originals.longest) > MAX_SEQUENCE or not len(reads) == len(originals) == len(diagonals):
        raise ValueError("each read needs an original and a diagonal")
    positions, qualities = np.zeros((5, originals.longest), np.int64), np.zeros((2, QUALITIES), np.int64)
    cdef int64_t[:, ::1] by_position = positions, by_quality = qualities
    cdef Pattern pattern
    cdef Alignment found
    cdef const uint8_t* read
    cdef const uint8_t* original
    cdef Py_ssize_t row
    cdef int j, place, gap, previous, wrong, diagonal
    with nogil:
        for row in range(reads.count):
            read, original = sequence_of(reads, row), sequence_of(originals, row)
            set_pattern(&pattern, original, length_of(originals, row), True)
            diagonal = max(min(diagonals[row], <int64_t>MAX_SEQUENCE), -<int64_t>MAX_SEQUENCE)
            if not align(&pattern, read, length_of(reads, row), diagonal, &found):
                continue
            previous = found.place[found.first]
            for j in range(found.first, found.last):
                place = found.place[j]
                for gap in range(max(previous, 0), min(place, pattern.length)):
                    by_position[<int>COVERED, gap] += 1
                    by_position[<int>DELETED, gap] += 1
                    by_position[<int>GAPS, gap] += gap == previous
                previous = place + (not found.inserted[j])
                if not found.inserted[j] <= place < pattern.length:
                    continue
                if found.inserted[j]:
                    by_position[<int>INSERTED, place] += 1
                elif not read[j] & UNKNOWN:
                    wrong = (read[j] ^ original[place]) & 3 != 0
                    by_position[<int>COVERED, place] += 1
                    by_position[<int>SUBSTITUTED, place] += wrong
                    by_quality[<int>COVERED, read[j] >> QUALITY_SHIFT] += 1
                    by_quality[<int>SUBSTITUTED, read[j] >> QUALITY_SHIFT] += wrong
    return positions, qualities


def place_bases(Batch reads not None, Batch originals not None, const int64_t[::1] diagonals):
    """Aligns reads to their originals.

    reads      the sequences with errors
    originals  what each was read from
    diagonals  about where each read starts in its original

    Returns for each base of the reads where in its original it stands, or UNALIGNED, and whether it is inserted before
    that place.
    """
    if max(reads.longest, originals.longest) > MAX_SEQUENCE or not len(reads) == len(originals) == len(diagonals):
        raise ValueError("each read needs an original and a diagonal")
    places, inserted = np.full(reads.size, UNALIGNED, np.int64), np.zeros(reads.size, bool)
    cdef int64_t[::1] place = places
    cdef uint8_t[::1] is_inserted = inserted.view(np.uint8)
    cdef Pattern pattern
    cdef Alignment found
    cdef Py_ssize_t row, start
    cdef int j, diagonal
    with nogil:
        for row in range(reads.count):
            set_pattern(&pattern, sequence_of(originals, row), length_of(originals, row), True)
            diagonal = max(min(diagonals[row], <int64_t>MAX_SEQUENCE), -<int64_t>MAX_SEQUENCE)
            if align(&pattern, sequence_of(reads, row), length_of(reads, row), diagonal, &found):
                start = reads.starts[row] - reads.starts[0]
                for j in range(found.first, found.last):
                    place[start + j], is_inserted[start + j] = found.place[j], found.inserted[j]
    return places, inserted


def count_repeats(Batch reads not None):
    """Counts in each of the `reads` the bases that equal the last but one."""
    counts = np.zeros(reads.count, np.int64)
    cdef int64_t[::1] out = counts
    cdef const uint8_t* read
    cdef Py_ssize_t row, i
    cdef int count
    with nogil:
        for row in range(reads.count):
            read, count = sequence_of(reads, row), 0
            for i in range(2, length_of(reads, row)):
                count += <uint8_t>((read[i] ^ read[i - 2]) & 3) == 0
            out[row] = count
    return counts


def count_homopolymers(Batch reads not None, int ell):
    """Counts in each of the `reads` the homopolymers of more than `ell` letters."""
    counts = np.zeros(reads.count, np.int64)
    cdef int64_t[::1] out = counts
    cdef const uint8_t* read
    cdef Py_ssize_t row, i
    cdef int homopolymer, count
    with nogil:
        for row in range(reads.count):
            read, homopolymer, count = sequence_of(reads, row), 1, 0
            for i in range(1, length_of(reads, row)):
                homopolymer = 1 if (read[i] ^ read[i - 1]) & LETTER or read[i] & UNKNOWN else homopolymer + 1
                count += homopolymer == ell + 1
            out[row] = count
    return counts
