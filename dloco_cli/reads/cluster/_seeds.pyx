"""Seeds: the k-mers of one slice of k-mer space, each with where it stands. A seed is one word:

    | hash of the k-mer: 35 | read, from the first of its range: 16 | position: 12 | read backwards: 1 |

A k-mer and its reverse complement have one hash and one slice, so the seeds of a k-mer meet in one bucket, whichever
reads and files they come from. The slice depends only on the four bases at each end. That takes 16 bits, so the
compiler works it out for many places at once, and only the few k-mers that are wanted are ever spelt out.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from dloco_cli.base._batch cimport UNKNOWN
from dloco_cli.base._bits cimport lowest_bits, mix
from dloco_cli.base._packed cimport SLACK, PackedReads, fetch
from dloco_cli.reads._align cimport MAX_SEQUENCE
from dloco_cli.reads.cluster._groups cimport Member

import numpy as np

cdef extern from "base/cpu.h" nogil:
    int lowest_set(uint64_t bits)

cdef enum:
    SLICE_BITS = 6
    HASH_SHIFT = 29
    PLACE_BITS = 13
    LONGEST_K = 24
    ROOM = 4  # for so many times a slice's fair share of seeds; only repeats have more

SLICES = 1 << SLICE_BITS
MOST_SEEDED_READS = 1 << HASH_SHIFT - PLACE_BITS
MAX_KMER = LONGEST_K

cdef struct Fours:  # the four bases from each place of a read as a byte, the first one lowest
    uint8_t forward[MAX_SEQUENCE + LONGEST_K]
    uint8_t backward[MAX_SEQUENCE + 2 * LONGEST_K]  # their reverse complement, LONGEST_K places on
    uint8_t wanted[MAX_SEQUENCE + 64]               # whether the k-mer from here is in the slices


cdef inline bint mark_wanted(
    Fours* fours, const uint8_t* read, Py_ssize_t length, Py_ssize_t k, uint16_t first_slice, uint16_t slices
) noexcept nogil:
    """Returns whether the read has an unknown base."""
    cdef Py_ssize_t i
    cdef uint8_t a, b, c, d, seen = 0
    cdef uint16_t left, right, mixed
    for i in range(length - 3):
        a, b, c, d = read[i] & 3, read[i + 1] & 3, read[i + 2] & 3, read[i + 3] & 3
        fours.forward[i] = a | b << 2 | c << 4 | d << 6
        fours.backward[LONGEST_K + i] = (d | c << 2 | b << 4 | a << 6) ^ 0x55
    for i in range(length):
        seen |= read[i]
    for i in range(length - k + 1):
        left, right = fours.forward[i], fours.backward[LONGEST_K + i + k - 4]
        mixed = <uint16_t>(left * right) * 0x9E37U + <uint16_t>(left + right) * 0x4F1BU
        mixed = <uint16_t>(mixed ^ mixed >> 7) * 0x6C8BU
        fours.wanted[i] = <uint16_t>((mixed >> 16 - SLICE_BITS) - first_slice) < slices
    memset(&fours.wanted[length - k + 1], 0, 64)
    return seen & UNKNOWN


cdef inline uint64_t wanted_from(const Fours* fours, Py_ssize_t place) noexcept nogil:
    """A bit for each of the next 64 places."""
    cdef uint64_t eight = 0, bits = 0
    cdef int i
    for i in range(8):
        memcpy(&eight, &fours.wanted[place + 8 * i], 8)
        bits |= lowest_bits(eight) << 8 * i
    return bits


cdef inline uint64_t spell(const uint8_t* four, int direction, int k) noexcept nogil:
    """The last four bases are read on their own, since no four start later."""
    cdef uint64_t kmer = 0
    cdef int i
    for i in range(LONGEST_K // 4 - 1):
        kmer |= <uint64_t>four[4 * i * direction] << 8 * i
    return kmer & (1ULL << 2 * (k - 4)) - 1 | <uint64_t>four[(k - 4) * direction] << 2 * (k - 4)


cdef inline bint has_unknown(const uint8_t* bases, int count) noexcept nogil:
    cdef int i, seen = 0
    for i in range(count):
        seen |= bases[i]
    return seen & UNKNOWN


def find_seeds(PackedReads reads not None, rows, const Member[::1] members, search, slices, uint64_t buckets):
    """Lists the seeds of some reads in some slices of k-mer space.

    reads    all sequences of the search
    rows     the range of them to seed
    members  a MEMBER for each read (see `_groups.pxd`), by which only a few reads of a cluster are seeded
    search   the `Search`, which gives k
    slices   a range of the SLICES
    buckets  into how many the seeds are dealt, by their hash

    Returns the seeds, bucket by bucket, and the bounds of the buckets.
    """
    cdef int k = search.k, delegates = search.delegates
    cdef Py_ssize_t row, i, place, count = 0, first = rows.start, last = rows.stop
    if reads.longest > MAX_SEQUENCE or not 0 <= first <= last <= min(len(reads), first + MOST_SEEDED_READS):
        raise ValueError("reads are too long or too many to seed")
    if members.shape[0] != len(reads):
        raise ValueError("the reads do not fit their clusters")
    if not 8 <= k <= LONGEST_K or not 1 <= buckets < 1 << HASH_SHIFT:
        raise ValueError("k or the count of buckets is out of range")
    cdef Py_ssize_t most = reads.lengths(np.arange(first, last)).sum() * min(ROOM * len(slices), SLICES) // SLICES + 256
    cdef uint64_t[::1] found = np.empty(most, np.uint64)
    cdef uint32_t[::1] bucket_of = np.empty(most, np.uint32)
    bounds = np.zeros(buckets + 2, np.int64)
    cdef int64_t[::1] bound = bounds
    cdef uint16_t first_slice = slices.start, slice_count = len(slices)
    cdef uint64_t forward, backward, key, bits
    cdef uint8_t buffer[MAX_SEQUENCE + SLACK]
    cdef const uint8_t* read
    cdef Fours fours
    cdef int length
    cdef bint is_patchy
    memset(&fours, 0, sizeof(Fours))
    with nogil:
        for row in range(first, last):
            # Each wave draws a cluster's delegates anew.
            if (mix(row << SLICE_BITS | first_slice) & 0xFFFF) * members[row].size >> 16 >= <uint64_t>delegates:
                continue
            read = fetch(reads, row, buffer, &length)
            if length < k:
                continue
            is_patchy = mark_wanted(&fours, read, length, k, first_slice, slice_count)
            for i in range(0, length - k + 1, 64):
                bits = wanted_from(&fours, i)
                while bits and count < most:
                    place, bits = i + lowest_set(bits), bits & bits - 1
                    if is_patchy and has_unknown(read + place, k):
                        continue
                    forward = spell(&fours.forward[place], 1, k)
                    backward = spell(&fours.backward[LONGEST_K + place + k - 4], -1, k)
                    key = mix(min(forward, backward))
                    found[count] = key >> HASH_SHIFT << HASH_SHIFT | (row - first) << PLACE_BITS
                    found[count] |= place << 1 | (backward < forward)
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
    """Keeps the seeds whose k-mer stands more than once.

    seeds       those of one bucket
    first_rows  for each, the first read of its range

    Returns them k-mer by k-mer and otherwise in order, as words of: whether it is the first of its k-mer (1 bit), the
    read (50), the position (12), and whether it is read backwards (1).
    """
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
