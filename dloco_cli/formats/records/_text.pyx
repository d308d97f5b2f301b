"""Parses FASTA, FASTQ and bare sequence lines from a buffer whose lines end in LF."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp

from dloco_cli.base._batch cimport QUALITY_SHIFT, UNKNOWN, UNSCORED, Batch
from dloco_cli.formats.records._names cimport duplex_part_in, name_hash

import numpy as np

cdef enum:  # how a record ended; the problems index PROBLEMS
    DONE = -2
    NEEDS_MORE = -1
    STRAY_LINE = 0
    NOT_DNA = 1
    BAD_QUALITY = 2
    WRONG_LENGTH = 3
    CUT_SHORT = 4
    OTHER_TITLE = 5
    IGNORED = 8   # among the codes of characters
    INVALID = 16
    LONGEST_MARK = 40

PROBLEMS = [
    "this line belongs to no record; it is skipped",
    "the sequence has characters that are not bases; the record is skipped",
    "the qualities have characters outside ! to ~; the record is skipped",
    "the sequence and its qualities differ in length; such records are used without their qualities",
    "the file is cut short in this record; it is skipped",
    "the + line has another title than the @ line; such records are used all the same",
]

cdef uint8_t CODES[256]
_codes = np.full(256, INVALID, np.uint8)
for _letters, _code in ((b"A", 0), (b"TU", 1), (b"G", 2), (b"C", 3), (b"NRYSWKMBDHVX.", UNKNOWN)):
    _codes[list(_letters + _letters.lower())] = _code
_codes[list(b" \t\v\f-*0123456789\x1a\xc2\xa0")] = IGNORED  # spacing, gaps, numbering, Ctrl-Z, no-break spaces
CODES = _codes.tolist()


cdef struct Cursor:
    const uint8_t* data
    Py_ssize_t size, at, line
    Py_ssize_t begin, end   # of the line last read, without spaces at either end
    Py_ssize_t longest
    bint final


cdef inline bint is_space(uint8_t character) noexcept nogil:
    return character == c" " or character == c"\t" or character == 0x1A


cdef inline bint next_line(Cursor* cursor) noexcept nogil:
    if cursor.at >= cursor.size:
        return False
    cdef const uint8_t* feed = <const uint8_t*>memchr(cursor.data + cursor.at, c"\n", cursor.size - cursor.at)
    cursor.begin, cursor.end = cursor.at, cursor.size if feed == NULL else feed - cursor.data
    cursor.longest = max(cursor.longest, cursor.end - cursor.begin)
    if feed == NULL and not cursor.final:
        return False
    cursor.at, cursor.line = min(cursor.end + 1, cursor.size), cursor.line + 1
    if cursor.end - cursor.begin >= 3 and not memcmp(cursor.data + cursor.begin, b"\xef\xbb\xbf", 3):
        cursor.begin += 3  # a byte-order mark, perhaps of a file that was appended
    while cursor.begin < cursor.end and is_space(cursor.data[cursor.end - 1]):
        cursor.end -= 1
    while cursor.begin < cursor.end and is_space(cursor.data[cursor.begin]):
        cursor.begin += 1
    return True


cdef inline int first_character(const Cursor* cursor) noexcept nogil:
    """A blank line counts as a comment."""
    return cursor.data[cursor.begin] if cursor.begin < cursor.end else c";"


cdef inline bint is_rule(const Cursor* cursor) noexcept nogil:
    """Whether this is a line of ====, as clustering programs put between clusters."""
    return cursor.end - cursor.begin >= 2 and not memcmp(cursor.data + cursor.begin, b"==", 2)


cdef inline Py_ssize_t end_of_mark(const uint8_t* text, Py_ssize_t at, Py_ssize_t length) noexcept nogil:
    """Of a vendor's /5Phos/ or [BIO], or the prime of 5', that starts here. −1 if none does."""
    cdef const uint8_t* closing = NULL
    if text[at] == c"'":
        return at
    if text[at] == c"/" or text[at] == c"[":
        closing = <const uint8_t*>memchr(text + at + 1, c"/" if text[at] == c"/" else c"]", length - at - 1)
    return -1 if closing == NULL or closing - text - at > LONGEST_MARK else closing - text


cdef inline Py_ssize_t copy_bases(const Cursor* cursor, uint8_t* out, bint has_marks) noexcept nogil:
    """The number of bases on this line, or −1 if it is not DNA."""
    cdef const uint8_t* text = cursor.data + cursor.begin
    cdef Py_ssize_t i, count = 0, length = cursor.end - cursor.begin
    cdef uint8_t code, seen = 0
    for i in range(length):
        code = CODES[text[i]]
        out[i], seen = code | UNSCORED, seen | code
    if seen < IGNORED:
        return length
    i = 0
    while i < length and text[i] != c";":
        code = CODES[text[i]]
        if code == INVALID:
            i, code = end_of_mark(text, i, length) if has_marks else -1, IGNORED
            if i < 0:
                return -1
        out[count], count, i = code | UNSCORED, count + (code != IGNORED), i + 1
    return count


cdef int read_fasta(Cursor* cursor, uint8_t* out, Py_ssize_t* length) noexcept nogil:
    cdef Py_ssize_t count, at = cursor.at, line = cursor.line
    while next_line(cursor):
        if first_character(cursor) == c">" or first_character(cursor) == c"@":
            cursor.at, cursor.line = at, line
            return DONE
        count = copy_bases(cursor, out + length[0], True)
        if count < 0 and first_character(cursor) != c"#" and not is_rule(cursor):
            return NOT_DNA
        length[0] += max(count, 0)
        at, line = cursor.at, cursor.line
    return NEEDS_MORE if not cursor.final else DONE if length[0] else CUT_SHORT


cdef int starts_a_record(Cursor cursor, uint8_t* spare) noexcept nogil:
    """Whether the line last read is a title, which wrapped qualities may look like too. May be NEEDS_MORE."""
    if first_character(&cursor) != c"@":
        return False
    if next_line(&cursor):
        if first_character(&cursor) == c"@" or copy_bases(&cursor, spare, False) <= 0:
            return False
        if next_line(&cursor):
            return first_character(&cursor) == c"+"
    return 0 if cursor.final else NEEDS_MORE


cdef int read_fastq(Cursor* cursor, uint8_t* out, Py_ssize_t* length) noexcept nogil:
    cdef Py_ssize_t i, count, scored = 0, title = cursor.begin + 1, title_length = cursor.end - title
    cdef const uint8_t* text
    cdef uint8_t quality, worst = 0
    cdef Cursor before
    cdef int is_next
    while True:
        if not next_line(cursor):
            return CUT_SHORT if cursor.final else NEEDS_MORE
        if first_character(cursor) == c"+":
            break
        count = copy_bases(cursor, out + length[0], False)
        if count < 0:
            return NOT_DNA
        length[0] += count
    count = cursor.end - cursor.begin - 1
    cdef bint is_retitled = count and (
        count != title_length or memcmp(cursor.data + title, cursor.data + cursor.begin + 1, count)
    )
    while scored < length[0]:
        before = cursor[0]
        if not next_line(cursor):
            return CUT_SHORT if cursor.final else NEEDS_MORE
        text, count = cursor.data + cursor.begin, cursor.end - cursor.begin
        is_next = starts_a_record(cursor[0], out - scored + length[0]) if scored else 0
        if is_next == NEEDS_MORE:
            return NEEDS_MORE
        if is_next or scored + count > length[0]:
            if is_next:
                cursor[0] = before
            for i in range(-scored, 0):
                out[i] = (out[i] & 7) | UNSCORED
            return WRONG_LENGTH
        for i in range(count):
            quality = text[i] - 33
            worst = max(worst, quality)
            out[i] = (out[i] & 7) | min(<uint8_t>(quality >> 1), <uint8_t>30) << QUALITY_SHIFT
        out, scored = out + count, scored + count
    return BAD_QUALITY if worst > 93 else OTHER_TITLE if is_retitled else DONE


cdef class TextParser:
    cdef bint bare_lines, lost
    cdef int flaws_seen   # a bit for each problem that costs no read, and so is told only once
    cdef readonly Py_ssize_t line, longest_line

    def __cinit__(self, bint bare_lines):
        self.bare_lines = bare_lines

    def parse(self, const uint8_t[::1] data, bint final):
        """Parses the whole records at the start of some text.

        data   the text
        final  whether the file ends with it

        Returns the reads, the bytes that they used, and a row of (line, index into PROBLEMS) for each problem.
        """
        cdef Cursor cursor = Cursor(&data[0], data.shape[0], 0, self.line, 0, 0, 0, final)
        cdef Py_ssize_t length, at = 0, line = self.line, after, count = 0, faults = 0, most = data.shape[0] // 2 + 2
        bases, problems = np.empty(data.shape[0] + 1, np.uint8), np.empty((most, 2), np.int64)
        offsets, hashes = np.empty(most, np.int64), np.empty(most, np.uint64)
        cdef uint8_t[::1] out = bases
        cdef int64_t[::1] ends = offsets
        cdef uint64_t[::1] names = hashes
        cdef int64_t[:, ::1] problem = problems
        cdef int first, outcome
        ends[0] = 0
        with nogil:
            while next_line(&cursor):
                first, length, after, names[count] = first_character(&cursor), 0, cursor.at, 0
                if first == c">" or first == c"@":
                    names[count] = name_hash(cursor.data + cursor.begin + 1, cursor.end - cursor.begin - 1)
                    names[count] |= duplex_part_in(cursor.data + cursor.begin, cursor.end - cursor.begin)
                    outcome = (read_fasta if first == c">" else read_fastq)(&cursor, &out[ends[count]], &length)
                elif first == c";" or first == c"#" or first == c"!" or is_rule(&cursor):
                    at, line = cursor.at, cursor.line
                    continue
                elif self.bare_lines:
                    length = copy_bases(&cursor, &out[ends[count]], True)
                    outcome = DONE if length >= 0 else NOT_DNA
                else:
                    outcome = STRAY_LINE
                if outcome == NEEDS_MORE:
                    break
                if outcome == OTHER_TITLE or outcome == WRONG_LENGTH:
                    problem[faults, 0], problem[faults, 1] = line + 1, outcome
                    faults += not self.flaws_seen >> outcome & 1
                    self.flaws_seen, outcome = self.flaws_seen | 1 << outcome, DONE
                if outcome == DONE and not (self.lost and length == 0):
                    ends[count + 1], count, self.lost = ends[count] + length, count + 1, False
                else:  # look for the next record from the very next line, and say nothing more until one is found
                    if not self.lost:
                        problem[faults, 0], problem[faults, 1], faults = line + 1, outcome, faults + 1
                    cursor.at, cursor.line, self.lost = after, line + 1, not self.bare_lines
                at, line = cursor.at, cursor.line
        self.line, self.longest_line = line, max(self.longest_line, cursor.longest)
        reads = Batch(bases[:ends[count]], offsets[:count + 1].copy(), hashes[:count].copy())
        return reads, at, problems[:faults].copy()
