from libc.stdint cimport uint8_t, uint16_t, uint32_t

cdef extern from "archive/rows.h" nogil:
    enum: ROW
    ctypedef struct FieldTables:
        uint8_t tables[2][256][8][16]
        uint16_t exp[262144]
        uint32_t log[65536]
        int vectorised
    int has_byte_shuffles()
    void add_product(const FieldTables* field, uint16_t* to, const uint16_t* source, size_t rows, uint16_t factor)


cdef class Field:
    cdef FieldTables* tables
    cdef readonly int bits, order
    cdef uint16_t twiddles[16][16]
    cdef uint16_t slopes[16]

    cdef uint16_t twiddle(self, int layer, size_t start) noexcept nogil
    cdef void evaluate(self, uint16_t* rows, int layer, size_t start) noexcept nogil
    cdef void interpolate(self, uint16_t* rows, int layer, size_t start) noexcept nogil
    cdef check_block(self, rows, known)


cdef inline uint16_t times(const FieldTables* field, uint16_t a, uint16_t b) noexcept nogil:
    return field.exp[field.log[a] + field.log[b]]
