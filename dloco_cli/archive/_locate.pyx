"""Finds the wrong rows of a block from all its columns at once.

The columns share their wrong rows, so their syndromes obey one recurrence. Fitting it to all of them together
(Schmidt and Sidorenko's multi-sequence Berlekamp–Massey) makes a wrong row cost little more than a lost one, instead
of twice as much. Syndromes are computed as they are needed, so few errors take little time.

The work is done on a short head of the block, of about as many rows as are surplus. The FFT folds the block into that
head, and carries the locator of the errors back out of it.
"""

from libc.stdint cimport int64_t, uint16_t
from libc.string cimport memcpy

from dloco_cli.archive._field cimport ROW, Field, FieldTables, add_product, times

import numpy as np

cdef enum:
    QUIET_STEPS = 4  # predicted rightly in a row, after which the recurrence is believed


cdef void fold(Field field, uint16_t* rows, size_t count, int head_bits) noexcept nogil:
    """Leaves in the first 2^head_bits rows a word whose first so many syndromes are those of all `count` rows.

    The two words have the same highest coefficients, on which alone those syndromes depend.
    """
    cdef size_t part, head = <size_t>1 << head_bits
    field.interpolate(rows, head_bits - 1, 0)
    for part in range(1, count // head):
        field.interpolate(rows, head_bits - 1, part * head)
        add_product(field.tables, rows, rows + part * head * ROW, head, 1)
    field.evaluate(rows, head_bits - 1, 0)


cdef void unfold(Field field, uint16_t* rows, size_t count, int head_bits) noexcept nogil:
    """From the values of a polynomial in the first 2^head_bits rows, gives those in all `count`."""
    cdef size_t part, head = <size_t>1 << head_bits
    field.interpolate(rows, head_bits - 1, 0)
    for part in range(1, count // head):
        memcpy(rows + part * head * ROW, rows, head * ROW * sizeof(uint16_t))
        field.evaluate(rows, head_bits - 1, part * head)
    field.evaluate(rows, head_bits - 1, 0)


def locate_errors(Field field not None, const uint16_t[:, ::1] rows, known, locator, int64_t data_rows):
    """Finds the known rows of a block that are wrong, in all columns at once.

    field      that of the symbols
    rows       16 columns of the block
    known      which rows are known
    locator    what `Field.locator` gives for those
    data_rows  k

    Returns a mask of the wrong rows, or None if there are too many to tell.
    """
    field.check_block(rows, known)
    cdef const uint16_t[::1] weights = (locator & field.order) * known
    cdef Py_ssize_t surplus = max(np.count_nonzero(known) - max(data_rows, 0), 0)
    cdef int head_bits = int(max(surplus - 1, 1)).bit_length()
    cdef Py_ssize_t i, step, shift, grown, length = 0, count = rows.shape[0], head = 1 << head_bits
    cdef uint16_t[:, ::1] work = np.zeros((count, ROW), np.uint16)
    cdef uint16_t[::1] factors = np.ones(head, np.uint16)
    cdef uint16_t[:, ::1] syndromes = np.zeros((surplus + 1, ROW), np.uint16)
    cdef uint16_t[::1] recurrence = np.zeros(surplus + 2, np.uint16), before = np.zeros(surplus + 2, np.uint16)
    # For each column: the recurrence as it stood when that column last made it longer, with its length, step and miss.
    cdef uint16_t[:, ::1] saved = np.zeros((ROW, surplus + 2), np.uint16)
    cdef int64_t[::1] saved_length = np.zeros(ROW, np.int64), saved_step = np.zeros(ROW, np.int64)
    cdef uint16_t[::1] saved_miss = np.ones(ROW, np.uint16)
    cdef const FieldTables* tables = field.tables
    cdef uint16_t miss, scale
    cdef int column, quiet = 0, columns = 1 + np.flatnonzero(np.bitwise_or.reduce(rows)).max(initial=0)
    recurrence[0] = 1
    with nogil:
        for i in range(count):
            add_product(tables, &work[i, 0], &rows[i, 0], 1, weights[i])
        fold(field, &work[0, 0], count, head_bits)
        for step in range(1, surplus + 1):
            for i in range(head):
                add_product(tables, &syndromes[step, 0], &work[i, 0], 1, factors[i])
                factors[i] = times(tables, factors[i], i)
            quiet += 1
            for column in range(columns):
                if step <= length:
                    break
                miss = 0
                for i in range(length + 1):
                    miss ^= times(tables, recurrence[i], syndromes[step - i, column])
                if not miss:
                    continue
                quiet, shift = 0, step - saved_step[column]
                grown = shift + saved_length[column]
                memcpy(&before[0], &recurrence[0], 2 * (length + 1))
                scale = times(tables, miss, tables.exp[field.order - tables.log[saved_miss[column]]])
                for i in range(saved_length[column] + 1):
                    recurrence[i + shift] ^= times(tables, scale, saved[column, i])
                if grown > length:
                    memcpy(&saved[column, 0], &before[0], 2 * (length + 1))
                    saved_length[column], saved_step[column], saved_miss[column] = length, step, miss
                    length = grown
            if quiet >= QUIET_STEPS and length:
                break
    if not 0 < length < surplus:
        return None
    with nogil:
        factors[:] = 0
        for step in range(length + 1):
            for i in range(head):
                factors[i] = times(tables, factors[i], i) ^ recurrence[step]
        for i in range(head):
            work[i, 0] = factors[i]
        unfold(field, &work[0, 0], count, head_bits)
    wrong = known & (np.asarray(work)[:, 0] == 0)
    return wrong if np.count_nonzero(wrong) == length else None
