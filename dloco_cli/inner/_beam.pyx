"""Decodes a cluster jointly: a beam search along the strand, scored by all reads and pruned by the code.

A prefix's prior is the number of valid codewords that begin with it. While its index interval is long, that is its
length over R; once it is short, the multiples of R in it are counted, and most prefixes have none. Comparing the beam
with and without that prior gives the *evidence* that the reads hold a codeword here at all.
"""

from libc.math cimport exp, expm1, log
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memset

from dloco_cli.base._batch cimport Batch, length_of, sequence_of
from dloco_cli.code._codebook cimport MAX_K, START, Codebook, closing_letter, flag_letter, share_of
from dloco_cli.reads._align cimport MAX_SEQUENCE, Alignment, Pattern, align, set_pattern
from dloco_cli.inner._bands cimport BAND_SIZE, MOST_BEAM_READS, Bands, advance
from dloco_cli.inner._beams cimport GRADES, grade_of, reserve, worst_grade_for

import numpy as np

from dloco_cli.inner import tuning

cdef enum:
    MAX_WIDTH = 4096

cdef double BEAM_FRAME_EVIDENCE = tuning.BEAM_FRAME_EVIDENCE
cdef double ADDRESS_ODDS = tuning.ADDRESS_ODDS
cdef double USUAL_FRAMES = tuning.USUAL_FRAMES
cdef double HOPELESS_EVIDENCE = tuning.HOPELESS_EVIDENCE
cdef double BREACH_PRIOR = tuning.BREACH_PRIOR
cdef double UNMODELLED_SHARE = tuning.UNMODELLED_SHARE

cdef struct Hypothesis:
    double weight
    double factors[4]     # by which each next letter fits the reads
    double index          # of the first word with this prefix, roughly
    double valid, words   # how many codewords, and how many words, have this prefix
    int64_t residue       # of `index`, exactly
    uint64_t name         # a hash of the codeword so far
    int state, check, last, disparity, running

cdef struct Child:
    double weight, valid
    int parent, letter

cdef struct Checkpoint:   # a hypothesis at the end of a codeword
    double weight
    uint64_t name


cdef inline int64_t multiples_within(int64_t distance, int64_t length, int64_t R) noexcept nogil:
    """Of R, in an interval whose first one lies at `distance` mod R."""
    distance += R if distance < 0 else 0
    return 0 if distance >= length else 1 if length <= R else 1 + (length - 1 - distance) // R


cdef class Beam:
    cdef Codebook book
    cdef Bands channel
    cdef int width, count, leader, worst_grade
    cdef list memory
    cdef Hypothesis* hypotheses[2]
    cdef float* bands[2]
    cdef Child* children
    cdef Checkpoint* checkpoints
    cdef uint16_t[:, ::1] history   # [step, hypothesis]: its parent times 4, plus its letter
    cdef uint8_t[::1] strand
    cdef double evidence[MAX_K]
    cdef double pruned[MAX_K]
    cdef int counts[MAX_K]
    cdef Pattern pattern
    cdef Alignment alignment

    def __cinit__(self, Codebook book, noise, int width, int reads):
        self.book, self.channel, self.width, self.memory = book, Bands(book.length, noise), width, []
        self.worst_grade = worst_grade_for(width)
        cdef int side
        for side in range(2):
            self.hypotheses[side] = <Hypothesis*>reserve(self.memory, width * sizeof(Hypothesis))
            self.bands[side] = <float*>reserve(self.memory, (width * reads + 1) * BAND_SIZE * sizeof(float))
        self.children = <Child*>reserve(self.memory, (4 * width + 1) * sizeof(Child))
        self.checkpoints = <Checkpoint*>reserve(self.memory, book.K * width * sizeof(Checkpoint))
        self.history, self.strand = np.zeros((book.length, width), np.uint16), np.zeros(book.length, np.uint8)

    cdef inline bint spans_an_end(self, const Hypothesis* prefix) noexcept nogil:
        """Of the range of indices that carry a message, plain or complemented."""
        return (
            0 <= self.book.top - prefix.index <= prefix.words
            or 0 <= self.book.size - self.book.top - prefix.index <= prefix.words
        )

    cdef double count_valid(self, double index, int64_t residue, double words, int codeword) noexcept nogil:
        """Codewords in the interval of `words` from `index`. Only the first of a strand is never complemented."""
        cdef double plain = min(max(self.book.top - index + 1, 0), words)
        cdef double flipped = min(max(index + words - (self.book.size - 1 - self.book.top), 0), words) * (codeword > 0)
        if words > 16 * self.book.R:
            return (plain + flipped) / self.book.R
        return (
            (plain > 0) * multiples_within(-residue, <int64_t>words, self.book.R)
            + (flipped > 0) * multiples_within(self.book.offset - residue, <int64_t>words, self.book.R)
        )

    cdef double bridge_prior(self, const Hypothesis* parent, int codeword, int place, int letter) noexcept nogil:
        cdef int flipped, check = parent.check & 3, balance = parent.running * parent.disparity
        if place == 0:
            for flipped in range(2):
                if parent.residue == flipped * self.book.offset:
                    # Breaking the balance rule is only unlikely: an earlier codeword may be wrong.
                    if letter == flag_letter(self.book.ell, parent.last, check, flipped):
                        return 1 if balance < 1 - flipped else BREACH_PRIOR
            return 0
        if place == 1:
            return letter == check
        if codeword == self.book.K - 1:
            return letter == closing_letter(check, 4)
        return share_of(letter) if (letter ^ check) & 2 else 0

    cdef int propose(self, const Hypothesis* parents, int codeword, int place) noexcept nogil:
        """List the children that the code allows, and book the evidence. Returns how many there are."""
        cdef const Hypothesis* parent
        cdef int i, letter, entry, count = 0
        cdef double prior, index, words, weight, share, density, valid = 0, coded = 0, free = 0, R = self.book.R
        cdef int64_t residue
        cdef bint even
        for i in range(self.count):
            parent = &parents[i]
            share, density = 1 / parent.words, parent.valid / parent.words
            even = parent.words > 128 * R and not self.spans_an_end(parent)  # then the code favours no letter
            for letter in range(4):
                weight = parent.weight * parent.factors[letter]
                if place >= self.book.m:
                    prior = self.bridge_prior(parent, codeword, place - self.book.m, letter)
                    free += weight / 4
                else:
                    entry = parent.state + letter
                    words = self.book.completions[place, entry]
                    free += weight * words * share
                    if even:
                        valid, prior = words * density, words * share
                    else:
                        residue = parent.residue + self.book.residues[place, entry]
                        residue -= self.book.R if residue >= self.book.R else 0
                        index = parent.index + self.book.rough_weights[place, entry]
                        valid = self.count_valid(index, residue, words, codeword)
                        prior = valid / parent.valid
                    if place == 0 and codeword:  # Λ5 has already said something of this letter
                        prior *= (parent.last == closing_letter(~parent.last, letter)) / share_of(parent.last)
                self.children[count] = Child(weight * prior, valid, i, letter)
                coded, count = coded + weight * prior, count + (prior > 0)
        if not coded > 0:
            return 0
        self.evidence[codeword] += log(coded / free)
        share = 1 / coded
        for i in range(count):
            self.children[i].weight *= share
        return count

    cdef int prune(self, int count, int codeword) noexcept nogil:
        """Keep the heaviest children."""
        cdef int histogram[GRADES]
        cdef Child* children = self.children
        cdef double survived = 0
        cdef int i, grade, keep, cut = 0, kept = 0, room = self.width
        memset(histogram, 0, sizeof(histogram))
        for i in range(count):
            histogram[grade_of(children[i].weight)] += 1
        while cut < self.worst_grade and histogram[cut] < room:
            cut, room = cut + 1, room - histogram[cut]
        for i in range(count):
            grade = grade_of(children[i].weight)
            keep = (grade < cut) | ((grade == cut) & (room > 0))
            survived += keep * children[i].weight
            children[kept] = children[i]
            kept, room = kept + keep, room - (grade == cut)
        self.pruned[codeword] += 1 - survived
        return kept

    cdef void restart(self, Hypothesis* hypothesis, int codeword) noexcept nogil:
        hypothesis.index = hypothesis.residue = hypothesis.name = hypothesis.check = hypothesis.disparity = 0
        hypothesis.state, hypothesis.words = START, self.book.size
        hypothesis.valid = self.count_valid(0, 0, self.book.size, codeword)

    cdef void extend(self, int step) noexcept nogil:
        """Turn the surviving children into the next hypotheses."""
        cdef int i, letter, entry, codeword = step // self.book.span, place = step % self.book.span, m = self.book.m
        cdef Py_ssize_t size = self.channel.model.reads * BAND_SIZE
        cdef Hypothesis* made = self.hypotheses[1 - step % 2]
        cdef Child* child
        self.leader = 0
        for i in range(self.count):
            if self.children[i].weight > self.children[self.leader].weight:
                self.leader = i
        self.channel.follow(self.bands[step % 2] + self.children[self.leader].parent * size)
        for i in range(self.count):
            child = &self.children[i]
            made[i], letter = self.hypotheses[step % 2][child.parent], child.letter
            made[i].weight, made[i].last, self.history[step, i] = child.weight, letter, child.parent << 2 | letter
            advance(
                &self.channel.model, self.bands[step % 2] + child.parent * size, letter,
                self.bands[1 - step % 2] + i * size, made[i].factors,
            )
            if place < m:
                entry = made[i].state + letter
                made[i].index += self.book.rough_weights[place, entry]
                made[i].residue += self.book.residues[place, entry]
                made[i].residue -= self.book.R if made[i].residue >= self.book.R else 0
                made[i].valid, made[i].words = child.valid, self.book.completions[place, entry]
                made[i].state = self.book.after[entry]
                made[i].name = (made[i].name + letter + 1) * 0x9E3779B97F4A7C15ULL
                made[i].check += letter if place < m - (self.book.ell == 1) else 0
                made[i].disparity += (letter & 2) - 1
            elif place == m:
                made[i].running += made[i].disparity + (letter & 2) - 1
            elif place == m + 1:
                self.checkpoints[codeword * self.width + i] = Checkpoint(made[i].weight, made[i].name)
                self.counts[codeword] = self.count
            else:
                self.restart(&made[i], codeword + 1)

    cdef bint search(self, int shift, double* total) noexcept nogil:
        """`total` gets the evidence. Gives up early, with False, on a frame that holds no codeword."""
        cdef int codeword, place, count
        cdef Hypothesis* root = self.hypotheses[0]
        self.restart(root, 0)
        root.weight, root.running, root.last, self.count, total[0] = 1, 0, 0, 1, 0
        self.channel.begin(shift, self.bands[0], root.factors)
        for codeword in range(self.book.K):
            self.evidence[codeword] = self.pruned[codeword] = 0
            for place in range(self.book.span):
                count = self.propose(self.hypotheses[(codeword * self.book.span + place) % 2], codeword, place)
                if not count:
                    return False
                self.count = self.prune(count, codeword)
                self.extend(codeword * self.book.span + place)
            total[0] += max(self.evidence[codeword], HOPELESS_EVIDENCE)
            if total[0] <= HOPELESS_EVIDENCE:
                return False
        return True

    cdef void read_out(self, double total, uint64_t* message, double* odds) noexcept nogil:
        cdef int step, i, codeword, at = self.leader
        cdef double same, other, unseen, misframed = USUAL_FRAMES * exp(-total)
        cdef Checkpoint* ends
        for step in range(self.book.length - 1, -1, -1):
            codeword = step // self.book.span
            if step % self.book.span == self.book.m + 1:
                ends, same, other = self.checkpoints + codeword * self.width, 0, 0
                for i in range(self.counts[codeword]):
                    if ends[i].name == ends[at].name:
                        same += ends[i].weight
                    else:
                        other += ends[i].weight
                # What was pruned, or never modelled, holds valid codewords at the rate of chance. Losses compound.
                unseen = UNMODELLED_SHARE + expm1(self.pruned[codeword])
                other += unseen * (exp(-max(self.evidence[codeword], -50)) + misframed)
                odds[codeword] = same / other
            self.strand[step], at = self.history[step, at] & 3, self.history[step, at] >> 2
        for i in range(self.book.words):
            message[i] = 0
        for codeword in range(self.book.K):
            if self.book.clean_flag(&self.strand[codeword * self.book.span], message, codeword * self.book.bits) < 0:
                odds[codeword] = 0

    cdef void load(
        self, Batch members, Py_ssize_t first, Py_ssize_t last, const int64_t* diagonals, int start
    ) noexcept nogil:
        """Tell each read where the strand starts in it, given that it starts at `start` in the draft."""
        cdef Alignment* found = &self.alignment
        cdef Py_ssize_t row
        cdef int j, begin
        self.channel.model.reads = 0
        for row in range(first, last):
            begin = 0
            if diagonals != NULL:
                if not align(&self.pattern, sequence_of(members, row), length_of(members, row), diagonals[row], found):
                    continue
                j = found.first
                while j < found.last - 1 and found.place[j] < start + 3:  # just inside, where the alignment is firm
                    j += 1
                begin = j - (found.place[j] - start)
            self.channel.add_read(sequence_of(members, row), length_of(members, row), begin)


def decode_clusters(
    Codebook book not None, Batch members not None, const int64_t[::1] bounds, diagonals, Batch drafts not None,
    starts, const int64_t[::1] spreads, noise, int width,
):
    """Decodes each cluster by a beam search over all its reads.

    book       the compiled code
    members    the reads of all clusters, turned to agree with their drafts
    bounds     where each cluster starts among them, and where the last ends
    diagonals  where each member starts in its draft
    drafts     one for each cluster
    starts     where the strand is thought to start in each draft
    spreads    by how many bases that may be off. If negative, the strand is sought around the first base of every read
               instead
    noise      the `Noise` of the reads
    width      the hypotheses that the beam keeps

    Returns for each cluster its message, the odds of each codeword, and whether its frame was surely found.
    """
    sizes = np.diff(bounds)
    cdef const int64_t[::1] diagonal = np.clip(diagonals, -MAX_SEQUENCE, MAX_SEQUENCE).reshape(len(members))
    cdef const int64_t[::1] start = np.clip(starts, -MAX_SEQUENCE, MAX_SEQUENCE).reshape(len(drafts))
    if (
        max(members.longest, drafts.longest) > MAX_SEQUENCE or not 1 <= width <= MAX_WIDTH
        or bounds[0] or sizes.sum() != len(members) or not len(sizes) == len(drafts) == len(spreads)
        or np.any((sizes < 0) | (sizes > MOST_BEAM_READS)) or np.any(np.abs(spreads) > 16)
    ):
        raise ValueError("clusters do not fit their members or the kernel")
    cdef Beam beam = Beam(book, noise, width, sizes.max(initial=1))
    messages, all_odds = np.zeros((drafts.count, book.words), np.uint64), np.zeros((drafts.count, book.K))
    evidence = np.full(drafts.count, -np.inf)
    cdef uint64_t[:, ::1] out = messages
    cdef double[:, ::1] odds = all_odds
    cdef double[::1] best = evidence
    cdef Py_ssize_t group
    cdef const int64_t* placed
    cdef int attempt, stride, shift
    cdef double total
    with nogil:
        for group in range(drafts.count):
            set_pattern(&beam.pattern, sequence_of(drafts, group), length_of(drafts, group), True)
            placed = &diagonal[0] if spreads[group] >= 0 else NULL
            beam.load(members, bounds[group], bounds[group + 1], placed, start[group])
            stride = 2 if beam.channel.model.reads < 4 else 1  # a few reads shift together at little cost
            for attempt in range(2 * (max(spreads[group], -spreads[group]) // stride) + 1):
                shift = stride * ((attempt + 1) // 2) * (1 if attempt % 2 else -1)
                if beam.search(shift, &total) and total > best[group]:
                    best[group] = total
                    beam.read_out(total, &out[group, 0], &odds[group, 0])
                    if total > BEAM_FRAME_EVIDENCE and odds[group, 0] > ADDRESS_ODDS:
                        break
    return messages, all_odds, (evidence > BEAM_FRAME_EVIDENCE) & (all_odds[:, 0] > ADDRESS_ODDS)
