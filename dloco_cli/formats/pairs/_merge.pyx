"""Joins the two mates of a pair where they overlap."""

from libc.stdint cimport int16_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN, Batch, length_of, reverse_complement, sequence_of

import numpy as np

cdef enum:
    MAX_MATE = 1000
    SEED = 8
    CELLS = 2048
    LEAST_SEEDS = 5     # on one diagonal: 12 bases in a row
    MISMATCH_COST = 2   # in matches: unrelated bases then lose more than a match a base
    BAD_END = 3         # mismatches, at the least, in an end of the overlap that is one mate's fault
    NO_OVERLAP = -10000


cdef int find_diagonal(
    const uint8_t* first, int first_length, const uint8_t* second, int length, int* anchor
) noexcept nogil:
    """Where `second` starts in `first`, by a vote of shared k-mers. `anchor` gets one of those, in `first`."""
    cdef int16_t places[CELLS]
    cdef int16_t kmers[MAX_MATE]
    cdef int16_t votes[2 * MAX_MATE]
    cdef int i, place, best = 0, diagonal = NO_OVERLAP
    cdef unsigned int kmer = 0
    memset(places, -1, sizeof(places))
    memset(votes, 0, 2 * (first_length + length))
    for i in range(first_length):
        kmer = (kmer << 2 | (first[i] & 3)) & 0xFFFF
        if i >= SEED - 1 and kmer != (kmer & 3) * 0x5555:  # a tail of one letter says nothing
            places[kmer * 40503 >> 5 & (CELLS - 1)], kmers[i] = i, kmer
    for i in range(length):
        kmer = (kmer << 2 | (second[i] & 3)) & 0xFFFF
        place = places[kmer * 40503 >> 5 & (CELLS - 1)]
        if i >= SEED - 1 and place >= 0 and kmers[place] == <int16_t>kmer:
            votes[place - i + length] += 1
            if votes[place - i + length] > best:
                best, diagonal, anchor[0] = votes[place - i + length], place - i, place
    return diagonal if best >= LEAST_SEEDS else NO_OVERLAP


cdef inline uint8_t combine(uint8_t a, uint8_t b) noexcept nogil:
    if (a | b) & UNKNOWN:
        return b if a & UNKNOWN else a
    if not (a ^ b) & 3:
        return max(a, b)
    return (max(a, b) & 3) | abs((a >> QUALITY_SHIFT) - (b >> QUALITY_SHIFT)) << QUALITY_SHIFT


cdef int sound_reach(const uint8_t* first, const uint8_t* second, int step, int room) noexcept nogil:
    """How far the mates agree, going by `step` from a place where they do. All of `room`, unless its end is bad."""
    cdef int i, score = 0, best = 0, reach = 0, wrong_beyond = 0
    for i in range(room):
        if (first[i * step] ^ second[i * step]) & 3:
            score, wrong_beyond = score - MISMATCH_COST, wrong_beyond + 1
        else:
            score += 1
        if score > best:
            best, reach, wrong_beyond = score, i + 1, 0
    return reach if wrong_beyond >= BAD_END else room


cdef int merge(const uint8_t* first, int first_length, const uint8_t* second, int length, uint8_t* out) noexcept nogil:
    """The length of the merged read, or 0. What either mate read past the other's start is adapter, and is dropped."""
    cdef int i, anchor = 0, wrong = 0, diagonal = find_diagonal(first, first_length, second, length, &anchor)
    if diagonal == NO_OVERLAP:
        return 0
    cdef int begin = max(diagonal, 0), total = diagonal + length, end = min(first_length, total)
    memcpy(out, first, begin)
    for i in range(begin, end):
        out[i] = combine(first[i], second[i - diagonal])
        wrong += (first[i] ^ second[i - diagonal]) & 3 != 0
    memcpy(out + end, second + end - diagonal, total - end)
    if 2 * wrong > end - begin:
        return 0
    if wrong >= BAD_END:
        # After an indel, or where a tail has gone dark, the mate that is nearer to its own start is believed.
        begin = anchor + 1 - sound_reach(first + anchor, second + anchor - diagonal, -1, anchor + 1 - begin)
        end = anchor + sound_reach(first + anchor, second + anchor - diagonal, 1, end - anchor)
        memcpy(out, first, begin)
        memcpy(out + end, second + end - diagonal, total - end)
    return total


def merge_mates(Batch firsts not None, Batch seconds not None):
    """Merges each pair of mates by its overlap.

    firsts   the first mates
    seconds  the second mates, as they were read

    Returns one read for each pair, empty where the mates do not overlap.
    """
    if firsts.count != seconds.count:
        raise ValueError("each read needs a mate")
    bases, offsets = np.empty(firsts.size + seconds.size + 1, np.uint8), np.zeros(firsts.count + 1, np.int64)
    cdef uint8_t[::1] out = bases
    cdef int64_t[::1] ends = offsets
    cdef uint8_t turned[MAX_MATE]
    cdef Py_ssize_t row
    with nogil:
        for row in range(firsts.count):
            ends[row + 1] = ends[row]
            if max(length_of(firsts, row), length_of(seconds, row)) <= MAX_MATE:
                reverse_complement(sequence_of(seconds, row), length_of(seconds, row), turned)
                ends[row + 1] += merge(
                    sequence_of(firsts, row), length_of(firsts, row), turned, length_of(seconds, row), &out[ends[row]]
                )
    return Batch(bases[:ends[firsts.count]], offsets)
