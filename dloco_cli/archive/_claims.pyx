"""Finds the true rows of a block among many claims to each position, after Coppersmith and Sudan (2003).

A claim is a point (x, y₁ … y_c), and the true ones lie on a curve: each y is a polynomial in x of degree below k. Take
the polynomials Q₀(x) + Σ yⱼ·Qⱼ(x) of low degree. On the curve they are polynomials in x alone, so their values at a few
more than k true points depend on one another, while a false point is independent of all the rest. The first point that
depends on earlier ones therefore names true points only. A false claim costs 1/c of a row, wherever it stands.

Kötter's algorithm takes the points in turn, and keeps c + 1 polynomials that vanish at all points so far.
"""

from libc.stdint cimport uint8_t, uint16_t, uint32_t

from dloco_cli.archive._field cimport Field, FieldTables, times

import numpy as np


cdef inline uint16_t divided(const FieldTables* field, int order, uint16_t a, uint16_t b) noexcept nogil:
    return field.exp[field.log[a] + order - field.log[b]]


def find_true_rows(Field field, const uint16_t[::1] positions, const uint16_t[:, ::1] symbols, int data_rows):
    """Picks out claims that are rows of one block.

    field      that of the symbols
    positions  the row that each claim is for, the likeliest claim first. Memory grows with the square of their count
    symbols    the columns of each claim
    data_rows  k

    Returns a mask with more than k true claims, or with none if there are too few.
    """
    cdef Py_ssize_t count = positions.shape[0], polynomials = symbols.shape[1] + 1
    if symbols.shape[0] != count or (count and max(np.max(positions), np.max(symbols)) > field.order):
        raise ValueError("the claims do not fit the field")
    # Each polynomial is kept only as its values at the points, and its degree, in which a y counts as k − 1.
    cdef uint16_t[:, ::1] values = np.vstack([np.ones(count, np.uint16), np.transpose(symbols)]).copy()
    cdef Py_ssize_t[::1] degrees = np.array([0] + [data_rows - 1] * (polynomials - 1), np.intp)
    # For each point, the values from there on of the polynomial that it changed.
    cdef uint16_t[::1] history = np.zeros(count * (count + 1) // 2 + 1, np.uint16)
    cdef uint16_t[::1] weights = np.zeros(count + 1, np.uint16)
    cdef const FieldTables* tables = field.tables
    cdef Py_ssize_t point, later, row, pivot, start = 0, dependent = -1
    cdef uint32_t factor
    cdef uint16_t total
    cdef uint8_t is_highest
    with nogil:
        for point in range(count):
            pivot = -1
            for row in range(polynomials):
                if values[row, point] and (pivot < 0 or degrees[row] < degrees[pivot]):
                    pivot = row
            if pivot >= 0:  # else it repeats an earlier point
                is_highest = True
                for row in range(polynomials):
                    if row != pivot and degrees[row] >= degrees[pivot]:
                        is_highest = False
                if is_highest:
                    dependent = point
                    break
                for row in range(polynomials):
                    if row != pivot and values[row, point]:
                        factor = tables.log[divided(tables, field.order, values[row, point], values[pivot, point])]
                        for later in range(point, count):
                            values[row, later] ^= tables.exp[factor + tables.log[values[pivot, later]]]
                for later in range(point, count):
                    history[start + later - point] = values[pivot, later]
                    values[pivot, later] = times(tables, values[pivot, later], positions[later] ^ positions[point])
                degrees[pivot] += 1
            start += count - point

        # Back-substitution gives the weight of each earlier point in the dependence.
        if dependent >= 0:
            weights[dependent] = 1
        for point in range(dependent - 1, -1, -1):
            start -= count - point
            total = 0
            for later in range(point + 1, dependent + 1):
                total ^= times(tables, history[start + later - point], weights[later])
            if history[start]:
                weights[point] = divided(tables, field.order, total, history[start])
    return np.asarray(weights)[:count] != 0
