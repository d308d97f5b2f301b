from libc.stdint cimport int16_t, int64_t, uint8_t

from dloco_cli.code._codebook cimport MAX_M, Codebook

cdef enum:
    ANY = -1000
    MOST_CANDIDATES = 32
    MOST_FIRST_EDITS = 2304   # nine at each of MAX_M places
    TABLE_SIZE = 8192
    MOST_STATES = 13
    KEPT_TAILS = 16           # neighbouring starts share most of their tails

cdef struct Edit:
    int place
    int shift      # +1: the read has an extra base here; −1: it lacks `letter`; 0: it has another letter
    int letter

cdef struct Path:  # a prefix of the codeword with one edit in it
    Edit edit
    int state, chained
    int64_t residue

cdef struct Tail:  # what following the read from one place of the codeword on adds to the residue
    int64_t as_read
    int64_t after[MOST_STATES]  # each homopolymer that an edit may leave; far below 0 if a forbidden one follows

cdef struct Candidate:
    uint8_t word[MAX_M]
    int flipped, start, end
    double mass, peak          # the likelihood of all ways to it, and of the best one


cdef class EditSearch:
    cdef Codebook book
    cdef const uint8_t* read   # both may be read well before and after the read itself
    cdef const uint8_t* states
    cdef double substitution[32]
    cdef double insertion, deletion, lengthening, gain, letters
    cdef int start, end
    cdef double prior
    cdef int64_t reciprocal
    cdef const int64_t[:, ::1] terms  # the book's residues, but far below 0 for a forbidden homopolymer
    cdef const Tail* tails[5]         # [shift + 2][place]
    cdef uint8_t[:, ::1] kept_tails
    cdef int kept_starts[KEPT_TAILS]
    cdef Path paths[MOST_FIRST_EDITS]
    cdef int16_t heads[TABLE_SIZE]
    cdef Candidate candidates[MOST_CANDIDATES]
    cdef int count

    cdef void forget_read(self) noexcept nogil
    cdef void seek(self, int start, int end, double prior, int edits) noexcept nogil
    cdef void seek_to_bridge(self, int bridge) noexcept nogil
    cdef void sum_tail(self, int shift) noexcept nogil
    cdef void try_one(self, int first_kind, int end_kind, int check_gap) noexcept nogil
    cdef void try_two(self) noexcept nogil
    cdef void offer(self, const Edit* first, const Edit* second) noexcept nogil
    cdef double bridge_likelihood(self, const uint8_t* word, int flipped, int at, int* end) noexcept nogil
