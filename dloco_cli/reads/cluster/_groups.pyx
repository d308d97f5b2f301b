"""Links to clusters: a union-find in which each read also knows its direction and place beside its leader.

All state is one array of MEMBER, which may be mapped from disk. Between calls of `flatten`, a leader may itself
have got a leader.
"""

from dloco_cli.base._packed cimport prefetch

import numpy as np

cdef enum:
    LOOK_AHEAD = 12
    DEEPEST = 8         # union by size keeps a tree of LARGEST reads shallower; a damaged one must not loop
    PROOF_A_READ = 4    # the score that a link needs for each read of the smaller cluster,
    MOST_PROOF = 32     # up to what chance cannot fake: two large clusters of one strand have many links to choose from

LARGEST_CLUSTER = LARGEST
MEMBER = np.dtype([("leader", "i8"), ("centre", "i4"), ("flip", "u1"), ("size", "u1"), ("spare", "u2")])
LINK = np.dtype([("read", "i8"), ("partner", "i8"), ("offset", "i4"), ("score", "u2"), ("flip", "u1"), ("spare", "u1")])


cdef inline Member placed(const Member* members, Py_ssize_t count, Py_ssize_t row) noexcept nogil:
    """The read beside the leader of its whole cluster."""
    cdef Member found = Member(row, 0, 0, 0, 0)
    cdef const Member* above = &members[row]
    cdef int _
    for _ in range(DEEPEST):
        if above.leader == found.leader or not 0 <= above.leader < count:
            break
        found.centre = above.centre + (-found.centre if above.flip else found.centre)
        found.flip, found.leader = (found.flip ^ above.flip) & 1, above.leader
        above = &members[found.leader]
    found.size = max(1, min(above.size, <int>LARGEST))
    return found


cdef check_links(const Link[::1] links, Py_ssize_t count):
    cdef Py_ssize_t i
    for i in range(links.shape[0]):
        if not (0 <= links[i].read < count and 0 <= links[i].partner < count):
            raise ValueError("links do not fit the reads")


def set_apart(Member[::1] members):
    """Makes each of the `members` a cluster of its own."""
    cdef Py_ssize_t row
    with nogil:
        for row in range(members.shape[0]):
            members[row] = Member(row, 0, 0, 1, 0)


def merge(Member[::1] members, const Link[::1] links):
    """Joins the clusters that each link connects, unless they would outgrow the largest.

    members  a MEMBER for each read (see `_groups.pxd`)
    links    LINK records, the best first

    Returns how many links joined two clusters.
    """
    check_links(links, members.shape[0])
    cdef Py_ssize_t i, ahead, merged = 0
    cdef Member a, b
    cdef int32_t offset
    cdef int turn
    with nogil:
        for i in range(links.shape[0]):
            ahead = min(i + LOOK_AHEAD, links.shape[0] - 1)
            prefetch(&members[links[ahead].read])
            prefetch(&members[links[ahead].partner])
            a = placed(&members[0], members.shape[0], links[i].read)
            b = placed(&members[0], members.shape[0], links[i].partner)
            if a.leader == b.leader or a.size + b.size > LARGEST:
                continue
            offset = links[i].offset
            if a.size < b.size:
                a, b, offset = b, a, offset if links[i].flip else -offset
            if links[i].score < min(PROOF_A_READ * (b.size - 1), <int>MOST_PROOF):
                continue
            turn = (a.flip ^ links[i].flip ^ b.flip) & 1
            offset = a.centre + (1 - 2 * a.flip) * offset - (1 - 2 * turn) * b.centre
            members[b.leader] = Member(a.leader, offset, turn, b.size, 0)
            members[a.leader].size += b.size
            merged += 1
    return merged


def attach(Member[::1] members, const Link[::1] links):
    """Makes each read's first partner its leader, and closes the read to further links.

    members  a MEMBER for each read (see `_groups.pxd`)
    links    LINK records from reads to known strands

    Returns how many reads were newly attached.
    """
    check_links(links, members.shape[0])
    cdef Py_ssize_t i, attached = 0
    cdef Link link
    with nogil:
        for i in range(links.shape[0]):
            link = links[i]
            if members[link.read].leader == link.read:
                link.offset = link.offset if link.flip else -link.offset
                members[link.read] = Member(link.partner, link.offset, link.flip, LARGEST, 0)
                attached += 1
    return attached


def flatten(Member[::1] members):
    """Places each of the `members` beside the leader of its whole cluster, and gives it the cluster's size."""
    cdef Py_ssize_t row, ahead, count = members.shape[0]
    with nogil:
        for row in range(count):
            ahead = members[min(row + LOOK_AHEAD, count - 1)].leader
            prefetch(&members[ahead if 0 <= ahead < count else 0])
            members[row] = placed(&members[0], count, row)


def count_clusters(const Member[::1] members, bint keeps_lone):
    """Counts the clusters of each size among flattened `members`. A lone read counts only if it `keeps_lone`."""
    counts = np.zeros(LARGEST + 1, np.int64)
    cdef int64_t[::1] count = counts
    cdef Py_ssize_t row
    with nogil:
        for row in range(members.shape[0]):
            count[leads(&members[row], row, keeps_lone)] += 1
    counts[0] = 0
    return counts


cdef inline int leads(const Member* member, Py_ssize_t row, bint keeps_lone) noexcept nogil:
    """The size of the cluster that this read leads, or 0 if it leads none that is wanted."""
    return member.size if member.leader == row and (member.size > 1 or keeps_lone) and member.size <= LARGEST else 0


def list_clusters(const Member[::1] members, bint keeps_lone, int64_t[::1] cursors, Member[::1] listed):
    """Lists the reads cluster by cluster, the largest first.

    members     a MEMBER for each read (see `_groups.pxd`), flattened
    keeps_lone  whether a lone read is a cluster
    cursors     scratch space, with an entry for each read
    listed      gets the list, with each read's own row in place of its leader's
    """
    counts = count_clusters(members, keeps_lone)
    places = np.cumsum((counts * np.arange(LARGEST + 1))[::-1])[::-1].copy()
    if cursors.shape[0] != members.shape[0] or listed.shape[0] != places[0]:
        raise ValueError("the arrays do not fit the clusters")
    cdef int64_t[::1] end = places
    cdef Py_ssize_t row, leader, count = members.shape[0]
    cdef int size
    with nogil:
        for row in range(count):  # each cursor starts at its cluster's end and runs backwards
            size = leads(&members[row], row, keeps_lone)
            cursors[row] = end[size] if size else 0
            end[size] -= size
        for row in range(count):
            leader = members[min(row + LOOK_AHEAD, count - 1)].leader
            prefetch(&cursors[leader if 0 <= leader < count else 0])
            leader = members[row].leader
            if 0 <= leader < count and cursors[leader] > 0:
                cursors[leader] -= 1
                listed[cursors[leader]] = members[row]
                listed[cursors[leader]].leader = row
