"""Parses the records of a decompressed BAM stream (SAM specification, section 4.2)."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN, UNSCORED, Batch
from dloco_cli.formats.records._names cimport duplex_part, name_hash
from dloco_cli.formats.records._records cimport REVERSED, repeats_a_read

import numpy as np

cdef enum:
    FIXED_BYTES = 36

cdef uint8_t CODES[16]
CODES = ["ATGC".index(letter) if letter in "ATGC" else UNKNOWN for letter in "=ACMGRSVTWYHKDBN"]
cdef uint8_t VALUE_BYTES[256]
VALUE_BYTES = [dict(zip("AcCsSiIf", (1, 1, 1, 2, 2, 4, 4, 4))).get(chr(kind), 0) for kind in range(256)]


cdef inline int64_t number(const uint8_t* data, int size) noexcept nogil:
    cdef int64_t value = 0
    cdef int i
    for i in range(size):
        value |= <int64_t>data[i] << 8 * i
    return value


cdef int duplex_part_of(const uint8_t* tags, int64_t size) noexcept nogil:
    cdef int64_t at = 0
    cdef uint8_t kind
    while at + 4 <= size:
        kind = tags[at + 2]
        if tags[at] == c"d" and tags[at + 1] == c"x" and VALUE_BYTES[kind]:
            return duplex_part(<signed char>tags[at + 3])
        at += 3
        if kind == c"Z" or kind == c"H":
            while at < size and tags[at]:
                at += 1
            at += 1
        elif kind == c"B" and at + 5 <= size:
            at += 5 + VALUE_BYTES[tags[at]] * number(tags + at + 1, 4)
        elif VALUE_BYTES[kind]:
            at += VALUE_BYTES[kind]
        else:
            break
    return 0


def parse_bam(const uint8_t[::1] data):
    """Parses the whole BAM records at the start of `data`.

    Returns the reads, the bytes and the records used, whether the next record is damaged, and whether any base is `=`.
    """
    cdef Py_ssize_t i, size, length, flags, packed, tags, at = 0, count = 0, records = 0
    cdef Py_ssize_t most = data.shape[0] // FIXED_BYTES + 1
    bases = np.empty(data.shape[0] + 1, np.uint8)
    offsets, hashes = np.zeros(most + 1, np.int64), np.empty(most, np.uint64)
    cdef uint8_t[::1] out = bases
    cdef int64_t[::1] ends = offsets
    cdef uint64_t[::1] names = hashes
    cdef const uint8_t* record
    cdef uint8_t letter, base, quality
    cdef bint damaged = False, has_equals = False
    with nogil:
        while at + FIXED_BYTES <= data.shape[0]:
            record = &data[at]
            size, flags, length = 4 + number(record, 4), number(record + 18, 2), number(record + 20, 4)
            packed = FIXED_BYTES + record[12] + 4 * number(record + 16, 2)
            tags = packed + (length + 1) // 2 + length
            damaged = tags > size or not record[12]
            if at + FIXED_BYTES + record[12] <= data.shape[0]:  # a name ends in a zero, unlike most bytes after a gap
                damaged |= record[FIXED_BYTES + record[12] - 1] != 0
            if damaged or at + size > data.shape[0]:
                break
            at, records = at + size, records + 1
            if repeats_a_read(flags) or not length:
                continue
            for i in range(length):
                letter, quality = record[packed + i // 2] >> (0 if i % 2 else 4) & 15, record[tags - length + i]
                base = CODES[letter] | (UNSCORED if quality == 255 else min(quality >> 1, 30) << QUALITY_SHIFT)
                has_equals |= letter == 0
                if flags & REVERSED:  # back to how it was read, as mates need
                    out[ends[count] + length - 1 - i] = base if base & UNKNOWN else base ^ 1
                else:
                    out[ends[count] + i] = base
            names[count] = name_hash(record + FIXED_BYTES, record[12]) | duplex_part_of(record + tags, size - tags)
            ends[count + 1], count = ends[count] + length, count + 1
    return Batch(bases[:ends[count]], offsets[:count + 1], hashes[:count]), at, records, damaged, has_equals
