"""The cheap pass: whole undamaged strands, anywhere in a read and in either orientation."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset

from dloco_cli.base._batch cimport Batch, length_of, reverse_complement, sequence_of
from dloco_cli.code._codebook cimport Codebook, bridge_flag

import numpy as np


cdef inline bint read_strand(Codebook book, const uint8_t* strand, uint64_t* message) noexcept nogil:
    cdef int codeword
    for codeword in range(book.K):  # bridges alone turn nearly all wrong places away
        if bridge_flag(book.ell, strand + codeword * book.span + book.m) < 0:
            return False
    for codeword in range(book.K):
        if book.clean_flag(strand + codeword * book.span, message, codeword * book.bits) < 0:
            memset(message, 0, 8 * book.words)
            return False
    return True


def find_clean(Codebook book not None, Batch reads not None):
    """Finds every undamaged strand in some reads.

    book   the compiled code
    reads  the sequences, in either orientation and with any ends

    Returns the message of each strand, and the row of its read.
    """
    cdef Py_ssize_t row, found = 0, most = 2 * (reads.size // book.length) + 1
    messages, rows = np.zeros((most, book.words), np.uint64), np.empty(most, np.int64)
    cdef uint64_t[:, ::1] out = messages
    cdef int64_t[::1] source = rows
    cdef uint8_t[::1] reversed_read = np.empty(reads.longest + 1, np.uint8)
    cdef const uint8_t* read
    cdef int flip, start, length, left
    with nogil:
        for row in range(reads.count):
            read, length = sequence_of(reads, row), length_of(reads, row)
            left = length
            for flip in range(2):
                if left < book.length:
                    break
                if flip:
                    reverse_complement(read, length, &reversed_read[0])
                    read = &reversed_read[0]
                start = 0
                while start + book.length <= length:
                    if read_strand(book, read + start, &out[found, 0]):
                        source[found] = row
                        found, start, left = found + 1, start + book.length, left - book.length
                    else:
                        start += 1
    return messages[:found].copy(), rows[:found]
