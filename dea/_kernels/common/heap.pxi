# A binary heap of slots, with the largest key on top.

cdef inline void sink(
    double* keys, int32_t* slots, Index size, Index top, double key, int32_t slot
) noexcept nogil:
    """Put a slot in the heap at `top`, or as far below as it belongs."""
    cdef size_t hole = top, child = 2 * top + 1, parent
    # Most belong near the leaves, so the hole goes all the way down and then back up.
    while child + 1 < <size_t>size:
        child += keys[child + 1] > keys[child]
        keys[hole], slots[hole] = keys[child], slots[child]
        hole, child = child, 2 * child + 1
    if child < <size_t>size:
        keys[hole], slots[hole] = keys[child], slots[child]
        hole = child
    while hole > <size_t>top and keys[(hole - 1) // 2] < key:
        parent = (hole - 1) // 2
        keys[hole], slots[hole] = keys[parent], slots[parent]
        hole = parent
    keys[hole], slots[hole] = key, slot
