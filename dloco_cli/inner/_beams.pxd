# What the beams share. Each keeps its heaviest children, and a histogram of their grades finds the cut: sorting would
# cost more than all the rest.
from libc.stdint cimport int64_t
from libc.string cimport memcpy

cdef enum:
    GRADES = 160


cdef inline int grade_of(double weight) noexcept nogil:
    """About 4·log2(1/weight), read off the number's own bits."""
    cdef int64_t bits = 0
    memcpy(&bits, &weight, 8)
    return max(0, min(4092 - <int>(bits >> 50), GRADES - 1))


cdef inline int worst_grade_for(int width) noexcept nogil:
    """Lighter children are dropped even where there is room."""
    return min(grade_of(1e-4 / width / width), GRADES - 2)


cdef inline void* reserve(list memory, Py_ssize_t size) except NULL:
    """Zeros, aligned for vectors, that last as long as `memory`."""
    block = bytearray(size + 64)
    memory.append(block)
    return <void*>((<size_t><char*>block + 63) & ~63)
