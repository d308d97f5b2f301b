from libc.stdint cimport int64_t, uint8_t

cdef enum:
    UNKNOWN = 4        # set in the byte of a base that is N
    LETTER = 7         # masks the quality off
    QUALITY_SHIFT = 3
    QUALITIES = 32
    UNSCORED = 248     # the quality bits of a base that came without a quality value


cdef class Batch:
    cdef readonly object bases, offsets, names, misfits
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
    cdef int i
    for i in range(length):
        target[i] = source[length - 1 - i] ^ 1
