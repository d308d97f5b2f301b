# What SAM and BAM records share (SAM specification, section 1.4).

cdef enum:
    UNMAPPED = 0x4
    REVERSED = 0x10
    NOT_PRIMARY = 0x900


cdef inline bint repeats_a_read(long flags) noexcept nogil:
    """Beside UNMAPPED, the bits of secondary and supplementary alignments mean nothing."""
    return flags & NOT_PRIMARY and not flags & UNMAPPED
