"""The stretch of each read of a cluster that lies under one concatenable, seen from its first letter or from its last.

A band of CELLS moves evenly from where the concatenable is thought to enter the read to where it is thought to leave.
Both directions take the same path, so their bands meet cell for cell.
"""

from libc.math cimport log
from libc.string cimport memcpy, memset

from dloco_cli.base._batch cimport UNKNOWN, length_of, sequence_of

import numpy as np

cdef enum:
    EMITTED = 0   # the columns of a base's weights: four for the strand's letter that it stands for,
    SKIPPED = 4   # four for a letter deleted before it,
    EXTRA = 8     # and one for the base being inserted


cdef class Stretch:
    def __cinit__(self, Batch reads not None, const float[:, ::1] weights, bursts, int span, bint mirrored):
        if weights.shape[0] != reads.offsets[reads.count] or weights.shape[1] != EXTRA + 1 or span > MAX_M + BRIDGE:
            raise ValueError("the weights do not fit the reads")
        self.batch, self.weights, self.span, self.mirrored = reads, weights, span, mirrored
        self.model.stride, self.model.vectorised = 2 * span + CELLS + 2 * MARGIN, use_avx2()
        self.model.substitution, self.model.insertion = bursts.substitution, bursts.insertion
        self.model.deletion, self.model.lengthening = bursts.deletion, bursts.lengthening
        self.model.calming, self.model.lingering = bursts.calming, bursts.lingering
        self.model.floor = 1e-9  # keeps clear of denormal numbers, which are slow
        self.longer_insertion, self.unread_deletion = bursts.longer_insertion, bursts.unread_deletion
        self.tables = np.zeros((MOST_JOINT, TABLE_ROWS, self.model.stride), np.float32)

    cdef void fill_table(self, float* table, Py_ssize_t row, int64_t origin, int size) noexcept nogil:
        """`origin` is the gap between two bases that the first cell stands at. Outside the read, any letter fits."""
        cdef const Bursts* model = &self.model
        cdef int i, letter, bases, base, stride = model.stride, length = length_of(self.batch, row)
        cdef int64_t gap, at, start = self.batch.starts[row]
        cdef float weight, inserted
        cdef float* column
        for i in range(size):
            gap = origin - (i - MARGIN) if self.mirrored else origin + i - MARGIN
            at, column = gap - self.mirrored, table + i
            base = sequence_of(self.batch, row)[at] & 7 if 0 <= at < length else UNKNOWN
            for letter in range(4):
                weight = 1 if base & UNKNOWN else self.weights[start + at, EMITTED + letter]
                column[(MATCHES + letter) * stride] = weight if base & UNKNOWN or base == letter else 0
                column[(SUBSTITUTES + letter) * stride] = weight - column[(MATCHES + letter) * stride]
                weight = self.weights[start + gap, SKIPPED + letter] if 0 <= gap < length else self.unread_deletion
                column[(DELETES + letter) * stride] = weight
            if i + 1 < size:
                column[INSERTS * stride + 1] = self.weights[start + at, EXTRA] if 0 <= at < length else 0
                for bases in range(1, 3):
                    weight = self.longer_insertion * column[(INSERTS + bases - 1) * stride]
                    column[(INSERTS + bases) * stride + 1] = weight
        for letter in range(4):
            for i in range(size):
                column = table + letter * stride + i
                inserted = 0
                for bases in range(1, min(4, size - i)):
                    inserted += table[(INSERTS + bases - 1) * stride + i + bases] * column[MATCHES * stride + bases]
                column[CALM_AHEAD * stride] = (
                    column[MATCHES * stride] + column[SUBSTITUTES * stride] + column[DELETES * stride] + inserted
                )
                column[STIRRED_AHEAD * stride] = (
                    (model.calming + model.lingering) * column[MATCHES * stride] + model.insertion * inserted
                    + model.substitution * column[SUBSTITUTES * stride] + model.deletion * column[DELETES * stride]
                )

    cdef void add_read(self, Py_ssize_t row, int64_t entry, int64_t exit, const float* cells) noexcept nogil:
        """`cells` weigh the places from `entry` on or, if mirrored, from `exit` on. Those lie 0 to 2 spans apart."""
        cdef int step, cell, letter, read = self.reads, span = self.span, moved = <int>(exit - entry)
        cdef float* band = self.first + read * LEARNT_BAND_SIZE
        for step in range(span + 1):
            if self.mirrored:
                self.path[read][step] = moved - (moved * (span - step) + span // 2) // span
            else:
                self.path[read][step] = (moved * step + span // 2) // span
        self.fill_table(
            &self.tables[read, 0, 0], row, exit + CELLS - 1 if self.mirrored else entry, moved + CELLS + 2 * MARGIN
        )
        memset(band, 0, LEARNT_BAND_SIZE * sizeof(float))
        for cell in range(CELLS):
            band[CALM + cell] = cells[CELLS - 1 - cell if self.mirrored else cell] + self.model.floor
            for letter in range(4):
                band[letter] += band[CALM + cell] * self.tables[read, CALM_AHEAD + letter, MARGIN + cell]
        self.reads += 1

    cdef double follow(self, const uint8_t* word, float* cells) noexcept nogil:
        """The log weight of one concatenable. `cells` get where it ends in each read, in the read's own order."""
        cdef float bands[2][MOST_JOINT * LEARNT_BAND_SIZE]
        cdef float settled[CELLS]
        cdef const float* band
        cdef int32_t letter
        cdef int step, read, cell, size = self.reads * LEARNT_BAND_SIZE * sizeof(float)
        cdef double log_weight = 0
        memcpy(bands[0], self.first, size)
        memset(bands[1], 0, size)
        for step in range(self.span):
            letter = word[self.span - 1 - step if self.mirrored else step]
            log_weight += log(factor_of(bands[step % 2], self.reads, letter))
            step_on(self, step, bands[step % 2], &letter, 1, bands[1 - step % 2])
        for read in range(self.reads):
            band = bands[self.span % 2] + read * LEARNT_BAND_SIZE
            if self.mirrored:  # what is inserted before a letter belongs to that letter
                settle(&self.model, band, table_at(self, read, self.span), settled)
            for cell in range(CELLS):
                cells[read * CELLS + cell] = (
                    settled[CELLS - 1 - cell] if self.mirrored
                    else band[CALM + cell] + band[STIRRED + cell] + band[DELETING + cell]
                )
        return log_weight
