"""Finds short patterns in sequences, exactly or within some edits (Myers's bit-parallel search)."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from dloco_cli.base._batch cimport LETTER, Batch, length_of, sequence_of

import numpy as np

cdef extern from "base/lanes.h" nogil:
    enum: LANES, SHORT_LANES, SHORT_VECTORS, SHORT_FIELDS

    ctypedef struct Columns:
        uint64_t up[LANES]
        uint64_t down[LANES]
        int64_t excess[LANES]

    int use_avx2()
    int advance_avx2(Columns*, const uint64_t*, const uint8_t*, int, int)
    int advance_portable(Columns*, const uint64_t*, const uint8_t*, int, int)
    int any_match_avx2(const uint32_t*, const uint8_t*, int)
    int any_match_portable(const uint32_t*, const uint8_t*, int)

PATTERNS_AT_ONCE = LANES
SCREENED_AT_ONCE = SHORT_LANES * SHORT_VECTORS

cdef struct Column:
    uint64_t up, down
    int distance

cdef struct Pattern:
    int length, most_edits
    const uint64_t* backwards
    int best, end  # of the hit that waits to be outdone, if `best` is within the edits


cdef inline void step_anchored(Column* column, uint64_t equal, int top) noexcept nogil:
    cdef uint64_t zero = (((equal & column.up) + column.up) ^ column.up) | equal | column.down
    cdef uint64_t plus = column.down | ~(zero | column.up), minus = column.up & zero
    column.distance += <int>(plus >> top & 1) - <int>(minus >> top & 1)
    plus = plus << 1 | 1
    column.up, column.down = minus << 1 | ~(zero | plus), zero & plus


cdef int find_begin(const uint8_t* sequence, int end, const uint64_t* backwards, int length) noexcept nogil:
    """Where the best match that ends at `end` begins."""
    cdef Column column = Column(~0ULL, 0, length)
    cdef int i, begin = end, best = length
    for i in range(end - 1, max(end - 2 * length, 0) - 1, -1):
        step_anchored(&column, backwards[sequence[i] & LETTER], length - 1)
        if column.distance < best or (column.distance == best and end - i <= length):
            begin, best = i, column.distance
    return begin


cdef inline void give_hit(
    Pattern* pattern, int lane, Py_ssize_t row, const uint8_t* sequence, int64_t* hit
) noexcept nogil:
    hit[0], hit[1] = row, find_begin(sequence, pattern.end, pattern.backwards, pattern.length)
    hit[2], hit[3], hit[4] = pattern.end, pattern.best, lane
    pattern.best = pattern.most_edits + 1


def search(Batch sequences not None, const uint64_t[:, :, ::1] masks, lengths, most_edits):
    """Finds a few patterns at once, each with some edits.

    sequences   where to look
    masks       for each pattern and for its mirror image, the places at which each letter fits
    lengths     of the patterns
    most_edits  to allow in each

    Returns a row of (sequence, begin, end, edits, pattern) for each hit.
    """
    cdef int lane, letter, at, edits, lanes = masks.shape[0]
    if not 0 < lanes == len(lengths) == len(most_edits) <= LANES or masks.shape[1] != 2 or masks.shape[2] != 8:
        raise ValueError("each pattern needs its masks, its length and its edits")
    cdef Pattern patterns[LANES]
    cdef Pattern* pattern
    cdef uint64_t forwards[8 * LANES]
    cdef Columns columns, fresh
    for lane in range(LANES):
        # Spare lanes hold no letters, and so stay at an excess of 0.
        length, most = (int(lengths[lane]), int(most_edits[lane])) if lane < lanes else (0, -1)
        if lane < lanes and not 0 <= most < length <= 64:
            raise ValueError("a pattern has 1 to 64 letters, and more letters than edits")
        patterns[lane] = Pattern(length, most, &masks[lane % lanes, 1, 0], most + 1, 0)
        below = (1 << 64 - length) - 1
        fresh.up[lane], fresh.down[lane], fresh.excess[lane] = ~<uint64_t>below, 0, length - most - 1
        for letter in range(8):
            forwards[LANES * letter + lane] = (int(masks[lane % lanes, 0, letter]) << 64 - length | below) % (1 << 64)
    # A pattern's hits end at least its length apart.
    hits = np.empty((sum([sequences.size // one + sequences.count for one in lengths]) + 1, 5), np.int64)
    cdef int64_t[:, ::1] out = hits
    cdef const uint8_t* sequence
    cdef Py_ssize_t row, count = 0
    cdef bint vectorised = use_avx2()
    with nogil:
        for row in range(sequences.count):
            sequence, columns, at = sequence_of(sequences, row), fresh, 0
            while at >= 0:
                if vectorised:
                    at = advance_avx2(&columns, forwards, sequence, at, length_of(sequences, row))
                else:
                    at = advance_portable(&columns, forwards, sequence, at, length_of(sequences, row))
                for lane in range(lanes):
                    pattern = &patterns[lane]
                    # A hit stands once a pattern's length has passed without a better one.
                    if pattern.best <= pattern.most_edits and (at < 0 or at >= pattern.end + pattern.length):
                        give_hit(pattern, lane, row, sequence, &out[count, 0])
                        count += 1
                    if at >= 0 and columns.excess[lane] < 0:
                        edits = columns.excess[lane] + pattern.most_edits + 1
                        if edits < pattern.best or (edits == pattern.best and at == pattern.end + 1):
                            pattern.best, pattern.end = edits, at
    return hits[:count].copy()


def lack_all(Batch sequences not None, const uint32_t[:, :, ::1] groups):
    """Marks the sequences that hold none of many short patterns. It is quicker than to find where they do.

    sequences  where to look
    groups     [group, field, lane], as lanes.h describes them
    """
    if groups.shape[1] != SHORT_FIELDS or groups.shape[2] != SCREENED_AT_ONCE:
        raise ValueError("the groups do not fit the lanes")
    lacking = np.ones(sequences.count, bool)
    cdef uint8_t[::1] lacks = lacking.view(np.uint8)
    cdef Py_ssize_t row, group
    cdef bint vectorised = use_avx2()
    with nogil:
        for row in range(sequences.count):
            for group in range(groups.shape[0]):
                if (any_match_avx2 if vectorised else any_match_portable)(
                    &groups[group, 0, 0], sequence_of(sequences, row), length_of(sequences, row)
                ):
                    lacks[row] = False
                    break
    return lacking
