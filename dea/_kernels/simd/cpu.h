/* Whether the processor has AVX2 and the operating system saves its registers. */
#if defined(_M_X64) && !defined(_M_ARM64EC)
#include <immintrin.h>
#include <intrin.h>
static int cpu_has_avx2(void) {
    int info[4];
    __cpuid(info, 0);
    if (info[0] < 7) return 0;
    __cpuid(info, 1);
    if (!(info[2] & (1 << 27)) || (_xgetbv(0) & 6) != 6) return 0;
    __cpuidex(info, 7, 0);
    return (info[1] >> 5) & 1;
}
#elif defined(__x86_64__) && defined(__GNUC__)
static int cpu_has_avx2(void) { return __builtin_cpu_supports("avx2") != 0; }
#else
static int cpu_has_avx2(void) { return 0; }
#endif
