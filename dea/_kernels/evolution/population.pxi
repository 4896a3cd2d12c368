# The population, and selection.
#
# Takes Batch, OVER_BUDGET (common/batch), sink (common/heap), Modes (common/modes).

cdef enum:
    # The parts of a genome, each with a gene for every task.
    POSITIONS = 0
    ROWS = 1


@cython.final
cdef class Population:
    """The members, in a heap with the worst on top.

    Genomes never move: `slots` says where each member's lies, and then lists
    the free slots.
    """

    cdef Modes modes
    cdef readonly Index size
    cdef Index next_free
    cdef public bint trials_win_ties
    # The slots of the generation that is breeding, while `slots` gathers the next.
    cdef readonly int32_t[::1] parents
    cdef readonly int32_t[::1] slots
    cdef readonly double[::1] fitness
    cdef readonly Gene[:, :, ::1] genomes
    # The second half of each list, for the paper's clone test.
    cdef readonly Gene[:, ::1] late_rows
    cdef readonly double[:, ::1] late_starts

    def __init__(self, Modes modes):
        self.modes = modes
        self.allocate(0)

    cdef allocate(self, Index room):
        cdef Index late = self.modes.tasks - self.modes.tasks // 2
        self.slots = buffer(room, np.int32)
        self.slots.base[:] = np.arange(room)
        self.parents = buffer(room, np.int32)
        self.fitness = buffer(room)
        self.genomes = buffer((room, 2, self.modes.stride), np.int32)
        self.late_rows = buffer((room, late), np.int32)
        self.late_starts = buffer((room, late))

    cdef tuple by_slot(self):
        return self.genomes.base, self.late_rows.base, self.late_starts.base

    def reserve(self, Index size):
        """Make room for `size` members and as many trials."""
        if 2 * size <= self.slots.shape[0]:
            return
        size = max(size, self.slots.shape[0] * 3 // 4)
        used, fitness = self.slots.base[:self.size], self.fitness.base[:self.size]
        before = self.by_slot()
        self.allocate(2 * size)
        if self.size:
            self.fitness.base[:self.size] = fitness
            for old, new in zip(before, self.by_slot()):
                new[:self.size] = old[used]

    def members(self):
        """Copies of the lists, the starts of their second halves, and the fitness."""
        slots = self.slots.base[:self.size]
        genomes = self.genomes.base[slots, :, :self.modes.tasks]
        lists = np.empty_like(genomes[:, ROWS])
        np.put_along_axis(lists, genomes[:, POSITIONS], genomes[:, ROWS], 1)
        return lists, self.late_starts.base[slots], self.fitness.base[:self.size].copy()

    def restore(self, lists, const double[:, :] late_starts, const double[:] fitness):
        """Take back what `members` gave. The lists must be valid."""
        cdef Batch batch = Batch(self.modes, 1)
        cdef Index member
        self.size = 0
        self.reserve(len(lists))
        for member in range(len(lists)):
            batch.load(lists[member][None])
            batch.start[self.modes.tasks // 2:, 0] = late_starts[member]
            batch.fitness[0] = fitness[member]
            self.put(member, batch, 0)

    cpdef void open_generation(self) noexcept nogil:
        memcpy(&self.parents[0], &self.slots[0], self.size * sizeof(int32_t))
        self.next_free = self.size

    cpdef void select(self, Batch batch) noexcept nogil:
        """Keep the best `size` of members and trials."""
        cdef double* fitness = &self.fitness[0]
        cdef int32_t* slots = &self.slots[0]
        cdef int32_t* hopefuls = &batch.marked[0]
        cdef const double* scores = &batch.fitness[0]
        cdef int32_t slot
        cdef Index count = 0, lane, i
        for lane in range(batch.count):
            hopefuls[count] = <int32_t>lane
            count += scores[lane] <= fitness[0]
        for i in range(count):
            lane = hopefuls[i]
            if scores[lane] < fitness[0] or (self.trials_win_ties and scores[lane] == fitness[0]):
                # The loser may yet be a parent, so its slot rests until the next generation.
                slot, slots[self.next_free] = slots[self.next_free], slots[0]
                self.next_free += 1
                self.encode(batch, lane, slot)
                sink(fitness, slots, self.size, 0, scores[lane], slot)

    cpdef void put(self, Index member, Batch batch, Index lane) noexcept nogil:
        """Replace a member, or add one at `size`. Call `restore_heap` after the last."""
        self.size += member == self.size
        self.fitness[member] = batch.fitness[lane]
        self.encode(batch, lane, self.slots[member])

    cpdef void shrink(self, Index size) noexcept nogil:
        cdef int32_t slot
        while self.size > size:
            self.size -= 1
            slot, self.slots[self.size] = self.slots[self.size], self.slots[0]
            sink(&self.fitness[0], &self.slots[0], self.size, 0, self.fitness[self.size], slot)

    cpdef void restore_heap(self) noexcept nogil:
        cdef Index at
        for at in range(self.size // 2 - 1, -1, -1):
            sink(&self.fitness[0], &self.slots[0], self.size, at, self.fitness[at], self.slots[at])

    cdef inline void encode(self, Batch batch, Index lane, Index slot) noexcept nogil:
        cdef Index pitch = batch.lists.shape[1], tasks = self.modes.tasks, half = tasks // 2
        cdef const Gene* task_of = &self.modes.task_of[0]
        cdef const Gene* listed = &batch.lists[0, lane]
        cdef const double* starts = &batch.start[half, lane]
        cdef Gene* positions = &self.genomes[slot, POSITIONS, 0]
        cdef Gene* rows = &self.genomes[slot, ROWS, 0]
        cdef Gene* late_rows = &self.late_rows[slot, 0]
        cdef double* late_starts = &self.late_starts[slot, 0]
        cdef Index position, task, row
        for position in range(half):
            row = listed[position * pitch]
            task = task_of[row]
            positions[task], rows[task] = <Gene>position, <Gene>row
        for position in range(half, tasks):
            row = listed[position * pitch]
            task = task_of[row]
            positions[task], rows[task] = <Gene>position, <Gene>row
            late_rows[position - half] = <Gene>row
            late_starts[position - half] = starts[(position - half) * pitch]

    cpdef double mean(self) noexcept nogil:
        """The mean fitness of the members that are within budget."""
        cdef double total = 0
        cdef Index member, count = 0
        for member in range(self.size):
            if self.fitness[member] < OVER_BUDGET:
                total += self.fitness[member]
                count += 1
        return total / count if count else INFINITY
