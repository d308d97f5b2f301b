"""A plain consensus that knows nothing of the code: align the reads to a draft, let them vote, and repeat."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memmove, memset

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN, UNSCORED, Batch, length_of, sequence_of
from dloco_cli.reads._align cimport MAX_SEQUENCE, OVERHANG, Alignment, Pattern, align, set_pattern

import numpy as np

from dloco_cli.base.arrays import offsets_of

cdef enum:
    MARGIN = 48        # columns on each side of the draft: an overhang plus half the band
    LONG_OVERHANG = 24
    MOST_ROUNDS = 8

cdef double BOLD_SHARE = 0.3  # of the votes, from which a base is inserted
cdef double MAJORITY = 0.5

cdef struct Column:
    int letters[4]     # votes are weighted by quality, which breaks ties
    int inserted[4]    # before this column
    int gap, total
    int reads, agreeing, inserting


cdef class Polisher:
    cdef Batch members
    cdef int64_t[::1] diagonals
    cdef uint8_t[::1] fits
    cdef Pattern pattern
    cdef Alignment alignment
    cdef uint8_t draft[MAX_SEQUENCE]
    cdef Column columns[MAX_SEQUENCE + 2 * MARGIN]
    cdef int length, capacity

    cdef inline int end_of(self, Py_ssize_t row) noexcept nogil:
        return self.diagonals[row] + length_of(self.members, row)

    cdef void begin(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """The first read, lengthened by any read that reaches far past it: mates, and reads cut short."""
        cdef Py_ssize_t row, left = first, right = first
        cdef int before, after
        self.length = length_of(self.members, first)
        memcpy(self.draft, sequence_of(self.members, first), self.length)
        for row in range(first, last):
            if self.diagonals[row] < self.diagonals[left]:
                left = row
            if self.end_of(row) > self.end_of(right):
                right = row
        after = self.end_of(right) - self.length
        if LONG_OVERHANG <= after <= min(length_of(self.members, right), self.capacity - self.length):
            memcpy(self.draft + self.length, sequence_of(self.members, right + 1) - after, after)
            self.length += after
        before = -self.diagonals[left]
        if LONG_OVERHANG <= before <= min(length_of(self.members, left), self.capacity - self.length):
            memmove(self.draft + before, self.draft, self.length)
            memcpy(self.draft, sequence_of(self.members, left), before)
            self.length += before
            for row in range(first, last):
                self.diagonals[row] += before

    cdef int vote(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """Returns how many reads fit the draft."""
        cdef Alignment* found = &self.alignment
        cdef Column* columns = self.columns + MARGIN
        cdef const uint8_t* read
        cdef Py_ssize_t row
        cdef int j, place, gap, weight, previous, voters = 0
        set_pattern(&self.pattern, self.draft, self.length, True)
        memset(self.columns, 0, (self.length + 2 * MARGIN) * sizeof(Column))
        for row in range(first, last):
            read = sequence_of(self.members, row)
            self.fits[row] = align(&self.pattern, read, length_of(self.members, row), self.diagonals[row], found)
            if not self.fits[row] or is_stranger(found.distance, found.last - found.first):
                self.fits[row] = False
                continue
            voters += 1
            self.diagonals[row], previous = found.diagonal, found.place[found.first]
            for j in range(found.first, found.last):
                place, weight = found.place[j], 32 + (read[j] >> QUALITY_SHIFT)
                for gap in range(previous, place):
                    columns[gap].gap += weight
                    columns[gap].total += weight
                    columns[gap].reads += 1
                previous = place + (not found.inserted[j])
                if read[j] & UNKNOWN:
                    continue
                if not found.inserted[j]:
                    columns[place].letters[read[j] & 3] += weight
                    columns[place].total += weight
                    columns[place].reads += 1
                    columns[place].agreeing += 0 <= place < self.length and not (read[j] ^ self.draft[place]) & 7
                elif j == found.first or not found.inserted[j - 1] or found.place[j - 1] != place:
                    columns[place].inserted[read[j] & 3] += weight
                    columns[place].inserting += 1
        return voters

    cdef bint revise(self, Py_ssize_t first, Py_ssize_t last, int voters, double insert_share) noexcept nogil:
        """Returns whether the draft changed."""
        cdef uint8_t revised[MAX_SEQUENCE + 2]
        cdef Column* column
        cdef int place, letter, old, length = 0, shift = 0
        cdef bint changed = False
        cdef Py_ssize_t row
        for place in range(-OVERHANG, self.length + OVERHANG):
            column = &self.columns[MARGIN + place]
            old = self.draft[place] & 7 if 0 <= place < self.length else -1
            if place == self.length // 2:
                shift = length - place
            if length >= self.capacity - 1 or (old < 0 and (2 * column.reads <= voters or column.reads < 2)):
                continue
            letter = strongest(column.inserted, 0)
            if column.inserting >= 2 and column.inserted[letter] > insert_share * column.total:
                revised[length], length, changed = letter | UNSCORED, length + 1, True
            if 2 * column.gap > column.total and column.reads > 2:
                changed = True
            else:
                letter = strongest(column.letters, old & 3) if column.total > column.gap else old & 7
                revised[length], length, changed = letter | UNSCORED, length + 1, changed or letter != old
        for row in range(first, last):
            self.diagonals[row] += shift
        memcpy(self.draft, revised, length)
        self.length = length
        return changed

    cdef void find_agreed(self, int64_t* stretch) noexcept nogil:
        """The stretch on which the reads agree. Outside it lie the ends that each read has for itself."""
        cdef double score = 0, best = -1
        cdef int place, begin = 0
        cdef Column* column
        stretch[0], stretch[1] = 0, self.length
        for place in range(self.length):
            column = &self.columns[MARGIN + place]
            if column.reads > 1:
                score += column.agreeing - column.inserting - 1 - 0.62 * (column.reads - 1)
            if score < 0:
                score, begin = 0, place + 1
            elif score >= best:
                best, stretch[0], stretch[1] = score, begin, place + 1

    cdef void polish(self, Py_ssize_t first, Py_ssize_t last, int64_t* agreed) noexcept nogil:
        cdef int turn, voters, rounds = min(last - first - 1, MOST_ROUNDS)
        self.begin(first, last)
        for turn in range(rounds + 1):
            voters = self.vote(first, last)
            # Noise scatters the votes for a missing base, so early rounds insert boldly and later ones take it back.
            if turn == rounds or not self.revise(first, last, voters, BOLD_SHARE if turn < rounds - 2 else MAJORITY):
                break
        self.find_agreed(agreed)

    cdef void sketch(self, Py_ssize_t first, Py_ssize_t last, int votes, int64_t* agreed) noexcept nogil:
        cdef int turn, voters
        self.begin(first, last)
        for turn in range(votes):
            voters = self.vote(first, last)
            self.find_agreed(agreed)
            if not self.revise(first, last, voters, BOLD_SHARE if turn < votes - 1 else MAJORITY):
                break


cdef inline bint is_stranger(int distance, int length) noexcept nogil:
    """Within about two deviations of the distance between random strands."""
    return distance > 0.468 * length - 0.4 * sqrt(length)


cdef inline int strongest(const int* votes, int favourite) noexcept nogil:
    cdef int letter
    for letter in range(4):
        if votes[letter] > votes[favourite]:
            favourite = letter
    return favourite


def make_drafts(Batch members not None, const int64_t[::1] bounds, diagonals, int votes):
    sizes = np.diff(bounds)
    if members.longest > MAX_SEQUENCE or bounds[0] or sizes.sum() != len(members) or np.any(sizes < 1):
        raise ValueError("clusters do not fit their members")
    cdef Polisher polisher = Polisher()
    polisher.members, polisher.capacity = members, min(2 * members.longest + 64, MAX_SEQUENCE)
    polisher.diagonals = diagonals = np.clip(diagonals, -MAX_SEQUENCE, MAX_SEQUENCE).reshape(len(members))
    polisher.fits = fits = np.zeros(len(members), np.uint8)
    drafts = np.empty(len(sizes) * polisher.capacity + 1, np.uint8)
    lengths, agreed = np.zeros(len(sizes), np.int64), np.zeros((len(sizes), 2), np.int64)
    cdef uint8_t[::1] out = drafts
    cdef int64_t[::1] length = lengths
    cdef int64_t[:, ::1] stretch = agreed
    cdef Py_ssize_t group, used = 0
    with nogil:
        for group in range(length.shape[0]):
            if votes > 0:
                polisher.sketch(bounds[group], bounds[group + 1], votes, &stretch[group, 0])
            else:
                polisher.polish(bounds[group], bounds[group + 1], &stretch[group, 0])
            memcpy(&out[used], polisher.draft, polisher.length)
            length[group] = polisher.length
            used += polisher.length
    return Batch(drafts[:used], offsets_of(lengths)), diagonals, fits.view(bool), agreed
