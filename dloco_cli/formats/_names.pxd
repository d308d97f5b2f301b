from libc.stdint cimport uint8_t, uint64_t

from dloco_cli.base._bits cimport mix


cdef inline uint64_t name_hash(const uint8_t* title, Py_ssize_t length) noexcept nogil:
    """A hash that mates share: of the name up to the first space, without a final /1 or /2. 0 if there is no name."""
    cdef Py_ssize_t i, end = 0
    cdef uint64_t state = 0
    while end < length and title[end] > 32:
        end += 1
    if end > 2 and title[end - 2] == c"/" and c"1" <= title[end - 1] <= c"2":
        end -= 2
    for i in range(end):
        state = (state ^ title[i]) * 0x100000001B3ULL
    return mix(state) | 1 if end else 0
