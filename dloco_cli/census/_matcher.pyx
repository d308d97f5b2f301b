"""Finds the designs in reads: k-mers propose them, and an alignment decides. A read may hold several, or a part."""

from libc.math cimport log2
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from dloco_cli.base._batch cimport LETTER, Batch, length_of, reverse_complement, sequence_of
from dloco_cli.census._edits cimport DELETION, ERROR_BITS, Edits, Error, list_errors, score
from dloco_cli.census._index cimport KEY_SHIFT, Kmer, design_of, is_turned, key_of, place_of, push
from dloco_cli.reads._align cimport MAX_SEQUENCE, Alignment, Pattern, align, set_pattern

import numpy as np

cdef extern from "base/cpu.h" nogil:
    void prefetch(const void*)

cdef enum:
    SLOTS = 2048
    MOST_CANDIDATES = 1024
    WINDOW = 1024        # bases of a long read whose k-mers are looked up at a time
    DRIFT = 40           # between the diagonals of one alignment: nearly the width of its band
    ANCHOR = 8           # bases of each flank that are aligned too, to hold the ends in place
    MARGIN = 16          # bases of the read beyond the design that are given to the alignment
    WHOLE_BITS = 7       # beyond chance, for a whole design: one stranger in a hundred may pass for a short one
    PART_BITS = 17       # the same for a part, of which there are far more to choose from
    NOISY = 50           # with an error in so many bases, one more says too little to choose between two designs
    SHORT_END = 3        # bases that are missing from the end of a molecule count as deleted, up to so many
    HIT_FIELDS = 8
    ERROR_FIELDS = 5

cdef struct Candidate:
    int design, flip, slot
    int low, high        # the diagonals of its k-mers: where the read, once turned, starts in the design

cdef struct Verdict:
    int candidate, read_begin, read_end
    double bits
    bint is_whole


cdef class Matcher:
    cdef Batch designs
    cdef const int64_t[::1] begins, ends
    cdef const uint8_t[::1] is_plain
    cdef const uint64_t[::1] entries
    cdef const uint32_t[::1] starts
    cdef int k, bucket_bits, shortest_rest
    cdef double match_bits, whole_bits, part_bits
    cdef const uint8_t* sides[2]   # the read, as it is and turned
    cdef int length, longest, count
    cdef Py_ssize_t row, hit_count, error_count
    cdef int32_t[:, ::1] hits, errors
    cdef int slots[SLOTS]
    cdef Candidate candidates[MOST_CANDIDATES]
    cdef Verdict verdicts[MOST_CANDIDATES]
    cdef Pattern pattern
    cdef Alignment alignment
    cdef Edits edits

    cdef void vote(self, int design, int flip, int diagonal) noexcept nogil:
        cdef int slot = (<uint32_t>(2 * design + flip) * 0x9E3779B1U >> 16) % SLOTS
        cdef Candidate* known
        while self.slots[slot]:
            known = &self.candidates[self.slots[slot] - 1]
            if known.design == design and known.flip == flip and known.high - DRIFT <= diagonal <= known.low + DRIFT:
                known.low, known.high = min(known.low, diagonal), max(known.high, diagonal)
                return
            slot = (slot + 1) % SLOTS
        if self.count < MOST_CANDIDATES:
            self.candidates[self.count] = Candidate(design, flip, slot, diagonal, diagonal)
            self.count += 1
            self.slots[slot] = self.count

    cdef void propose(self, int begin, int end, int stride) noexcept nogil:
        """Looks up every so many k-mers of read[begin:end], and the last. Each pass fetches what the next needs."""
        cdef uint64_t sought[WINDOW]
        cdef int i, at, flip, count = 0, due = 0, shift = 64 - self.bucket_bits
        cdef uint32_t entry
        cdef Kmer kmer = Kmer(0, 0, 0)
        for i in range(self.count):
            self.slots[self.candidates[i].slot] = 0
        self.count = 0
        for at in range(begin, end):
            if push(&kmer, self.sides[0][at], self.k) and (at >= due or at + 1 == end):
                sought[count] = key_of(&kmer) << KEY_SHIFT | <uint64_t>(at + 1 - self.k) << 1 | is_turned(&kmer)
                prefetch(&self.starts[sought[count] >> shift])
                count, due = count + 1, at + stride
        for i in range(count):
            prefetch(&self.entries[self.starts[sought[i] >> shift]])
        for i in range(count):
            at = <uint32_t>sought[i] >> 1
            for entry in range(self.starts[sought[i] >> shift], self.starts[(sought[i] >> shift) + 1]):
                if not (self.entries[entry] ^ sought[i]) >> KEY_SHIFT:
                    flip = (self.entries[entry] ^ sought[i]) & 1
                    self.vote(
                        design_of(self.entries[entry]),
                        flip,
                        place_of(self.entries[entry]) - (self.length - self.k - at if flip else at),
                    )

    cdef bint compare(self, const Candidate* candidate, int begin, int end, bint allows_errors) noexcept nogil:
        """Fills in `edits` for read[begin:end], all as the read stands once it is turned."""
        cdef const uint8_t* design = sequence_of(self.designs, candidate.design)
        cdef const uint8_t* read = self.sides[candidate.flip]
        cdef int core = self.begins[candidate.design], core_end = self.ends[candidate.design]
        cdef int i, diagonal = (candidate.low + candidate.high) // 2
        cdef Edits* edits = &self.edits
        edits.begin, edits.end = max(core, begin + diagonal), min(core_end, end + diagonal)
        i = edits.begin
        while i < edits.end and not (design[i] ^ read[i - diagonal]) & LETTER and not design[i] & 4:
            i += 1
        if i == edits.end:
            edits.read_begin, edits.read_end = edits.begin - diagonal, edits.end - diagonal
            edits.first, edits.count, edits.is_clipped = 0, 0, False
            edits.bits = self.match_bits * (edits.end - edits.begin)
            return True
        cdef int anchor = max(core - ANCHOR, 0)
        cdef int anchor_end = min(core_end + ANCHOR, length_of(self.designs, candidate.design))
        begin, end = max(begin, anchor - diagonal - MARGIN), min(end, anchor_end - diagonal + MARGIN)
        if not allows_errors or end <= begin:
            return False
        set_pattern(&self.pattern, design + anchor, anchor_end - anchor, True)
        if not align(&self.pattern, read + begin, end - begin, begin + diagonal - anchor, &self.alignment):
            return False
        i = list_errors(&self.alignment, read + begin, design + anchor, core - anchor, core_end - anchor, edits)
        score(edits, self.match_bits, i)
        edits.begin, edits.end = edits.begin + anchor, edits.end + anchor
        edits.read_begin, edits.read_end = edits.read_begin + begin, edits.read_end + begin
        for i in range(edits.first, edits.first + edits.count):
            edits.errors[i].place += anchor
        return edits.end > edits.begin and edits.read_end > edits.read_begin

    cdef bint judge(self, int number, int begin, int end, bint allows_errors, Verdict* verdict) noexcept nogil:
        """Whether a candidate is in read[begin:end] beyond chance. The verdict is for the read as it came."""
        cdef const Candidate* candidate = &self.candidates[number]
        cdef bint is_first = end - begin == self.length
        if candidate.flip:
            begin, end = self.length - end, self.length - begin
        if not self.compare(candidate, begin, end, allows_errors):
            return False
        begin, end = self.edits.read_begin, self.edits.read_end
        cdef int core_length = self.ends[candidate.design] - self.begins[candidate.design]
        cdef int missing = core_length - (self.edits.end - self.edits.begin)
        verdict[0] = Verdict(number, begin, end, self.edits.bits, missing <= SHORT_END)
        if candidate.flip:
            verdict.read_begin, verdict.read_end = self.length - end, self.length - begin
        cdef double least = self.whole_bits if verdict.is_whole and is_first else self.part_bits
        return verdict.bits >= least + log2(self.length)

    cdef void give_error(self, int kind, int place, int length, int letter) noexcept nogil:
        if self.error_count < self.errors.shape[0]:
            self.errors[self.error_count, 0], self.errors[self.error_count, 1] = self.hit_count, kind
            self.errors[self.error_count, 2], self.errors[self.error_count, 3] = place, length
            self.errors[self.error_count, 4] = letter
            self.error_count += 1

    cdef void give(self, const Candidate* candidate, bint is_doubtful) noexcept nogil:
        """Records the hit that `edits` holds."""
        cdef int i, core = self.begins[candidate.design], core_end = self.ends[candidate.design]
        cdef Edits* edits = &self.edits
        cdef const Error* error
        if self.hit_count == self.hits.shape[0]:
            return
        # A read that is as long as any ends where the sequencer stopped, and not its molecule.
        cdef bint may_lack_ends = not edits.is_clipped and self.length < self.longest
        if may_lack_ends and 0 < edits.begin - core <= SHORT_END:
            self.give_error(DELETION, 0, edits.begin - core, 0)
            edits.begin = core
        for i in range(edits.first, edits.first + edits.count):
            error = &edits.errors[i]
            self.give_error(error.kind, error.place - core, error.length, error.letter)
        if may_lack_ends and 0 < core_end - edits.end <= SHORT_END:
            self.give_error(DELETION, edits.end - core, core_end - edits.end, 0)
            edits.end = core_end
        cdef int32_t* hit = &self.hits[self.hit_count, 0]
        hit[0], hit[1], hit[2], hit[3] = self.row, candidate.design, candidate.flip, is_doubtful
        hit[4], hit[5], hit[6], hit[7] = edits.begin - core, edits.end - core, edits.read_begin, edits.read_end
        self.hit_count += 1

    cdef bint choose(self, int begin, int end, bint allows_errors, Verdict* best) noexcept nogil:
        """Records the best candidate in read[begin:end], if there is one."""
        cdef int i, count = 0
        cdef Verdict* other
        for i in range(self.count):
            if self.judge(i, begin, end, allows_errors, &self.verdicts[count]):
                if not count or self.verdicts[count].bits > best.bits:
                    best[0] = self.verdicts[count]
                count += 1
        if not count:
            return False
        if best.candidate != self.count - 1:
            self.judge(best.candidate, begin, end, allows_errors, best)
        cdef const Candidate* chosen = &self.candidates[best.candidate]
        cdef int span = best.read_end - best.read_begin
        cdef double lead = 1 + (ERROR_BITS + self.match_bits) * (NOISY * self.edits.count > span)
        # A part of a plain design is as much a part of those that dropped their common k-mers.
        cdef bint is_doubtful = self.is_plain[chosen.design] and not best.is_whole
        for i in range(count):
            other = &self.verdicts[i]
            if other.bits > best.bits - lead and self.candidates[other.candidate].design != chosen.design:
                is_doubtful |= 2 * (min(other.read_end, best.read_end) - max(other.read_begin, best.read_begin)) > span
        self.give(chosen, is_doubtful)
        return True

    cdef void search(self, int begin, int end) noexcept nogil:
        """A few k-mers find a design that was read without error. Only other reads need them all."""
        cdef Verdict best
        cdef int stop
        while end - begin >= (self.k if end - begin == self.length else self.shortest_rest):
            stop = min(end, begin + WINDOW)
            self.propose(begin, stop, self.k)
            if not self.choose(begin, end, False, &best):
                self.propose(begin, stop, 1)
                if not self.choose(begin, end, True, &best):
                    begin = end if stop == end else stop - self.k
                    continue
            self.search(begin, best.read_begin)
            begin = best.read_end


def find_designs(index, Batch reads not None):
    """Finds each design, or part of one, that some reads hold.

    index  the `Index` of the designs
    reads  in either direction, and with any ends

    Returns the rows of `Hits` and of `Errors`, which name their columns.
    """
    cdef Matcher matcher = Matcher()
    matcher.designs, matcher.begins, matcher.ends = index.designs, index.begins, index.ends
    matcher.is_plain, matcher.entries, matcher.starts = index.is_plain, index.entries, index.starts
    matcher.k, matcher.bucket_bits = index.k, (len(index.starts) - 1).bit_length() - 1
    matcher.shortest_rest, matcher.match_bits = max(index.shortest_rest, index.k), index.match_bits
    if index.designs.longest + 2 * MARGIN > MAX_SEQUENCE:
        raise ValueError("a design is too long")
    matcher.whole_bits = log2(2 * len(index.designs)) + WHOLE_BITS
    matcher.part_bits = log2(2 * index.designs.size + 1) + PART_BITS
    hits = np.empty((reads.count + reads.size // matcher.k + 1, HIT_FIELDS), np.int32)
    errors = np.empty((reads.size // 2 + 1, ERROR_FIELDS), np.int32)
    matcher.hits, matcher.errors, matcher.longest = hits, errors, reads.longest
    memset(matcher.slots, 0, sizeof(matcher.slots))
    cdef uint8_t[::1] turned = np.empty(reads.longest + 1, np.uint8)
    cdef Py_ssize_t row
    with nogil:
        for row in range(reads.count):
            matcher.row, matcher.length = row, length_of(reads, row)
            matcher.sides[0], matcher.sides[1] = sequence_of(reads, row), &turned[0]
            reverse_complement(matcher.sides[0], matcher.length, &turned[0])
            matcher.search(0, matcher.length)
    return hits[:matcher.hit_count].astype(np.int64), errors[:matcher.error_count].astype(np.int64)
