from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

cdef extern from * nogil:
    uint64_t reversed_bytes "__builtin_bswap64"(uint64_t)

cdef enum:
    UNKNOWN = 4        # set in the byte of a base that is N
    LETTER = 7         # masks the quality off
    QUALITY_SHIFT = 3
    QUALITIES = 32
    UNSCORED = 248     # the quality bits of a base that came without a quality value


cdef class Batch:
    cdef readonly object bases, offsets, names, primer_edits
    cdef const uint8_t* data
    cdef const int64_t* starts
    cdef Py_ssize_t count
    cdef readonly Py_ssize_t longest


cdef inline const uint8_t* sequence_of(Batch batch, Py_ssize_t row) noexcept nogil:
    return batch.data + batch.starts[row]


cdef inline int length_of(Batch batch, Py_ssize_t row) noexcept nogil:
    return <int>(batch.starts[row + 1] - batch.starts[row])


cdef inline void reverse_complement(const uint8_t* source, int length, uint8_t* target) noexcept nogil:
    """The biological one: A pairs with T and G with C. Qualities stay with their bases."""
    cdef Py_ssize_t i
    cdef uint64_t eight = 0
    for i in range(0, length - 7, 8):
        memcpy(&eight, source + length - 8 - i, 8)
        eight = reversed_bytes(eight) ^ 0x0101010101010101ULL
        memcpy(target + i, &eight, 8)
    for i in range(length - length % 8, length):
        target[i] = source[length - 1 - i] ^ 1
