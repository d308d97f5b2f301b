# An entry of the index is one word:  | the k-mer, scrambled | its design | its place there | whether it was turned |
# A k-mer and its reverse complement count as one, so a read is looked up only once.
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from dloco_cli.base._batch cimport UNKNOWN

cdef enum:
    KMER_BITS = 30
    DESIGN_BITS = 21
    PLACE_BITS = 12
    DESIGN_SHIFT = 13
    KEY_SHIFT = 34

cdef struct Kmer:
    uint32_t forward, backward
    int known  # bases since the last N


cdef inline bint push(Kmer* kmer, uint8_t base, int k) noexcept nogil:
    """Moves on by a base. Returns whether the k-mer is whole."""
    kmer.forward = (kmer.forward << 2 | base & 3) & ((1U << 2 * k) - 1)
    kmer.backward = kmer.backward >> 2 | <uint32_t>(base & 3 ^ 1) << 2 * k - 2
    kmer.known = 0 if base & UNKNOWN else kmer.known + 1
    return kmer.known >= k


cdef inline bint is_turned(const Kmer* kmer) noexcept nogil:
    return kmer.backward < kmer.forward


cdef inline uint64_t key_of(const Kmer* kmer) noexcept nogil:
    return min(kmer.forward, kmer.backward) * 0x9E3779B1U & ((1U << KMER_BITS) - 1)


cdef inline int design_of(uint64_t entry) noexcept nogil:
    return entry >> DESIGN_SHIFT & ((1 << DESIGN_BITS) - 1)


cdef inline int place_of(uint64_t entry) noexcept nogil:
    return entry >> 1 & ((1 << PLACE_BITS) - 1)
