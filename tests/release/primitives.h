/* Random and edge inputs for test_primitives.py, and a digest of what becomes of them. */
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static uint64_t state, digest;

static uint64_t draw(void) {
    uint64_t z = state += 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return z ^ z >> 31;
}

static void absorb(const void *p, size_t size) {
    for (size_t i = 0; i < size; i++)
        digest = (digest ^ ((const uint8_t *)p)[i]) * 0x100000001b3u, digest ^= digest >> 32;
}

#define ONE_OF(...) \
    ((const double[]){__VA_ARGS__})[draw() % (sizeof (double[]){__VA_ARGS__} / sizeof(double))]

static int64_t edgy(int bits) {
    double half = (double)(1ull << (bits - 1));
    return draw() % 2 ? (int64_t)draw() : (int64_t)ONE_OF(0, 1, 2, -1, -2, -half, half - 1);
}

/* Within the range of int32_t, and often halfway between two integers. */
static double convertible(void) {
    if (draw() % 2) return ONE_OF(0.0, -0.0, 0.5, -0.5, 1.5, 2.5, -2.5, 0.49999997, -0x1p31, 0x1p31 - 128);
    double whole = (double)((int32_t)draw() / 2);
    return whole / (double)(1u << draw() % 32);
}

/* The NaN is the one that the processor makes, since which of two survives a sum is not fixed. */
static double real(void) {
    static volatile double infinity = INFINITY;
    if (draw() % 2) return convertible() / 3;
    return ONE_OF(0.0, -0.0, 1, -1, 5e-324, 1e-45, DBL_MAX, FLT_MAX, INFINITY, -INFINITY,
                  infinity - infinity);
}

/* Fills a variable of any type with lanes of one. */
#define FILL(variable, Lane, value) \
    for (size_t at = 0; at < sizeof variable; at += sizeof(Lane)) { \
        Lane lane = (Lane)(value); \
        memcpy((char *)&variable + at, &lane, sizeof lane); \
    }
