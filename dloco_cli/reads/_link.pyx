"""Finds related sequences: a shared k-mer proposes a pair and its diagonal, and the edit distance decides.

A seed is one word, so that sorting brings equal k-mers together:

    | hash of the k-mer: 27 | sequence: 24 | position: 12 | read backwards: 1 |
"""

from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint8_t, uint64_t

from dloco_cli.base._batch cimport UNKNOWN, Batch, length_of, reverse_complement, sequence_of
from dloco_cli.reads._align cimport CENTRE, MAX_SEQUENCE, Pattern, set_pattern, sweep

import numpy as np

cdef enum:
    KEY_SHIFT = 37
    SLICE_BITS = 5
    LEAST_OVERLAP = 40

SLICES = 1 << SLICE_BITS
MAX_LENGTH = MAX_SEQUENCE
MAX_COUNT = 1 << 24


cdef inline Py_ssize_t row_of(uint64_t seed) noexcept nogil:
    return seed >> 13 & 0xFFFFFF


cdef check_size(Batch sequences):
    if sequences.longest > MAX_SEQUENCE or sequences.count > MAX_COUNT:
        raise ValueError("sequences are too long or too many to link")


def find_seeds(Batch sequences not None, int k, uint64_t slice_):
    check_size(sequences)
    if not 1 <= k <= 31:
        raise ValueError("k must be from 1 to 31")
    cdef Py_ssize_t row, count = 0, most = sequences.size // 8 + 256
    seeds = np.empty(most + 1, np.uint64)
    cdef uint64_t[::1] out = seeds
    cdef uint64_t forward = 0, backward = 0, key, mask = (1ULL << 2 * k) - 1
    cdef const uint8_t* sequence
    cdef int i, ready
    with nogil:
        for row in range(sequences.count):
            sequence, ready = sequence_of(sequences, row), k - 1
            for i in range(length_of(sequences, row)):
                forward = (forward << 2 | (sequence[i] & 3)) & mask
                backward = backward >> 2 | <uint64_t>((sequence[i] ^ 1) & 3) << (2 * k - 2)
                if sequence[i] & UNKNOWN:
                    ready = i + k
                key = (min(forward, backward) + 1) * 0x9E3779B97F4A7C15ULL
                if key >> (64 - SLICE_BITS) == slice_ and i >= ready and count < most:
                    key = key << SLICE_BITS >> KEY_SHIFT
                    out[count] = key << KEY_SHIFT | row << 13 | (i - k + 1) << 1 | (backward < forward)
                    count += 1
    return np.sort(seeds[:count])


def find_links(
    Batch sequences not None, const uint64_t[::1] seeds, Py_ssize_t start, Py_ssize_t stop, search,
    const int64_t[::1] labels, const int64_t[::1] room, Py_ssize_t references,
):
    check_size(sequences)
    stop = min(stop, seeds.shape[0])
    if not 0 <= start <= stop or labels.shape[0] != sequences.count or room.shape[0] != sequences.count:
        raise ValueError("bad range, labels or room")
    cdef int k = search.k, partners = search.partners
    cdef double most_distance = search.most_distance, least_cover = search.least_cover, chance = search.chance
    links = np.empty((stop - start, 5), np.int64)
    cdef int64_t[:, ::1] out = links
    cdef Pattern pattern
    cdef uint8_t turned[MAX_SEQUENCE]
    cdef const uint8_t* text
    cdef Py_ssize_t i, j, a, b, leader = start, count = 0, loaded = -1
    cdef int flip, length_a, length_b, diagonal, first, last, overlap, distance, end
    cdef double limit
    with nogil:
        while 0 < leader < stop and seeds[leader - 1] >> KEY_SHIFT == seeds[start] >> KEY_SHIFT:
            leader -= 1
        for i in range(start, stop):
            if seeds[i] >> KEY_SHIFT != seeds[leader] >> KEY_SHIFT:
                leader = i
            a = row_of(seeds[i])
            if a < references or a >= sequences.count:
                continue
            for j in range(min(<Py_ssize_t>partners, i - leader)):
                j = leader + j if references else i - 1 - j  # references sort first among equal k-mers
                b = row_of(seeds[j])
                if b >= (references or sequences.count):
                    break
                if labels[a] == labels[b] or room[a] + room[b] < 0:
                    continue
                length_a, length_b, flip = length_of(sequences, a), length_of(sequences, b), (seeds[i] ^ seeds[j]) & 1
                first = seeds[j] >> 1 & 0xFFF
                diagonal = <int>(seeds[i] >> 1 & 0xFFF) - (length_b - k - first if flip else first)
                first, last = max(0, -diagonal), min(length_b, length_a - diagonal)
                overlap = last - first
                if overlap < LEAST_OVERLAP or overlap < least_cover * min(length_a, length_b):
                    continue
                if loaded != a:
                    set_pattern(&pattern, sequence_of(sequences, a), length_a, False)
                    loaded = a
                text = sequence_of(sequences, b)
                if flip:
                    reverse_complement(text, length_b, turned)
                    text = turned
                distance = sweep(&pattern, text, first, last, diagonal, &end, NULL)
                # Over five deviations under unrelated strands that share the k-mer.
                limit = chance * (overlap - k) - 0.7 * sqrt(overlap - k) - 2
                if distance <= min(limit, most_distance * overlap):
                    out[count, 0], out[count, 1], out[count, 2] = a, b, flip
                    out[count, 3] = 2 * diagonal + length_b - length_a + (end - CENTRE) // 2
                    out[count, 4] = <int64_t>(8 * (limit - distance))
                    count += 1
                    break
    return links[:count]


cdef class Groups:
    """Sets of sequences, each member with its orientation and its place relative to the others."""

    cdef readonly object labels, sizes, flips, centres
    cdef int64_t[::1] label, size, flip, centre, following

    def __cinit__(self, Py_ssize_t count):
        self.label = self.labels = np.arange(count)
        self.following = np.arange(count)  # each set is a ring
        self.size = self.sizes = np.ones(count, np.int64)
        self.flip = self.flips = np.zeros(count, np.int64)
        self.centre = self.centres = np.zeros(count, np.int64)

    def merge(self, const int64_t[:, ::1] links, int64_t largest):
        ends = np.asarray(links)[:, :2]
        if links.shape[1] != 5 or (ends.size and not 0 <= ends.min() <= ends.max() < self.label.shape[0]):
            raise ValueError("links do not fit the sequences")
        cdef Py_ssize_t link, a, b, member, merged = 0
        cdef int64_t flip, offset, turn, shift
        with nogil:
            for link in range(links.shape[0]):
                a, b, flip, offset = links[link, 0], links[link, 1], links[link, 2] & 1, links[link, 3]
                if self.label[a] == self.label[b] or self.size[self.label[a]] + self.size[self.label[b]] > largest:
                    continue
                if self.size[self.label[a]] < self.size[self.label[b]]:
                    a, b, offset = b, a, offset if flip else -offset
                # Two large sets of one strand have many links, so they can wait for one that chance cannot fake.
                if links[link, 4] < 4 * min(self.size[self.label[b]] - 1, 8):
                    continue
                turn = self.flip[a] ^ flip ^ self.flip[b]
                shift = self.centre[a] + (1 - 2 * self.flip[a]) * offset - (1 - 2 * turn) * self.centre[b]
                self.size[self.label[a]] += self.size[self.label[b]]
                member = b
                while self.label[member] != self.label[a]:
                    self.label[member] = self.label[a]
                    self.flip[member] ^= turn
                    self.centre[member] = (1 - 2 * turn) * self.centre[member] + shift
                    member = self.following[member]
                self.following[a], self.following[b] = self.following[b], self.following[a]
                merged += 1
        return merged
