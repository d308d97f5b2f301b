"""Lists the codewords within two edits of a stretch of one read, using the residue.

The index is a sum of local terms. After an edit the codeword follows the read again, perhaps shifted, so its residue
is a prefix, a few terms around the edit, and a tail that is summed once for each shift. One edit is then a scan. For
two, each first edit goes into a hash table under its residue, and each second edit looks up the residue that it needs.

Likelihoods are ratios against a read that holds no codeword here.
"""

from libc.math cimport pow
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memset

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN
from dloco_cli.code._codebook cimport BRIDGE, ENTRIES, START, closing_letter, flag_letter

import numpy as np

cdef enum:
    EDIT_KINDS = 9   # four letters substituted, four restored, one base dropped
    SCALE_BITS = 50  # of the reciprocal of R


cdef inline Edit edit_of(int place, int kind) noexcept nogil:
    cdef Edit edit
    edit.place, edit.shift, edit.letter = place, 1 if kind == 8 else -(kind >> 2), kind & 3
    return edit


cdef inline int cell_of(int64_t residue, int shift) noexcept nogil:
    return (<uint64_t>residue * 3 + shift + 1) & (TABLE_SIZE - 1)


cdef class EditSearch:
    def __cinit__(self, Codebook book not None, noise):
        self.book, self.reciprocal = book, (1ULL << SCALE_BITS) // book.R
        self.terms = np.where([book.forbidden[entry] for entry in range(ENTRIES)], -2**45, book.residues)
        self.kept_tails = np.zeros((KEPT_TAILS, (book.m + 1) * sizeof(Tail)), np.uint8)
        self.substitution = noise.by_quality / 3
        self.insertion, self.deletion, self.lengthening = noise.insertion / 4, noise.deletion, noise.lengthening
        self.letters = pow(book.size, 1.0 / book.m)
        self.gain = book.size / 2.0 ** (book.bits + 1) * (1 - min(noise.rate, 0.5)) ** book.span

    cdef void forget_read(self) noexcept nogil:
        """To be called for each new read."""
        cdef int kept
        for kept in range(KEPT_TAILS):
            self.kept_starts[kept] = ANY

    cdef void seek(self, int start, int end, double prior, int edits) noexcept nogil:
        """Add the codewords that start at `start`, with exactly so many edits. `end` may be ANY."""
        cdef int shift
        self.start, self.end, self.prior = start, end, prior
        if edits == 0:
            self.offer(NULL, NULL)
            return
        for shift in range(-edits, edits + 1):
            self.sum_tail(shift)
        if edits == 1:
            self.try_one(0, EDIT_KINDS, ANY)
        else:
            self.try_two()

    cdef void seek_to_bridge(self, int bridge) noexcept nogil:
        """Add the codewords with one edit that end at a sound bridge, whose check-sum tells the letter."""
        cdef int shift, i, total, kind
        for shift in range(-1, 2):
            self.start, self.end, self.prior = bridge - self.book.m - shift, bridge + BRIDGE, 1
            total = 0
            for i in range(self.start, bridge - (self.book.ell == 1)):
                total += self.read[i]
            self.sum_tail(shift)
            kind = 8 if shift > 0 else -4 * shift
            self.try_one(kind, min(kind + 4, EDIT_KINDS), (self.read[bridge + 1] - total) & 3)

    cdef void sum_tail(self, int shift) noexcept nogil:
        cdef int place, seen, entry, state, states = 4 * self.book.ell + 1
        cdef int at = self.start + shift, kept = at & (KEPT_TAILS - 1)
        cdef Tail* tail = <Tail*>&self.kept_tails[kept, 0]
        cdef const int64_t* terms
        cdef const uint8_t* after
        self.tails[shift + 2] = tail
        if self.kept_starts[kept] == at:
            return
        self.kept_starts[kept] = at
        for place in range(self.book.m - 1, -1, -1):
            seen = self.read[at + place] & 3
            terms, after = &self.terms[place, seen], &self.book.after[seen]
            entry = self.states[at + place - 1] + seen
            tail[place].as_read = tail[place + 1].as_read + self.book.residues[place, entry]
            for state in range(states):
                tail[place].after[state] = terms[4 * state] + tail[place + 1].after[after[4 * state] >> 2]

    cdef void try_one(self, int first_kind, int end_kind, int check_gap) noexcept nogil:
        cdef int place, kind, seen, state = START
        cdef int64_t prefix = 0
        cdef Edit edit
        for place in range(self.book.m):
            seen = self.read[self.start + place] & 3
            for kind in range(first_kind, end_kind):
                edit = edit_of(place, kind)
                if is_target(self, prefix + after_edit(self, &edit, 0, state)) and kind != seen:
                    if check_gap == ANY or (edit.letter - (seen if edit.shift >= 0 else 0)) & 3 == check_gap:
                        self.offer(&edit, NULL)
            if self.book.forbidden[state + seen]:
                break
            prefix += self.book.residues[place, state + seen]
            state = self.book.after[state + seen]

    cdef void try_two(self) noexcept nogil:
        # A first edit is young until its homopolymer matches the read's again; from then on it lives in the table.
        cdef int young[EDIT_KINDS * 8]
        cdef int place, kind, seen, entry, i, shift, target, state = START, count = 0, youths = 0, kept
        cdef int64_t rest, gap, wanted, prefix = 0, R = self.book.R
        cdef int64_t rests[EDIT_KINDS]
        cdef Path* path
        cdef Edit edit
        memset(self.heads, -1, sizeof(self.heads))
        for place in range(self.book.m):
            seen = self.read[self.start + place] & 3
            if state >= 0:
                self.paths[count], young[youths] = Path(edit_of(place, 8), state, -1, prefix), count
                count, youths = count + 1, youths + 1
            kept = 0
            for i in range(youths):
                path = &self.paths[young[i]]
                shift = path.edit.shift
                if path.state == self.states[self.start + shift + place - 1]:
                    path.residue = residue_of(self, path.residue + self.tails[shift + 2][place].as_read)
                    path.chained = self.heads[cell_of(path.residue, shift)]
                    self.heads[cell_of(path.residue, shift)] = young[i]
                    continue
                entry = path.state + (self.read[self.start + shift + place] & 3)
                after_edits(self, place, shift, path.state, rests)
                for kind in range(EDIT_KINDS):
                    if is_target(self, path.residue + rests[kind]) and kind != entry & 3:
                        edit = edit_of(place, kind)
                        self.offer(&path.edit, &edit)
                if not self.book.forbidden[entry]:
                    path.residue += self.book.residues[place, entry]
                    path.state, young[kept], kept = self.book.after[entry], young[i], kept + 1
            youths = kept
            for shift in range(-1, 2):
                after_edits(self, place, shift, self.states[self.start + shift + place - 1], rests)
                gap = self.tails[shift + 2][place].as_read + 1024 * R
                for kind in range(EDIT_KINDS):
                    for target in range(2):
                        wanted = residue_of(self, gap - rests[kind] + target * self.book.offset)
                        i = self.heads[cell_of(wanted, shift)]
                        while i >= 0:
                            if self.paths[i].residue == wanted and self.paths[i].edit.shift == shift:
                                if rests[kind] >= 0 and kind != self.read[self.start + shift + place] & 3:
                                    edit = edit_of(place, kind)
                                    self.offer(&self.paths[i].edit, &edit)
                            i = self.paths[i].chained
            if state < 0:
                continue
            for kind in range(EDIT_KINDS - 1):
                entry = state + (kind & 3)
                if kind != seen and not self.book.forbidden[entry]:
                    rest = prefix + self.book.residues[place, entry]
                    self.paths[count] = Path(edit_of(place, kind), self.book.after[entry], -1, rest)
                    young[youths], count, youths = count, count + 1, youths + 1
            prefix += self.book.residues[place, state + seen]
            state = -1 if self.book.forbidden[state + seen] else self.book.after[state + seen]

    cdef void offer(self, const Edit* first, const Edit* second) noexcept nogil:
        """Spell the word out, check it in full, and add its likelihood to the list."""
        cdef uint8_t word[MAX_M]
        cdef const Edit* edit = first
        cdef bint continued
        cdef int i, flipped, end, place = 0, at = self.start, m = self.book.m
        cdef double chance = self.prior * self.gain, mass
        while place < m:
            if edit == NULL or edit.place != place:
                word[place] = self.read[at] & 3
                chance *= 0.25 if self.read[at] & UNKNOWN else 1
                place, at = place + 1, at + 1
                continue
            if edit.shift > 0:
                chance *= self.insertion
            elif edit.shift < 0:
                continued = edit == second and first.shift < 0 and first.place == place - 1
                chance *= self.lengthening if continued else self.deletion
            else:
                chance *= 0.25 if self.read[at] & UNKNOWN else self.substitution[self.read[at] >> QUALITY_SHIFT]
            word[place] = edit.letter
            place, at = place + (edit.shift <= 0), at + (edit.shift >= 0)
            edit = second if edit == first else NULL
        for flipped in range(2):
            if not self.book.rank(word, flipped, NULL, 0):
                continue
            mass = chance * pow(self.letters, at - self.start - m) * self.bridge_likelihood(word, flipped, at, &end)
            i = 0
            while i < self.count and memcmp(self.candidates[i].word, word, m):
                i += 1
            if i == MOST_CANDIDATES or mass <= 0:
                continue
            if i == self.count:
                memcpy(self.candidates[i].word, word, m)
                self.candidates[i].mass = self.candidates[i].peak = 0
                self.count += 1
            self.candidates[i].mass += mass
            if mass > self.candidates[i].peak:
                self.candidates[i].peak, self.candidates[i].flipped = mass, flipped
                self.candidates[i].start, self.candidates[i].end = self.start, end

    cdef double bridge_likelihood(self, const uint8_t* word, int flipped, int at, int* end) noexcept nogil:
        """Align the bridge that `word` calls for with the read from `at`; `end` gets where it ends."""
        cdef int i, j, seen, expected, check = self.book.check_sum(word)
        cdef int flag = flag_letter(self.book.ell, word[self.book.m - 1], check, flipped)
        cdef double emission, best = 0
        cdef double reached[BRIDGE + 3]  # by how many bases of the read are used
        reached[0] = 1
        for j in range(1, BRIDGE + 3):
            reached[j] = reached[j - 1] * self.insertion * self.letters
        for i in range(BRIDGE):
            for j in range(BRIDGE + 2, 0, -1):
                seen = self.read[at + j - 1]
                expected = flag if i == 0 else check if i == 1 else closing_letter(check, self.read[at + j] & 7)
                if seen & UNKNOWN:
                    emission = 0.25
                elif seen & 3 == expected:
                    emission = 1
                elif i == 2 and seen & 3 == closing_letter(check, UNKNOWN):  # the strand may end here
                    emission = 0.3
                else:
                    emission = self.substitution[seen >> QUALITY_SHIFT]
                reached[j] = max(reached[j] * self.deletion, reached[j - 1] * emission * self.letters)
            reached[0] *= self.deletion
            for j in range(1, BRIDGE + 3):
                reached[j] = max(reached[j], reached[j - 1] * self.insertion * self.letters)
        for j in range(BRIDGE + 3):
            if reached[j] > best and (self.end == ANY or self.end == at + j):
                best, end[0] = reached[j], at + j
        return best


cdef inline int64_t residue_of(EditSearch search, uint64_t total) noexcept nogil:
    """`total` mod R without a division, for a total below 4096·R."""
    cdef uint64_t R = search.book.R
    total -= (total * <uint64_t>search.reciprocal >> SCALE_BITS) * R
    return min(total, total - R)


cdef inline bint is_target(EditSearch search, int64_t total) noexcept nogil:
    cdef int64_t residue = residue_of(search, total)
    return ((residue == 0) | (residue == search.book.offset)) and total >= 0


cdef inline int64_t after_edit(EditSearch search, const Edit* edit, int shift, int state) noexcept nogil:
    """What `edit` and the rest of the codeword add to the residue. Far below 0 if they make a forbidden homopolymer."""
    if edit.shift > 0:
        return search.tails[shift + 3][edit.place].after[state >> 2]
    cdef int entry = state + edit.letter
    cdef const Tail* tail = &search.tails[shift + edit.shift + 2][edit.place + 1]
    return search.terms[edit.place, entry] + tail.after[search.book.after[entry] >> 2]


cdef inline void after_edits(EditSearch search, int place, int shift, int state, int64_t* rests) noexcept nogil:
    """`after_edit` for each kind, in a loop that the compiler can unroll."""
    cdef int kind
    cdef Edit edit
    for kind in range(EDIT_KINDS):
        edit = edit_of(place, kind)
        rests[kind] = after_edit(search, &edit, shift, state)
