"""A read's key, which is the same in whatever format it comes, and a set of keys with open addressing."""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from dloco_cli.base._batch cimport LETTER, Batch, length_of, sequence_of
from dloco_cli.base._bits cimport mix
from dloco_cli.base._packed cimport prefetch
from dloco_cli.formats.records._names cimport DUPLEX, DUPLEX_PART, PARENT

import numpy as np

cdef enum:
    LOOK_AHEAD = 8


def keys_of(Batch reads not None):
    """Hashes the name and letters of each of the `reads`. One with no name gets 0."""
    keys = np.zeros(reads.count, np.uint64)
    cdef uint64_t[::1] out = keys
    cdef const uint64_t[::1] names = reads.names
    cdef const uint8_t* read
    cdef uint64_t state, eight = 0
    cdef Py_ssize_t row, i, length
    with nogil:
        for row in range(reads.count):
            read, length, state = sequence_of(reads, row), length_of(reads, row), names[row] & ~<uint64_t>DUPLEX_PART
            if not state:
                continue
            for i in range(0, length - 7, 8):
                memcpy(&eight, read + i, 8)
                state = mix(state ^ eight & LETTER * 0x0101010101010101ULL)
            for i in range(length - length % 8, length):
                state = mix(state ^ read[i] & LETTER)
            out[row] = state | 1
    return keys


def duplex_parts(Batch reads not None):
    """Marks which of the `reads` are duplex reads, and which are parents of one."""
    parts = reads.names & np.uint64(DUPLEX_PART)
    return parts == DUPLEX, parts == PARENT


def look_up(uint64_t[::1] table, const uint64_t[::1] keys, bint add):
    """Marks the keys that are in a hash table.

    table  a power of two of slots, 0 where free
    keys   those to look up. The key 0 is never found
    add    whether to put the new ones in
    """
    cdef uint64_t slot, steps, mask = table.shape[0] - 1
    if not table.shape[0] or table.shape[0] & mask:
        raise ValueError("the size of the table must be a power of two")
    found = np.zeros(keys.shape[0], np.uint8)
    cdef uint8_t[::1] out = found
    cdef Py_ssize_t i
    with nogil:
        for i in range(keys.shape[0]):
            prefetch(&table[keys[min(i + LOOK_AHEAD, keys.shape[0] - 1)] >> 1 & mask])
            slot, steps = keys[i] >> 1 & mask, 0
            while keys[i] and table[slot] and table[slot] != keys[i] and steps <= mask:
                slot, steps = slot + 1 & mask, steps + 1
            out[i] = keys[i] and table[slot] == keys[i]
            if add and not table[slot]:
                table[slot] = keys[i]
    return found.view(bool)
