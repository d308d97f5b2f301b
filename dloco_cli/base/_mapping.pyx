"""A file mapped into memory. Python's own mmap holds a descriptor for each, and a large run maps thousands."""

from cpython.buffer cimport PyBuffer_FillInfo
from libc.errno cimport errno
from posix.mman cimport MADV_DONTNEED, MAP_FAILED, MAP_SHARED, PROT_READ, PROT_WRITE, madvise, mmap, munmap

import os

cdef extern from *:
    """
    #ifndef MADV_HUGEPAGE
    #define MADV_HUGEPAGE MADV_NORMAL
    #endif
    """
    int MADV_HUGEPAGE


cdef class Mapping:
    cdef void* address
    cdef Py_ssize_t size
    cdef bint writable

    def __cinit__(self, int descriptor, Py_ssize_t size, bint writable=False):
        cdef void* address = mmap(NULL, size, PROT_READ | (PROT_WRITE if writable else 0), MAP_SHARED, descriptor, 0)
        if address == MAP_FAILED:
            raise OSError(errno, os.strerror(errno))
        self.address, self.size, self.writable = address, size, writable
        if not writable:  # a write would make a whole huge page dirty
            madvise(address, size, MADV_HUGEPAGE)

    def __dealloc__(self):
        if self.address != NULL:
            with nogil:  # freeing a large unnamed file takes a while
                munmap(self.address, self.size)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.address, self.size, not self.writable, flags)

    def release_pages(self):
        madvise(self.address, self.size, MADV_DONTNEED)
