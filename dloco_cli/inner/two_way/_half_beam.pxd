from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from dloco_cli.code._codebook cimport Codebook
from dloco_cli.inner.two_way._stretch cimport Stretch

cdef struct Part:         # the first letters of a concatenable, or its last
    uint64_t name         # a sum over its letters, so that two parts add up to the same wherever they meet
    int64_t residue
    float weight
    uint8_t window        # its four newest letters, in the strand's order
    uint8_t state         # of a prefix: the homopolymer that it ends in
    uint8_t check         # the sum of its letters; in a suffix, less Λ3
    uint8_t flipped       # of a suffix: what its bridge says


cdef class HalfBeam:
    cdef Codebook book
    cdef Stretch stretch
    cdef const float[:, :, ::1] priors  # by step, the three newest letters, and the next
    cdef int step, count, width
    cdef int32_t cut  # the bits of the weight at which the last step pruned
    cdef double log_scale, kept
    cdef list memory
    cdef Part* parts
    cdef Part* next_parts
    cdef float* bands
    cdef float* next_bands
    cdef float* children
    cdef int32_t[:, ::1] history

    cdef void begin(self, int width) noexcept nogil
    cdef void take_letters(self, const int32_t* chosen, int count, float scale) noexcept nogil
    cdef void extend(self) noexcept nogil
    cdef void spell(self, int steps, int part, uint8_t* word) noexcept nogil
