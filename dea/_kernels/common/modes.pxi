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
        self.tasks, self.rows = model.tasks, len(model.duration)
        self.stride = padded(self.tasks, INT_LANES)
        self.machines = model.machines
        self.capacity = model.capacity
        self.no_row = <Gene>self.rows
        table = np.empty((self.rows + 1, 2))
        table[:self.rows, DURATION], table[:self.rows, AMOUNT] = model.duration, model.amount
        table[self.rows] = INFINITY, 0
        self.table = table
        self.task_of = model.task_of
        first, last = np.zeros((2, self.stride), np.int32)
        first[:self.tasks] = model.first[:model.tasks]
        last[:self.tasks] = model.first[1:] - 1
        self.first, self.last = first, last

    cdef inline double duration(self, Index row) noexcept nogil:
        return self.table[row, DURATION]

    cdef inline double amount(self, Index row) noexcept nogil:
        return self.table[row, AMOUNT]
