# The primitives of halves.h, which take each lane of `Ints` for two 16-bit numbers.

cdef extern from "simd/halves.h" nogil:
    enum:
        HALF_LANES

    Ints hload(const int16_t*)
    void hstore(int16_t*, Ints)
    Ints hsplat(int)
    bint hany(Ints)
    Ints hadd(Ints, Ints)
    Ints hadd_to_most(Ints, Ints)
    Ints hsub(Ints, Ints)
    Ints hsub_to_zero(Ints, Ints)
    Ints hequal(Ints, Ints)
    Ints hmin(Ints, Ints)
    Ints hmax(Ints, Ints)
    Ints htimes(Ints, Ints)
    Ints htimes_high(Ints, Ints)
    Ints htimes_fraction(Ints, Ints)
