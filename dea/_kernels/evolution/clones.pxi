# Clone detection (§5.2). Members meet in a hash table, so ties cost no extra time.
#
# Takes scaled_below (common/random), Population (evolution/population).

cdef inline uint64_t bits_of_real(double value) noexcept nogil:
    cdef uint64_t bits
    value += 0.0  # -0.0 equals 0.0, so it must hash alike
    memcpy(&bits, &value, sizeof(bits))
    return bits


cdef inline uint64_t mix(uint64_t bits, uint64_t more) noexcept nogil:
    return ((bits >> 32) ^ bits ^ more) * 0x9E3779B97F4A7C15ULL


@cython.final
cdef class CloneFinder:
    cdef Population population
    cdef bint exact
    cdef public uint64_t salt
    cdef readonly int32_t[::1] clones
    cdef int32_t[::1] table
    cdef uint64_t[:, ::1] traits

    def __init__(self, Population population, bint exact):
        self.population = population
        self.exact = exact
        self.clones = buffer(0, np.int32)

    def reserve(self, Index size):
        if size > self.clones.shape[0]:
            self.clones = buffer(size, np.int32)
            self.traits = buffer((size, 4), np.uint64)
            self.table = buffer(8 * size, np.int32)

    cpdef Index find(self) noexcept nogil:
        """List in `clones` all but one of each group, and return their number."""
        cdef Index size = self.population.size, found = 0, member, cell, other
        cdef int32_t* table = &self.table[0]
        cdef int cell_bits = 2
        while (1 << cell_bits) < 4 * size:
            cell_bits += 1
        memset(table, -1, sizeof(int32_t) << cell_bits)
        # In a loop of their own, the long chains of look-ups overlap.
        for member in range(size):
            self.summarise(member)
        for member in range(size):
            cell = self.traits[member, 3] >> (64 - cell_bits)
            other = table[cell]
            while other >= 0 and not self.alike(member, other):
                cell = (cell + 1) & ((1 << cell_bits) - 1)
                other = table[cell]
            table[cell] = <int32_t>member
            # Of two alike, the later stays and stands for the group.
            self.clones[found] = <int32_t>other
            found += other >= 0
        return found

    cpdef Index probe(self, double fitness) noexcept nogil:
        """The random place in the list's second half at which to compare members.

        It is drawn by hashing, so that all members of one fitness share it.
        """
        cdef uint64_t bits = mix(bits_of_real(fitness), self.salt)
        return scaled_below(bits >> 32, self.population.late_rows.shape[1])

    cdef inline void summarise(self, Index member) noexcept nogil:
        """Note the traits that the test compares, and then their hash."""
        cdef Index slot = self.population.slots[member], place, gene
        cdef double fitness = self.population.fitness[member]
        cdef uint64_t* traits = &self.traits[member, 0]
        cdef const Gene* genome
        cdef Gene row
        traits[0] = bits_of_real(fitness)
        if self.exact:
            genome = &self.population.genomes[slot, 0, 0]
            traits[1] = traits[2] = 0
            for gene in range(self.population.genomes.shape[1] * self.population.modes.stride):
                traits[1] = mix(traits[1], genome[gene])
        else:
            place = self.probe(fitness)
            traits[1] = row = self.population.late_rows[slot, place]
            traits[2] = bits_of_real(
                self.population.late_starts[slot, place] + self.population.modes.duration(row)
            )
        traits[3] = mix(traits[0] + (traits[2] << 7), traits[1])

    cdef inline bint alike(self, Index one, Index other) noexcept nogil:
        cdef const uint64_t* a = &self.traits[one, 0]
        cdef const uint64_t* b = &self.traits[other, 0]
        if (a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]):
            return False
        return not self.exact or 0 == memcmp(
            &self.population.genomes[self.population.slots[one], 0, 0],
            &self.population.genomes[self.population.slots[other], 0, 0],
            self.population.genomes.strides[0],
        )
