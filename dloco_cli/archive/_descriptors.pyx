"""Tries every salt of many descriptors against the strands of a pool."""

from libc.stdint cimport uint8_t, uint64_t

from dloco_cli.base._bits cimport mix

import numpy as np

cdef enum:
    SALTS = 16384
    ZEROS = 28          # with which a size of under a megabyte starts
    FILTER_BITS = 22


def find_first_rows(const uint64_t[::1] shapes, const uint64_t[::1] openings):
    """Finds the descriptors whose first strand would start as one of some strands does.

    shapes    descriptors without their salt; every salt is tried
    openings  the first words of the messages, in order

    Returns each descriptor that fits, with the number of its opening.
    """
    marks = np.zeros(1 << FILTER_BITS, np.uint8)
    marks[np.asarray(openings) >> np.uint64(64 - FILTER_BITS)] = 1
    cdef const uint8_t[::1] is_there = np.packbits(marks, bitorder="little")
    cdef uint64_t descriptor, expected, top
    cdef Py_ssize_t row, low, high
    cdef int salt, address_bits
    found = []
    with nogil:
        for row in range(shapes.shape[0]):
            address_bits = max(1, min(<int>(shapes[row] >> 14 & 63), 32))
            for salt in range(SALTS):
                descriptor = shapes[row] | salt
                expected = <uint64_t>salt << 64 - address_bits
                expected |= mix(mix(mix(descriptor))) >> 64 - ZEROS << 64 - ZEROS - address_bits
                top = expected >> 64 - FILTER_BITS
                if not is_there[top >> 3] >> (top & 7) & 1:
                    continue
                low, high = 0, openings.shape[0]
                while low < high:
                    if openings[(low + high) // 2] < expected:
                        low = (low + high) // 2 + 1
                    else:
                        high = (low + high) // 2
                if low < openings.shape[0] and not (openings[low] ^ expected) >> 64 - ZEROS - address_bits:
                    with gil:
                        found.append((descriptor, low))
    return found
