"""Seeds: the k-mers of one slice of k-mer space, each with where it stands. A seed is one word:

    | hash of the k-mer: 35 | read, from the first of its range: 16 | position: 12 | read backwards: 1 |

A k-mer and its reverse complement have one hash, which also picks its slice and its bucket. So the seeds of a k-mer
meet in one bucket, whichever reads and files they come from.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from dloco_cli.base._batch cimport UNKNOWN
from dloco_cli.base._packed cimport SLACK, PackedReads, fetch
from dloco_cli.reads._align cimport MAX_SEQUENCE

import numpy as np

cdef enum:
    SLICE_BITS = 5
    HASH_SHIFT = 29
    PLACE_BITS = 13
    ROOM = 4  # for so many times a slice's fair share of seeds; only repeats have more

SLICES = 1 << SLICE_BITS
MOST_SEEDED_READS = 1 << HASH_SHIFT - PLACE_BITS


def find_seeds(PackedReads reads not None, rows, int k, slices, Py_ssize_t buckets):
    if reads.longest > MAX_SEQUENCE or not 0 <= rows.start <= rows.stop <= min(len(reads), rows.start + MOST_SEEDED_READS):
        raise ValueError("reads are too long or too many to seed")
    if not 1 <= k <= 31 or not 1 <= buckets < 1 << 31:
        raise ValueError("k must be from 1 to 31, and there must be a bucket")
    cdef Py_ssize_t row, i, count = 0, first = rows.start, last = rows.stop
    cdef Py_ssize_t most = reads.lengths(np.arange(first, last)).sum() * min(ROOM * len(slices), SLICES) // SLICES + 256
    cdef uint64_t[::1] found = np.empty(most, np.uint64)
    cdef uint32_t[::1] bucket_of = np.empty(most, np.uint32)
    bounds = np.zeros(buckets + 2, np.int64)
    cdef int64_t[::1] bound = bounds
    cdef uint64_t forward = 0, backward = 0, key, mask = (1ULL << 2 * k) - 1
    cdef uint64_t lowest = <uint64_t>slices.start << 64 - SLICE_BITS
    cdef uint64_t span = (<uint64_t>len(slices) << 64 - SLICE_BITS) - 1
    cdef uint64_t complements[4]
    cdef uint8_t buffer[MAX_SEQUENCE + SLACK]
    cdef const uint8_t* read
    cdef int length, ready
    for i in range(4):
        complements[i] = <uint64_t>(i ^ 1) << 2 * k - 2
    with nogil:
        for row in range(first, last):
            read, ready = fetch(reads, row, buffer, &length), k - 1
            for i in range(length):
                forward = (forward << 2 | (read[i] & 3)) & mask
                backward = backward >> 2 | complements[read[i] & 3]
                if read[i] & UNKNOWN:
                    ready = i + k
                key = (min(forward, backward) + 1) * 0x9E3779B97F4A7C15ULL
                if key - lowest <= span and i >= ready and count < most:
                    key = (key ^ key >> 31) * 0xBF58476D1CE4E5B9ULL
                    found[count] = key >> HASH_SHIFT << HASH_SHIFT | (row - first) << PLACE_BITS
                    found[count] |= (i - k + 1) << 1 | (backward < forward)
                    bucket_of[count] = (key & (1 << HASH_SHIFT) - 1) * buckets >> HASH_SHIFT
                    bound[bucket_of[count] + 2] += 1
                    count += 1
    np.cumsum(bounds, out=bounds)
    seeds = np.empty(count, np.uint64)
    cdef uint64_t[::1] out = seeds
    with nogil:
        for i in range(count):
            out[bound[bucket_of[i] + 1]] = found[i]
            bound[bucket_of[i] + 1] += 1
    return seeds, bounds[:buckets + 1]


def find_shared(const uint64_t[::1] seeds, const int64_t[::1] first_rows):
    cdef Py_ssize_t i, at, kept = 0, count = seeds.shape[0]
    if first_rows.shape[0] != count or count >> HASH_SHIFT:
        raise ValueError("each seed needs the first row of its range")
    order = np.empty(count, np.uint64)
    cdef uint64_t[::1] key = order
    with nogil:
        for i in range(count):
            key[i] = seeds[i] >> HASH_SHIFT << HASH_SHIFT | i
    order.sort()
    shared = np.empty(count + 1, np.uint64)
    cdef uint64_t[::1] out = shared
    cdef uint64_t follows = 0, precedes
    with nogil:
        for i in range(count):
            precedes = i + 1 < count and not (key[i] ^ key[i + 1]) >> HASH_SHIFT
            out[kept] = (key[i] & (1 << HASH_SHIFT) - 1) | (1 - follows) << 63
            kept, follows = kept + (follows | precedes), precedes
        for i in range(kept):
            at = out[i] & (1 << HASH_SHIFT) - 1
            out[i] = out[i] >> 63 << 63 | (seeds[at] & (1 << HASH_SHIFT) - 1) + (first_rows[at] << PLACE_BITS)
    return shared[:kept]
