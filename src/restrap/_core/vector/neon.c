/* NEON, which every 64-bit ARM has: vectors of two lanes. */
#include "vector.h"

#ifdef RS_HAS_NEON
#include <arm_neon.h>

#define RS_TARGET
enum { WIDTH = 2 };
typedef uint64x2_t bits;
typedef uint8x16_t packed, lookup;
typedef float64x2_t reals, entry;

RS_INLINE bits bits_of(uint64_t value) { return vdupq_n_u64(value); }
RS_INLINE bits bits_load(const uint64_t *from) { return vld1q_u64(from); }
RS_INLINE void bits_store(uint64_t *to, bits a) { vst1q_u64(to, a); }
RS_INLINE bits bits_add(bits a, bits b) { return vaddq_u64(a, b); }
RS_INLINE bits bits_and(bits a, bits b) { return vandq_u64(a, b); }
RS_INLINE bits bits_xor(bits a, bits b) { return veorq_u64(a, b); }
RS_INLINE bits shift_right(bits a, int by) { return vshlq_u64(a, vdupq_n_s64(-by)); }
RS_INLINE bits shift_left(bits a, int by) { return vshlq_u64(a, vdupq_n_s64(by)); }
RS_INLINE bits shift_each(bits a, bits by) {
    return vshlq_u64(a, vnegq_s64(vreinterpretq_s64_u64(by)));
}

/* NEON multiplies only 32-bit halves. */
RS_INLINE bits times(bits a, uint64_t factor) {
    uint32x4_t swapped = vreinterpretq_u32_u64(bits_of(factor << 32 | factor >> 32));
    bits cross = vpaddlq_u32(vmulq_u32(vreinterpretq_u32_u64(a), swapped));
    return vmlal_n_u32(vshlq_n_u64(cross, 32), vmovn_u64(a), (uint32_t)factor);
}

RS_INLINE lookup table_load(const uint8_t *from) { return vld1q_u8(from); }
RS_INLINE bits look_up(lookup table, bits nibbles) {
    return vreinterpretq_u64_u8(vqtbl1q_u8(table, vreinterpretq_u8_u64(nibbles)));
}
RS_INLINE bits greater_byte(bits a, bits b) {
    return vreinterpretq_u64_u8(vmaxq_u8(vreinterpretq_u8_u64(a), vreinterpretq_u8_u64(b)));
}
RS_INLINE bits sum_bytes(bits a) {
    return vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vreinterpretq_u8_u64(a))));
}

RS_INLINE bits multiply_low16(bits a, bits b) {
    return vreinterpretq_u64_u16(vmulq_u16(vreinterpretq_u16_u64(a), vreinterpretq_u16_u64(b)));
}
RS_INLINE bits multiply_high16(bits a, bits b) {
    uint16x8_t x = vreinterpretq_u16_u64(a), y = vreinterpretq_u16_u64(b);
    uint16x8_t low = vreinterpretq_u16_u32(vmull_u16(vget_low_u16(x), vget_low_u16(y)));
    return vreinterpretq_u64_u16(vuzp2q_u16(low, vreinterpretq_u16_u32(vmull_high_u16(x, y))));
}
RS_INLINE bits at_least16(bits a, bits b) {
    return vreinterpretq_u64_u16(vcgeq_u16(vreinterpretq_u16_u64(a), vreinterpretq_u16_u64(b)));
}

RS_INLINE reals reals_of(double value) { return vdupq_n_f64(value); }
RS_INLINE reals reals_load(const double *from) { return vld1q_f64(from); }
RS_INLINE void reals_store(double *to, reals a) { vst1q_f64(to, a); }
RS_INLINE reals reals_add(reals a, reals b) { return vaddq_f64(a, b); }
RS_INLINE reals reals_multiply(reals a, reals b) { return vmulq_f64(a, b); }
RS_INLINE reals add_product(reals sum, reals a, reals b) { return vfmaq_f64(sum, a, b); }
RS_INLINE bits as_bits(reals a) { return vreinterpretq_u64_f64(a); }
RS_INLINE reals as_reals(bits a) { return vreinterpretq_f64_u64(a); }

RS_INLINE packed bytes_of(uint64_t low, uint64_t high) {
    return vreinterpretq_u8_u64(vcombine_u64(vcreate_u64(low), vcreate_u64(high)));
}

RS_INLINE packed pack_weights(const uint64_t *counts) {
    packed count = vreinterpretq_u8_u64(bits_load(counts));
    packed index = vsubq_u8(vminq_u8(count, vdupq_n_u8(16)), vdupq_n_u8(1)); /* -1 looks up a zero */
    return vaddq_u8(count, vqtbl1q_u8(bytes_of(RS_WEIGHT_GAPS_LOW, RS_WEIGHT_GAPS_HIGH), index));
}

RS_INLINE reals unpack_weight(packed weights, int byte) {
    const uint64_t even = 0x8000808080808080ULL | (uint64_t)byte << 48;
    return vreinterpretq_f64_u8(vqtbl1q_u8(weights, bytes_of(even, even | (uint64_t)8 << 48)));
}

enum { ENTRY = 2 };
#define entry_load reals_load
#define entry_store reals_store
#define entry_add reals_add

#include "loops.h"

const rs_loops rs_neon_loops = RS_LOOPS("neon");
#endif
