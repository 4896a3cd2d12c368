# The primitives of halves.h, which take each lane of `Ints` for two 16-bit numbers.

cdef extern from "simd/halves.h" nogil:
    Ints hadd(Ints, Ints)
    Ints hsub(Ints, Ints)
    Ints hsub_to_zero(Ints, Ints)
    Ints hequal(Ints, Ints)
    Ints hmin(Ints, Ints)
    Ints hmax(Ints, Ints)
    Ints htimes(Ints, Ints)
    Ints htimes_high(Ints, Ints)
    Ints htimes_fraction(Ints, Ints)
