from libc.stdint cimport uint8_t

cdef extern from "inner/forward.h" nogil:
    enum: BAND, BAND_SIZE, FACTORS, MATCHED, GAPPED
    ctypedef struct Forward:
        int reads, stride, vectorised
        float deletion, lengthening, insertion, longer_insertion, floor
        const float* emissions
        const int* bases
        const int* shifts
    int use_avx2()
    void advance(const Forward* model, const float* parent, int letter, float* child, double* products)

cdef enum:
    MOST_BEAM_READS = 64


cdef class Bands:
    cdef Forward model
    cdef float[:, :, ::1] emissions
    cdef float right[32]
    cdef float wrong[32]
    cdef int bases[MOST_BEAM_READS]
    cdef int shifts[MOST_BEAM_READS]

    cdef void add_read(self, const uint8_t* read, int length, int start) noexcept nogil
    cdef void begin(self, int shift, float* bands, double* products) noexcept nogil
    cdef void follow(self, const float* bands) noexcept nogil
