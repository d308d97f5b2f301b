from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t

cdef enum:
    LARGEST = 64   # reads in a cluster; the beam has a band for each

cdef struct Member:
    int64_t leader    # the row of the read that stands for its cluster
    int32_t centre    # from the leader's centre to its own, in half bases
    uint8_t flip      # whether it runs against the leader
    uint8_t size      # of its cluster
    uint16_t spare

cdef struct Link:
    int64_t read, partner
    int32_t offset    # from the read's centre to the partner's, in half bases
    uint16_t score    # eighths of an edit by which the two are nearer than strangers get
    uint8_t flip      # whether the partner runs against the read
    uint8_t spare
