/* The AVX-512 source on SIMDe's emulated intrinsics, so that any CPU can run it. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#ifndef _mm512_mulhi_epu16 /* older SIMDe lacks it */
static __m512i _mm512_mulhi_epu16(__m512i a, __m512i b) {
    union {
        __m512i whole;
        uint16_t parts[32];
    } x = {a}, y = {b};
    for (int i = 0; i < 32; i++) x.parts[i] = (uint16_t)((uint32_t)x.parts[i] * y.parts[i] >> 16);
    return x.whole;
}
#endif

#define RS_TARGET
#include "vector/avx512.c"
