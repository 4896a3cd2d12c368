# The evolution loop. Python says what size and period hold, and for how long.

@cython.final
cdef class Engine:
    cdef Modes modes
    cdef Variation variation
    cdef Decoder decoder
    cdef Batch batch
    cdef CloneFinder clone_finder
    cdef readonly Random random
    cdef readonly Meter meter
    cdef readonly Population population
    cdef readonly Recorder recorder
    cdef public int64_t generations, clones, decloned_at, improved_at
    cdef public double best_fitness
    cdef readonly Gene[::1] best_list
    cdef readonly double[::1] best_start

    def __init__(
        self, Variation variation, Decoder decoder, Random random, Meter meter, bint exact_clones
    ):
        self.modes = variation.modes
        self.variation, self.decoder = variation, decoder
        self.random, self.meter = random, meter
        self.batch = Batch(self.modes, variation.ranker.width)
        self.population = Population(self.modes)
        self.clone_finder = CloneFinder(self.population, exact_clones)
        self.recorder = Recorder()
        self.best_fitness = INFINITY
        self.best_list = np.zeros(self.modes.tasks, np.int32)
        self.best_start = np.zeros(self.modes.tasks)

    def resize(self, Index size):
        """Grow by random individuals, or shrink by dropping the worst."""
        self.population.reserve(size)
        self.clone_finder.reserve(size)
        with nogil:
            self.admit_newcomers(size - self.population.size, NULL)
            self.population.shrink(size)
            self.record()
        self.meter.raise_held_error()

    def evolve(self, int64_t declone_every, int64_t until, int64_t generations=INT64_MAX):
        """Run up to `generations`, stopping after the one that reaches `until` evaluations."""
        with nogil:
            while generations > 0 and self.population.size >= 3 and not self.meter.spent():
                self.run_generation()
                if 0 < declone_every <= self.meter.used - self.decloned_at:
                    self.declone()
                if self.recorder.due():
                    self.record()
                if self.meter.used >= until or self.meter.pause_due:
                    break
                generations -= 1
        self.meter.raise_held_error()

    cdef void run_generation(self) noexcept nogil:
        cdef Index size = self.population.size, target = 0
        self.population.open_generation()
        while self.open_batch(size - target):
            self.variation.draw(self.random, self.batch.count, size)
            self.variation.make_trials(self.population, target, self.batch)
            self.evaluate()
            self.population.select(self.batch)
            target += self.batch.count
        self.generations += 1

    cdef void declone(self) noexcept nogil:
        self.clone_finder.salt = self.random.bits()
        # A clone stays when no evaluation is left for its replacement.
        self.clones += self.admit_newcomers(self.clone_finder.find(), &self.clone_finder.clones[0])
        self.decloned_at = self.meter.used

    cdef Index admit_newcomers(self, Index wanted, const int32_t* replacing) noexcept nogil:
        """Add random individuals, in the place of the given members if there are any."""
        cdef Index made = 0, lane, member
        while self.open_batch(wanted - made):
            self.variation.make_random(self.random, self.batch)
            self.evaluate()
            for lane in range(self.batch.count):
                member = replacing[made + lane] if replacing else self.population.size
                self.population.put(member, self.batch, lane)
            made += self.batch.count
        if made:
            self.population.restore_heap()
        return made

    cdef bint open_batch(self, Index wanted) noexcept nogil:
        """Claim evaluations for the next of `wanted` candidates."""
        if wanted <= 0:
            return False
        self.batch.count = self.meter.grant(min(wanted, self.batch.width), self.modes.tasks)
        return self.batch.count > 0

    cdef void evaluate(self) noexcept nogil:
        cdef Index lane
        self.decoder.decode(self.batch)
        for lane in range(self.batch.count):
            if self.batch.fitness[lane] < self.best_fitness:
                self.keep_best(lane)

    cdef void keep_best(self, Index lane) noexcept nogil:
        cdef Index position
        self.best_fitness = self.batch.fitness[lane]
        self.improved_at = self.meter.used
        for position in range(self.modes.tasks):
            self.best_list[position] = self.batch.lists[position, lane]
            self.best_start[position] = self.batch.start[position, lane]

    cdef void record(self) noexcept nogil:
        cdef double* row = self.recorder.new_row()
        row[0] = self.meter.used
        row[1] = self.best_fitness
        row[2] = self.population.mean()
        row[3] = self.population.size
        row[4] = self.clones
