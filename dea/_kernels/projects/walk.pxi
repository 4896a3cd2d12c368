# Local improvement for projects: sweeps of annealing between passes of justification.
#
# Takes Batch, OVER_BUDGET (common/batch), Improver (common/improver), Meter (common/meter),
#   Random, scaled_below (common/random), ProjectMoves (projects/moves), FORWARD, Moment,
#   Project (projects/project), SerialDecoder (projects/serial_decoder), LOOK_BACK,
#   Timetable (projects/timetable).

cdef enum:
    MOVES_PER_SWEEP = 80
    MODE_MOVES = 180  # in 256, where a task has a choice

# Most moves leave the makespan as it is. So the walk also minds the price of the
# modes, and how far tasks and their tails overshoot a slightly earlier end.
cdef double PRICE_WEIGHT = 0.4
cdef double OVERSHOOT_WEIGHT = 2
cdef double EARLIER = 0.04


@cython.final
cdef class ProjectWalk(Improver):
    cdef Index tasks
    cdef Project project
    cdef SerialDecoder decoder
    cdef ProjectMoves moves
    # `prefix` ends where the next move begins, so a trial need only place the rest.
    cdef Timetable current, prefix, trial
    cdef Gene[::1] best
    cdef Moment[::1] tail
    cdef Moment best_makespan, target
    cdef double overshoot
    cdef Index steps_left
    cdef int32_t[::1] by_start
    cdef double[::1] starts

    def __init__(self, SerialDecoder decoder, price):
        self.tasks, self.project, self.decoder = decoder.modes.tasks, decoder.project, decoder
        self.moves = ProjectMoves(self.project, price)
        self.current, self.prefix, self.trial = [Timetable(self.project) for _ in range(3)]
        self.best, self.tail = buffer(self.tasks, np.int32), buffer(self.tasks, np.int64)
        self.by_start, self.starts = buffer(self.tasks, np.int32), buffer(self.tasks)

    cdef void improve(self, Batch batch, Random random, Meter meter) noexcept nogil:
        cdef Index lane
        for lane in range(batch.count):
            if self.improve_lane(batch, lane, random, meter):
                break

    cdef bint improve_lane(
        self, Batch batch, Index lane, Random random, Meter meter
    ) noexcept nogil:
        """Say whether the candidate is then good enough."""
        cdef Index position
        # This evaluation pays for the last forward pass, over the best list.
        if batch.fitness[lane] >= OVER_BUDGET or not meter.grant(1, self.decoder.work):
            return False
        for position in range(self.tasks):
            self.moves.rows[position] = self.best[position] = batch.lists[position, lane]
        self.current.recall(&self.best[0], &batch.start[0, lane], batch.start.shape[1])
        self.walk(random, meter)
        self.decoder.write(&self.best[0], batch, lane)
        # In a longer list, another order might give another schedule.
        if self.tasks <= LOOK_BACK:
            self.sort_by_start(batch, lane)
        return batch.fitness[lane] <= self.good_enough

    cdef void sort_by_start(self, Batch batch, Index lane) noexcept nogil:
        """Reorder the list just written. Its schedule stays, and like schedules get like lists."""
        cdef Index position
        self.decoder.timetable.sort_by_start(&self.by_start[0])
        for position in range(self.tasks):
            self.starts[position] = batch.start[position, lane]
        for position in range(self.tasks):
            batch.lists[position, lane] = self.best[self.by_start[position]]
            batch.start[position, lane] = self.starts[self.by_start[position]]

    cdef void walk(self, Random random, Meter meter) noexcept nogil:
        self.moves.ledger.open(&self.best[0])
        self.best_makespan, self.steps_left = self.current.makespan, self.steps
        while self.project.time_of(self.best_makespan) > self.good_enough and self.step(meter):
            self.justify()
            if self.steps_left > 0:
                self.sweep(random, meter)
            if self.current.makespan == self.best_makespan:
                self.keep()

    cdef inline bint step(self, Meter meter) noexcept nogil:
        self.steps_left -= 1
        return self.steps_left >= 0 and meter.grant(1, self.decoder.work)

    cdef void justify(self) noexcept nogil:
        """Turn the schedule round, and pack it towards its other end."""
        cdef int direction = 1 - self.current.direction
        cdef Gene* mirrored = &self.moves.proposal[0]
        self.current.mirror(&self.moves.rows[0], mirrored)
        self.current.schedule(mirrored, direction)
        self.accept(0)

    cdef void aim(self) noexcept nogil:
        """Set the earlier end that a sweep minds."""
        self.project.find_tails(&self.moves.rows[0], self.current.direction, &self.tail[0])
        self.target = self.current.makespan - <Moment>(EARLIER * self.current.makespan)
        # In whole ticks, so that the numbers of segments do not count.
        self.target = (self.target + self.current.segment_mask) & ~self.current.segment_mask
        self.overshoot = self.overshoot_of(self.current)

    cdef void sweep(self, Random random, Meter meter) noexcept nogil:
        """Try moves from the front of the list to its back."""
        cdef Index stride = 1 + 2 * self.tasks // min(self.steps, <Index>MOVES_PER_SWEEP)
        cdef Index position = scaled_below(<uint32_t>random.bits(), stride)
        cdef uint64_t bits
        cdef double leeway
        cdef bint moved
        self.aim()
        self.prefix.clear(self.current.direction)
        while position < self.tasks and self.steps_left > 0 and not meter.spent():
            self.prefix.extend(&self.moves.rows[0], position, NULL, 0)
            bits = random.bits()
            if bits >> 56 < MODE_MOVES and self.moves.has_choice(position):
                moved = self.moves.change_mode(position, self.temperature / 2, random)
            else:
                moved = self.moves.bring_forward(self.prefix, self.current, random)
            leeway = self.temperature * random.exponential() - PRICE_WEIGHT * self.moves.price_rise
            if moved and leeway >= -self.temperature and self.step(meter) and self.passes(leeway):
                self.current.copy(self.trial)
                self.accept(position)
            else:
                self.moves.reject(position)
            position += scaled_below(<uint32_t>bits, stride + 1)

    cdef bint passes(self, double leeway) noexcept nogil:
        """Whether the proposal is worse by no more than `leeway`, or is the best yet."""
        cdef double ticks = min(max(leeway, 0.0) / self.project.tick, <double>self.ticks_now())
        cdef Moment deadline = self.current.makespan + (<Moment>ticks << self.project.segment_bits)
        cdef double overshoot, longer
        self.trial.copy(self.prefix)
        if not self.trial.extend(
            &self.moves.proposal[0], self.tasks, &self.tail[0], deadline | self.trial.segment_mask
        ):
            return False
        overshoot = self.overshoot_of(self.trial)
        longer = self.project.time_of(self.trial.makespan) - self.project.tick * self.ticks_now()
        if longer + overshoot - self.overshoot > leeway and (
            self.trial.makespan >= self.best_makespan
        ):
            return False
        self.overshoot = overshoot
        return True

    cdef inline int64_t ticks_now(self) noexcept nogil:
        return self.current.makespan >> self.project.segment_bits

    cdef double overshoot_of(self, Timetable timetable) noexcept nogil:
        cdef const Moment* finish = &timetable.finish[0]
        cdef const Moment* tail = &self.tail[0]
        cdef Moment target = self.target
        cdef int bits = self.project.segment_bits
        cdef uint64_t ticks = 0
        cdef Index task
        for task in range(self.tasks):
            ticks += <uint64_t>max(finish[task] + tail[task] - target, 0) >> bits
        return OVERSHOOT_WEIGHT * self.project.tick * ticks / self.tasks

    cdef void accept(self, Index since) noexcept nogil:
        self.moves.accept(since)
        if self.current.makespan < self.best_makespan:
            self.keep()

    cdef void keep(self) noexcept nogil:
        self.best_makespan = self.current.makespan
        if self.current.direction == FORWARD:
            memcpy(&self.best[0], &self.moves.rows[0], self.tasks * sizeof(Gene))
        else:
            self.current.mirror(&self.moves.rows[0], &self.best[0])
