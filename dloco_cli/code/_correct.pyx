"""Residue decoding of substitutions for whole batches: the compiled twin of `Code.decode`."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

from dloco_cli.code._codebook cimport MAX_M, START, Codebook, closing_letter, flag_letter

import numpy as np

cdef enum:
    CLEAN, CORRECTED, AMBIGUOUS, FAILED


cdef class Corrector:
    cdef Codebook book
    cdef const int64_t[:, ::1] table
    cdef const uint8_t* bridge
    cdef uint8_t word[MAX_M]
    cdef uint8_t chosen[MAX_M]
    cdef int found, flipped

    cdef int bridge_errors(self, int flipped) noexcept nogil:
        cdef int check = self.book.check_sum(self.word)
        cdef int flag = flag_letter(self.book.ell, self.word[self.book.m - 1], check, flipped)
        return (flag != self.bridge[0]) + (check != self.bridge[1]) + ((check ^ self.bridge[2]) & 6 != 2)

    cdef void offer(self, int tolerated) noexcept nogil:
        """Step D3, on the word as it now stands."""
        cdef int flipped
        for flipped in range(2):
            if self.bridge_errors(flipped) <= tolerated and self.book.rank(self.word, flipped, NULL, 0):
                if not self.found:
                    memcpy(self.chosen, self.word, self.book.m)
                    self.found, self.flipped = 1, flipped
                elif memcmp(self.chosen, self.word, self.book.m):
                    self.found = 2
                return

    cdef void locate(self) noexcept nogil:
        """Step OD2."""
        cdef int toggle, place, entry, state
        cdef int64_t residue
        for toggle in range(0, 4, 3):
            residue, state = self.book.R, START
            for place in range(self.book.m):
                entry = state + (self.word[place] ^ toggle)
                residue += self.book.residues[place, entry]
                state = self.book.after[entry]
            self.look_up(residue % self.book.R)
            self.look_up((residue - self.book.offset) % self.book.R)

    cdef void look_up(self, int64_t residue) noexcept nogil:
        cdef Py_ssize_t middle, low = 0, high = self.table.shape[0]
        cdef int place, _
        while low < high:
            middle = (low + high) // 2
            if self.table[middle, 0] < residue:
                low = middle + 1
            else:
                high = middle
        while low < self.table.shape[0] and self.table[low, 0] == residue:
            place = self.book.m - 1 - self.table[low, 1]
            for _ in range(4):
                self.word[place] = (self.word[place] + 1) & 3
                self.offer(0)
            low += 1

    cdef int correct(self, const uint8_t* received, int following) noexcept nogil:
        cdef int place, step, m = self.book.m, unknown = 0
        for place in range(m):
            self.word[place] = received[place] & 3
            unknown |= received[place] & 4
        self.bridge, self.found = received + m, 0
        self.offer(1)
        if self.found:
            if unknown or self.bridge_errors(self.flipped):
                return CORRECTED
            return CLEAN if self.bridge[2] == closing_letter(self.bridge[1], following) else CORRECTED
        self.locate()
        if not self.found:
            for place in range(m):
                for step in range(4):
                    self.word[place] = (self.word[place] + 1) & 3
                    if step < 3:
                        self.locate()
        return FAILED if not self.found else CORRECTED if self.found == 1 else AMBIGUOUS


def correct_strands(Codebook book not None, const int64_t[:, ::1] table, const uint8_t[:, ::1] strands):
    """Corrects substitutions by the paper's algorithm.

    book     the compiled code
    table    its residue table
    strands  one row of letters for each

    Returns the messages, and a status for each codeword as an index into `Status`. Undecided codewords read as zero.
    """
    if strands.shape[1] != book.length or table.shape[1] != 2:
        raise ValueError("strands or table do not fit the code")
    positions = np.asarray(table)[:, 1]
    cdef Corrector corrector = Corrector()
    corrector.book, corrector.table = book, np.asarray(table)[(positions >= 0) & (positions < book.m)]
    messages = np.zeros((strands.shape[0], book.words), np.uint64)
    statuses = np.zeros((strands.shape[0], book.K), np.uint8)
    cdef uint64_t[:, ::1] out = messages
    cdef uint8_t[:, ::1] status = statuses
    cdef Py_ssize_t row
    cdef int codeword, following
    with nogil:
        for row in range(strands.shape[0]):
            following = 4
            for codeword in range(book.K - 1, -1, -1):  # backwards: Λ5 depends on the next codeword
                status[row, codeword] = corrector.correct(&strands[row, codeword * book.span], following)
                following = strands[row, codeword * book.span]
                if corrector.found == 1:
                    book.rank(corrector.chosen, corrector.flipped, &out[row, 0], codeword * book.bits)
                    following = corrector.chosen[0]
    return messages, statuses
