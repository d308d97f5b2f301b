"""Tries values of R without big numbers: every index error is a short sum of terms known mod R."""

from libc.stdint cimport int64_t, uint8_t, uint32_t

import numpy as np


cdef void fill_slots(int m, int ell, int64_t R, int64_t* quarters, int64_t* slots) noexcept nogil:
    """Slot 0 is 1, and slot 1 + position·ℓ + depth − 1 is congruent to `completions(position, depth)`."""
    cdef int position, depth
    cdef int64_t total
    slots[0] = quarters[0] = 1
    for position in range(m):
        total = 0
        for depth in range(ell, 0, -1):
            if position + depth >= ell:
                total += quarters[position + depth - ell]
            slots[position * ell + depth] = total
        quarters[position + 1] = 3 * total % R


def first_safe(int m, int ell, const int64_t[:, :, ::1] terms, const uint8_t[::1] lanes, const int64_t[::1] candidates):
    """Finds the first candidate R under which no two entries that share a lane share a residue, or 0.

    m, ell      the length of a codeword, and its homopolymer limit
    terms       for each entry, the counts of words that it sums
    lanes       for each entry, a bit for each lane that it is in
    candidates  the values of R to try, in order
    """
    used = np.asarray(terms)[:, :, 0]
    if terms.shape[2] != 2 or len(terms) != len(lanes) or min(m, ell) < 1 or used.min() < 0 or used.max() > m * ell:
        raise ValueError("terms do not fit the code")
    if np.min(candidates, initial=1) < 1 or np.max(candidates, initial=1) >> 31:
        raise ValueError("R is out of range")
    cdef uint32_t size = 1 << int(4 * len(lanes)).bit_length(), cell
    # A hash table of residues. Each cell is stamped with the trial that wrote it, so it is never cleared.
    cdef int64_t[::1] keys = np.full(size, -1, np.int64)
    cdef uint8_t[::1] taken = np.zeros(size, np.uint8)
    cdef int64_t[::1] quarters = np.zeros(m + 1, np.int64), slots = np.zeros(m * ell + 1, np.int64)
    cdef int64_t R, total, found = 0
    cdef Py_ssize_t trial, entry, term
    with nogil:
        for trial in range(candidates.shape[0]):
            R = candidates[trial]
            fill_slots(m, ell, R, &quarters[0], &slots[0])
            for entry in range(terms.shape[0]):
                total = 256 * R
                for term in range(terms.shape[1]):
                    total += slots[terms[entry, term, 0]] * terms[entry, term, 1]
                total = total % R | trial << 32
                cell = (<uint32_t>total * 2654435761U >> 8) & (size - 1)
                while keys[cell] >> 32 == trial and keys[cell] != total:
                    cell = (cell + 1) & (size - 1)
                if keys[cell] != total:
                    keys[cell], taken[cell] = total, 0
                if taken[cell] & lanes[entry]:
                    break
                taken[cell] |= lanes[entry]
            else:
                found = R
                break
    return found
