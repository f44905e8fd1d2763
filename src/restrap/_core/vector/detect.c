/* Which instruction sets the CPU has and the operating system saves the registers of. */
#include "vector.h"

#ifdef RS_HAS_AVX2
#ifdef _MSC_VER
#include <intrin.h>
static void cpuid(int leaf, uint32_t out[4]) { __cpuidex((int *)out, leaf, 0); }
static uint64_t saved_registers(void) { return _xgetbv(0); }
#else
#include <cpuid.h>
static void cpuid(int leaf, uint32_t out[4]) {
    __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]);
}
static uint64_t saved_registers(void) {
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return (uint64_t)high << 32 | low;
}
#endif

static int supports(uint32_t leaf7_features, uint64_t registers) {
    const uint32_t fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
    uint32_t out[4];
    cpuid(0, out);
    if (out[0] < 7) return 0;
    cpuid(1, out);
    if ((out[2] & fma_osxsave_avx) != fma_osxsave_avx) return 0;
    if ((saved_registers() & registers) != registers) return 0;
    cpuid(7, out);
    return (out[1] & leaf7_features) == leaf7_features;
}
#endif

const rs_loops *rs_supported_loops(int index) {
    if (index == 0) return &rs_portable_loops;
#ifdef RS_HAS_NEON
    if (index == 1) return &rs_neon_loops;
#endif
#ifdef RS_HAS_AVX2
    const uint32_t avx2 = 1u << 5;
    if (index == 1 && supports(avx2, 0x06)) return &rs_avx2_loops;
#endif
#ifdef RS_HAS_AVX512
    const uint32_t avx512_f_dq_bw = 1u << 16 | 1u << 17 | 1u << 30;
    if (index == 2 && supports(avx2 | avx512_f_dq_bw, 0xe6)) return &rs_avx512_loops;
#endif
    return NULL;
}
