# Decoding for Python's eyes: arrays of schedules × tasks.

cdef inline void unpack(Batch batch, Index lane, double* start, double* finish) noexcept nogil:
    cdef Index position, row, task
    for position in range(batch.modes.tasks):
        row = batch.lists[position, lane]
        task = batch.modes.task_of[row]
        start[task] = batch.start[position, lane]
        finish[task] = start[task] + batch.modes.duration(row)


def decode_many(
    Decoder decoder, Index width, const Gene[:, ::1] orders, const Gene[:, ::1] rows,
    double[:, ::1] start, double[:, ::1] finish, double[::1] fitness,
):
    """Decode orders of tasks, each with a row for each task.

    Return the index of the first order that lists a task twice, or -1.
    """
    cdef Batch batch = Batch(decoder.modes, width)
    cdef Index count = orders.shape[0], done = 0, repeats = -1, lane, index, position, task
    cdef int64_t[::1] seen_in = np.full(decoder.modes.tasks, -1, np.int64)
    with nogil:
        while done < count:
            batch.count = min(width, count - done)
            for lane in range(batch.count):
                index = done + lane
                for position in range(decoder.modes.tasks):
                    task = orders[index, position]
                    if seen_in[task] == index and repeats < 0:
                        repeats = index
                    seen_in[task] = index
                    batch.lists[position, lane] = rows[index, task]
            if repeats >= 0:
                break
            decoder.decode(batch)
            for lane in range(batch.count):
                unpack(batch, lane, &start[done + lane, 0], &finish[done + lane, 0])
                fitness[done + lane] = batch.fitness[lane]
            done += batch.count
    return repeats


@cython.final
cdef class ObjectiveDecoder(Decoder):
    """Lets a Python function score the schedules that are within budget."""

    cdef Decoder inner
    cdef Meter meter
    cdef const int64_t[::1] source_mode
    cdef object score

    def __init__(self, Decoder inner, Meter meter, source_mode, score):
        self.modes, self.inner, self.meter = inner.modes, inner, meter
        self.source_mode, self.score = source_mode, score
        self.work = inner.work + 64 + self.modes.tasks

    cdef void decode(self, Batch batch) noexcept nogil:
        self.inner.decode(batch)
        with gil:
            try:
                self.rescore(batch)
            except BaseException as error:
                batch.fitness[:] = INFINITY
                self.meter.fail(error)
        # The function may take any time, so work says nothing about the clock.
        self.meter.look_at = 0

    cdef rescore(self, Batch batch):
        cdef Index count = 0, lane, index, position, row
        for lane in range(batch.count):
            batch.marked[count] = <int32_t>lane
            count += batch.fitness[lane] < OVER_BUDGET
        if count == 0:
            return
        # New arrays each time, since the function may keep or change them.
        shape = count, self.modes.tasks
        arrays = np.empty(shape), np.empty(shape), np.empty(shape, np.int64)
        cdef double[:, ::1] start = arrays[0], finish = arrays[1]
        cdef int64_t[:, ::1] mode = arrays[2]
        for index in range(count):
            lane = batch.marked[index]
            unpack(batch, lane, &start[index, 0], &finish[index, 0])
            for position in range(self.modes.tasks):
                row = batch.lists[position, lane]
                mode[index, self.modes.task_of[row]] = self.source_mode[row]
        cdef const double[::1] scores = self.score(*arrays)
        for index in range(count):
            batch.fitness[batch.marked[index]] = scores[index]
