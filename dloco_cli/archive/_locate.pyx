"""Finds the wrong rows of a block from all its columns at once.

The columns share their wrong rows, so their syndromes obey one recurrence. Fitting it to all of them together
(Schmidt and Sidorenko's multi-sequence Berlekamp–Massey) makes a wrong row cost little more than a lost one, instead
of twice as much. Syndromes are computed as they are needed, so few errors take little time.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t
from libc.string cimport memcpy

from dloco_cli.archive._field cimport ROW, Field, FieldTables, add_product, times

import numpy as np

cdef enum:
    QUIET_STEPS = 4  # predicted rightly in a row, after which the recurrence is believed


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
    cdef const int64_t[::1] points = np.flatnonzero(known)
    cdef uint16_t[::1] factors = locator[known] & field.order
    cdef Py_ssize_t i, step, shift, surplus = max(points.shape[0] - data_rows, 0), length = 0, grown
    cdef uint16_t[:, ::1] syndromes = np.zeros((surplus + 1, ROW), np.uint16)
    cdef uint16_t[::1] recurrence = np.zeros(surplus + 2, np.uint16), before = np.zeros(surplus + 2, np.uint16)
    # For each column: the recurrence as it stood when that column last made it longer, with its length, step and miss.
    cdef uint16_t[:, ::1] saved = np.zeros((ROW, surplus + 2), np.uint16)
    cdef int64_t[::1] saved_length = np.zeros(ROW, np.int64), saved_step = np.zeros(ROW, np.int64)
    cdef uint16_t[::1] saved_miss = np.ones(ROW, np.uint16)
    cdef const FieldTables* tables = field.tables
    cdef uint16_t miss, scale
    cdef int column, quiet = 0
    wrong = np.zeros(len(known), bool)
    cdef uint8_t[::1] is_wrong = wrong.view(np.uint8)
    recurrence[0] = 1
    with nogil:
        for step in range(1, surplus + 1):
            for i in range(points.shape[0]):
                add_product(tables, &syndromes[step, 0], &rows[points[i], 0], 1, factors[i])
                factors[i] = times(tables, factors[i], points[i])
            quiet += 1
            for column in range(ROW):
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
        if length < surplus:
            factors[:] = 0
            for step in range(length + 1):
                for i in range(points.shape[0]):
                    factors[i] = times(tables, factors[i], points[i]) ^ recurrence[step]
            for i in range(points.shape[0]):
                is_wrong[points[i]] = factors[i] == 0
    return wrong if length and np.count_nonzero(wrong) == length else None
