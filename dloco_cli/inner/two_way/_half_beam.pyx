"""A beam over one concatenable, from its first letter or from its last, that lists the likeliest parts of it.

It knows the limit on homopolymers and the shape of a bridge, but no residue can prune it: it only keeps count of them.
"""

from libc.math cimport log
from libc.string cimport memcpy

from dloco_cli.base._bits cimport mix
from dloco_cli.code._codebook cimport BRIDGE, START, flag_letter
from dloco_cli.inner._beams cimport reserve
from dloco_cli.inner.two_way._stretch cimport LEARNT_BAND_SIZE, step_on

import numpy as np

cdef extern from "inner/two_way/pruning.h" nogil:
    void weigh_children(float parent, const float* priors, const float* bands, int reads, int size, float* out)
    float sum_children(const float* children, int parents)
    double sum_chosen(const float* weights, const int32_t* chosen, int count)
    int choose_children(
        const float* weights, int parents, float least, float total, int width, int32_t* last_cut, int32_t* chosen
    )

cdef enum:
    SPILL = 4  # entries that `choose_children` may write past a full beam


cdef class HalfBeam:
    def __cinit__(self, Codebook book, Stretch stretch, priors, int width, int bands):
        """`priors` are by step and window. It never holds more than `width` parts, nor `bands` in all."""
        if priors.shape != (book.span, 256):
            raise ValueError("the priors do not fit the code")
        self.book, self.stretch, self.memory = book, stretch, []
        by_letter = priors.reshape(-1, 4, 64).swapaxes(1, 2) if stretch.mirrored else priors.reshape(-1, 64, 4)
        self.priors = np.ascontiguousarray(by_letter, np.float32)
        self.parts = <Part*>reserve(self.memory, width * sizeof(Part))
        self.next_parts = <Part*>reserve(self.memory, width * sizeof(Part))
        self.bands = <float*>reserve(self.memory, bands * LEARNT_BAND_SIZE * sizeof(float))
        self.next_bands = <float*>reserve(self.memory, bands * LEARNT_BAND_SIZE * sizeof(float))
        self.children = <float*>reserve(self.memory, 4 * width * sizeof(float))
        self.history = np.zeros((book.span, width + SPILL), np.int32)

    cdef void begin(self, int width) noexcept nogil:
        self.step, self.count, self.width, self.cut, self.log_scale, self.kept = 0, 1, width, 0, 0, 1
        self.parts[0] = Part(0, 0, 1, 0, START, 0, 0)
        memcpy(self.bands, self.stretch.first, self.stretch.reads * LEARNT_BAND_SIZE * sizeof(float))

    cdef void take_letters(self, const int32_t* chosen, int count, float scale) noexcept nogil:
        """Makes the parts of the chosen children."""
        cdef int i, letter, m = self.book.m, ell = self.book.ell
        cdef bint mirrored = self.stretch.mirrored
        cdef int place = self.book.span - 1 - self.step if mirrored else self.step
        cdef int in_check = -1 if mirrored and place == m + 1 else place < m - (ell == 1)
        # A suffix knows a letter's share of the index once it has the three before it.
        cdef int counted = place + BRIDGE * mirrored
        cdef const int64_t* residues = <const int64_t*>&self.book.residues[min(counted, m - 1), 0]
        cdef const Part* parents = self.parts
        cdef const float* children = self.children
        cdef Part* made = self.next_parts
        cdef Part part
        cdef uint64_t names[4]
        for letter in range(4):
            names[letter] = mix(4 * place + letter)
        for i in range(count):
            part, letter = parents[chosen[i] >> 2], chosen[i] & 3
            if mirrored:
                part.window = letter << 6 | part.window >> 2
                if counted < m:
                    part.residue += residues[self.book.entry_of[part.window]]
                elif place == m - 1:
                    part.flipped = part.window >> 4 & 3 == flag_letter(ell, letter, part.window >> 2 & 3, 1)
            else:
                part.window, part.residue = part.window << 2 | letter, part.residue + residues[part.state + letter]
                part.state = self.book.after[part.state + letter]
            part.weight, part.name = scale * children[chosen[i]], part.name + names[letter]
            part.check += in_check * letter
            made[i] = part

    cdef void extend(self) noexcept nogil:
        """By one letter. The weights keep a sum of 1, and `kept` is the share of all mass that was never pruned."""
        cdef int i, reads = self.stretch.reads, shift = 2 * self.stretch.mirrored
        cdef const float* priors = &self.priors[self.step, 0, 0]
        cdef const Part* parts = self.parts
        cdef const float* bands = self.bands
        cdef float* children = self.children
        for i in range(self.count):
            weigh_children(
                parts[i].weight, priors + 4 * (parts[i].window >> shift & 63), bands + i * reads * LEARNT_BAND_SIZE,
                reads, LEARNT_BAND_SIZE, children + 4 * i,
            )
        cdef float total = sum_children(children, self.count)
        cdef float least = total * <float>1e-4 / self.width / self.width  # lighter ones go even where there is room
        cdef int32_t* chosen = &self.history[self.step, 0]
        cdef int count = choose_children(children, self.count, least, total, self.width, &self.cut, chosen)
        cdef double survived = sum_chosen(children, chosen, count)
        self.take_letters(chosen, count, <float>(1 / survived))
        step_on(self.stretch, self.step, bands, chosen, count, self.next_bands)
        self.parts, self.next_parts = self.next_parts, self.parts
        self.bands, self.next_bands = self.next_bands, self.bands
        self.step, self.count = self.step + 1, count
        self.log_scale, self.kept = self.log_scale + log(survived), self.kept * min(survived / total, 1)

    cdef void spell(self, int steps, int part, uint8_t* word) noexcept nogil:
        """Writes the letters of a part, as it stood after so many steps, into their places."""
        cdef int step
        for step in range(steps - 1, -1, -1):
            word[self.book.span - 1 - step if self.stretch.mirrored else step] = self.history[step, part] & 3
            part = self.history[step, part] >> 2
