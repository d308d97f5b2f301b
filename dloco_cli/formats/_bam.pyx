"""Parses the records of a decompressed BAM stream (SAM specification, section 4.2)."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN, UNSCORED, Batch
from dloco_cli.formats._names cimport name_hash

import numpy as np

cdef enum:
    FIXED_BYTES = 36
    REVERSED = 0x10
    NOT_PRIMARY = 0x900

cdef uint8_t CODES[16]
CODES = ["ATGC".index(letter) if letter in "ATGC" else UNKNOWN for letter in "=ACMGRSVTWYHKDBN"]


cdef inline int64_t number(const uint8_t* data, int size) noexcept nogil:
    cdef int64_t value = 0
    cdef int i
    for i in range(size):
        value |= <int64_t>data[i] << 8 * i
    return value


def parse_bam(const uint8_t[::1] data):
    cdef Py_ssize_t i, size, length, flags, packed, at = 0, count = 0, most = data.shape[0] // FIXED_BYTES + 1
    bases = np.empty(data.shape[0] + 1, np.uint8)
    offsets, hashes = np.zeros(most + 1, np.int64), np.empty(most, np.uint64)
    cdef uint8_t[::1] out = bases
    cdef int64_t[::1] ends = offsets
    cdef uint64_t[::1] names = hashes
    cdef const uint8_t* record
    cdef uint8_t base, quality
    cdef bint damaged = False
    with nogil:
        while at + FIXED_BYTES <= data.shape[0]:
            record = &data[at]
            size, flags, length = 4 + number(record, 4), number(record + 18, 2), number(record + 20, 4)
            packed = FIXED_BYTES + record[12] + 4 * number(record + 16, 2)
            damaged = packed + (length + 1) // 2 + length > size
            if damaged or at + size > data.shape[0]:
                break
            at += size
            if flags & NOT_PRIMARY:
                continue
            for i in range(length):
                base = CODES[record[packed + i // 2] >> (0 if i % 2 else 4) & 15]
                quality = record[packed + (length + 1) // 2 + i]
                base |= UNSCORED if quality == 255 else min(quality >> 1, 30) << QUALITY_SHIFT
                if flags & REVERSED:  # back to how it was read, as mates need
                    out[ends[count] + length - 1 - i] = base ^ 1
                else:
                    out[ends[count] + i] = base
            names[count] = name_hash(record + FIXED_BYTES, record[12])
            ends[count + 1], count = ends[count] + length, count + 1
    return Batch(bases[:ends[count]], offsets[:count + 1], hashes[:count]), at, damaged
