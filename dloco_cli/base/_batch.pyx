"""Many sequences in one array, so that no read is ever a Python object.

A base is one byte: its letter in the low bits (A, T, G, C = 0 to 3; bit 2 set for N) and half its Phred quality in the
top five. The constructor checks the offsets once, and every kernel relies on that.
"""

from libc.string cimport memcpy

import numpy as np


cdef class Batch:
    def __cinit__(self, bases, offsets, names=None, primer_edits=None):
        cdef const uint8_t[::1] base_view = bases
        cdef const int64_t[::1] offset_view = offsets
        if offset_view.shape[0] == 0 or offset_view[0] < 0 or offsets[len(offsets) - 1] > base_view.shape[0]:
            raise ValueError("offsets lie outside the bases")
        self.count = offset_view.shape[0] - 1
        self.data, self.starts = &base_view[0], &offset_view[0]
        cdef Py_ssize_t row
        for row in range(self.count):
            if self.starts[row + 1] < self.starts[row] or self.starts[row + 1] - self.starts[row] > 1 << 30:
                raise ValueError("offsets must ascend")
            self.longest = max(self.longest, self.starts[row + 1] - self.starts[row])
        self.bases, self.offsets = bases, offsets
        self.names = np.zeros(self.count, np.uint64) if names is None else names
        self.primer_edits = np.zeros(self.count, np.uint8) if primer_edits is None else primer_edits
        if not len(self.names) == len(self.primer_edits) == self.count:
            raise ValueError("each sequence needs a name and a count of primer edits")

    def __len__(self):
        return self.count

    @property
    def lengths(self):
        return np.diff(self.offsets)

    @property
    def size(self):
        return self.starts[self.count] - self.starts[0]

    def part(self, Py_ssize_t start, Py_ssize_t stop):
        start = min(start, self.count)
        return Batch(self.bases, self.offsets[start:stop + 1], self.names[start:stop], self.primer_edits[start:stop])

    def take(self, rows, flips=None, begins=None, ends=None):
        """Copies some of the sequences.

        rows          which, in any order
        flips         whether to reverse-complement each, after the cut
        begins, ends  the stretch to keep of each
        """
        rows = np.asarray(rows, np.int64)
        if len(rows) and (rows.min() < 0 or rows.max() >= self.count):
            raise IndexError("no such sequence")
        first, last = self.offsets[rows], self.offsets[rows + 1]
        if ends is not None:
            last = np.clip(first + ends, first, last)
        if begins is not None:
            first = np.clip(first + begins, first, last)
        offsets = np.zeros(len(rows) + 1, np.int64)
        np.cumsum(last - first, out=offsets[1:])
        bases = np.empty(offsets[len(rows)], np.uint8)
        cdef const int64_t[::1] source = first, target = offsets
        cdef const uint8_t[::1] flipped = np.broadcast_to(0 if flips is None else flips, len(rows)).astype(np.uint8)
        cdef uint8_t[::1] out = bases
        cdef Py_ssize_t i
        with nogil:
            for i in range(source.shape[0]):
                if flipped[i]:
                    reverse_complement(self.data + source[i], target[i + 1] - target[i], &out[target[i]])
                else:
                    memcpy(&out[target[i]], self.data + source[i], target[i + 1] - target[i])
        return Batch(bases, offsets, self.names[rows], self.primer_edits[rows])
