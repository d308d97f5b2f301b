"""A beam over one concatenable, from its first letter or from its last, that lists the likeliest parts of it.

It knows the limit on homopolymers and the shape of a bridge, but no residue can prune it: it only keeps count of them.
"""

from libc.math cimport log
from libc.string cimport memcpy, memset

from dloco_cli.base._bits cimport mix
from dloco_cli.code._codebook cimport BRIDGE, START, flag_letter
from dloco_cli.inner._beams cimport GRADES, grade_of, reserve, worst_grade_for
from dloco_cli.inner.two_way._stretch cimport LEARNT_BAND_SIZE, factor_of, step_on

import numpy as np


cdef class HalfBeam:
    def __cinit__(self, Codebook book, Stretch stretch, const double[:, ::1] priors, int width, int bands):
        """`priors` are by step and window. It never holds more than `width` parts, nor `bands` in all."""
        if priors.shape[0] != book.span or priors.shape[1] != 256:
            raise ValueError("the priors do not fit the code")
        self.book, self.stretch, self.priors, self.memory = book, stretch, priors, []
        self.parts = <Part*>reserve(self.memory, width * sizeof(Part))
        self.next_parts = <Part*>reserve(self.memory, width * sizeof(Part))
        self.bands = <float*>reserve(self.memory, bands * LEARNT_BAND_SIZE * sizeof(float))
        self.next_bands = <float*>reserve(self.memory, bands * LEARNT_BAND_SIZE * sizeof(float))
        self.children, self.grades = np.zeros(4 * width), np.zeros(4 * width, np.uint8)
        self.history = np.zeros((book.span, width + 1), np.uint32)  # the last takes the writes of a full beam

    cdef void begin(self, int width) noexcept nogil:
        self.step, self.count, self.width, self.log_scale, self.kept = 0, 1, width, 0, 1
        self.parts[0] = Part(1, 0, 0, 0, START, 0, 0)
        memcpy(self.bands, self.stretch.first, self.stretch.reads * LEARNT_BAND_SIZE * sizeof(float))

    cdef inline void take_letter(self, Part* part, int letter) noexcept nogil:
        cdef int entry, m = self.book.m, place = self.step
        if self.stretch.mirrored:
            place, part.window = self.book.span - 1 - place, letter << 6 | part.window >> 2
            if place + BRIDGE < m:  # a letter's share of the index is known once the three before it are
                part.residue += self.book.residues[place + BRIDGE, self.book.entry_of[part.window]]
            elif place == m + 1:
                part.check -= letter
            elif place == m - 1:
                part.flipped = part.window >> 4 & 3 == flag_letter(self.book.ell, letter, part.window >> 2 & 3, 1)
        else:
            entry, part.window = part.state + letter, part.window << 2 | letter
            part.residue, part.state = part.residue + self.book.residues[place, entry], self.book.after[entry]
        part.check += letter if place < m - (self.book.ell == 1) else 0
        part.name += mix(4 * place + letter)

    cdef void extend(self) noexcept nogil:
        """By one letter. The weights keep a sum of 1, and `kept` is the share of all mass that was never pruned."""
        cdef int histograms[4][GRADES]  # one for each letter, so that a count need not wait for the one before
        cdef int i, letter, grade, tally, count = 0, cut = 0, room = self.width, reads = self.stretch.reads
        cdef int rest, shift = 6 * self.stretch.mirrored, worst = worst_grade_for(self.width), parents = self.count
        cdef Py_ssize_t size = reads * LEARNT_BAND_SIZE
        cdef double* children = &self.children[0]
        cdef uint8_t* grades = &self.grades[0]
        cdef const double* priors = &self.priors[self.step, 0]
        cdef const Part* parts = self.parts
        cdef const float* bands = self.bands
        cdef double weight, total = 0, survived = 0
        for i in range(parents):
            rest = parts[i].window >> 2 if shift else parts[i].window << 2 & 255
            for letter in range(4):
                weight = parts[i].weight * priors[rest | letter << shift]
                children[4 * i + letter] = weight * factor_of(bands + i * size, reads, letter)
            total += (children[4 * i] + children[4 * i + 1]) + (children[4 * i + 2] + children[4 * i + 3])
        memset(histograms, 0, sizeof(histograms))
        weight = 1 / total
        for i in range(parents):
            for letter in range(4):
                grade = grade_of(children[4 * i + letter] * weight)
                grades[4 * i + letter] = grade
                histograms[letter][grade] += 1
        while cut < worst:
            tally = histograms[0][cut] + histograms[1][cut] + histograms[2][cut] + histograms[3][cut]
            if tally >= room:
                break
            cut, room = cut + 1, room - tally
        cdef uint32_t* chosen = &self.history[self.step, 0]
        for i in range(4 * parents):
            chosen[count], grade = i, grades[i]
            count, room = count + ((grade < cut) | ((grade == cut) & (room > 0))), room - (grade == cut)
        for i in range(count):
            survived += children[chosen[i]]
        weight = 1 / survived
        for i in range(count):
            self.next_parts[i], letter = parts[chosen[i] >> 2], chosen[i] & 3
            self.next_parts[i].weight = weight * children[chosen[i]]
            self.take_letter(&self.next_parts[i], letter)
        for i in range(count):
            step_on(self.stretch, self.step, bands + (chosen[i] >> 2) * size, chosen[i] & 3, self.next_bands + i * size)
        self.parts, self.next_parts = self.next_parts, self.parts
        self.bands, self.next_bands = self.next_bands, self.bands
        self.step, self.count = self.step + 1, count
        self.log_scale, self.kept = self.log_scale + log(survived), self.kept * survived / total

    cdef void spell(self, int steps, int part, uint8_t* word) noexcept nogil:
        """Writes the letters of a part, as it stood after so many steps, into their places."""
        cdef int step
        for step in range(steps - 1, -1, -1):
            word[self.book.span - 1 - step if self.stretch.mirrored else step] = self.history[step, part] & 3
            part = self.history[step, part] >> 2
