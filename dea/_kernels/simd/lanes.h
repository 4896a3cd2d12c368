/* Vector types and their primitive operations, in AVX2, in NEON and in plain C.
 *
 * Each operation is exact or rounds once as IEEE 754 prescribes, so the three
 * forms agree bit for bit. A mask has all or none of a lane's bits set. */
#ifndef DEA_LANES_H
#define DEA_LANES_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define INT_LANES 8
#define REAL_LANES 4

#ifdef _MSC_VER
#define OP static __forceinline
#else
#define OP static inline
#endif

/* A universal macOS build compiles each module for the other processor too, and never loads it. */
#if defined(DEA_AVX2) && (defined(__x86_64__) || defined(_M_X64))
#include "simd/lanes_avx2.h"
#elif defined(DEA_NEON) && (defined(__aarch64__) || defined(_M_ARM64))
#include "simd/lanes_neon.h"
#else
#include "simd/lanes_plain.h"
#endif

#undef OP
#endif
