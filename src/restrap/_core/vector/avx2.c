/* AVX2 with FMA: vectors of four lanes. */
#include "vector.h"

#ifdef RS_HAS_AVX2
#include <immintrin.h>

#define RS_TARGET RS_ENABLE("avx2,fma")
#define OPERATION RS_TARGET RS_INLINE
enum { WIDTH = 4 };
typedef __m256i bits, packed, lookup;
typedef __m256d reals;

OPERATION bits bits_of(uint64_t value) { return _mm256_set1_epi64x((int64_t)value); }
OPERATION bits bits_load(const uint64_t *from) { return _mm256_loadu_si256((const bits *)from); }
OPERATION void bits_store(uint64_t *to, bits a) { _mm256_storeu_si256((bits *)to, a); }
OPERATION bits bits_add(bits a, bits b) { return _mm256_add_epi64(a, b); }
OPERATION bits bits_and(bits a, bits b) { return _mm256_and_si256(a, b); }
OPERATION bits bits_xor(bits a, bits b) { return _mm256_xor_si256(a, b); }
OPERATION bits shift_right(bits a, int by) { return _mm256_srli_epi64(a, by); }
OPERATION bits shift_left(bits a, int by) { return _mm256_slli_epi64(a, by); }
OPERATION bits shift_each(bits a, bits by) { return _mm256_srlv_epi64(a, by); }

/* AVX2 multiplies only 32-bit halves. */
OPERATION bits times(bits a, uint64_t factor) {
    bits low = bits_of(factor), high = bits_of(factor >> 32);
    bits cross = bits_add(_mm256_mul_epu32(shift_right(a, 32), low), _mm256_mul_epu32(a, high));
    return bits_add(_mm256_mul_epu32(a, low), shift_left(cross, 32));
}

OPERATION lookup table_load(const uint8_t *from) {
    return _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)from));
}
OPERATION bits look_up(lookup table, bits nibbles) { return _mm256_shuffle_epi8(table, nibbles); }
OPERATION bits greater_byte(bits a, bits b) { return _mm256_max_epu8(a, b); }
OPERATION bits sum_bytes(bits a) { return _mm256_sad_epu8(a, _mm256_setzero_si256()); }

OPERATION bits multiply_low16(bits a, bits b) { return _mm256_mullo_epi16(a, b); }
OPERATION bits multiply_high16(bits a, bits b) { return _mm256_mulhi_epu16(a, b); }
OPERATION bits at_least16(bits a, bits b) {
    return _mm256_cmpeq_epi16(_mm256_min_epu16(a, b), b);
}

OPERATION reals reals_of(double value) { return _mm256_set1_pd(value); }
OPERATION reals reals_load(const double *from) { return _mm256_loadu_pd(from); }
OPERATION void reals_store(double *to, reals a) { _mm256_storeu_pd(to, a); }
OPERATION reals reals_add(reals a, reals b) { return _mm256_add_pd(a, b); }
OPERATION reals reals_multiply(reals a, reals b) { return _mm256_mul_pd(a, b); }
OPERATION reals add_product(reals sum, reals a, reals b) { return _mm256_fmadd_pd(a, b, sum); }
OPERATION bits as_bits(reals a) { return _mm256_castpd_si256(a); }
OPERATION reals as_reals(bits a) { return _mm256_castsi256_pd(a); }

OPERATION packed pack_weights(const uint64_t *counts) {
    bits gaps = _mm256_set_epi64x(RS_WEIGHT_GAPS_HIGH, RS_WEIGHT_GAPS_LOW, RS_WEIGHT_GAPS_HIGH,
                                  RS_WEIGHT_GAPS_LOW);
    bits count = bits_load(counts);
    bits capped = _mm256_min_epu8(count, _mm256_set1_epi8(16));
    bits index = _mm256_sub_epi8(capped, _mm256_set1_epi8(1)); /* -1 looks up a zero */
    return _mm256_add_epi8(count, _mm256_shuffle_epi8(gaps, index));
}

OPERATION reals unpack_weight(packed weights, int byte) {
    const int64_t even = (int64_t)(0x8000808080808080ULL | (uint64_t)byte << 48);
    const int64_t odd = even | (int64_t)8 << 48;
    return as_reals(_mm256_shuffle_epi8(weights, _mm256_set_epi64x(odd, even, odd, even)));
}

enum { ENTRY = 4 };
typedef reals entry;
#define entry_load reals_load
#define entry_store reals_store
#define entry_add reals_add

#include "loops.h"

const rs_loops rs_avx2_loops = RS_LOOPS("avx2");
#endif
