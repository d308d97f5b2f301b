"""Joins the overlapping fragments of a cluster: their k-mers make a small graph, and its heaviest path is the contig.

Nothing is aligned, so a deletion of any length is just a lighter way round. A k-mer is known with its rough place,
which keeps apart two copies of it in one strand. In place of a quality, each base here has a weight of witnesses.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport abs
from libc.string cimport memset

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN, Batch, length_of, sequence_of
from dloco_cli.reads._align cimport MAX_SEQUENCE

import numpy as np

cdef enum:
    NONE = -1
    NEAR = 24           # bases by which two fragments may disagree on a k-mer's place
    MOST_WEIGHT = 30
    COPY_SHIFT = 2      # a further copy of a molecule has a quarter of the weight: it repeats most errors
    UNSEEN = -1         # in place of a node's total
    ENTERED = -2
    LONGEST_K = 15

cdef struct Node:
    uint32_t kmer
    int32_t place, total      # `total` is the weight of the heaviest path from here
    int32_t following[4]
    int32_t weights[4]
    int32_t best              # the letter that this path takes, or NONE
    bint is_on_path


cdef class Graph:
    cdef Node* nodes
    cdef int32_t* slots
    cdef int32_t* visits      # the node that ends at each base of the cluster
    cdef int count, k
    cdef uint32_t mask
    cdef object memory

    def __cinit__(self, Py_ssize_t bases, int k):
        cdef uint8_t[::1] nodes = np.empty((bases + 1) * sizeof(Node), np.uint8)
        cdef int32_t[::1] slots = np.empty(4 * bases + 4, np.int32), visits = np.empty(bases + 1, np.int32)
        self.memory, self.k = (nodes, slots, visits), k
        self.nodes, self.slots, self.visits = <Node*>&nodes[0], &slots[0], &visits[0]

    cdef void clear(self, Py_ssize_t bases) noexcept nogil:
        self.count, self.mask = 0, 1
        while self.mask < 2 * bases:
            self.mask = 2 * self.mask + 1
        memset(self.slots, 0xFF, (self.mask + 1) * sizeof(int32_t))

    cdef inline int node_at(self, uint32_t kmer, int place) noexcept nogil:
        cdef uint32_t slot = kmer * 0x9E3779B1U >> 11 & self.mask
        cdef Node* node
        while self.slots[slot] != NONE:
            node = &self.nodes[self.slots[slot]]
            if node.kmer == kmer and abs(node.place - place) <= NEAR:
                return self.slots[slot]
            slot = slot + 1 & self.mask
        node, self.slots[slot] = &self.nodes[self.count], self.count
        memset(node, 0, sizeof(Node))
        node.kmer, node.place, node.total, node.best = kmer, place, UNSEEN, NONE
        self.count += 1
        return self.count - 1

    cdef void add(self, const uint8_t* fragment, int length, int start, bint is_copy, int32_t* visits) noexcept nogil:
        cdef uint32_t kmer = 0
        cdef int i, known = 0, last = NONE, weight_shift = QUALITY_SHIFT + COPY_SHIFT if is_copy else QUALITY_SHIFT
        for i in range(length):
            kmer = (kmer << 2 | fragment[i] & 3) & (1U << 2 * self.k) - 1
            known = 0 if fragment[i] & UNKNOWN else known + 1
            visits[i] = self.node_at(kmer, start + i) if known >= self.k else NONE
            if last != NONE and visits[i] != NONE:
                self.nodes[last].following[fragment[i] & 3] = visits[i]
                self.nodes[last].weights[fragment[i] & 3] += max(fragment[i] >> weight_shift, 1)
            last = visits[i]

    cdef int weigh(self, int at, int depth) noexcept nogil:
        """The node's total, or ENTERED for a step that would close a loop."""
        cdef Node* node = &self.nodes[at]
        cdef int letter, ahead, total = 0
        if node.total != UNSEEN:
            return node.total
        node.total = ENTERED
        for letter in range(4 if depth < MAX_SEQUENCE else 0):
            if node.weights[letter]:
                ahead = self.weigh(node.following[letter], depth + 1)
                if ahead != ENTERED and ahead + node.weights[letter] > total:
                    total, node.best = ahead + node.weights[letter], letter
        node.total = total
        return total

    cdef int walk(self, uint8_t* contig, int room) noexcept nogil:
        """Each base gets the weight by which it beat its rival. Returns the length."""
        cdef int at, letter, margin, length = self.k, start = 0
        for at in range(self.count):
            if self.weigh(at, 0) > self.nodes[start].total:
                start = at
        if not self.count or self.nodes[start].best == NONE:
            return 0
        cdef Node* node = &self.nodes[start]
        for at in range(self.k):
            contig[at] = node.kmer >> 2 * (self.k - 1 - at) & 3
            contig[at] |= min(node.weights[node.best], <int>MOST_WEIGHT) << QUALITY_SHIFT
        node.is_on_path = True
        while node.best != NONE and length < room:
            margin = node.weights[node.best]
            for letter in range(4):
                margin -= node.weights[letter] * (letter != node.best)
            contig[length] = node.best | max(0, min(margin, <int>MOST_WEIGHT)) << QUALITY_SHIFT
            node, length = &self.nodes[node.following[node.best]], length + 1
            node.is_on_path = True
        return length

    cdef bint fits(self, const int32_t* visits, int length) noexcept nogil:
        cdef int i, on_path = 0
        for i in range(length):
            on_path += visits[i] != NONE and self.nodes[visits[i]].is_on_path
        return 3 * on_path > length - self.k


def join_fragments(
    Batch fragments not None, const int64_t[::1] bounds, starts, const uint8_t[::1] are_copies, int k
):
    """Joins the fragments of each cluster into a contig.

    fragments   those of all clusters, with a weight in place of each quality
    bounds      where each cluster starts among them, and where the last ends
    starts      the rough place of each in its cluster
    are_copies  whether each is a further read of a molecule that another shows
    k           the bases in a k-mer of the graph

    Returns a contig for each cluster, and whether each fragment lies on it.
    """
    if (
        not 4 <= k <= LONGEST_K or fragments.longest > MAX_SEQUENCE or not bounds.shape[0] or bounds[0]
        or bounds[bounds.shape[0] - 1] != len(fragments) or np.any(np.diff(bounds) < 1)
        or len(are_copies) != len(fragments)
    ):
        raise ValueError("clusters do not fit their fragments")
    cdef const int64_t[::1] start = np.clip(starts, -1 << 20, 1 << 20).reshape(len(fragments))
    cdef Graph graph = Graph(np.diff(fragments.offsets[np.asarray(bounds)]).max(initial=0), k)
    bases, offsets = np.empty(fragments.size + LONGEST_K, np.uint8), np.zeros(bounds.shape[0], np.int64)
    fits = np.zeros(len(fragments), np.uint8)
    cdef uint8_t[::1] out = bases, fit = fits
    cdef int64_t[::1] ends = offsets
    cdef Py_ssize_t cluster, row, first, size
    cdef int32_t* visits
    with nogil:
        for cluster in range(bounds.shape[0] - 1):
            first = fragments.starts[bounds[cluster]]
            size = fragments.starts[bounds[cluster + 1]] - first
            graph.clear(size)
            for row in range(bounds[cluster], bounds[cluster + 1]):
                visits = graph.visits + fragments.starts[row] - first
                graph.add(
                    sequence_of(fragments, row), length_of(fragments, row), start[row], are_copies[row] != 0, visits
                )
            ends[cluster + 1] = ends[cluster] + graph.walk(&out[ends[cluster]], min(size, <Py_ssize_t>MAX_SEQUENCE))
            for row in range(bounds[cluster], bounds[cluster + 1]):
                fit[row] = graph.fits(graph.visits + fragments.starts[row] - first, length_of(fragments, row))
    return Batch(bases[:ends[bounds.shape[0] - 1]], offsets), fits.view(bool)
