"""Rows of field symbols to strand messages and back.

    | address, spread | symbols and zero padding, whitened | banner |
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy

from dloco_cli.base._bits cimport get_bits, mix, xor_bits
from dloco_cli.code._codebook cimport MAX_WORDS

import numpy as np

cdef enum:
    RING_BITS = 2040
    RING_WORDS = 33


cdef inline uint64_t digest(const uint64_t* message, int bits) noexcept nogil:
    """A hash of the first `bits` bits."""
    cdef uint64_t state = 0
    cdef int word
    for word in range(bits >> 6):
        state = mix(state ^ message[word])
    if bits & 63:
        state = mix(state ^ get_bits(message, bits & ~63, bits & 63))
    return state


cdef inline uint64_t banner(const uint64_t* message, int bits, int width, const uint64_t* ring) noexcept nogil:
    cdef uint64_t state = digest(message, bits - width)
    return get_bits(ring, state % RING_BITS, width) ^ mix(state) >> (64 - width)


cdef check_shape(Py_ssize_t words, int bits, int width):
    if not (1 <= width <= min(64, bits) and words == (bits + 63) // 64 <= MAX_WORDS):
        raise ValueError("messages do not fit the layout")


def read_banner(const uint64_t[:, ::1] messages, int bits, int width):
    """Reads the banner of each strand.

    messages  one row of words for each strand
    bits      the length of a message
    width     the bits of its banner

    Returns where in the ring each stretch starts, and the bits that it shows.
    """
    check_shape(messages.shape[1], bits, width)
    starts, shown = np.empty(messages.shape[0], np.int64), np.empty(messages.shape[0], np.uint64)
    cdef int64_t[::1] start = starts
    cdef uint64_t[::1] stretch = shown
    cdef uint64_t state
    cdef Py_ssize_t row
    with nogil:
        for row in range(messages.shape[0]):
            state = digest(&messages[row, 0], bits - width)
            start[row] = state % RING_BITS
            stretch[row] = get_bits(&messages[row, 0], bits - width, width) ^ mix(state) >> (64 - width)
    return starts, shown


def shows_banner(const uint64_t[:, ::1] messages, int bits, int width, const uint64_t[::1] ring):
    """Marks the strands whose banner is that of one archive.

    messages  one row of words for each strand
    bits      the length of a message
    width     the bits of its banner
    ring      the archive's, as `banner_ring` gives it
    """
    check_shape(messages.shape[1], bits, width)
    if ring.shape[0] != RING_WORDS:
        raise ValueError("not a banner ring")
    matches = np.empty(messages.shape[0], bool)
    cdef uint8_t[::1] out = matches.view(np.uint8)
    cdef Py_ssize_t row
    with nogil:
        for row in range(messages.shape[0]):
            out[row] = banner(&messages[row, 0], bits, width, &ring[0]) == get_bits(
                &messages[row, 0], bits - width, width
            )
    return matches


cdef class Framer:
    cdef int bits, words, address_bits, symbol_bits, columns, width
    cdef uint64_t key, salt, spreader, gatherer, mask
    cdef const uint64_t[::1] ring

    def __cinit__(self, layout, const uint64_t[::1] ring):
        self.bits, self.width = layout.message_bits, layout.banner_bits
        self.words = (self.bits + 63) // 64
        check_shape(self.words, self.bits, self.width)
        if not layout.is_valid or ring.shape[0] != RING_WORDS:
            raise ValueError("not a valid layout")
        self.address_bits, self.symbol_bits, self.columns = layout.address_bits, layout.symbol_bits, layout.columns
        self.key, self.salt, self.ring = mix(layout.descriptor), layout.salt, ring
        self.mask = (1ULL << self.address_bits) - 1
        self.spreader = 0x9E3779B97F4A7C15ULL >> (64 - self.address_bits) | 1
        self.gatherer = pow(<object>self.spreader, -1, <object>(self.mask + 1))

    cdef void whiten(self, uint64_t* message, uint64_t address) noexcept nogil:
        cdef uint64_t seed = mix(self.key ^ address)
        cdef int at, count, end = self.bits - self.width
        for at in range(self.address_bits, end, 64):
            count = min(64, end - at)
            xor_bits(message, at, count, mix(seed + (at - self.address_bits) // 64) >> (64 - count))

    def pack(self, const int64_t[::1] addresses, const uint16_t[:, ::1] symbols):
        """Makes the whitened messages, with their banners, of the rows of `symbols` at these `addresses`."""
        if symbols.shape[0] != addresses.shape[0] or symbols.shape[1] != self.columns:
            raise ValueError("symbols do not fit the layout")
        messages = np.zeros((addresses.shape[0], self.words), np.uint64)
        cdef uint64_t[:, ::1] out = messages
        cdef uint64_t* message
        cdef Py_ssize_t row
        cdef int column
        with nogil:
            for row in range(addresses.shape[0]):
                message = &out[row, 0]
                xor_bits(message, 0, self.address_bits, addresses[row] * self.spreader + self.salt)
                for column in range(self.columns):
                    xor_bits(
                        message, self.address_bits + column * self.symbol_bits, self.symbol_bits, symbols[row, column]
                    )
                self.whiten(message, addresses[row])
                xor_bits(
                    message, self.bits - self.width, self.width, banner(message, self.bits, self.width, &self.ring[0])
                )
        return messages

    def addresses(self, const uint64_t[:, ::1] messages):
        check_shape(messages.shape[1], self.bits, self.width)
        spread = np.asarray(messages)[:, 0] >> (64 - self.address_bits)
        return ((spread - self.salt) * self.gatherer & self.mask).astype(np.int64)

    def unpack(self, const uint64_t[:, ::1] messages):
        """Gives the symbols of some `messages`, and whether the banner and the padding of each are this archive's."""
        cdef const int64_t[::1] addresses = self.addresses(messages)
        symbols = np.empty((messages.shape[0], self.columns), np.uint16)
        fitting = shows_banner(messages, self.bits, self.width, self.ring)
        cdef uint16_t[:, ::1] out = symbols
        cdef uint8_t[::1] fits = fitting.view(np.uint8)
        cdef uint64_t message[MAX_WORDS]
        cdef int column, at, end = self.address_bits + self.columns * self.symbol_bits
        cdef Py_ssize_t row
        with nogil:
            for row in range(messages.shape[0]):
                memcpy(message, &messages[row, 0], 8 * self.words)
                self.whiten(message, addresses[row])
                for column in range(self.columns):
                    at = self.address_bits + column * self.symbol_bits
                    out[row, column] = get_bits(message, at, self.symbol_bits)
                if end < self.bits - self.width and get_bits(message, end, self.bits - self.width - end):
                    fits[row] = False
        return symbols, fitting


def regroup(const uint16_t[::1] values, int from_bits, int to_bits, Py_ssize_t count):
    """Cuts a stream of bits into groups of another size.

    values     the groups as they are
    from_bits  the bits in each
    to_bits    the bits in each new group
    count      the new groups to give, padded with zeros
    """
    if not (1 <= from_bits <= 16 and 1 <= to_bits <= 16):
        raise ValueError("groups hold 1 to 16 bits")
    groups = np.empty(count, np.uint16)
    cdef uint16_t[::1] out = groups
    cdef uint64_t pending = 0
    cdef int held = 0
    cdef Py_ssize_t i, taken = 0
    with nogil:
        for i in range(count):
            while held < to_bits:
                pending = pending << from_bits | (values[taken] if taken < values.shape[0] else 0)
                held, taken = held + from_bits, taken + 1
            held -= to_bits
            out[i] = pending >> held & ((1 << to_bits) - 1)
    return groups
