"""The channel as the beam search sees it: each read's emissions, and a band that follows the read along the strand."""

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN

import numpy as np

cdef enum:
    LEAD = 32  # emissions before the place where the strand is thought to start
    MIDDLE = 7


cdef class Bands:
    def __cinit__(self, int strand_length, noise):
        self.model.stride = strand_length + strand_length // 4 + 3 * LEAD
        self.emissions = np.ones((MOST_BEAM_READS, 8, self.model.stride), np.float32)
        self.model.emissions, self.model.bases, self.model.shifts = &self.emissions[0, 0, 0], self.bases, self.shifts
        self.model.vectorised = use_avx2()
        self.model.deletion, self.model.lengthening = noise.deletion, noise.lengthening
        self.model.insertion, self.model.longer_insertion = 0.8 * noise.insertion, 0.15 * noise.insertion
        self.model.floor = 1e-5  # lets a read lock on again after a long burst
        plain = 1 / (1 + self.model.insertion + self.model.longer_insertion)
        self.right, self.wrong = 4 * plain * (1 - noise.by_quality), 4 * plain * noise.by_quality / 3

    cdef void add_read(self, const uint8_t* read, int length, int start) noexcept nogil:
        """`start` is where the strand is thought to begin in the read. Outside the read every base is unknown."""
        cdef float one_more = self.model.insertion, two_more = self.model.longer_insertion
        cdef float unknown = 1 / (1 + one_more + two_more)
        cdef float* emission = &self.emissions[self.model.reads, 0, 0]
        cdef float* ahead
        cdef int i, letter, base, stride = self.model.stride
        for i in range(stride):
            base = read[start - LEAD + i] if 0 <= start - LEAD + i < length else UNKNOWN
            for letter in range(4):
                emission[letter * stride + i] = unknown if base & UNKNOWN else self.wrong[base >> QUALITY_SHIFT]
            if not base & UNKNOWN:
                emission[(base & 3) * stride + i] = self.right[base >> QUALITY_SHIFT]
        ahead = emission + 4 * stride
        for i in range(4 * stride - 2):
            ahead[i] = emission[i] + one_more * emission[i + 1] + two_more * emission[i + 2]
        self.model.reads += 1

    cdef void begin(self, int shift, float* bands, double* products) noexcept nogil:
        """The bands of the empty hypothesis, `shift` bases after the expected start."""
        cdef int read, cell, letter
        cdef float* band
        cdef float mass
        for letter in range(4):
            products[letter] = 1
        for read in range(self.model.reads):
            band = bands + read * BAND_SIZE
            self.bases[read] = LEAD + shift - MIDDLE
            for letter in range(4):
                band[FACTORS + letter] = 0
            for cell in range(BAND):
                mass = 0.6 / (1 << 2 * abs(cell - MIDDLE))
                band[GAPPED + cell] = mass * self.model.deletion
                band[MATCHED + cell] = mass - band[GAPPED + cell]
                for letter in range(4):
                    band[FACTORS + letter] += (
                        band[GAPPED + cell]
                        + band[MATCHED + cell] * self.emissions[read, 4 + letter, self.bases[read] + cell]
                    )
            for letter in range(4):
                products[letter] *= band[FACTORS + letter]

    cdef void follow(self, const float* bands) noexcept nogil:
        """Move each band by 0, 1 or 2, to keep the mass of the leading hypothesis in its middle."""
        cdef int read, cell, room
        cdef float balance
        cdef const float* band
        for read in range(self.model.reads):
            band, balance = bands + read * BAND_SIZE + <int>MATCHED, 0
            for cell in range(MIDDLE):
                balance += band[BAND - 1 - cell] - band[cell]
            room = self.model.stride - 2 * BAND - self.bases[read]
            self.shifts[read] = min(1 + (balance > 0.5) - (balance < -0.5), room)
            self.bases[read] += self.shifts[read]
