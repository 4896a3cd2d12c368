# The problem as the kernels see it.

cdef enum:
    DURATION = 0
    AMOUNT = 1


@cython.final
cdef class Modes:
    """Every usable mode of every task, one row each.

    A task's rows are adjacent and ranked by amount, so a row number names
    both a task and its mode. Amounts are whole numbers, and sum exactly.
    """

    cdef readonly Index tasks, rows, stride, machines
    cdef double capacity
    cdef Gene no_row  # a last row that never ends, for "no mode fits"
    cdef const double[:, ::1] table
    cdef const Gene[::1] task_of
    # Padded with zeros to `stride`, a whole number of vectors.
    cdef Gene[::1] first, last

    def __init__(self, model):
        cdef const double[:] duration = model.duration, amount = model.amount
        cdef const int64_t[:] first = model.first
        cdef double[:, ::1] table
        cdef Index task, row
        self.tasks, self.rows = model.tasks, len(model.duration)
        self.stride = padded(self.tasks, INT_LANES)
        self.machines = model.machines
        self.capacity = model.capacity
        self.no_row = <Gene>self.rows
        table = buffer((self.rows + 1, 2))
        for row in range(self.rows):
            table[row, DURATION], table[row, AMOUNT] = duration[row], amount[row]
        table[self.rows, DURATION] = INFINITY
        self.table = table
        self.task_of = model.task_of
        self.first, self.last = buffer(self.stride, np.int32), buffer(self.stride, np.int32)
        for task in range(self.tasks):
            self.first[task], self.last[task] = <Gene>first[task], <Gene>first[task + 1] - 1

    cdef inline double duration(self, Index row) noexcept nogil:
        return self.table[row, DURATION]

    cdef inline double amount(self, Index row) noexcept nogil:
        return self.table[row, AMOUNT]
