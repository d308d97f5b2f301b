"""GF(2^w), and Reed–Solomon erasure decoding in O(n log n) by the additive FFT of Lin, Chung and Han (2014).

A block's row i is the value of a polynomial f at the field element i. With Λ vanishing on the unknown rows, f·Λ is
known everywhere, and at an unknown row f = (f·Λ)' / Λ'. Encoding is the same thing with the parity rows unknown.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free

import numpy as np

POLYNOMIALS = {
    8: 0x11D, 9: 0x211, 10: 0x409, 11: 0x805, 12: 0x1053, 13: 0x201B, 14: 0x4443, 15: 0x8003, 16: 0x1100B
}


cdef void walsh(uint64_t* values, size_t count) noexcept nogil:
    cdef size_t block, i, width = 1
    while width < count:
        for block in range(count // (2 * width)):
            for i in range(2 * width * block, 2 * width * block + width):
                values[i], values[i + width] = values[i] + values[i + width], values[i] - values[i + width]
        width *= 2


cdef inline void add_rows(uint16_t* to, const uint16_t* source, size_t rows) noexcept nogil:
    cdef size_t i
    for i in range(rows * ROW):
        to[i] ^= source[i]


cdef class Field:
    def __cinit__(self, int bits):
        cdef uint32_t polynomial = POLYNOMIALS[bits], element = 1
        cdef FieldTables* field = <FieldTables*>calloc(1, sizeof(FieldTables))
        if field == NULL:
            raise MemoryError
        self.tables, self.bits, self.order = field, bits, (1 << bits) - 1
        field.vectorised = has_byte_shuffles()
        cdef int i, j, half, factor, nibble, value
        for i in range(self.order):
            field.exp[i] = field.exp[i + self.order] = element
            field.log[element] = i
            element = element << 1 ^ (polynomial if element >> (bits - 1) else 0)
        field.log[0] = 2 * self.order
        for half in range(2):
            for factor in range(min(256, (self.order >> 8 * half) + 1)):
                for nibble in range(4):
                    for value in range(min(16, (self.order >> 4 * nibble) + 1)):
                        element = times(field, factor << 8 * half, value << 4 * nibble)
                        field.tables[half][factor][2 * nibble][value] = element & 255
                        field.tables[half][factor][2 * nibble + 1][value] = element >> 8
        # s_j vanishes on the elements below 2^j, and s_(j+1)(x) = s_j(x)·(s_j(x) + s_j(2^j)). The FFT uses s_j scaled
        # to be 1 at 2^j: its values at the powers of two, and its derivative, which is a constant.
        cdef uint16_t values[16]
        cdef uint16_t slope = 1, pivot, inverse
        for i in range(bits):
            values[i] = 1 << i
        for j in range(bits):
            pivot = values[j]
            inverse = field.exp[self.order - field.log[pivot]]
            self.slopes[j] = times(field, slope, inverse)
            slope = times(field, slope, pivot)
            for i in range(bits):
                self.twiddles[j][i] = times(field, values[i], inverse)
                values[i] = times(field, values[i], values[i] ^ pivot)

    @property
    def is_vectorised(self):
        """Whether products take the path with AVX2 or NEON."""
        return bool(self.tables.vectorised)

    def __dealloc__(self):
        free(self.tables)

    cdef uint16_t twiddle(self, int layer, size_t start) noexcept nogil:
        cdef uint16_t value = 0
        cdef int bit
        for bit in range(layer + 1, self.bits):
            value ^= self.twiddles[layer][bit] * (start >> bit & 1)
        return value

    cdef void evaluate(self, uint16_t* rows, int layer, size_t start) noexcept nogil:
        """Coefficients to values, for the 2^(layer + 1) rows from `start`."""
        cdef size_t half = <size_t>1 << layer
        add_product(self.tables, rows + start * ROW, rows + (start + half) * ROW, half, self.twiddle(layer, start))
        add_rows(rows + (start + half) * ROW, rows + start * ROW, half)
        if layer:
            self.evaluate(rows, layer - 1, start)
            self.evaluate(rows, layer - 1, start + half)

    cdef void interpolate(self, uint16_t* rows, int layer, size_t start) noexcept nogil:
        """The inverse of `evaluate`."""
        cdef size_t half = <size_t>1 << layer
        if layer:
            self.interpolate(rows, layer - 1, start)
            self.interpolate(rows, layer - 1, start + half)
        add_rows(rows + (start + half) * ROW, rows + start * ROW, half)
        add_product(self.tables, rows + start * ROW, rows + (start + half) * ROW, half, self.twiddle(layer, start))

    cdef check_block(self, rows, known):
        count = len(known)
        if count < 2 or count & (count - 1) or count > self.order + 1:
            raise ValueError("a block has a power of two of rows, within the field")
        if rows is not None and (np.shape(rows) != (count, ROW) or np.max(rows) > self.order):
            raise ValueError("rows do not fit the block")

    def locator(self, known):
        """Gives Λ at the `known` rows and Λ' at the others, where Λ vanishes on the unknown ones."""
        self.check_block(None, known)
        cdef size_t i, count = len(known)
        cdef uint64_t[::1] unknown = (~known).astype(np.uint64), logs = np.zeros(count, np.uint64)
        values = np.empty(count, np.uint16)
        cdef uint16_t[::1] out = values
        with nogil:  # log Λ(i) sums log(i XOR e) over the unknown e: an XOR convolution
            for i in range(1, count):
                logs[i] = self.tables.log[i]
            walsh(&logs[0], count)
            walsh(&unknown[0], count)
            for i in range(count):
                logs[i] *= unknown[i]
            walsh(&logs[0], count)
            for i in range(count):
                out[i] = self.tables.exp[logs[i] // count % self.order]
        return values

    def fill(self, uint16_t[:, ::1] rows, known, const uint16_t[::1] locator, int64_t data_rows):
        """Completes 16 columns of a block in place.

        rows       the columns, with a power of two of rows
        known      which rows are known
        locator    what `locator` gives for those
        data_rows  k

        Returns False, with nothing changed, if the known rows contradict each other.
        """
        self.check_block(rows, known)
        cdef const uint8_t[::1] is_known = known.view(np.uint8)
        cdef size_t i, width, count = len(known)
        cdef int64_t surplus = np.count_nonzero(known) - data_rows
        if data_rows < 1 or surplus < 0 or len(locator) != len(known) or np.max(locator) > self.order:
            raise ValueError("too few rows are known, or the locator does not fit")
        cdef uint16_t[:, ::1] work = np.zeros((count, ROW), np.uint16)
        cdef int layer, column, top = int(count).bit_length() - 2
        with nogil:
            for i in range(count):
                if is_known[i]:
                    add_product(self.tables, &work[i, 0], &rows[i, 0], 1, locator[i])
            self.interpolate(&work[0, 0], top, 0)
        if np.any(work[count - surplus:]):  # f·Λ has too high a degree
            return False
        with nogil:
            for i in range(1, count):  # adds the derivative; f·Λ itself is zero where it is needed
                layer = 0
                while not i >> layer & 1:
                    layer += 1
                width = <size_t>1 << layer
                add_product(self.tables, &work[i - width, 0], &work[i, 0], width, self.slopes[layer])
            self.evaluate(&work[0, 0], top, 0)
            for i in range(count):
                if not is_known[i] and locator[i]:
                    for column in range(ROW):
                        rows[i, column] = 0
                    add_product(
                        self.tables, &rows[i, 0], &work[i, 0], 1,
                        self.tables.exp[self.order - self.tables.log[locator[i]]],
                    )
        return True
