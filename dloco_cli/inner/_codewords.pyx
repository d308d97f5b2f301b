"""Seeks undamaged codewords of many codes at once, at every place of a read and in both directions.

A word's index is a sum of the numbers Q(n) = 3·N(n)/4, one for each distance n from the word's end, each taken a few
times. How many times depends only on the letters just before, so these *weights* are worked out once for a read. A
word's residue under any code is then one short dot product, with that code's Q mod R.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libc.string cimport memset

from dloco_cli.base._batch cimport LETTER, UNKNOWN, Batch, length_of, reverse_complement, sequence_of
from dloco_cli.code._codebook cimport BRIDGE, MAX_M, bridge_flag

import numpy as np

cdef enum:
    LANES = 8          # of 16 bits in a vector; a dot product is padded to whole ones
    LOW_BITS = 15      # a residue is split in two, so that each half fits a lane
    MOST_ELL = 3
    HEAD = 5           # weights at a word's start that the letters before it would falsify: 2·ℓ − 1
    HIT_FIELDS = 5


def residues_of_q(int ell, const int64_t[::1] lengths, const int64_t[::1] moduli):
    """[code, half, place in the word]: Q mod R, between −R/2 and R/2, for codes of these lengths and values of R."""
    if lengths.shape[0] != moduli.shape[0] or not 1 <= ell <= MOST_ELL:
        raise ValueError("each code needs a length and a modulus")
    halves = np.zeros((lengths.shape[0], 2, MAX_M), np.int16)
    cdef int16_t[:, :, ::1] out = halves
    cdef int64_t q[MAX_M]
    cdef int64_t R, centred
    cdef int code, n, back, m
    for code in range(lengths.shape[0]):
        if not (1 <= lengths[code] <= MAX_M and 2 <= moduli[code] < 1LL << 31):
            raise ValueError("the code is out of range")
        m, R = lengths[code], moduli[code]
        for n in range(m):
            q[n] = n == 0
            for back in range(1, min(ell, n) + 1):
                q[n] += 3 * q[n - back]
            q[n] %= R
            centred = q[n] - R if 2 * q[n] >= R else q[n]
            out[code, 0, m - 1 - n], out[code, 1, m - 1 - n] = centred & (1 << LOW_BITS) - 1, centred >> LOW_BITS
    return halves


cdef inline void weigh(const uint8_t* text, int length, int toggle, int ell, int16_t* weights) noexcept nogil:
    """Add the weights of a word that starts at `text`. They reach up to ℓ − 1 places past its end."""
    cdef int i, step, letter, lengthens, last = 3, depth = 0
    for i in range(length):
        letter = (text[i] & 3) ^ toggle
        lengthens = last < letter  # whether one of the smaller letters would lengthen the homopolymer before it
        for step in range(MOST_ELL):
            weights[i + step] += (step < ell) * letter - (lengthens & (ell - depth <= step) & (step < ell))
        depth = depth * (letter == last) + 1
        last = letter


cdef inline int64_t dot(const int16_t* weights, const int16_t* halves, Py_ssize_t count) noexcept nogil:
    cdef int32_t low = 0, high = 0
    cdef Py_ssize_t i
    for i in range(count):
        low += weights[i] * halves[i]
        high += weights[i] * halves[MAX_M + i]
    return low + <int64_t>high * (1 << LOW_BITS)


cdef class Seeker:
    cdef int ell, length_count
    cdef int lengths[MAX_M]
    cdef int first_code[MAX_M + 2]         # by length
    cdef const int16_t[:, :, ::1] halves
    cdef const int64_t[::1] moduli
    cdef int16_t[:, ::1] weights           # [complemented, place]
    cdef int16_t[:, :, ::1] mending        # [complemented, start, lane]: what a word that starts there adds to those
    cdef uint8_t[:, ::1] is_mended
    cdef uint8_t[::1] sums                 # of the letters before each place
    cdef int64_t[::1] trials
    cdef int64_t[:, ::1] hits
    cdef Py_ssize_t found

    cdef void load(self, const uint8_t* read, int length) noexcept nogil:
        cdef int i, flipped
        for flipped in range(2):
            memset(&self.weights[flipped, 0], 0, 2 * (length + LANES))
            memset(&self.is_mended[flipped, 0], 0, length)
            weigh(read, length, 3 * flipped, self.ell, &self.weights[flipped, 0])
        for i in range(length):
            self.sums[i + 1] = (self.sums[i] + read[i]) & 3

    cdef const int16_t* mend(self, const uint8_t* read, int length, int flipped, int start) noexcept nogil:
        cdef int16_t* lanes = &self.mending[flipped, start, 0]
        cdef int i
        if not self.is_mended[flipped, start]:
            self.is_mended[flipped, start] = True
            memset(lanes, 0, 2 * LANES)
            weigh(read + start, min(<int>HEAD, length - start), 3 * flipped, self.ell, lanes)
            for i in range(LANES):
                lanes[i] = lanes[i] - self.weights[flipped, start + i] if i < HEAD else 0
        return lanes

    cdef void seek(self, const uint8_t* read, int length, Py_ssize_t row, int flip) noexcept nogil:
        cdef int passed[MAX_M + 1]
        cdef int last, flipped, wanted, i, count, m, start, code, depth = 0, room = 0
        cdef const int16_t* mending
        cdef int64_t total
        self.load(read, length)
        for last in range(length - BRIDGE):
            depth = depth + 1 if last and not (read[last] ^ read[last - 1]) & LETTER else 1
            room = 0 if read[last] & UNKNOWN else self.ell if depth > self.ell else room + 1  # for a word to end here
            if room < self.lengths[0]:
                continue
            flipped = bridge_flag(self.ell, read + last + 1)
            if flipped < 0:
                continue
            wanted, count = (self.sums[last + (self.ell > 1)] - read[last + 2]) & 3, 0  # by the check-sum
            for i in range(self.length_count):
                if self.lengths[i] > room:
                    break
                passed[count] = self.lengths[i]
                count += self.sums[last + 1 - self.lengths[i]] == wanted
            for i in range(count):
                m, start = passed[i], last + 1 - passed[i]
                mending = self.mend(read, length, flipped, start)
                for code in range(self.first_code[m], self.first_code[m + 1]):
                    total = dot(&self.weights[flipped, start], &self.halves[code, 0, 0], (m + LANES - 1) & -LANES)
                    total += dot(mending, &self.halves[code, 0, 0], LANES)
                    self.trials[code] += 1
                    if total % self.moduli[code] == 0 and self.found < self.hits.shape[0]:
                        self.hits[self.found, 0], self.hits[self.found, 1], self.hits[self.found, 2] = code, row, flip
                        self.hits[self.found, 3], self.hits[self.found, 4] = start, self.name(read + start, m)
                        self.found += 1

    cdef int64_t name(self, const uint8_t* word, int m) noexcept nogil:
        cdef int i
        cdef size_t state = 0
        for i in range(m):
            state = (state + (word[i] & 3) + 1) * 0x9E3779B97F4A7C15ULL
            state ^= state >> 32
        return <int64_t>(state >> 1)


def seek_codewords(
    Batch reads not None,
    int ell,
    const int64_t[::1] lengths,
    const int64_t[::1] moduli,
    const int16_t[:, :, ::1] halves,
):
    """Find the codewords of some codes that share a homopolymer limit.

    reads    the sequences to search
    ell      the homopolymer limit
    lengths  m of each code, rising
    moduli   R of each code
    halves   what `residues_of_q` gives for them

    Returns the hits, and for each code the count of words whose residue was tested. A hit is a row of the code, the
    read, whether that was turned, the codeword's start in it, and a hash of its letters.
    """
    cdef Py_ssize_t row, count = lengths.shape[0]
    if not (count and count == moduli.shape[0] == halves.shape[0] and 1 <= ell <= MOST_ELL) or np.min(moduli) < 2:
        raise ValueError("each code needs a length, a modulus and its residues")
    if np.any(np.diff(lengths) < 0) or not 1 <= lengths[0] <= lengths[count - 1] <= MAX_M:
        raise ValueError("the lengths must rise, and fit a codeword")
    if halves.shape[1] != 2 or halves.shape[2] != MAX_M:
        raise ValueError("the residues do not fit")
    cdef Seeker seeker = Seeker()
    trials, hits = np.zeros(count, np.int64), np.empty((reads.size // 4 + 16, HIT_FIELDS), np.int64)
    seeker.ell, seeker.halves, seeker.moduli, seeker.trials, seeker.hits = ell, halves, moduli, trials, hits
    seeker.first_code = np.searchsorted(lengths, np.arange(MAX_M + 2)).tolist()
    for m in range(1, MAX_M + 1):
        if seeker.first_code[m] < seeker.first_code[m + 1]:
            seeker.lengths[seeker.length_count] = m
            seeker.length_count += 1
    room = reads.longest + LANES
    seeker.weights, seeker.mending = np.zeros((2, room), np.int16), np.zeros((2, room, LANES), np.int16)
    seeker.is_mended, seeker.sums = np.zeros((2, room), np.uint8), np.zeros(room, np.uint8)
    cdef uint8_t[::1] turned = np.empty(room, np.uint8)
    with nogil:
        for row in range(reads.count):
            seeker.seek(sequence_of(reads, row), length_of(reads, row), row, False)
            reverse_complement(sequence_of(reads, row), length_of(reads, row), &turned[0])
            seeker.seek(&turned[0], length_of(reads, row), row, True)
    return hits[:seeker.found].copy(), trials
