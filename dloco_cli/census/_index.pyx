"""Lists the k-mers of designs as words that sort by k-mer. `_index.pxd` gives the fields of a word."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

from dloco_cli.base._batch cimport Batch, length_of, sequence_of

import numpy as np

MOST_DESIGNS = 1 << DESIGN_BITS
LONGEST_DESIGN = (1 << PLACE_BITS) - 256  # with room for a read's ends in an alignment


def list_kmers(Batch designs not None, const int64_t[::1] begins, const int64_t[::1] ends, int k):
    """Lists each k-mer that has no unknown base.

    designs       the sequences
    begins, ends  the stretch of each that is to be listed
    k             from 1 to 15
    """
    if not (1 <= k <= KMER_BITS // 2 and len(designs) == len(begins) == len(ends) <= MOST_DESIGNS):
        raise ValueError("each design needs a stretch")
    if designs.longest > LONGEST_DESIGN:
        raise ValueError("a design is too long")
    entries = np.empty(designs.size + 1, np.uint64)
    cdef uint64_t[::1] out = entries
    cdef Py_ssize_t design, count = 0
    cdef int place
    cdef Kmer kmer
    with nogil:
        for design in range(designs.count):
            kmer = Kmer(0, 0, 0)
            for place in range(max(begins[design], 0), min(ends[design], length_of(designs, design))):
                if push(&kmer, sequence_of(designs, design)[place], k):
                    out[count] = key_of(&kmer) << KEY_SHIFT | <uint64_t>design << DESIGN_SHIFT | is_turned(&kmer)
                    out[count] |= (place + 1 - k) << 1
                    count += 1
    return entries[:count]


def drop_common(uint64_t[::1] entries, Py_ssize_t designs, Py_ssize_t common, int enough):
    """Drops the k-mers that many designs share, in place.

    entries  sorted
    designs  their count
    common   the most designs that may share a k-mer
    enough   a design with fewer other k-mers is *plain*, and keeps its common ones, as far as `common` allows

    Returns the count of entries that are left, and which designs are plain.
    """
    own = np.zeros(MOST_DESIGNS, np.uint32)
    cdef uint32_t[::1] rare = own
    cdef Py_ssize_t start, end, at, taken, kept = 0, count = entries.shape[0]
    cdef int sweep
    with nogil:
        for sweep in range(2):
            start = 0
            while start < count:
                end, taken = start + 1, 0
                while end < count and entries[end] >> KEY_SHIFT == entries[start] >> KEY_SHIFT:
                    end += 1
                for at in range(start, end):
                    if not sweep:
                        rare[design_of(entries[at])] += end - start <= common
                    elif end - start <= common or (rare[design_of(entries[at])] < <uint32_t>enough and taken < common):
                        entries[kept], kept, taken = entries[at], kept + 1, taken + 1
                start = end
    return kept, (own[:designs] < enough).view(np.uint8)


def bucket_starts(const uint64_t[::1] entries, int bits):
    """Where the sorted `entries` with each value of their first `bits` bits start, and where the last end."""
    if not 1 <= bits <= KMER_BITS or entries.shape[0] >> 32:
        raise ValueError("too many buckets or entries")
    counts = np.zeros((1 << bits) + 1, np.uint32)
    cdef uint32_t[::1] count = counts
    cdef Py_ssize_t at
    with nogil:
        for at in range(entries.shape[0]):
            count[(entries[at] >> (64 - bits)) + 1] += 1
    return np.cumsum(counts, out=counts)
