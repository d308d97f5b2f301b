"""Lists the likeliest concatenables under a stretch of some reads, by two beams that meet in the middle.

An index is a sum over the letters. So a prefix and a suffix make a codeword only if their residues and check-sums add
up, and a hash table finds all such pairs: two beams of width W try W² words. They meet at several places, since the
errors may lie mostly on one side.

All weights that come out are relative to that of *any* word under these reads, with no code. What the beams pruned
holds codewords at the rate of chance, so its share of that weight is also the weight of the codewords not listed.
"""

from libc.math cimport exp
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from dloco_cli.base._batch cimport Batch
from dloco_cli.code._codebook cimport BRIDGE, MAX_M, Codebook, share_of
from dloco_cli.inner._beams cimport reserve
from dloco_cli.inner.two_way._half_beam cimport HalfBeam, Part
from dloco_cli.inner.two_way._stretch cimport (
    CELLS, LEARNT_BAND_SIZE, MOST_JOINT, Stretch, add_cells, mirror, settle, table_at,
)

import numpy as np

cdef enum:
    LISTED = 8
    BRIDGES = 8           # Λ5 aside, that a word may have if there is no code
    MOST_JUNCTIONS = 4
    STARTS = 12           # the homopolymers that a prefix can end in
    FORBIDDEN = -1
    SPARSENESS = 16       # slots for each prefix, so that most look-ups find an empty one
    MOST_WIDTH = 32768
    FULL_WIDTH_READS = 2  # more reads leave less in doubt, and share the bands of so many

cdef struct Junction:     # the prefixes that end at one place
    int place, count
    double log_scale, kept
    Part* parts
    float* cells
    int64_t joints[64][STARTS]  # the residue of a suffix's first three letters after each start, or FORBIDDEN

cdef struct Candidate:
    double weight
    uint64_t name
    uint8_t word[MAX_M + BRIDGE]

BAND_CELLS, MOST_JOINT_READS, LISTED_WORDS = CELLS, MOST_JOINT, LISTED


cdef inline double overlap(const float* one, const float* other, int reads) noexcept nogil:
    cdef int read, cell
    cdef double product = 1, total
    for read in range(reads):
        total = 0
        for cell in range(read * CELLS, (read + 1) * CELLS):
            total += one[cell] * other[cell]
        product *= total
    return product


cdef inline double mass_of(const float* cells, int reads) noexcept nogil:
    cdef float ones[MOST_JOINT * CELLS]
    cdef int cell
    for cell in range(reads * CELLS):
        ones[cell] = 1
    return overlap(cells, ones, reads)


cdef inline int64_t key_of(int64_t residue, int check, int state) noexcept nogil:
    return residue << 8 | (check & 3) << 6 | state


cdef inline int slot_of(int64_t key, int bits) noexcept nogil:
    return key * 0x9E3779B97F4A7C15ULL >> 64 - bits


cdef class Meeting:
    cdef Codebook book
    cdef HalfBeam ahead, back
    cdef list memory
    cdef int most_width, junction_count, listed
    cdef Junction junctions[MOST_JUNCTIONS]
    cdef Candidate candidates[LISTED]
    cdef uint16_t[::1] heads, links  # of a hash table of the prefixes, which count from 1
    cdef int64_t[::1] keys
    cdef double log_unit, free, missed, unlisted, meeting

    def __cinit__(self, Codebook book not None, Batch reads not None, weights, bursts, priors, places, int most_width):
        """Sets up the two beams for some reads.

        book        the compiled code
        reads       all reads that any search will look at
        weights     for each of their bases, as `LearntChannel.weigh` gives them
        bursts      the `Bursts` of the channel
        priors      by direction, step and window of four letters, as `word_priors` gives them
        places      where in a codeword the beams meet
        most_width  the widest search that will be asked for
        """
        fitting = [place for place in sorted(set(places)) if BRIDGE <= place <= book.m - BRIDGE]
        is_sound = list(places) == fitting and 1 <= len(places) <= MOST_JUNCTIONS
        if not is_sound or not MOST_JOINT <= most_width <= MOST_WIDTH:
            raise ValueError("the junctions or the width do not fit the kernel")
        cdef int number, bands = FULL_WIDTH_READS * most_width
        self.book, self.memory, self.most_width, self.junction_count = book, [], most_width, len(places)
        ahead, back = [Stretch(reads, weights, bursts, book.span, mirrored) for mirrored in (False, True)]
        self.ahead = HalfBeam(book, ahead, priors[0], most_width, bands)
        self.back = HalfBeam(book, back, priors[1], most_width, bands)
        for number in range(self.junction_count):
            self.junctions[number].place = places[number]
            self.junctions[number].parts = <Part*>reserve(self.memory, most_width * sizeof(Part))
            self.junctions[number].cells = <float*>reserve(self.memory, bands * CELLS * sizeof(float))
            self.list_joints(&self.junctions[number])
        self.heads, self.links = np.zeros(2 * SPARSENESS * most_width, np.uint16), np.zeros(most_width + 1, np.uint16)
        self.keys = np.zeros(most_width + 1, np.int64)

    cdef void list_joints(self, Junction* junction) noexcept:
        cdef int letters, start, state, place, entry
        cdef int64_t residue
        for letters in range(64):
            for start in range(4 * self.book.ell):
                state, residue = 4 * (start + 1), 0
                for place in range(BRIDGE):
                    entry = state + (letters >> 4 - 2 * place & 3)
                    if self.book.forbidden[entry]:
                        residue = FORBIDDEN
                        break
                    residue = (residue + self.book.residues[junction.place + place, entry]) % self.book.R
                    state = self.book.after[entry]
                junction.joints[letters][start] = residue

    cdef void leave_prefixes(self, Junction* junction) noexcept nogil:
        cdef int i, read, reads = self.ahead.stretch.reads
        junction.count, junction.log_scale, junction.kept = self.ahead.count, self.ahead.log_scale, self.ahead.kept
        memcpy(junction.parts, self.ahead.parts, junction.count * sizeof(Part))
        for i in range(junction.count):
            for read in range(reads):
                settle(
                    &self.ahead.stretch.model, self.ahead.bands + (i * reads + read) * LEARNT_BAND_SIZE,
                    table_at(self.ahead.stretch, read, junction.place), junction.cells + (i * reads + read) * CELLS,
                )

    cdef void offer(self, double weight, const Junction* junction, int prefix, int suffix) noexcept nogil:
        cdef uint64_t name = junction.parts[prefix].name + self.back.parts[suffix].name
        cdef int i, weakest = 0
        for i in range(self.listed):
            if self.candidates[i].name == name:
                return
            weakest = i if self.candidates[i].weight < self.candidates[weakest].weight else weakest
        if self.listed < LISTED:
            weakest, self.listed = self.listed, self.listed + 1
        elif weight <= self.candidates[weakest].weight:
            self.unlisted += weight
            return
        else:
            self.unlisted += self.candidates[weakest].weight
        self.candidates[weakest].weight, self.candidates[weakest].name = weight, name
        self.ahead.spell(junction.place, prefix, self.candidates[weakest].word)
        self.back.spell(self.back.step, suffix, self.candidates[weakest].word)

    cdef void meet(self, Junction* junction, bint may_be_flipped) noexcept nogil:
        cdef float cells[MOST_JOINT * CELLS]
        cdef float before[MOST_JOINT * CELLS]
        cdef float after[MOST_JOINT * CELLS]
        cdef const Part* part
        cdef const int64_t* joints
        cdef int i, read, start, slot, prefix, bits = 2, reads = self.back.stretch.reads
        cdef int64_t residue, key, R = self.book.R
        cdef double scale = exp(junction.log_scale + self.back.log_scale - self.log_unit)
        while 1 << bits < SPARSENESS * junction.count:
            bits += 1
        memset(&self.heads[0], 0, sizeof(uint16_t) << bits)
        memset(before, 0, sizeof(before))
        memset(after, 0, sizeof(after))
        for i in range(junction.count):
            part = &junction.parts[i]
            self.keys[i + 1] = key_of(part.residue % R, part.check, part.state)
            slot = slot_of(self.keys[i + 1], bits)
            self.links[i + 1], self.heads[slot] = self.heads[slot], i + 1
            add_cells(before, part.weight, junction.cells + i * reads * CELLS, reads)
        for i in range(self.back.count):
            part = &self.back.parts[i]
            for read in range(reads):
                mirror(self.back.bands + (i * reads + read) * LEARNT_BAND_SIZE, cells + read * CELLS)
            add_cells(after, part.weight, cells, reads)
            if part.flipped and not may_be_flipped:
                continue
            joints = &junction.joints[part.window >> 2][0]
            residue = (part.flipped * self.book.offset - part.residue) % R
            residue += R if residue < 0 else 0
            for start in range(4 * self.book.ell):
                key = residue - joints[start]
                key = key_of(key + R if key < 0 else key, -part.check, 4 * (start + 1))
                prefix = self.heads[slot_of(key, bits)]
                while prefix:
                    if self.keys[prefix] == key and joints[start] != FORBIDDEN:
                        self.offer(
                            scale * junction.parts[prefix - 1].weight * part.weight
                            * overlap(junction.cells + (prefix - 1) * reads * CELLS, cells, reads),
                            junction, prefix - 1, i,
                        )
                    prefix = self.links[prefix]
        cdef double met = overlap(before, after, reads) / self.junction_count
        self.free += scale / (junction.kept * self.back.kept) * met
        self.meeting += met / mass_of(before, reads) / mass_of(after, reads)
        self.missed = min(self.missed, 1 - junction.kept * self.back.kept)

    cdef void search(self, int width, bint may_be_flipped) noexcept nogil:
        cdef int number
        self.ahead.begin(width)
        self.back.begin(width)
        for number in range(self.junction_count):
            while self.ahead.step < self.junctions[number].place:
                self.ahead.extend()
            self.leave_prefixes(&self.junctions[number])
        self.listed, self.free, self.missed, self.unlisted, self.meeting = 0, 0, 1, 0, 0
        for number in range(self.junction_count - 1, -1, -1):
            while self.back.step < self.book.span - self.junctions[number].place:
                self.back.extend()
            if number == self.junction_count - 1:
                self.log_unit = self.junctions[number].log_scale + self.back.log_scale
            self.meet(&self.junctions[number], may_be_flipped)

    def list_words(
        self, int codeword, const int64_t[::1] sizes, const int64_t[::1] rows, const int64_t[:, ::1] places,
        const float[:, :, ::1] windows, int width, bint is_narrow,
    ):
        """Lists the likeliest concatenables at one place of the strand, for each of some clusters.

        codeword  its number in the strand
        sizes     the count of each cluster's reads
        rows      those reads, cluster by cluster
        places    for each of them, the first cell of the window at the codeword's entry, and of that at its exit
        windows   the weight of each cell of both windows
        width     the hypotheses that each beam keeps
        is_narrow whether to follow only the middle half of a lone read's band. A cluster keeps all, for its bursts.

        Returns for each cluster some concatenables, their messages, their weights, the weight of all others, and the
        chance that a prefix and a suffix meet at the same place in every read; and for each read what the listed ones
        say of its entry and its exit.
        """
        cdef int span = self.book.span
        moved = np.diff(places, axis=1)
        if (
            not 0 <= codeword < self.book.K or not MOST_JOINT <= width <= self.most_width
            or np.any(np.clip(sizes, 1, MOST_JOINT) != sizes) or np.any(np.clip(moved, 0, 2 * span) != moved)
            or np.any(np.clip(rows, 0, self.ahead.stretch.batch.count - 1) != rows)
            or np.shape(places) != (np.sum(sizes), 2) or np.shape(windows) != (len(rows), 2, CELLS)
            or len(rows) != len(places)
        ):
            raise ValueError("the stretches do not fit their reads or the kernel")
        all_words = np.zeros((len(sizes), LISTED, span), np.uint8)
        all_messages = np.zeros((len(sizes), LISTED, self.book.words), np.uint64)
        all_weights, all_missed = np.zeros((len(sizes), LISTED)), np.zeros((len(sizes), 2))
        all_news = np.zeros((len(rows), 2, CELLS))
        cdef uint8_t[:, :, ::1] words = all_words
        cdef uint64_t[:, :, ::1] messages = all_messages
        cdef double[:, ::1] weights = all_weights
        cdef double[:, ::1] missed = all_missed
        cdef double[:, :, ::1] news = all_news
        cdef float ends[2][MOST_JOINT * CELLS]
        cdef Py_ssize_t cluster, slot, first = 0
        cdef int i, side, cell, reads
        cdef double weight, share
        # A codeword has two forms, but the first of a strand only one.
        cdef double rarity = self.book.size / 2.0 ** self.book.bits * BRIDGES / (2 if codeword else 1)
        with nogil:
            for cluster in range(sizes.shape[0]):
                reads, self.ahead.stretch.reads, self.back.stretch.reads = sizes[cluster], 0, 0
                self.ahead.stretch.model.is_narrow = self.back.stretch.model.is_narrow = is_narrow and reads == 1
                for slot in range(first, first + reads):
                    self.ahead.stretch.add_read(rows[slot], places[slot, 0], places[slot, 1], &windows[slot, 0, 0])
                    self.back.stretch.add_read(rows[slot], places[slot, 0], places[slot, 1], &windows[slot, 1, 0])
                self.search(width * FULL_WIDTH_READS // max(reads, <int>FULL_WIDTH_READS), codeword > 0)
                missed[cluster, 0] = self.missed + rarity * self.unlisted / self.free / self.junction_count
                missed[cluster, 1] = self.meeting
                for i in range(self.listed):
                    memcpy(&words[cluster, i, 0], self.candidates[i].word, span)
                    if self.book.clean_flag(
                        self.candidates[i].word, &messages[cluster, i, 0], codeword * self.book.bits
                    ) < 0:
                        continue
                    self.back.stretch.follow(self.candidates[i].word, ends[0])
                    weight = exp(self.ahead.stretch.follow(self.candidates[i].word, ends[1]) - self.log_unit)
                    weight *= rarity / BRIDGES / self.free * share_of(self.candidates[i].word[span - 1])
                    for slot in range(reads):
                        weight *= overlap(ends[1] + slot * CELLS, &windows[first + slot, 1, 0], 1)
                    weights[cluster, i] = weight
                    for slot in range(reads):
                        for side in range(2):
                            share = weight / overlap(ends[side] + slot * CELLS, &windows[first + slot, side, 0], 1)
                            for cell in range(CELLS):
                                news[first + slot, side, cell] += share * ends[side][slot * CELLS + cell]
                first += reads
        return all_words, all_messages, all_weights, *all_missed.T, all_news
