"""Links reads of one strand: a shared k-mer proposes a pair and its diagonal, and the edit distance decides."""

from libc.math cimport sqrt
from libc.stdint cimport uint8_t, uint64_t

from dloco_cli.base._batch cimport reverse_complement
from dloco_cli.base._packed cimport SLACK, PackedReads, fetch, prefetch, prefetch_bases, prefetch_offset
from dloco_cli.reads._align cimport CENTRE, MAX_SEQUENCE, Pattern, set_pattern, sweep
from dloco_cli.reads.cluster._groups cimport LARGEST, Link, Member

import numpy as np

from dloco_cli.reads.cluster import tuning
from dloco_cli.reads.cluster._groups import LINK

cdef enum:
    GLANCE = 64       # bases in the middle of an overlap that are compared first,
    GLANCE_EDITS = 13  # and the distance there that settles it: strangers are at 32, give or take 2.5
    GLANCE_FAILED = 25  # from here on, the whole overlap would not pass either
    GLANCE_MARGIN = 16
    BLOCK = 48        # seeds whose reads are fetched from memory together

cdef double EDIT_BASES = tuning.EDIT_BASES
cdef double STRANGER_DEVIATIONS = tuning.STRANGER_DEVIATIONS


cdef inline Py_ssize_t row_of(uint64_t seed) noexcept nogil:
    return seed << 1 >> 14


cdef class Linker:
    cdef PackedReads reads
    cdef const Member* members
    cdef int k, least_overlap
    cdef bint glances, of_fragments
    cdef double most_distance, least_cover, chance
    cdef Py_ssize_t loaded
    cdef Pattern pattern, window
    cdef uint8_t buffers[3][MAX_SEQUENCE + SLACK]

    cdef inline bint may_join(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return (
            self.members[a].leader != self.members[b].leader and self.members[a].size + self.members[b].size <= LARGEST
        )

    cdef inline double limit_for(self, int overlap) noexcept nogil:
        """The distance that strangers which share the k-mer do not get down to."""
        if self.of_fragments:
            return (overlap - self.least_overlap) / EDIT_BASES
        return self.chance * (overlap - self.k) - STRANGER_DEVIATIONS * sqrt(overlap - self.k) - 2

    cdef const uint8_t* turned(self, const uint8_t* read, int length, bint flip, int at, int count) noexcept nogil:
        """`count` bases from `at` of the read or of its reverse complement."""
        if not flip:
            return read + at
        reverse_complement(read + length - at - count, count, self.buffers[2])
        return self.buffers[2]

    cdef bint test(self, uint64_t seed, uint64_t other, Link* link) noexcept nogil:
        cdef int length_a, length_b, end, begin, flip = (seed ^ other) & 1, place = other >> 1 & 0xFFF
        cdef const uint8_t* read = fetch(self.reads, row_of(seed), self.buffers[0], &length_a)
        cdef const uint8_t* text = fetch(self.reads, row_of(other), self.buffers[1], &length_b)
        cdef int diagonal = <int>(seed >> 1 & 0xFFF) - (length_b - self.k - place if flip else place)
        cdef int first = max(0, -diagonal), last = min(length_b, length_a - diagonal), overlap = last - first
        if overlap < self.least_overlap or overlap < self.least_cover * min(length_a, length_b):
            return False
        cdef const uint8_t* middle
        cdef int distance = GLANCE_EDITS + 1
        cdef double limit = self.limit_for(overlap)
        if self.glances and overlap >= 2 * GLANCE:
            begin = (first + last - GLANCE) // 2
            set_pattern(&self.window, read + begin + diagonal - GLANCE_MARGIN, GLANCE + 2 * GLANCE_MARGIN, False)
            middle = self.turned(text, length_b, flip, begin, GLANCE)
            distance = sweep(&self.window, middle, 0, GLANCE, GLANCE_MARGIN, &end, NULL)
        if distance >= GLANCE_FAILED:
            return False
        if distance <= GLANCE_EDITS:
            distance = distance * overlap // GLANCE
        else:
            if self.loaded != row_of(seed):
                set_pattern(&self.pattern, read, length_a, False)
                self.loaded = row_of(seed)
            text = self.turned(text, length_b, flip, 0, length_b)
            distance = sweep(&self.pattern, text, first, last, diagonal, &end, NULL)
        link.read, link.partner, link.flip = row_of(seed), row_of(other), flip
        link.offset = 2 * diagonal + length_b - length_a + (end - CENTRE) // 2
        link.score = <int>(8 * max(limit - distance, 0))
        return distance <= min(limit, self.most_distance * overlap)

    cdef void warm_up(self, const uint64_t* seeds, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """Reads lie all over memory. Asked for together, they arrive together."""
        cdef Py_ssize_t i, count = 0
        cdef Py_ssize_t rows[2 * BLOCK]
        for i in range(start, stop):
            prefetch(&self.members[row_of(seeds[i])])
        for i in range(max(start, 1), stop):
            if not seeds[i] >> 63 and self.may_join(row_of(seeds[i]), row_of(seeds[i - 1])):
                rows[count], rows[count + 1], count = row_of(seeds[i]), row_of(seeds[i - 1]), count + 2
        for i in range(count):
            prefetch_offset(self.reads, rows[i])
        for i in range(count):
            prefetch_bases(self.reads, rows[i])


def find_links(
    PackedReads reads not None, const uint64_t[::1] seeds, search, const Member[::1] members, Py_ssize_t references
):
    """Tests the pairs of reads that share a k-mer. Those whose clusters are one, or too large, are not tried.

    reads       all sequences of the search
    seeds       as `find_shared` gives them
    search      the `Search`, with its limits
    members     a MEMBER for each read (see `_groups.pxd`)
    references  if not 0, the first so many sequences are known strands, and only links from a read to one of those are
                sought

    Returns at most one LINK for each seed.
    """
    cdef Py_ssize_t i, j, a, b, first = 0, count = 0
    if reads.longest > MAX_SEQUENCE or members.shape[0] != len(reads) or not 1 <= search.k <= search.least_overlap:
        raise ValueError("reads are too long to link, or do not fit their clusters")
    if seeds.shape[0] and (np.asarray(seeds) << np.uint64(1)).max() >> np.uint64(14) >= len(reads):
        raise ValueError("seeds do not fit the reads")
    cdef Linker linker = Linker()
    linker.reads, linker.members, linker.k, linker.loaded = reads, &members[0], search.k, -1
    linker.most_distance, linker.least_cover, linker.chance = search.most_distance, search.least_cover, search.chance
    linker.glances, linker.of_fragments = search.glances, search.of_fragments
    linker.least_overlap = search.least_overlap
    cdef Py_ssize_t partners = search.partners
    links = np.zeros(seeds.shape[0] + 1, LINK)
    cdef Link[::1] out = links
    with nogil:
        for i in range(seeds.shape[0]):
            if i % BLOCK == 0:
                linker.warm_up(&seeds[0], i, min(i + BLOCK, seeds.shape[0]))
            if seeds[i] >> 63:
                first = i
            a = row_of(seeds[i])
            for j in range(min(partners, i - first) if a >= references else 0):
                j = first + j if references else i - 1 - j  # references come first among equal k-mers
                b = row_of(seeds[j])
                if references and b >= references:
                    break
                if linker.may_join(a, b) and linker.test(seeds[i], seeds[j], &out[count]):
                    count += 1
                    break
    return links[:count]
