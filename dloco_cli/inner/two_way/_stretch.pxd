from libc.stdint cimport int32_t, int64_t, uint8_t

from dloco_cli.base._batch cimport Batch
from dloco_cli.code._codebook cimport BRIDGE, MAX_M

cdef extern from "inner/two_way/learnt_forward.h" nogil:
    enum: CELLS, CALM, STIRRED, DELETING, LEARNT_BAND_SIZE
    enum: MATCHES, SUBSTITUTES, DELETES, INSERTS, CALM_AHEAD, STIRRED_AHEAD, TABLE_ROWS
    ctypedef struct Bursts:
        int stride, vectorised, is_narrow
        float substitution, insertion, deletion, calming, lingering, lengthening, floor
    int use_avx2()
    void advance_learnt(
        const Bursts* model, const float* table, int shift, const float* parents, Py_ssize_t size,
        const int32_t* chosen, int count, float* children,
    )
    void settle(const Bursts* model, const float* band, const float* table, float* cells)
    void mirror(const float* band, float* cells)
    void add_cells(float* sums, float weight, const float* cells, int reads)

cdef enum:
    MOST_JOINT = 8
    MARGIN = 4  # bases in a table before the first cell


cdef class Stretch:
    cdef Batch batch
    cdef const float[:, ::1] weights
    cdef float longer_insertion, unread_deletion
    cdef Bursts model
    cdef int span, reads
    cdef bint mirrored
    cdef float[:, :, ::1] tables
    cdef int path[MOST_JOINT][MAX_M + BRIDGE + 1]
    cdef float first[MOST_JOINT * LEARNT_BAND_SIZE]

    cdef void fill_table(self, float* table, Py_ssize_t row, int64_t origin, int size) noexcept nogil
    cdef void add_read(self, Py_ssize_t row, int64_t entry, int64_t exit, const float* cells) noexcept nogil
    cdef double follow(self, const uint8_t* word, float* cells) noexcept nogil


cdef inline const float* table_at(Stretch stretch, int read, int step) noexcept nogil:
    return &stretch.tables[read, 0, MARGIN + stretch.path[read][step]]


cdef inline void step_on(
    Stretch stretch, int step, const float* parents, const int32_t* chosen, int count, float* children
) noexcept nogil:
    """The bands of all reads, for each chosen child: four times its parent's number, plus its letter."""
    cdef int read
    for read in range(stretch.reads):
        advance_learnt(
            &stretch.model, table_at(stretch, read, step + 1), stretch.path[read][step + 1] - stretch.path[read][step],
            parents + read * LEARNT_BAND_SIZE, stretch.reads * LEARNT_BAND_SIZE, chosen, count,
            children + read * LEARNT_BAND_SIZE,
        )


cdef inline double factor_of(const float* bands, int reads, int letter) noexcept nogil:
    """By which the next letter would multiply a hypothesis's weight."""
    cdef double product = bands[letter]
    cdef int read
    for read in range(1, reads):
        product *= bands[read * LEARNT_BAND_SIZE + letter]
    return product
