# A read's name is kept as one word: a hash that mates share, with the read's part in a duplex in its two lowest bits.
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memchr, memcmp

from dloco_cli.base._bits cimport mix

cdef enum:
    DUPLEX_PART = 3   # masks the next two, which are Dorado's dx:i:1 and dx:i:-1
    DUPLEX = 1
    PARENT = 2
    NAMED = 4


cdef inline bint is_digit(uint8_t character) noexcept nogil:
    return c"0" <= character <= c"9"


cdef inline Py_ssize_t without_mate_number(const uint8_t* name, Py_ssize_t end) noexcept nogil:
    """The length without a final /1 or _R1, or the .1 that the SRA toolkit puts after a spot's number."""
    cdef Py_ssize_t before = end - 3
    if end < 3 or not c"1" <= name[end - 1] <= c"3":
        return end
    if name[end - 2] == c"/":
        return end - 2
    if name[end - 2] == c"R" and end > 3 and (name[before] == c"_" or name[before] == c"/"):
        return end - 3
    while before > 0 and is_digit(name[before]):
        before -= 1
    return end - 2 if name[end - 2] == c"." and name[before] == c"." and before < end - 3 else end


cdef inline uint64_t name_hash(const uint8_t* title, Py_ssize_t length) noexcept nogil:
    """Of the name up to the first space. 0 if there is none."""
    cdef Py_ssize_t i, end = 0
    cdef uint64_t state = 0
    while end < length and title[end] > 32:
        end += 1
    if end == 0 or (end == 1 and title[0] == c"*"):
        return 0
    for i in range(without_mate_number(title, end)):
        state = (state ^ title[i]) * 0x100000001B3ULL
    return mix(state) & ~<uint64_t>DUPLEX_PART | NAMED


cdef inline int duplex_part(long dx) noexcept nogil:
    return DUPLEX if dx == 1 else PARENT if dx == -1 else 0


cdef inline int duplex_part_in(const uint8_t* text, Py_ssize_t length) noexcept nogil:
    """From tags as SAM writes them, which a FASTQ title may hold too."""
    cdef const uint8_t* at = text
    while length - (at - text) >= 7:
        at = <const uint8_t*>memchr(at + 2, c"x", length - (at - text) - 6)
        if at == NULL:
            break
        if (at - 2)[0] <= 32 and not memcmp(at - 1, b"dx:i:", 5):
            return duplex_part(-1 if at[4] == c"-" else at[4] - c"0")
    return 0
