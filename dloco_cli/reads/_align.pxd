# Edit distance along one diagonal, a 64-bit word a base (Myers 1999, banded as by Hyyrö 2003).
#
# The band slides down one row a column: bit b of column j stands for pattern position j + diagonal − CENTRE + b.
# The whole text is aligned, starting and ending anywhere in the band.
from libc.stdint cimport int16_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from dloco_cli.base._bits cimport lowest_bits

cdef enum:
    MAX_SEQUENCE = 4095
    OVERHANG = 8      # how far past the pattern's ends a text is followed
    CENTRE = 28
    LEAD = 64         # bits before the pattern in each plane
    PLANE_BYTES = 544

cdef struct Pattern:
    int length
    uint8_t planes[8][PLANE_BYTES]  # a bit for each position that holds the letter; the planes of N stay empty

cdef struct Alignment:
    int first, last                 # the part of the text that was aligned
    int distance, diagonal          # the diagonal is that of the middle of the alignment
    int16_t place[MAX_SEQUENCE]     # the pattern position that each base stands at or, if inserted, before
    uint8_t inserted[MAX_SEQUENCE]
    uint64_t free_diagonal[MAX_SEQUENCE]
    uint64_t horizontal[MAX_SEQUENCE]


cdef inline void set_pattern(Pattern* pattern, const uint8_t* sequence, int length, bint open_ends) noexcept nogil:
    """With `open_ends`, a base outside the pattern costs half an edit. At full price it could as well be inserted."""
    cdef int i, outside
    cdef uint64_t eight = 0, low, high, known
    pattern.length = length
    for i in range(8):
        outside = 0x55 if open_ends and i < 4 else 0
        memset(pattern.planes[i], outside, length // 8 + 32)
        pattern.planes[i][(LEAD + length) // 8] = outside & (0xFF << (length & 7))
    for i in range(length // 8):
        memcpy(&eight, sequence + 8 * i, 8)
        low, high, known = lowest_bits(eight), lowest_bits(eight >> 1), ~lowest_bits(eight >> 2)
        pattern.planes[0][LEAD // 8 + i], pattern.planes[1][LEAD // 8 + i] = known & ~high & ~low, known & ~high & low
        pattern.planes[2][LEAD // 8 + i], pattern.planes[3][LEAD // 8 + i] = known & high & ~low, known & high & low
    for i in range(length - length % 8, length):
        pattern.planes[sequence[i] & 3][(LEAD + i) >> 3] |= (not sequence[i] & 4) << (i & 7)


cdef inline uint64_t matches_at(const Pattern* pattern, int base, int position) noexcept nogil:
    cdef uint64_t window = 0
    cdef int bit = LEAD + position - CENTRE
    memcpy(&window, &pattern.planes[base & 7][bit >> 3], 8)
    return window >> (bit & 7)


cdef inline int sweep(
    const Pattern* pattern, const uint8_t* text, int first, int last, int diagonal, int* end, Alignment* trace
) noexcept nogil:
    """The distance of text[first:last]; `end` gets the bit at which the best alignment ends.

    With no `trace`, an end that leaves the diagonal costs half an edit a base: that tells strangers apart better.
    """
    cdef int j, distance = last - first, slope = trace == NULL
    cdef uint64_t equal, zero, plus, minus
    cdef uint64_t up = slope * (0xAAAAAAAAAAAAAAAAULL << CENTRE), down = slope * (0x5555555555555555ULL >> 64 - CENTRE)
    for j in range(first, last):
        equal = matches_at(pattern, text[j], j + diagonal)
        zero = (((equal & up) + up) ^ up) | equal | down
        plus, minus = down | ~(zero | up), up & zero
        distance -= zero >> CENTRE & 1
        if trace != NULL:
            trace.free_diagonal[j], trace.horizontal[j] = zero & ~equal, plus
        zero >>= 1
        down, up = zero & plus, minus | ~(zero | plus)
    cdef int above = distance, below = distance
    end[0] = CENTRE
    for j in range(1, CENTRE - 3):
        above += <int>(up >> (CENTRE + j - 1) & 1) - <int>(down >> (CENTRE + j - 1) & 1)
        below += <int>(down >> (CENTRE - j) & 1) - <int>(up >> (CENTRE - j) & 1)
        if min(above, below) + slope * j // 2 < distance:
            distance, end[0] = min(above, below) + slope * j // 2, CENTRE + j if above <= below else CENTRE - j
    return distance


cdef inline bint align(
    const Pattern* pattern, const uint8_t* text, int length, int diagonal, Alignment* out
) noexcept nogil:
    """Align the text that overlaps the pattern when text[0] stands at `diagonal`. False if there is none."""
    out.first, out.last = max(0, -OVERHANG - diagonal), min(length, pattern.length + OVERHANG - diagonal)
    if out.last <= out.first:
        return False
    cdef int bit, j = out.last - 1
    out.distance = sweep(pattern, text, out.first, out.last, diagonal, &bit, out)
    while j >= out.first:
        out.place[j], out.inserted[j] = j + diagonal - CENTRE + bit, False
        if not out.free_diagonal[j] >> bit & 1 or bit == 0 or bit == 56:
            j -= 1
        elif out.horizontal[j] >> bit & 1:
            out.place[j], out.inserted[j] = out.place[j] + 1, True
            j, bit = j - 1, bit + 1
        else:
            bit -= 1
    j = (out.first + out.last) // 2
    out.diagonal = out.place[j] - j
    return True
