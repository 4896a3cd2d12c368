# Random numbers: SplitMix64 one at a time, and SFC32 in bulk.

cdef inline uint64_t scramble(uint64_t bits) noexcept nogil:
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline Index scaled_below(uint32_t bits, Index count) noexcept nogil:
    return <Index>((<uint64_t>bits * <uint64_t>count) >> 32)


# Quantiles of the exponential distribution, since annealing draws one at every move.
cdef double[256] EXPONENTIAL = [-log((quantile + 0.5) / 256) for quantile in range(256)]


@cython.final
cdef class Random:
    cdef char apart[CACHE_LINES]  # from whatever another thread writes
    cdef public uint64_t counter
    cdef readonly int32_t[:, ::1] streams

    def __init__(self, uint64_t seed):
        cdef Index word, lane
        self.counter = seed
        self.streams = buffer((4, INT_LANES), np.int32)
        for word in range(4):
            for lane in range(INT_LANES):
                self.streams[word, lane] = <int32_t>self.bits()

    cpdef uint64_t bits(self) noexcept nogil:
        self.counter += 0x9E3779B97F4A7C15ULL
        return scramble(self.counter)

    cdef inline Index below(self, Index count) noexcept nogil:
        return scaled_below(<uint32_t>self.bits(), count)

    cdef inline double exponential(self) noexcept nogil:
        return EXPONENTIAL[self.bits() >> 56]

    def uniform(self, Index count):
        cdef double[::1] values = np.empty(count)
        cdef Index i
        for i in range(count):
            values[i] = (self.bits() >> 11) * 0.5 ** 53
        return values

    cdef void fill(self, int32_t* out, Index count) noexcept nogil:
        """Write `count` random words, and more up to a whole vector."""
        cdef Ints a = iload(&self.streams[0, 0]), b = iload(&self.streams[1, 0])
        cdef Ints c = iload(&self.streams[2, 0]), ticks = iload(&self.streams[3, 0])
        cdef Ints word
        cdef const int32_t* end = out + count
        while out < end:
            word = iadd(iadd(a, b), ticks)
            ticks = iadd(ticks, isplat(1))
            a = ixor(b, iright(b, 9))
            b = iadd(c, ileft(c, 3))
            c = iadd(ior(ileft(c, 21), iright(c, 11)), word)
            istore(out, word)
            out += INT_LANES
        istore(&self.streams[0, 0], a)
        istore(&self.streams[1, 0], b)
        istore(&self.streams[2, 0], c)
        istore(&self.streams[3, 0], ticks)
