# The vector primitives of lanes.h.

cdef extern from "lanes.h" nogil:
    enum:
        INT_LANES
        REAL_LANES

    ctypedef struct Ints:
        pass
    ctypedef struct Floats:
        pass
    ctypedef struct Reals:
        pass
    ctypedef struct Mask:
        pass

    Ints iload(const int32_t*)
    void istore(int32_t*, Ints)
    Ints isplat(int32_t)
    Ints iadd(Ints, Ints)
    Ints isub(Ints, Ints)
    Ints iand(Ints, Ints)
    Ints ior(Ints, Ints)
    Ints ixor(Ints, Ints)
    Ints ileft(Ints, int)
    Ints iright(Ints, int)
    Ints imin(Ints, Ints)
    Ints imax(Ints, Ints)
    Ints iless(Ints, Ints)
    Ints ichoose(Ints, Ints, Ints)
    void store_transposed(int32_t*, Index, const Ints*)

    Floats fsplat(float)
    Floats ftimes(Floats, Floats)
    Floats as_floats(Ints)
    Ints truncated(Floats)
    Ints rounded(Floats)

    Reals load(const double*)
    void store(double*, Reals)
    Reals splat(double)
    Reals add(Reals, Reals)
    Reals sub(Reals, Reals)
    Reals times(Reals, Reals)
    Reals lower(Reals, Reals)
    Reals higher(Reals, Reals)
    Mask less(Reals, Reals)
    int any_of(Mask)
    Reals choose(Mask, Reals, Reals)
    Reals or_zero(Mask, Reals)
    void store_truncated(int32_t*, Reals)
    void replace_unless(Mask, int32_t*, const int32_t*)
    void load_pairs(
        const double*, const double*, const double*, const double*, Reals*, Reals*
    )


cdef enum:
    CACHE_LINES = 128  # bytes in the pair of lines that a processor fetches together
    SMALL_BUFFER = 65536

cdef dict ITEM_SIZES = {np.int32: 4, np.int64: 8, np.uint64: 8, np.float64: 8}


cdef inline Index padded(Index count, Index lanes) noexcept nogil:
    return (count + lanes - 1) // lanes * lanes


cdef buffer(shape, dtype=np.float64):
    """Zeros on cache lines of their own: no vector straddles two, and no threads share one."""
    cdef Index size = ITEM_SIZES.get(dtype) or dtype.itemsize, length
    cdef size_t address
    for length in shape if isinstance(shape, tuple) else (shape,):
        size *= length
    size += 2 * CACHE_LINES
    # A bytearray is quicker to make, but NumPy's zeros take no memory until they are used.
    if size <= SMALL_BUFFER:
        spare = bytearray(size)
        address = <size_t><char*>spare
    else:
        spare = np.zeros(size, np.uint8)
        address = spare.__array_interface__["data"][0]
    return np.ndarray(shape, dtype, spare, -address % CACHE_LINES)
