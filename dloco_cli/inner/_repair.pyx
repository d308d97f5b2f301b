"""Decodes a single sequence: finds one concatenable anywhere in it, then walks outwards, repairing each in turn.

Every repair says where its concatenable ends, which finds the frame again after insertions and deletions. The K
neighbours that explain the read best are the strand.
"""

from libc.math cimport exp, log
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from dloco_cli.base._batch cimport UNKNOWN, Batch, length_of, reverse_complement, sequence_of
from dloco_cli.code._codebook cimport MAX_K, MAX_M, START, Codebook, bridge_flag
from dloco_cli.inner._edits cimport ANY, Candidate, EditSearch

import numpy as np

from dloco_cli.inner import tuning

cdef enum:
    PAD = MAX_M + 32
    MOST_CHAINS = 6
    CLEAN_ANYWHERE = 0  # ways to find the first concatenable, cheapest first
    ONE_EDIT_AT_ENDS = 1
    ONE_EDIT_ANYWHERE = 2
    TWO_EDITS_AT_ENDS = 3

cdef double MISSING_CODEWORD = tuning.MISSING_CODEWORD
cdef double FLUSH_START = tuning.FLUSH_START
cdef double COMPLEMENTED_START = tuning.COMPLEMENTED_START
cdef double FOREIGN_ODDS = tuning.FOREIGN_ODDS
cdef double SURE_REPAIR_ODDS = tuning.SURE_REPAIR_ODDS
cdef double DEAD_REPAIR_ODDS = tuning.DEAD_REPAIR_ODDS
cdef double ANCHOR_ODDS = tuning.ANCHOR_ODDS
cdef double SURE_STRAND_EVIDENCE = tuning.SURE_STRAND_EVIDENCE
cdef double TWO_EDIT_OVERHANG = tuning.TWO_EDIT_OVERHANG

cdef struct Slot:
    Candidate best
    double odds   # that `best` is right; 0 if there is none
    double score  # log likelihood ratio, with any codeword


cdef class Repairer:
    cdef Codebook book
    cdef EditSearch search
    cdef int most_edits, most_homopolymers, length
    cdef double unexplored[3]  # the chance of more edits than so many
    cdef uint8_t[::1] buffer, state_buffer
    cdef Slot slots[2 * MAX_K]
    cdef Slot chosen[MAX_K]
    cdef double score, rival
    cdef int flip, chosen_flip, chains

    cdef void load(self, const uint8_t* read, int length, int flip) noexcept nogil:
        cdef uint8_t* text = &self.buffer[<int>PAD]
        cdef int i, state = START
        if flip:
            reverse_complement(read, length, text)
        else:
            memcpy(text, read, length)
        memset(text + length, UNKNOWN, PAD)
        for i in range(PAD - 16, PAD + length + 32):
            state = self.state_buffer[i] = self.book.after[state + (self.buffer[i] & 3)]
        self.length, self.flip = length, flip
        self.search.forget_read()

    cdef int fewest_homopolymers(self) noexcept nogil:
        """In any stretch as long as a strand. Random DNA has many more than errors would make."""
        cdef int i, count = 0, fewest = self.length, window = min(self.length, self.book.length)
        for i in range(self.length):
            count += self.is_past_limit(i) - (i >= window and self.is_past_limit(i - window))
            if i >= window - 1:
                fewest = min(fewest, count)
        return fewest

    cdef inline bint is_past_limit(self, int at) noexcept nogil:
        """Whether a homopolymer passes the limit just here."""
        cdef const uint8_t* read = self.search.read
        cdef const uint8_t* states = self.search.states
        return (
            self.book.forbidden[states[at - 1] + (read[at] & 3)]
            and not self.book.forbidden[states[at - 2] + (read[at - 1] & 3)]
        )

    cdef void settle(self, Slot* slot, int edits) noexcept nogil:
        """Sum up the search's candidates."""
        cdef double total = 0
        cdef int i, best = 0
        for i in range(self.search.count):
            total += self.search.candidates[i].mass
            if self.search.candidates[i].mass > self.search.candidates[best].mass:
                best = i
        slot.score, slot.odds = log(total + self.unexplored[edits]), 0
        if self.search.count:
            slot.best = self.search.candidates[best]
            slot.odds = slot.best.mass / (total - slot.best.mass + self.unexplored[edits])

    cdef void resolve(self, Slot* slot, int start, int spread, int end, int most_edits) noexcept nogil:
        """Repair the concatenable that starts within `spread` of `start`, with as few edits as will do."""
        cdef int edits, shift, span = self.book.span
        self.search.count, slot.odds = 0, 0
        if -4 <= start <= self.length - self.book.m + 4:
            for edits in range(most_edits + 1):
                for shift in range(-spread, spread + 1):
                    self.search.seek(start + shift, end, 1 if end != ANY else 1.0 / (2 * spread + 1), edits)
                self.settle(slot, edits)
                if slot.odds > SURE_REPAIR_ODDS:
                    break
        else:
            slot.score = log(self.unexplored[most_edits])
            slot.score += (-MISSING_CODEWORD - slot.score) * min(max(-start, start + span - self.length), span) / span
        if slot.odds < DEAD_REPAIR_ODDS:
            slot.odds, slot.best.start, slot.best.end = 0, start, start + span

    cdef void grow_chain(self, double doubt) noexcept nogil:
        """Walk out from the middle slot. `doubt` is the log of how many places were tried to find it."""
        cdef Slot* slots = self.slots + <int>MAX_K
        cdef int i, first, at, K = self.book.K
        cdef double score
        self.chains += 1
        for i in range(1, K):
            self.resolve(&slots[i], slots[i - 1].best.end, 0 if slots[i - 1].odds > 1 else 2, ANY, self.most_edits)
            at = slots[1 - i].best.start
            self.resolve(&slots[-i], at - self.book.span, 2, at if slots[1 - i].odds > 1 else ANY, self.most_edits)
        for first in range(1 - K, 1):
            score = -doubt
            if slots[first].best.flipped:  # unless that repair is wrong
                score += log((1 + slots[first].odds * exp(-COMPLEMENTED_START)) / (1 + slots[first].odds))
            for i in range(K):
                score += slots[first + i].score
            if slots[first].odds and abs(slots[first].best.start) <= 1:
                if slots[first + K - 1].best.start + self.book.span // 2 >= self.length:
                    score += FLUSH_START
            if score > self.score:
                memcpy(self.chosen, slots + first, K * sizeof(Slot))
                self.score, self.rival, self.chosen_flip = score, max(self.rival, self.score), self.flip
            else:
                self.rival = max(self.rival, score)

    cdef bint is_new(self, int at) noexcept nogil:
        """Whether a concatenable here would start another chain than the best one so far."""
        if self.chains >= MOST_CHAINS:
            return False
        return not self.chains or self.flip != self.chosen_flip or not (
            self.chosen[0].best.start - self.book.span < at < self.chosen[self.book.K - 1].best.end
        )

    cdef void find_chains(self, int way) noexcept nogil:
        cdef Slot* seed = &self.slots[<int>MAX_K]
        cdef const uint8_t* read = self.search.read
        cdef int at, edits = 2 if way == TWO_EDITS_AT_ENDS else 1, m = self.book.m
        if way == ONE_EDIT_AT_ENDS or way == TWO_EDITS_AT_ENDS:
            if self.is_new(0):
                self.resolve(seed, 0, 0, ANY, edits)
                if seed.odds > (ANCHOR_ODDS if edits == 1 else 0):
                    self.grow_chain(0)
            if self.is_new(self.length - self.book.span) and abs(self.length - self.book.span) > 2:
                self.resolve(seed, self.length - self.book.span, edits, self.length, edits)
                if seed.odds > (ANCHOR_ODDS if edits == 1 else 0):
                    self.grow_chain(0)
            return
        for at in range(self.length - self.book.span + 1 + (way == ONE_EDIT_ANYWHERE)):
            if bridge_flag(self.book.ell, read + at + m - (way == ONE_EDIT_ANYWHERE)) < 0 or not self.is_new(at):
                continue
            self.search.count = 0
            if way == ONE_EDIT_ANYWHERE:
                self.search.seek_to_bridge(at + m - 1)
            elif self.book.clean_flag(read + at, NULL, 0) >= 0:
                self.search.seek(at, ANY, 1, 0)
            if self.search.count:
                self.settle(seed, way == ONE_EDIT_ANYWHERE)
                self.grow_chain(log(2 + 2 * abs(self.length - self.book.length)))

    cdef void repair(self, const uint8_t* read, int length) noexcept nogil:
        cdef int way, flip
        # The rival to beat: a foreign read, or one too damaged in every codeword, which is likely where there is one.
        self.score, self.chains = -1e9, 0
        self.rival = log(FOREIGN_ODDS + self.unexplored[self.most_edits] ** self.book.K / 2)
        self.rival -= MISSING_CODEWORD * max(0, self.book.length - length) / self.book.span
        for way in range(2 + self.most_edits):
            for flip in range(2):
                self.load(read, length, flip)
                if way == ONE_EDIT_ANYWHERE and not self.chains and self.fewest_homopolymers() > self.most_homopolymers:
                    return
                if way == TWO_EDITS_AT_ENDS and length > self.book.length + TWO_EDIT_OVERHANG:
                    return
                self.find_chains(way)
                if self.score > SURE_STRAND_EVIDENCE:
                    return


def repair_reads(Codebook book not None, Batch reads not None, noise, int most_edits):
    """Finds the strand in each read, and repairs its codewords.

    book        the compiled code
    reads       the sequences, in either orientation and with any ends
    noise       the `Noise` by which edits are weighed
    most_edits  1 or 2, in each codeword

    Returns for each read its message, the odds of each codeword, the strand's start, whether the read is turned, and
    the evidence that it holds a strand.
    """
    if not 1 <= most_edits <= 2:
        raise ValueError("a repair takes one or two edits")
    cdef Repairer repairer = Repairer()
    repairer.book, repairer.search, repairer.most_edits = book, EditSearch(book, noise), most_edits
    repairer.buffer = np.full(reads.longest + 2 * PAD, UNKNOWN, np.uint8)
    repairer.state_buffer = np.zeros(reads.longest + 2 * PAD, np.uint8)
    repairer.search.read, repairer.search.states = &repairer.buffer[<int>PAD], &repairer.state_buffer[<int>PAD]
    repairer.most_homopolymers = int(3 + 0.25 * noise.rate * book.length)
    cdef double mean = noise.rate * book.m
    poisson = np.cumsum([1, mean, mean * mean / 2]) * exp(-mean)
    repairer.unexplored = 1 + tuning.BURST_ALLOWANCE - poisson

    messages, all_odds = np.zeros((reads.count, book.words), np.uint64), np.zeros((reads.count, book.K))
    starts, flips = np.zeros((2, reads.count), np.int64)
    evidence = np.full(reads.count, -np.inf)
    cdef uint64_t[:, ::1] out = messages
    cdef double[:, ::1] odds = all_odds
    cdef int64_t[::1] start = starts, flip = flips
    cdef double[::1] score = evidence
    cdef Slot* slot
    cdef Py_ssize_t row
    cdef int codeword
    with nogil:
        for row in range(reads.count):
            repairer.repair(sequence_of(reads, row), length_of(reads, row))
            if not repairer.chains:
                continue
            start[row], flip[row], score[row] = repairer.chosen[0].best.start, repairer.chosen_flip, repairer.score
            for codeword in range(book.K):
                slot = &repairer.chosen[codeword]
                if slot.odds:
                    book.rank(slot.best.word, slot.best.flipped, &out[row, 0], codeword * book.bits)
                    odds[row, codeword] = 1 / (1 / slot.odds + exp(min(repairer.rival - repairer.score, 50)))
    return messages, all_odds, starts, flips, evidence
