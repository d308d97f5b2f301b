"""Lists and masks the k-mers of reads, as numbers with two bits a letter and the first letter on top."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from dloco_cli.base._batch cimport UNKNOWN, Batch, length_of, sequence_of

import numpy as np


def list_kmers(Batch reads not None, int k):
    """Lists the k-mers that hold no N.

    reads  the sequences
    k      the bases in a k-mer, up to 15

    Returns each k-mer, its reverse complement, and the row of its read.
    """
    if not 0 < k <= 15 or reads.count >> 31:
        raise ValueError("a k-mer and the row of its read must each fit 31 bits")
    columns = np.empty((3, reads.size), np.int32)
    cdef int32_t[:, ::1] out = columns
    cdef const uint8_t* read
    cdef uint32_t letter, forward = 0, backward = 0, mask = (1U << 2 * k) - 1
    cdef Py_ssize_t row, count = 0
    cdef int i, known
    with nogil:
        for row in range(reads.count):
            read, known = sequence_of(reads, row), 0
            for i in range(length_of(reads, row)):
                letter, known = read[i] & 3, 0 if read[i] & UNKNOWN else known + 1
                forward, backward = (forward << 2 | letter) & mask, backward >> 2 | (letter ^ 1) << 2 * k - 2
                out[0, count], out[1, count], out[2, count] = forward, backward, row
                count += known >= k
    return tuple(columns[:, :count])


def unmasked_stretches(Batch reads not None, const uint8_t[::1] masked, int k, int least):
    """Finds the stretches of some reads that no masked k-mer touches.

    reads   the sequences
    masked  a bit for each k-mer
    k       the bases in a k-mer
    least   the bases from which a stretch is listed

    Returns a row of (begin, end) for the longest of each read, and a row of (read, begin, end) for each that is listed.
    """
    if not 4 <= k <= 15 or masked.shape[0] != 1 << 2 * k - 3 or least < 1:
        raise ValueError("the mask needs a bit for each k-mer")
    spans, stretches = np.zeros((reads.count, 2), np.int64), np.empty((reads.size // least + 1, 3), np.int64)
    cdef int64_t[:, ::1] span = spans, listed = stretches
    cdef const uint8_t* read
    cdef Py_ssize_t row, count = 0
    cdef uint32_t kmer
    cdef int i, begin, end, length
    with nogil:
        for row in range(reads.count):
            read, length, kmer, begin = sequence_of(reads, row), length_of(reads, row), 0, 0
            for i in range(length + 1):
                if i < length:
                    kmer = (kmer << 2 | read[i] & 3) & (1U << 2 * k) - 1
                    if i < k - 1 or not masked[kmer >> 3] >> (kmer & 7) & 1:
                        continue
                end = length if i == length else i + 1 - k
                if end - begin > span[row, 1] - span[row, 0]:
                    span[row, 0], span[row, 1] = begin, end
                if end - begin >= least:
                    listed[count, 0], listed[count, 1], listed[count, 2] = row, begin, end
                    count += 1
                begin = i + 1
    return spans, stretches[:count]
