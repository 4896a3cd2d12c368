# The rest of links.pxd.

cimport cython
from libc.stdint cimport int32_t, int64_t

import numpy as np

from dea._kernels.common.buffers cimport Index, buffer

cdef enum:
    SURPRISE = 16  # links that could be read in the time of a mispredicted branch


@cython.final
cdef class LinkTable:
    def __init__(self, Index tasks, earlier, later, lag):
        self.tasks, self.count, self.given = tasks, len(lag), (earlier, later, lag)
        self.first = buffer((2, tasks + 1), np.int32)
        self.other, self.number = buffer((2, 2, self.count + 1), np.int32)
        self.lag = buffer((2, self.count + 1))
        self.sort_by_task(FORWARD, later, earlier, lag)
        self.sort_by_task(BACKWARD, earlier, later, lag)

    cdef void sort_by_task(
        self, int direction, const int64_t[:] waiting, const int64_t[:] awaited, const double[:] lag
    ) noexcept:
        """A counting sort, in which each task's links keep their order."""
        cdef int32_t* first = &self.first[direction, 0]
        cdef Index task, link, place
        for link in range(self.count):
            first[waiting[link]] += 1
        for task in range(self.tasks):
            self.most[direction] = max(self.most[direction], first[task])
        for task in range(self.tasks):
            first[task + 1] += first[task]
        for link in range(self.count - 1, -1, -1):
            first[waiting[link]] -= 1
            place = first[waiting[link]]
            self.other[direction, place] = <int32_t>awaited[link]
            self.number[direction, place], self.lag[direction, place] = <int32_t>link, lag[link]

    cdef LinkTable only(self, kept):
        return LinkTable(self.tasks, *[column[kept] for column in self.given])

    cdef by_direction(self, values, dtype):
        """Lay out a value for each given link as `other` is."""
        return np.append(values, [0]).astype(dtype)[self.number]


@cython.final
cdef class LinkGroups:
    def __init__(self, LinkTable links):
        groups = (links.tasks * SURPRISE + links.count) // GROUP
        self.has_lags = links.lag.base.any()
        self.others = np.full((2, groups, GROUP + 1), links.tasks, np.int32)
        self.lags = np.zeros((2, groups if self.has_lags else 1, GROUP + 1))
        self.fill(links, FORWARD)
        self.fill(links, BACKWARD)

    cdef void fill(self, LinkTable links, int direction) noexcept:
        """Pad most tasks' links to one length, the cheapest."""
        cdef Index usual = GROUP, least = -1, length, cost, task, count, group, link, at
        cdef int32_t unused = <int32_t>links.tasks
        for length in range(GROUP, SURPRISE + 1, GROUP):
            cost = 0
            for task in range(links.tasks):
                count = links.of(task, direction)
                cost += length if count <= length else count + SURPRISE
            if least < 0 or cost < least:
                usual, least = length, cost
        for task in range(links.tasks):
            count, group = links.of(task, direction), task
            for link in range(max(count, usual)):
                if link and link % GROUP == 0:
                    self.others[direction, group, GROUP] = unused
                    group, unused = unused, unused + 1
                if link < count:
                    at = links.first[direction, task] + link
                    self.others[direction, group, link % GROUP] = links.other[direction, at]
                    if self.has_lags:
                        self.lags[direction, group, link % GROUP] = links.lag[direction, at]
            self.others[direction, group, GROUP] = 0


@cython.final
cdef class ExactLinks:
    def __init__(self, Index tasks, leads):
        self.links = LinkTable(tasks, leads.earlier, leads.later, leads.lag)
        starts = self.links.by_direction(leads.from_start, np.uint8)
        finishes = self.links.by_direction(leads.to_finish, np.uint8)
        # With time reversed, a start is a finish.
        self.from_start = np.array((starts[FORWARD], finishes[BACKWARD]))
        self.to_finish = np.array((finishes[FORWARD], starts[BACKWARD]))
