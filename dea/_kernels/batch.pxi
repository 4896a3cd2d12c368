# The candidates being made and scored: few enough to stay in the cache.

@cython.final
cdef class Batch:
    """Lists of rows, one in each lane. A vector holds one position of several lists."""

    cdef Modes modes
    cdef readonly Index width
    cdef public Index count
    # Lanes past `count` hold stale but valid rows, so kernels may run over them.
    cdef readonly Gene[:, ::1] lists  # by position, then lane
    cdef readonly double[:, ::1] start  # likewise
    cdef readonly double[::1] fitness
    cdef int32_t[::1] marked  # scratch for a list of lanes

    def __init__(self, Modes modes, Index width):
        self.modes = modes
        self.width = width
        width = padded(width, INT_LANES)
        self.lists = aligned_zeros((modes.tasks, width), np.int32)
        self.start = aligned_zeros((modes.tasks, width), np.float64)
        self.fitness = np.zeros(width)
        self.marked = np.empty(width, np.int32)

    def load(self, lists):
        """Take up to `width` valid lists, as an array of candidates × positions."""
        self.count = len(lists)
        self.lists.base[:, :self.count] = lists.T
