from libc.stdint cimport int64_t, uint8_t, uint64_t

cdef enum:
    BRIDGE = 3
    MAX_M = 256
    MAX_K = 64
    MAX_LIMBS = 10
    MAX_WORDS = 96     # of one strand's message
    LIMB_BITS = 56     # 256 limbs add up without overflow
    ENTRIES = 64       # an entry is a homopolymer's state plus a letter; a state is a multiple of 4
    START = 0


cdef class Codebook:
    cdef readonly int m, ell, K, bits, span, length, words
    cdef readonly int64_t R
    cdef int64_t offset          # (N − 1) mod R: the residue of a complemented codeword
    cdef double top              # the largest index that carries a message
    cdef double size
    cdef int limbs, narrow       # from position `narrow` on, what is left of an index fits one word
    cdef uint8_t after[ENTRIES]
    cdef uint8_t entry_of[256]   # by the last four letters
    cdef uint8_t forbidden[ENTRIES]
    cdef const uint64_t[:, :, ::1] weights   # [limb, place from the left, entry]: the contribution
    cdef const uint64_t[:, ::1] low_weights  # the same mod 2^64
    cdef const int64_t[:, ::1] residues      # the same mod R
    cdef const double[:, ::1] rough_weights  # the same, rounded
    cdef const double[:, ::1] completions    # codewords that go on from this entry
    cdef int reach[MAX_LIMBS]                # places whose contribution can reach each limb

    cdef uint64_t unrank_wide(self, const uint64_t* message, int at, uint8_t* word, int* reached) noexcept nogil
    cdef void unrank(self, const uint64_t* message, uint8_t* strand) noexcept nogil
    cdef bint rank(self, const uint8_t* word, int flipped, uint64_t* message, int at) noexcept nogil
    cdef void write_strand(self, const uint64_t* message, uint8_t* strand) noexcept nogil
    cdef int check_sum(self, const uint8_t* word) noexcept nogil
    cdef int clean_flag(self, const uint8_t* concatenable, uint64_t* message, int at) noexcept nogil


cdef inline int flag_letter(int ell, int last, int check, int flipped) noexcept nogil:
    """Λ4, after a codeword that ends in `last` and has the check-sum `check`."""
    if ell > 1:
        return (~last & 2) | flipped
    cdef int letter = 3 * flipped
    while letter == last or letter == check:
        letter += 1 - 2 * flipped
    return letter


cdef inline int closing_letter(int check, int following) noexcept nogil:
    """Λ5. `following` is the next codeword's first letter; any value above 3 stands for none."""
    cdef int high = (~check & 2) | 1
    return high - (high == following)


cdef inline double share_of(int closing) noexcept nogil:
    """How often Λ5 is this letter of its pair."""
    return 0.75 if closing & 1 else 0.25


cdef inline int bridge_flag(int ell, const uint8_t* bridge) noexcept nogil:
    """The complement flag of a well-formed bridge, or −1. The symbol before the bridge is read too."""
    cdef int last = (bridge - 1)[0] & 7, flag = bridge[0] & 7, check = bridge[1] & 7
    if (last | flag | check | bridge[2]) & 4 or not (check ^ bridge[2]) & 2:
        return -1
    if flag == flag_letter(ell, last, check, 0):
        return 0
    return 1 if flag == flag_letter(ell, last, check, 1) else -1
