"""Table-driven ranking and unranking of whole batches of strands.

A symbol's part of the index depends on its place, its letter and the homopolymer before it, so it is one look-up.
Indices are kept in 56-bit limbs: a codeword's contributions then add up with no carry until the end.
"""

from dloco_cli.base._bits cimport get_bits, xor_bits

import numpy as np

cdef uint64_t LIMB_MASK = (1ULL << LIMB_BITS) - 1
cdef uint64_t HALF_MASK = (1ULL << 28) - 1


cdef class Codebook:
    def __cinit__(self, code, int K, after, forbidden, weights, completions):
        """`weights` and `completions` are [place, entry] arrays of Python integers."""
        self.m, self.ell, self.R, self.bits, self.K = code.m, code.ell, code.R, code.bits, K
        self.span = self.m + BRIDGE
        self.length = K * self.span
        self.words = (K * self.bits + 63) // 64
        if not 1 <= K <= MAX_K or self.words > MAX_WORDS or self.m > MAX_M or weights.shape != (self.m, ENTRIES):
            raise ValueError("the code is too large for the kernels")
        self.offset = (code.size - 1) % code.R
        self.size, self.top = code.size, ((1 << code.bits) - 1) * code.R
        self.after, self.forbidden = after, forbidden
        for window in range(256):
            state = after[after[after[window >> 6] + (window >> 4 & 3)] + (window >> 2 & 3)]
            self.entry_of[window] = state + (window & 3)
        self.limbs = code.size.bit_length() // LIMB_BITS + 1
        widths = [int(largest).bit_length() for largest in weights.max(axis=1)]
        self.narrow = sum([width > 60 for width in widths])
        for limb in range(self.limbs):
            self.reach[limb] = sum([width > limb * LIMB_BITS for width in widths])
        # Through bytes: shifting each Python integer once for each limb would be most of a short command's time.
        digits = b"".join([weight.to_bytes(self.limbs * LIMB_BITS // 8, "little") for weight in weights.flat])
        limbs = np.zeros((self.limbs, self.m, ENTRIES, 8), np.uint8)
        digits = np.frombuffer(digits, np.uint8).reshape(self.m, ENTRIES, self.limbs, LIMB_BITS // 8)
        limbs[..., :LIMB_BITS // 8] = digits.transpose(2, 0, 1, 3)
        self.weights = words = limbs.view(np.uint64).reshape(self.limbs, self.m, ENTRIES)
        self.low_weights = words[0] | words[1] << np.uint64(LIMB_BITS) if self.limbs > 1 else words[0]
        self.residues = (weights % code.R).astype(np.int64)
        self.rough_weights = weights.astype(np.float64)
        self.completions = completions.astype(np.float64)

    cdef uint64_t unrank_wide(self, const uint64_t* message, int at, uint8_t* word, int* reached) noexcept nogil:
        """Begin the codeword of the message at bit `at`, until what is left of its index fits the word returned."""
        cdef uint64_t index[MAX_LIMBS + 1]
        cdef uint64_t value, low, carry = 0
        cdef int limb, count, place, letter, state = START, highest = self.limbs - 1
        for limb in range(self.limbs):
            count = min(<int>LIMB_BITS, self.bits - limb * LIMB_BITS)
            value = get_bits(message, at + self.bits - limb * LIMB_BITS - count, count) if count > 0 else 0
            low = (value & HALF_MASK) * self.R + carry
            carry = (value >> 28) * self.R + (low >> 28)
            index[limb] = (low & HALF_MASK) | (carry & HALF_MASK) << 28
            carry >>= 28
        index[self.limbs] = 0
        cdef const uint64_t* row
        cdef Py_ssize_t stride = self.m * ENTRIES
        for place in range(self.narrow):
            while highest and not index[highest] and place >= self.reach[highest]:
                highest -= 1
            row, letter = &self.weights[0, place, state], 0
            for count in range(1, 4):
                carry = 0
                for limb in range(highest + 1):
                    carry = (index[limb] - row[limb * stride + count] - carry) >> 63
                letter += 1 - carry
            carry = 0
            for limb in range(highest + 1):
                value = index[limb] - row[limb * stride + letter] - carry
                index[limb], carry = value & LIMB_MASK, value >> 63
            word[place], state = letter, self.after[state + letter]
        reached[0] = state
        return index[0] | index[1] << LIMB_BITS

    cdef void unrank(self, const uint64_t* message, uint8_t* strand) noexcept nogil:
        """All codewords of a strand side by side, since each step of one has to wait for the step before."""
        cdef uint64_t rests[MAX_K]
        cdef int states[MAX_K]
        cdef const uint64_t* weights = &self.low_weights[0, 0]
        cdef const uint64_t* row
        cdef int codeword, place, letter, K = self.K, span = self.span
        for codeword in range(K):
            rests[codeword] = self.unrank_wide(
                message, codeword * self.bits, strand + codeword * span, &states[codeword]
            )
        for place in range(self.narrow, self.m):
            for codeword in range(K):
                row = weights + place * ENTRIES + states[codeword]
                letter = (rests[codeword] >= row[1]) + (rests[codeword] >= row[2]) + (rests[codeword] >= row[3])
                rests[codeword] -= row[letter]
                strand[codeword * span + place], states[codeword] = letter, self.after[states[codeword] + letter]

    cdef bint rank(self, const uint8_t* word, int flipped, uint64_t* message, int at) noexcept nogil:
        """Whether `word`, under this flag, carries a message. If so it is XORed in at bit `at`, unless NULL."""
        cdef uint8_t entries[MAX_M]
        cdef uint64_t index[MAX_LIMBS]
        cdef const uint64_t* weights
        cdef uint64_t total = 0, high, R = self.R
        cdef int place, limb, count, state = START, seen = 0, bad = 0, toggle = 3 * flipped
        cdef uint8_t window = 0
        for place in range(self.m):
            window, seen = window << 2 | ((word[place] ^ toggle) & 3), seen | word[place]
            if place < 3:
                entries[place] = state + (window & 3)
                state = self.after[entries[place]]
            else:  # one look-up that need not wait for the last
                entries[place] = self.entry_of[window]
            bad |= self.forbidden[entries[place]]
        if bad or seen & 4:
            return False
        for limb in range(self.limbs):
            high, weights = 0, &self.weights[limb, 0, 0]
            for place in range(self.reach[limb]):
                high += weights[place * ENTRIES + entries[place]]
            total += high
            index[limb], total = total & LIMB_MASK, total >> LIMB_BITS
        for limb in range(self.limbs - 1, -1, -1):  # long division by R, half a limb at a time
            high = total << 28 | index[limb] >> 28
            total = high % R << 28 | (index[limb] & HALF_MASK)
            index[limb], total = high // R << 28 | total // R, total % R
            count = self.bits - limb * LIMB_BITS
            if count < LIMB_BITS and index[limb] >> max(count, 0):
                return False
        if total:
            return False
        if message != NULL:
            for limb in range((self.bits + LIMB_BITS - 1) // LIMB_BITS):
                count = min(<int>LIMB_BITS, self.bits - limb * LIMB_BITS)
                xor_bits(message, at + self.bits - limb * LIMB_BITS - count, count, index[limb])
        return True

    cdef int check_sum(self, const uint8_t* word) noexcept nogil:
        cdef int place
        cdef uint8_t total = 0
        for place in range(self.m - (self.ell == 1)):
            total += word[place]
        return total & 3

    cdef int clean_flag(self, const uint8_t* concatenable, uint64_t* message, int at) noexcept nogil:
        """The complement flag of an undamaged concatenable, whose message is stored as by `rank`; else −1."""
        cdef int flipped = bridge_flag(self.ell, concatenable + self.m)
        if flipped < 0 or self.check_sum(concatenable) != concatenable[self.m + 1] & 3:
            return -1
        return flipped if self.rank(concatenable, flipped, message, at) else -1

    cdef void write_strand(self, const uint64_t* message, uint8_t* strand) noexcept nogil:
        cdef int codeword, place, flipped, check = 0, disparity, running = 0, m = self.m
        cdef uint8_t* word
        self.unrank(message, strand)
        for codeword in range(self.K):
            word = strand + codeword * self.span
            disparity = -m
            for place in range(m):
                disparity += word[place] & 2
            flipped = running * disparity > 0
            for place in range(m):
                word[place] ^= 3 * flipped
            if codeword:
                strand[codeword * self.span - 1] = closing_letter(check, word[0])
            check = self.check_sum(word)
            word[m] = flag_letter(self.ell, word[m - 1], check, flipped)
            word[m + 1] = check
            word[m + 2] = closing_letter(check, 4)
            running += (-disparity if flipped else disparity) + (word[m] & 2) - 1

    def write(self, const uint64_t[:, ::1] messages):
        """Spells out `messages`, one row of words for each strand, as rows of letters."""
        if messages.shape[1] != self.words:
            raise ValueError("messages do not fit the code")
        strands = np.empty((messages.shape[0], self.length), np.uint8)
        cdef uint8_t[:, ::1] out = strands
        cdef Py_ssize_t row
        with nogil:
            for row in range(messages.shape[0]):
                self.write_strand(&messages[row, 0], &out[row, 0])
        return strands
