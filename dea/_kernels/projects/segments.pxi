# What is free between one finish and the next: a timetable's profile for any project.
#
# What is free changes only where a task ends, so time is a linked list of at
# most one segment for each task, whatever its unit.
#
# With 4 units, let A hold 3 from 0 to 4, and B, which waits for it, 4 from 4 to 6:
#
#     segment        0        1        2
#     from           0        4        6
#     free           1        0        4
#     ends at    4 | 1    6 | 2    never     (a Moment: time | next segment)
#
# C needs 1 for 3, and fits the gap beside A. Its finish splits segment 0, which
# now ends at 3 | 3 with nothing free. The new segment 3 has 1 free until 4 | 1.
# Had C lasted 5, segment 1 would have blocked it, and it would start at 6.
#
# Takes Moment (projects/project).

cdef struct Profile:
    Moment* ends  # of each segment, which also names the next
    double* free
    Moment segment_mask
    Index count


cdef inline bint lacks(const double* free, const double* need, Index vectors) noexcept nogil:
    cdef Index i
    cdef int short = 0
    for i in range(vectors):
        short |= any_of(less(load(free + i * REAL_LANES), load(need + i * REAL_LANES)))
    return short != 0


cdef inline Moment first_gap(
    Profile* profile, Moment ready, Moment span, const double* need, Index vectors
) noexcept nogil:
    cdef Moment start = ready, at = ready, mask = profile.segment_mask, blocked
    while at < (start & ~mask) + span:
        blocked = -<Moment>lacks(profile.free + (at & mask) * vectors * REAL_LANES, need, vectors)
        at = profile.ends[at & mask]
        start = max(start, at & blocked)
    return start


cdef inline Moment hold_from(
    Profile* profile, Moment start, Moment span, const double* need, Index vectors
) noexcept nogil:
    """Take `need` for a span that is not empty, and return the moment at which it ends."""
    cdef Moment mask = profile.segment_mask, finish = (start & ~mask) + span, at = start
    cdef double* free
    cdef double* rest = profile.free + profile.count * vectors * REAL_LANES
    cdef Index segment, i
    cdef bint splits
    while True:
        segment = at & mask
        free = profile.free + segment * vectors * REAL_LANES
        for i in range(vectors):
            i *= REAL_LANES
            store(rest + i, load(free + i))
            store(free + i, sub(load(free + i), load(need + i)))
        at = profile.ends[segment]
        if at >= finish:
            break
    # The rest of the last segment is always written, and counts only if there is any.
    splits = at > finish | mask
    profile.ends[profile.count] = at
    finish = min(at, finish | profile.count)
    profile.ends[segment] = finish
    profile.count += splits
    return finish
