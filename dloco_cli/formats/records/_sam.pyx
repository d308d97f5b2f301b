"""Parses the lines of a SAM file (SAM specification, section 1.4), which end in LF."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN, UNSCORED, Batch
from dloco_cli.formats.records._names cimport duplex_part_in, is_digit, name_hash
from dloco_cli.formats.records._records cimport REVERSED, repeats_a_read

import numpy as np

cdef enum:
    FLAG = 1
    SEQ = 9
    QUAL = 10
    FIELDS = 11
    MALFORMED = -1

cdef uint8_t CODES[256]
_codes = np.full(256, UNKNOWN, np.uint8)
_codes[list(b"ATGCUatgcu")] = [0, 1, 2, 3, 1] * 2
CODES = _codes.tolist()


cdef Py_ssize_t read_line(
    const uint8_t* line, Py_ssize_t size, uint8_t* out, uint64_t* name, bint* has_equals
) noexcept nogil:
    """The length of its read, which is 0 if it has none of its own."""
    cdef const uint8_t* fields[FIELDS + 1]
    cdef const uint8_t* tab
    cdef Py_ssize_t i, length, scored
    cdef long flags = 0
    cdef uint8_t base
    fields[0] = line
    for i in range(FIELDS):
        tab = <const uint8_t*>memchr(fields[i], c"\t", line + size - fields[i])
        if tab == NULL and i < QUAL:
            return MALFORMED
        fields[i + 1] = (line + size if tab == NULL else tab) + 1
    for i in range(fields[FLAG + 1] - fields[FLAG] - 1):
        if i > 4 or not is_digit(fields[FLAG][i]):
            return MALFORMED
        flags = 10 * flags + fields[FLAG][i] - c"0"
    length, scored = fields[SEQ + 1] - fields[SEQ] - 1, fields[QUAL + 1] - fields[QUAL] - 1
    if repeats_a_read(flags) or (length == 1 and fields[SEQ][0] == c"*"):
        return 0
    if scored == 1 and fields[QUAL][0] == c"*":
        scored = 0
    elif scored != length:
        return MALFORMED
    for i in range(length):
        base = CODES[fields[SEQ][i]]
        base |= min(<uint8_t>(fields[QUAL][i] - 33) >> 1, 30) << QUALITY_SHIFT if scored else UNSCORED
        has_equals[0] |= fields[SEQ][i] == c"="
        if flags & REVERSED:
            out[length - 1 - i] = base if base & UNKNOWN else base ^ 1
        else:
            out[i] = base
    tab = fields[FIELDS] - 1
    name[0] = name_hash(line, fields[FLAG] - line) | duplex_part_in(tab, line + size - tab)
    return length


def parse_sam(const uint8_t[::1] data):
    """Parses `data`, which holds whole lines of a SAM file.

    Returns the reads, the count of lines, the lines (from 1) that are no record, and whether any base is `=`.
    """
    cdef Py_ssize_t size, length, at = 0, count = 0, lines = 0, faults = 0, most = data.shape[0] // 2 + 2
    bases, problems = np.empty(data.shape[0] + 1, np.uint8), np.empty(most, np.int64)
    offsets, hashes = np.empty(most, np.int64), np.empty(most, np.uint64)
    cdef uint8_t[::1] out = bases
    cdef int64_t[::1] ends = offsets, problem = problems
    cdef uint64_t[::1] names = hashes
    cdef const uint8_t* line
    cdef const uint8_t* feed
    cdef bint has_equals = False
    ends[0] = 0
    with nogil:
        while at < data.shape[0]:
            line = &data[at]
            feed = <const uint8_t*>memchr(line, c"\n", data.shape[0] - at)
            size = data.shape[0] - at if feed == NULL else feed - line
            at, lines = at + size + 1, lines + 1
            while size and (line[size - 1] <= 32):
                size -= 1
            if not size or line[0] == c"@":
                continue
            length = read_line(line, size, &out[ends[count]], &names[count], &has_equals)
            if length == MALFORMED:
                problem[faults], faults = lines, faults + 1
            elif length:
                ends[count + 1], count = ends[count] + length, count + 1
    reads = Batch(bases[:ends[count]], offsets[:count + 1].copy(), hashes[:count].copy())
    return reads, lines, problems[:faults].copy(), has_equals
