"""A plain consensus that knows nothing of the code: align the reads to a draft, let them vote, and repeat."""

from libc.math cimport sqrt
from libc.stdint cimport int16_t, int64_t, uint8_t
from libc.string cimport memcpy, memmove, memset

from dloco_cli.base._batch cimport LETTER, QUALITY_SHIFT, UNKNOWN, UNSCORED, Batch, length_of, sequence_of
from dloco_cli.reads._align cimport MAX_SEQUENCE, OVERHANG, Alignment, Pattern, align, set_pattern

import numpy as np

from dloco_cli.reads.cluster import tuning
from dloco_cli.base.arrays import offsets_of

cdef enum:
    MARGIN = 48        # columns on each side of the draft: an overhang plus half the band
    LONG_OVERHANG = 24
    MOST_ROUNDS = 8
    COLUMNS = MAX_SEQUENCE + 2 * MARGIN + 1
    COUNTERS = 13      # the rows of Votes that count
    GAP = 5            # in place of a letter; as N, with UNKNOWN set
    NOTHING = 8
    AGREEMENT = 62     # per cent of the other reads: above what random ends reach, below what noisy strands do
    LEAST_WEIGHT = 32
    MOST_VOTERS = 256   # so that their votes fit 16 bits

cdef double BOLD_SHARE = tuning.BOLD_SHARE
cdef double MAJORITY = 0.5

cdef struct Votes:  # for each column; weighted by quality, which breaks ties
    int16_t letters[4][COLUMNS]
    int16_t inserted[4][COLUMNS]  # before the column
    int16_t gap[COLUMNS]
    int16_t total[COLUMNS]
    int16_t reads[COLUMNS]        # these three count reads
    int16_t agreeing[COLUMNS]
    int16_t inserting[COLUMNS]
    uint8_t draft[COLUMNS]        # the letter to agree with, or NOTHING


cdef class Polisher:
    cdef Batch members
    cdef int64_t[::1] diagonals
    cdef uint8_t[::1] fits
    cdef Pattern pattern
    cdef Alignment alignment
    cdef uint8_t draft[MAX_SEQUENCE]
    cdef Votes votes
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

    cdef void count(self, const uint8_t* read) noexcept nogil:
        """Add the votes of the read that was just aligned.

        It is laid out by column first. Errors come at random, so neither that nor the sums may branch on them.
        """
        cdef const Alignment* found = &self.alignment
        cdef Votes* votes = &self.votes
        cdef uint8_t aligned[COLUMNS]
        cdef int16_t insertions[MAX_SEQUENCE + 1]
        cdef Py_ssize_t i, j, column, count = 0, first = found.first, last = found.last
        cdef Py_ssize_t begin = MARGIN + found.place[first]
        cdef Py_ssize_t end = MARGIN + found.place[last - 1] + 1 - found.inserted[last - 1]
        cdef int qualities = 0
        cdef int16_t weight, letter, is_vote
        for j in range(first, last):
            qualities += read[j] >> QUALITY_SHIFT
        memset(aligned + begin, qualities // (last - first) << QUALITY_SHIFT | GAP, max(end - begin, 0))
        for j in range(first, last):  # an inserted base is written over by the next one
            aligned[MARGIN + found.place[j]] = read[j] & ~((read[j] & UNKNOWN) >> 2)  # no N may look like a gap
            insertions[count], count = j, count + found.inserted[j]
        for i in range(count):
            j, column = insertions[i], MARGIN + found.place[insertions[i]]
            if not read[j] & UNKNOWN and (i == 0 or found.place[insertions[i - 1]] != found.place[j]):
                votes.inserted[read[j] & 3][column] += LEAST_WEIGHT + (read[j] >> QUALITY_SHIFT)
                votes.inserting[column] += 1
        for column in range(begin, end):
            weight, letter = LEAST_WEIGHT + (aligned[column] >> QUALITY_SHIFT), aligned[column] & LETTER
            is_vote = (letter < UNKNOWN) | (letter == GAP)
            votes.letters[0][column] += weight & -(letter == 0)
            votes.letters[1][column] += weight & -(letter == 1)
            votes.letters[2][column] += weight & -(letter == 2)
            votes.letters[3][column] += weight & -(letter == 3)
            votes.gap[column] += weight & -(letter == GAP)
            votes.total[column] += weight & -is_vote
            votes.reads[column] += is_vote
            votes.agreeing[column] += letter == votes.draft[column]

    cdef int vote(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """Returns how many reads fit the draft."""
        cdef Alignment* found = &self.alignment
        cdef const uint8_t* read
        cdef Py_ssize_t row, i
        cdef int voters = 0
        set_pattern(&self.pattern, self.draft, self.length, True)
        for i in range(COUNTERS):
            memset(<int16_t*>&self.votes + i * COLUMNS, 0, (self.length + 2 * MARGIN) * sizeof(int16_t))
        memset(self.votes.draft, NOTHING, self.length + 2 * MARGIN)
        for i in range(self.length):
            self.votes.draft[MARGIN + i] = NOTHING if self.draft[i] & UNKNOWN else self.draft[i] & 3
        for row in range(first, last):
            read = sequence_of(self.members, row)
            self.fits[row] = align(&self.pattern, read, length_of(self.members, row), self.diagonals[row], found)
            if not self.fits[row] or is_stranger(found.distance, found.last - found.first):
                self.fits[row] = False
                continue
            voters += 1
            self.diagonals[row] = found.diagonal
            self.count(read)
        return voters

    cdef bint revise(self, Py_ssize_t first, Py_ssize_t last, int voters, double insert_share) noexcept nogil:
        """Returns whether the draft changed."""
        cdef uint8_t revised[MAX_SEQUENCE + 2]
        cdef const Votes* votes = &self.votes
        cdef int place, column, letter, old, length = 0, shift = 0
        cdef bint changed = False
        cdef Py_ssize_t row
        for place in range(-OVERHANG, self.length + OVERHANG):
            column = MARGIN + place
            old = self.draft[place] & LETTER if 0 <= place < self.length else -1
            if place == self.length // 2:
                shift = length - place
            if length >= self.capacity - 1 or (old < 0 and votes.reads[column] <= max(voters // 2, 1)):
                continue
            if votes.inserting[column] >= 2:
                letter = strongest(&votes.inserted[0][column], 0)
                if votes.inserted[letter][column] > insert_share * votes.total[column]:
                    revised[length], length, changed = letter | UNSCORED, length + 1, True
            if 0 <= old < UNKNOWN and 2 * votes.letters[old][column] > votes.total[column]:
                revised[length], length = old | UNSCORED, length + 1
            elif 2 * votes.gap[column] > votes.total[column] and votes.reads[column] > 2:
                changed = True
            else:
                letter = old & LETTER
                if votes.total[column] > votes.gap[column]:
                    letter = strongest(&votes.letters[0][column], old & 3)
                revised[length], length, changed = letter | UNSCORED, length + 1, changed or letter != old
        for row in range(first, last):
            self.diagonals[row] += shift
        memcpy(self.draft, revised, length)
        self.length = length
        return changed

    cdef void find_agreed(self, int64_t* stretch) noexcept nogil:
        """The stretch on which the reads agree. Outside it lie the ends that each read has for itself."""
        cdef int place, column, begin = 0, score = 0, best = -1
        stretch[0], stretch[1] = 0, self.length
        for place in range(self.length):
            column = MARGIN + place
            if self.votes.reads[column] > 1:
                score += 100 * (self.votes.agreeing[column] - self.votes.inserting[column] - 1)
                score -= AGREEMENT * (self.votes.reads[column] - 1)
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
            if turn == votes - 1:
                self.find_agreed(agreed)
            self.revise(first, last, voters, BOLD_SHARE if turn < votes - 1 else MAJORITY)


cdef inline bint is_stranger(int distance, int length) noexcept nogil:
    """Within about two deviations of the distance between random strands."""
    return distance > 0.468 * length - 0.4 * sqrt(length)


cdef inline int strongest(const int16_t* votes, int favourite) noexcept nogil:
    """`votes` are those for A in some column."""
    cdef int letter
    for letter in range(4):
        if votes[letter * COLUMNS] > votes[favourite * COLUMNS]:
            favourite = letter
    return favourite


def make_drafts(Batch members not None, const int64_t[::1] bounds, diagonals, int votes):
    """Lets the reads of each cluster vote on a draft.

    members    the reads of all clusters, each cluster's most typical first
    bounds     where each cluster starts among them, and where the last ends
    diagonals  about where each starts in the first of its cluster
    votes      how often to vote, or 0 for until the draft is stable. After a fixed count, all but the drafts describes
               the last vote and not its outcome

    Returns the drafts, each member's diagonal in its draft, whether it fits that, and each draft's agreed stretch.
    """
    sizes = np.diff(bounds)
    if (
        members.longest > MAX_SEQUENCE or bounds[0] or sizes.sum() != len(members)
        or np.any(sizes < 1) or np.any(sizes > MOST_VOTERS)
    ):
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
