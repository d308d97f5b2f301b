# Inline helpers for bit strings held in 64-bit words, first bit highest, and for hashing.
from libc.stdint cimport uint64_t


cdef inline uint64_t get_bits(const uint64_t* words, int at, int count) noexcept nogil:
    """The `count` bits (1 to 64) from bit `at`."""
    cdef int offset = at & 63
    cdef uint64_t value = words[at >> 6] << offset
    if offset + count > 64:
        value |= words[(at >> 6) + 1] >> (64 - offset)
    return value >> (64 - count)


cdef inline void xor_bits(uint64_t* words, int at, int count, uint64_t value) noexcept nogil:
    """XOR the low `count` bits (1 to 64) of `value` into place."""
    cdef int offset = at & 63
    value <<= 64 - count
    words[at >> 6] ^= value >> offset
    if offset + count > 64:
        words[(at >> 6) + 1] ^= value << (64 - offset)


cdef inline uint64_t mix(uint64_t value) noexcept nogil:
    """One step of SplitMix64. Part of the format: docs/format.md defines it."""
    value += 0x9E3779B97F4A7C15ULL
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ (value >> 27)) * 0x94D049BB133111EBULL
    return value ^ (value >> 31)


cdef inline uint64_t lowest_bits(uint64_t eight_bytes) noexcept nogil:
    """The lowest bit of each byte, gathered into one byte."""
    return (eight_bytes & 0x0101010101010101ULL) * 0x0102040810204080ULL >> 56
