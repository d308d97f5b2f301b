# Turns the alignment of a read to a design into its errors, and scores it in bits against chance.
from libc.stdint cimport uint8_t

from dloco_cli.base._batch cimport UNKNOWN
from dloco_cli.reads._align cimport MAX_SEQUENCE, Alignment

cdef enum:
    SUBSTITUTION, INSERTION, DELETION
    ERROR_BITS = 5      # what an error costs, beyond the base that does not match
    CLIPPED_BITS = 12   # an end that costs more than this is an adapter or a tail, and not errors

cdef struct Error:
    int kind, place, length, letter
    int at  # in the read

cdef struct Edits:
    int begin, end              # of the design, covered
    int read_begin, read_end
    int first, count            # of the errors
    bint is_clipped
    double bits
    Error errors[2 * MAX_SEQUENCE]


cdef inline bint slides(const uint8_t* read, const uint8_t* design, const Error* gap, int at) noexcept nogil:
    """Whether the read's bases from after this deletion up to `at` could as well stand before it."""
    cdef int i
    for i in range(at - gap.at):
        if (read[gap.at + i] ^ design[gap.place + i]) & 3:
            return False
    return True


cdef inline void note(Edits* edits, int kind, int place, int length, int letter, int at) noexcept nogil:
    edits.errors[edits.count] = Error(kind, place, length, letter, at)
    edits.count += 1


cdef inline int list_errors(
    const Alignment* found, const uint8_t* read, const uint8_t* design, int begin, int end, Edits* edits
) noexcept nogil:
    """Lists the errors within design[begin:end]. Returns the count of unknown bases, which are none."""
    cdef int j, place, start, unknown = 0, previous = found.place[found.first]
    cdef Error* last
    edits.first, edits.count, edits.begin, edits.end, edits.is_clipped = 0, 0, max(previous, begin), begin, False
    edits.read_begin, edits.read_end = found.last, found.first
    for j in range(found.first, found.last):
        place, start = found.place[j], max(previous, begin)
        last = &edits.errors[edits.count - 1] if edits.count else NULL
        previous = place + (not found.inserted[j])
        if min(place, end) > start:
            # At one edit a base, a long deletion costs the same in pieces, with chance matches between them.
            if last != NULL and last.kind == DELETION and slides(read, design, last, j):
                last.place, last.length, last.at = last.place + j - last.at, last.length + min(place, end) - start, j
            else:
                note(edits, DELETION, start, min(place, end) - start, 0, j)
        edits.end = max(edits.end, min(previous, end))
        if not begin + found.inserted[j] <= place < end:
            continue
        edits.read_begin, edits.read_end = min(edits.read_begin, j), j + 1
        if found.inserted[j] and last != NULL and last.kind == INSERTION and last.place == place:
            last.length += 1
        elif found.inserted[j]:
            note(edits, INSERTION, place, 1, read[j] & 3, j)
        elif (read[j] | design[place]) & UNKNOWN:
            unknown += 1
        elif (read[j] ^ design[place]) & 3:
            note(edits, SUBSTITUTION, place, 1, read[j] & 3, j)
    return unknown


cdef inline int end_of(const Error* error) noexcept nogil:
    return error.place + (0 if error.kind == INSERTION else error.length)


cdef inline double cost_of(const Error* error) noexcept nogil:
    return ERROR_BITS + (error.length - 1) * (2 if error.kind == INSERTION else 0.5)


cdef inline void score(Edits* edits, double match_bits, int unknown) noexcept nogil:
    """Cuts off the ends that do not belong, and sums the bits of the rest."""
    cdef int i, at = edits.begin, first = 0, stop = edits.count
    cdef double bits = 0, lowest = -CLIPPED_BITS
    cdef const Error* error
    for i in range(edits.count):
        error = &edits.errors[i]
        bits, at = bits + match_bits * (error.place - at) - cost_of(error), end_of(error)
        if bits < lowest:
            lowest, first, edits.begin, edits.is_clipped = bits, i + 1, at, True
            edits.read_begin = error.at + (0 if error.kind == DELETION else error.length)
    bits, at, lowest, edits.bits = 0, edits.end, -CLIPPED_BITS, 0
    for i in range(edits.count - 1, first - 1, -1):
        error = &edits.errors[i]
        bits, at = bits + match_bits * (at - end_of(error)) - cost_of(error), error.place
        if bits < lowest:
            lowest, stop, edits.end, edits.read_end, edits.bits, edits.is_clipped = bits, i, at, error.at, -bits, True
    edits.bits += bits + match_bits * (at - edits.begin - unknown)
    edits.first, edits.count = first, stop - first
