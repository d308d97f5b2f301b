from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

cdef extern from "base/cpu.h" nogil:
    void prefetch(const void* address)

cdef enum:
    INDEX_SHIFT = 8
    SLACK = 8      # bytes that unpacking may write beyond the bases asked for

cdef struct ChunkView:
    const uint8_t* bases
    const int64_t* offsets
    const uint8_t* primer_edits
    int64_t first, end, capacity   # its rows in the whole set, and the bases that it has room for
    int mark


cdef class PackedReads:
    cdef readonly object chunks
    cdef readonly Py_ssize_t size, longest
    cdef Py_ssize_t count
    cdef object memory
    cdef ChunkView* views
    cdef const int64_t* index      # the chunk of every 256th row


cdef inline const ChunkView* chunk_of(PackedReads reads, Py_ssize_t row) noexcept nogil:
    cdef const ChunkView* view = reads.views + reads.index[row >> INDEX_SHIFT]
    while row >= view.end:
        view += 1
    return view


cdef inline int span_of(PackedReads reads, const ChunkView* view, Py_ssize_t row, int64_t* begin) noexcept nogil:
    """Offsets come from disk and are too many to check beforehand, so a wrong one gives an empty read."""
    begin[0] = view.offsets[row - view.first]
    cdef int64_t end = view.offsets[row - view.first + 1]
    if not (0 <= begin[0] <= end <= view.capacity and end - begin[0] <= reads.longest):
        begin[0] = end = 0
    return end - begin[0]


cdef inline const uint8_t* fetch(PackedReads reads, Py_ssize_t row, uint8_t* buffer, int* length) noexcept nogil:
    """A read's bases, a byte each. They may lie in `buffer`, which must hold the longest read and SLACK more."""
    cdef const ChunkView* view = chunk_of(reads, row)
    cdef int64_t begin
    length[0] = span_of(reads, view, row, &begin)
    if view.mark < 0:
        return view.bases + begin
    cdef const uint8_t* packed = view.bases + (begin >> 2)
    cdef uint32_t four, marks = view.mark * 0x01010101U
    cdef Py_ssize_t i, count = ((begin & 3) + length[0] + 3) >> 2
    for i in range(count):
        four = packed[i]
        four = (four | four << 6 | four << 12 | four << 18) & 0x03030303U | marks
        memcpy(buffer + 4 * i, &four, 4)
    return buffer + (begin & 3)


cdef inline void prefetch_offset(PackedReads reads, Py_ssize_t row) noexcept nogil:
    cdef const ChunkView* view = chunk_of(reads, row)
    prefetch(view.offsets + (row - view.first))


cdef inline void prefetch_primer_edits(PackedReads reads, Py_ssize_t row) noexcept nogil:
    cdef const ChunkView* view = chunk_of(reads, row)
    prefetch(view.primer_edits + (row - view.first))


cdef inline void prefetch_bases(PackedReads reads, Py_ssize_t row) noexcept nogil:
    cdef const ChunkView* view = chunk_of(reads, row)
    cdef int64_t begin
    cdef int length = span_of(reads, view, row, &begin), shift = 0 if view.mark < 0 else 2
    prefetch(view.bases + (begin >> shift))
    prefetch(view.bases + ((begin + length // 2) >> shift))
    prefetch(view.bases + ((begin + length) >> shift))
