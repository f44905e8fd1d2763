/* Plain C: vectors of two lanes, as short loops that a compiler turns into 128-bit instructions.
 * Nothing is looked up in a table, since the oldest vector units cannot do that. */
#include <string.h>

#include "vector.h"

#define RS_TARGET
enum { WIDTH = 2 };
typedef struct { uint64_t at[2]; } bits, packed;
typedef struct { uint16_t at[8]; } shorts;
typedef struct { int8_t at[16]; } bytes;
typedef struct { double at[2]; } reals, entry;

#define RETURN_EACH(type, value) \
    type out; \
    for (size_t i = 0; i < 16 / sizeof out.at[0]; i++) out.at[i] = value; \
    return out
#define RETURN_COPY(type, from) \
    type out; \
    memcpy(&out, from, 16); \
    return out

RS_INLINE bytes as_bytes(bits a) { RETURN_COPY(bytes, &a); }
RS_INLINE bits from_bytes(bytes a) { RETURN_COPY(bits, &a); }
RS_INLINE shorts as_shorts(bits a) { RETURN_COPY(shorts, &a); }
RS_INLINE bits from_shorts(shorts a) { RETURN_COPY(bits, &a); }

RS_INLINE bits bits_of(uint64_t value) { RETURN_EACH(bits, value); }
RS_INLINE bits bits_load(const uint64_t *from) { RETURN_COPY(bits, from); }
RS_INLINE void bits_store(uint64_t *to, bits a) { memcpy(to, &a, 16); }
RS_INLINE bits bits_add(bits a, bits b) { RETURN_EACH(bits, a.at[i] + b.at[i]); }
RS_INLINE bits bits_and(bits a, bits b) { RETURN_EACH(bits, a.at[i] & b.at[i]); }
RS_INLINE bits bits_xor(bits a, bits b) { RETURN_EACH(bits, a.at[i] ^ b.at[i]); }
RS_INLINE bits shift_right(bits a, int by) { RETURN_EACH(bits, a.at[i] >> by); }
RS_INLINE bits shift_left(bits a, int by) { RETURN_EACH(bits, a.at[i] << by); }
RS_INLINE bits shift_each(bits a, bits by) { RETURN_EACH(bits, a.at[i] >> by.at[i]); }
RS_INLINE bits times(bits a, uint64_t factor) { RETURN_EACH(bits, a.at[i] * factor); }

/* Adding `lifts[k]` carries into a byte's fifth bit if its nibble's entry is over k. */
typedef struct { uint64_t reversal, lifts[3]; } lookup;
static const uint64_t ONES = 0x0101010101010101ULL;

RS_INLINE lookup table_load(const uint8_t *from) {
    lookup table = {from[0] > from[RS_NIBBLES - 1] ? 15 * ONES : 0, {0, 0, 0}};
    for (int k = 0; k < 3; k++)
        for (int nibble = 0; nibble < RS_NIBBLES; nibble++) table.lifts[k] += (from[nibble] > k) * ONES;
    return table;
}
#define CARRY(k) (((nibbles.at[i] ^ table.reversal) + table.lifts[k]) & 16 * ONES)
RS_INLINE bits look_up(lookup table, bits nibbles) {
    RETURN_EACH(bits, (CARRY(0) + CARRY(1) + CARRY(2)) >> 4);
}

/* Of two numbers under 256. */
RS_INLINE bits greater_byte(bits a, bits b) {
    RETURN_EACH(bits, a.at[i] > b.at[i] ? a.at[i] : b.at[i]);
}

/* Eight counts under 32 have a sum that fits in the top byte. */
RS_INLINE bits sum_bytes(bits a) { return shift_right(times(a, ONES), 56); }

#define ON_SHORTS(name, value) \
    RS_INLINE shorts name##_each(shorts a, shorts b) { RETURN_EACH(shorts, (uint16_t)(value)); } \
    RS_INLINE bits name(bits a, bits b) { return from_shorts(name##_each(as_shorts(a), as_shorts(b))); }
ON_SHORTS(multiply_low16, (uint32_t)a.at[i] * b.at[i])
ON_SHORTS(multiply_high16, (uint32_t)a.at[i] * b.at[i] >> 16)
ON_SHORTS(at_least16, -(a.at[i] >= b.at[i]))

RS_INLINE reals reals_of(double value) { RETURN_EACH(reals, value); }
RS_INLINE reals reals_load(const double *from) { RETURN_COPY(reals, from); }
RS_INLINE void reals_store(double *to, reals a) { memcpy(to, &a, 16); }
RS_INLINE reals reals_add(reals a, reals b) { RETURN_EACH(reals, a.at[i] + b.at[i]); }
RS_INLINE reals reals_multiply(reals a, reals b) { RETURN_EACH(reals, a.at[i] * b.at[i]); }
RS_INLINE reals add_product(reals sum, reals a, reals b) {
    return reals_add(sum, reals_multiply(a, b));
}
RS_INLINE bits as_bits(reals a) { RETURN_COPY(bits, &a); }
RS_INLINE reals as_reals(bits a) { RETURN_COPY(reals, &a); }

/* The nonzero byte of count * RS_TINY rises by 16 a count, and half as fast past each power of 2. */
#define UP_TO(most) ((uint8_t)count.at[i] < most ? (uint8_t)count.at[i] : most)
RS_INLINE bytes weight_bytes(bytes count) {
    RETURN_EACH(bytes, (int8_t)(count.at[i] + UP_TO(16) + 2 * (UP_TO(8) + 2 * (UP_TO(4) + 2 * UP_TO(2)))));
}
RS_INLINE packed pack_weights(const uint64_t *counts) {
    return from_bytes(weight_bytes(as_bytes(bits_load(counts))));
}
RS_INLINE reals unpack_weight(packed weights, int byte) {
    const int place = as_bytes(bits_of(1)).at[0] ? byte : 7 - byte; /* by the machine's byte order */
    bits moved = place < 7 ? shift_left(weights, 48 - 8 * place) : shift_right(weights, 8);
    return as_reals(bits_and(moved, bits_of((uint64_t)0xff << 48)));
}

enum { ENTRY = 2 };
#define entry_load reals_load
#define entry_store reals_store
#define entry_add reals_add

#include "loops.h"

const rs_loops rs_portable_loops = RS_LOOPS("portable");
