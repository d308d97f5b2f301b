"""Reads strands that stand at a known place of their oligos, and are letter for letter what the encoder writes."""

from libc.stdint cimport uint8_t, uint16_t, uint64_t

from dloco_cli.base._batch cimport LETTER, UNKNOWN, Batch, length_of, sequence_of
from dloco_cli.base._bits cimport mix
from dloco_cli.code._codebook cimport Codebook, closing_letter

import numpy as np


cdef inline bint read_strand(Codebook book, const uint8_t* strand, uint64_t* message, uint16_t* gc) noexcept nogil:
    """A decoder need not check which codewords are complemented, nor which letter closes a bridge. This does."""
    cdef int codeword, place, flipped, disparity, following, running = 0, m = book.m
    cdef const uint8_t* word
    for codeword in range(book.K):
        word = strand + codeword * book.span
        flipped = book.clean_flag(word, message, codeword * book.bits)
        disparity = -m
        for place in range(m):
            disparity += word[place] & 2
        following = word[book.span] & LETTER if codeword + 1 < book.K else UNKNOWN
        if flipped != (running * (-disparity if flipped else disparity) > 0):
            return False
        if word[m + 2] & LETTER != closing_letter(word[m + 1] & LETTER, following):
            return False
        running += disparity + (word[m] & 2) - 1
    gc[0] = (running + book.length) // 2
    return True


cdef inline uint64_t flank_hash(const uint8_t* oligo, int start, int end, int length) noexcept nogil:
    """Never 0, unless a flank has a letter that is no base."""
    cdef uint64_t state = length
    cdef int place, seen = 0
    for place in range(start):
        state, seen = (state ^ oligo[place]) * 0x100000001B3ULL, seen | oligo[place]
    for place in range(end, length):
        state, seen = (state ^ oligo[place]) * 0x100000001B3ULL, seen | oligo[place]
    return 0 if seen & UNKNOWN else mix(state) | 1


def read_exactly(Codebook book not None, Batch oligos not None, int start):
    """Reads the strand of each oligo.

    book    the compiled code
    oligos  the rows of a sheet
    start   the bases before the strand

    Returns for each row its message, the count of G and C in its strand, and a hash of all that stands beside that.
    The hash is 0 where there is no such strand.
    """
    if start < 0:
        raise ValueError("a strand cannot start before its oligo")
    messages = np.zeros((oligos.count, book.words), np.uint64)
    counts, hashes = np.zeros(oligos.count, np.uint16), np.zeros(oligos.count, np.uint64)
    cdef uint64_t[:, ::1] message = messages
    cdef uint16_t[::1] gc = counts
    cdef uint64_t[::1] flanks = hashes
    cdef Py_ssize_t row
    cdef const uint8_t* oligo
    with nogil:
        for row in range(oligos.count):
            oligo = sequence_of(oligos, row)
            if length_of(oligos, row) - book.length < start:
                continue
            if read_strand(book, oligo + start, &message[row, 0], &gc[row]):
                flanks[row] = flank_hash(oligo, start, start + book.length, length_of(oligos, row))
    return messages, counts, hashes
