from libc.math cimport log, log1p
from libc.stdint cimport int64_t, uint64_t

from dloco_cli.base._bits cimport mix


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """In (0, 1]."""
    state[0] += 0x9E3779B97F4A7C15ULL
    return ((mix(state[0]) >> 11) + 1) / 9007199254740992.0


cdef inline int64_t failures(uint64_t* state, double chance) noexcept nogil:
    """How many tries fail before the first success."""
    if chance >= 1:
        return 0
    return <int64_t>min(log(uniform(state)) / log1p(-chance), 1e9) if chance > 0 else 1000000000
