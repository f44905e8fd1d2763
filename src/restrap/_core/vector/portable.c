/* Plain C: a vector of one lane. */
#include <string.h>

#include "vector.h"

#define RS_TARGET
enum { WIDTH = 1 };
typedef uint64_t bits;
typedef double reals;
typedef const uint8_t *packed;

RS_INLINE bits bits_of(uint64_t value) { return value; }
RS_INLINE bits bits_load(const uint64_t *from) { return *from; }
RS_INLINE void bits_store(uint64_t *to, bits a) { *to = a; }
RS_INLINE bits bits_add(bits a, bits b) { return a + b; }
RS_INLINE bits bits_and(bits a, bits b) { return a & b; }
RS_INLINE bits bits_xor(bits a, bits b) { return a ^ b; }
RS_INLINE bits shift_right(bits a, int by) { return a >> by; }
RS_INLINE bits shift_left(bits a, int by) { return a << by; }
RS_INLINE bits shift_each(bits a, bits by) { return a >> by; }
RS_INLINE bits times(bits a, uint64_t factor) { return a * factor; }

RS_INLINE packed table_load(const uint8_t *from) { return from; }
RS_INLINE bits look_up(packed table, bits nibbles) {
    bits found = 0;
    RS_UNROLL
    for (int bit = 0; bit < 64; bit += 8) found |= (bits)table[(uint8_t)(nibbles >> bit)] << bit;
    return found;
}

/* Of two numbers under 256. */
RS_INLINE bits greater_byte(bits a, bits b) { return a > b ? a : b; }

/* Eight counts under 32 have a sum that fits in the top byte. */
RS_INLINE bits sum_bytes(bits a) { return a * 0x0101010101010101ULL >> 56; }

/* On each 16-bit quarter. Every quarter of `b` is the same. */
RS_INLINE bits multiply_low16(bits a, bits b) {
    const bits even = 0x0000ffff0000ffffULL, factor = b & 0xffff;
    return ((a & even) * factor & even) | ((a >> 16 & even) * factor & even) << 16;
}
RS_INLINE bits multiply_high16(bits a, bits b) {
    const bits even = 0x0000ffff0000ffffULL, factor = b & 0xffff;
    return ((a & even) * factor >> 16 & even) | ((a >> 16 & even) * factor & ~even);
}
/* All ones where a >= b, for b under 2^15. */
RS_INLINE bits at_least16(bits a, bits b) {
    const bits tops = 0x8000800080008000ULL;
    return ((((a | tops) - b) | a) >> 15 & tops >> 15) * 0xffff;
}

RS_INLINE reals reals_of(double value) { return value; }
RS_INLINE reals reals_load(const double *from) { return *from; }
RS_INLINE void reals_store(double *to, reals a) { *to = a; }
RS_INLINE reals reals_add(reals a, reals b) { return a + b; }
RS_INLINE reals reals_multiply(reals a, reals b) { return a * b; }
RS_INLINE reals add_product(reals sum, reals a, reals b) { return sum + a * b; }
RS_INLINE bits as_bits(reals a) {
    bits same;
    memcpy(&same, &a, sizeof same);
    return same;
}
RS_INLINE reals as_reals(bits a) {
    reals same;
    memcpy(&same, &a, sizeof same);
    return same;
}

RS_INLINE packed pack_weights(const uint64_t *counts) { return (packed)counts; }
RS_INLINE reals unpack_weight(packed weights, int byte) { return weights[byte] * RS_TINY; }

typedef struct {
    double first, second;
} pair;
RS_INLINE pair pair_load(const double *from) { return (pair){from[0], from[1]}; }
RS_INLINE void pair_store(double *to, pair a) { to[0] = a.first, to[1] = a.second; }
RS_INLINE pair pair_add(pair a, pair b) { return (pair){a.first + b.first, a.second + b.second}; }

#include "loops.h"

const rs_loops rs_portable_loops = RS_LOOPS("portable");
