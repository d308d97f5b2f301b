"""Chunks of packed reads as one numbered set, from which kernels fetch any read without a copy of the rest."""

from dloco_cli.base._batch cimport Batch, reverse_complement

import numpy as np

from dloco_cli.base.arrays import offsets_of

cdef enum:
    LOOK_AHEAD = 8  # reads; about as many cache misses as a core has in flight


def pack_bases(const uint8_t[::1] bases):
    """Packs `bases` four to a byte if they all have one quality. Returns the `bases` and `mark` of a `Chunk`."""
    cdef Py_ssize_t i, count = bases.shape[0]
    cdef const uint8_t* base = &bases[0]
    cdef uint8_t mark = base[0] & 0xFC if count else 0, others = 0
    with nogil:
        for i in range(count):
            others |= base[i] ^ mark
    if others & 0xFC:
        return np.array(bases), -1
    packed = np.zeros(count // 4 + 1, np.uint8)
    cdef uint8_t[::1] view = packed
    cdef uint8_t* out = &view[0]
    cdef uint32_t four = 0
    with nogil:
        for i in range(count // 4):
            memcpy(&four, base + 4 * i, 4)
            four &= 0x03030303U
            out[i] = <uint8_t>(four | four >> 6 | four >> 12 | four >> 18)
        for i in range(count - count % 4, count):
            out[count // 4] |= (base[i] & 3) << 2 * (i & 3)
    return packed, mark


cdef class PackedReads:
    def __cinit__(self, chunks):
        self.chunks = tuple(chunks)
        bounds = offsets_of([len(chunk.primer_edits) for chunk in self.chunks])
        self.count = bounds[len(self.chunks)]
        cdef uint8_t[::1] views = np.zeros((len(self.chunks) + 1) * sizeof(ChunkView), np.uint8)
        indexed = np.arange(0, self.count + 1, 1 << INDEX_SHIFT)
        cdef const int64_t[::1] index = np.searchsorted(bounds[1:], indexed, "right")
        self.memory, self.views, self.index = (views, index), <ChunkView*>&views[0], &index[0]
        cdef const uint8_t[::1] bases, primer_edits
        cdef const int64_t[::1] offsets
        cdef Py_ssize_t number
        for number, chunk in enumerate(self.chunks):
            bases, offsets, primer_edits = chunk.bases, chunk.offsets, chunk.primer_edits
            if offsets.shape[0] != primer_edits.shape[0] + 1 or not 0 <= chunk.longest <= 1 << 30:
                raise ValueError("a chunk's offsets do not fit its reads")
            self.views[number] = ChunkView(
                &bases[0], &offsets[0], &primer_edits[0], bounds[number], bounds[number + 1],
                bases.shape[0] * (1 if chunk.mark < 0 else 4), chunk.mark,
            )
            self.size, self.longest = self.size + chunk.size, max(self.longest, chunk.longest)

    def __len__(self):
        return self.count

    def lengths(self, rows):
        cdef const int64_t[::1] row = np.ascontiguousarray(rows, np.int64)
        if row.shape[0] and not 0 <= np.min(row) <= np.max(row) < self.count:
            raise IndexError("no such read")
        lengths = np.empty(row.shape[0], np.int64)
        cdef int64_t[::1] length = lengths
        cdef int64_t begin
        cdef Py_ssize_t i
        with nogil:
            for i in range(row.shape[0]):
                prefetch_offset(self, row[min(i + LOOK_AHEAD, row.shape[0] - 1)])
                length[i] = span_of(self, chunk_of(self, row[i]), row[i], &begin)
        return lengths

    def take(self, rows, flips=None):
        """Copies the reads `rows`, reverse-complemented where `flips` says."""
        rows = np.arange(rows.start, rows.stop, rows.step) if isinstance(rows, range) else rows
        cdef const int64_t[::1] row = np.ascontiguousarray(rows, np.int64)
        offsets = offsets_of(self.lengths(row))
        bases, primer_edits = np.empty(offsets[row.shape[0]] + 1, np.uint8), np.empty(row.shape[0], np.uint8)
        cdef const uint8_t[::1] flipped = np.broadcast_to(0 if flips is None else flips, len(row)).astype(np.uint8)
        cdef const int64_t[::1] target = offsets
        cdef uint8_t[::1] out = bases, edits = primer_edits, buffer = np.empty(self.longest + SLACK, np.uint8)
        cdef const ChunkView* view
        cdef const uint8_t* read
        cdef Py_ssize_t i
        cdef int length
        with nogil:
            for i in range(row.shape[0]):
                prefetch_bases(self, row[min(i + LOOK_AHEAD, row.shape[0] - 1)])
                prefetch_primer_edits(self, row[min(i + LOOK_AHEAD, row.shape[0] - 1)])
                view, read = chunk_of(self, row[i]), fetch(self, row[i], &buffer[0], &length)
                edits[i], length = view.primer_edits[row[i] - view.first], min(length, target[i + 1] - target[i])
                if flipped[i]:
                    reverse_complement(read, length, &out[target[i]])
                else:
                    memcpy(&out[target[i]], read, length)
        return Batch(bases, offsets, None, primer_edits)
