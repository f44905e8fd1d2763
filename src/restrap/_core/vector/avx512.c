/* AVX-512 (F, BW and DQ): vectors of eight lanes. */
#include "vector.h"

#ifdef RS_HAS_AVX512
#ifndef RS_TARGET /* the tests define it, with emulated intrinsics, to run this file on any CPU */
#include <immintrin.h>
#define RS_TARGET RS_ENABLE("avx512f,avx512bw,avx512dq")
#endif

#define OPERATION RS_TARGET RS_INLINE
enum { WIDTH = 8 };
typedef __m512i bits, packed, lookup;
typedef __m512d reals;

OPERATION bits bits_of(uint64_t value) { return _mm512_set1_epi64((int64_t)value); }
OPERATION bits bits_load(const uint64_t *from) { return _mm512_loadu_si512(from); }
OPERATION void bits_store(uint64_t *to, bits a) { _mm512_storeu_si512(to, a); }
OPERATION bits bits_add(bits a, bits b) { return _mm512_add_epi64(a, b); }
OPERATION bits bits_and(bits a, bits b) { return _mm512_and_si512(a, b); }
OPERATION bits bits_xor(bits a, bits b) { return _mm512_xor_si512(a, b); }
OPERATION bits shift_right(bits a, int by) { return _mm512_srli_epi64(a, (unsigned)by); }
OPERATION bits shift_left(bits a, int by) { return _mm512_slli_epi64(a, (unsigned)by); }
OPERATION bits shift_each(bits a, bits by) { return _mm512_srlv_epi64(a, by); }
OPERATION bits times(bits a, uint64_t factor) { return _mm512_mullo_epi64(a, bits_of(factor)); }

OPERATION lookup table_load(const uint8_t *from) {
    return _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)from));
}
OPERATION bits look_up(lookup table, bits nibbles) { return _mm512_shuffle_epi8(table, nibbles); }
OPERATION bits greater_byte(bits a, bits b) { return _mm512_max_epu8(a, b); }
OPERATION bits sum_bytes(bits a) { return _mm512_sad_epu8(a, _mm512_setzero_si512()); }

OPERATION bits multiply_low16(bits a, bits b) { return _mm512_mullo_epi16(a, b); }
OPERATION bits multiply_high16(bits a, bits b) { return _mm512_mulhi_epu16(a, b); }
OPERATION bits at_least16(bits a, bits b) {
    return _mm512_movm_epi16(_mm512_cmpge_epu16_mask(a, b));
}

OPERATION reals reals_of(double value) { return _mm512_set1_pd(value); }
OPERATION reals reals_load(const double *from) { return _mm512_loadu_pd(from); }
OPERATION void reals_store(double *to, reals a) { _mm512_storeu_pd(to, a); }
OPERATION reals reals_add(reals a, reals b) { return _mm512_add_pd(a, b); }
OPERATION reals reals_multiply(reals a, reals b) { return _mm512_mul_pd(a, b); }
OPERATION reals add_product(reals sum, reals a, reals b) { return _mm512_fmadd_pd(a, b, sum); }
OPERATION bits as_bits(reals a) { return _mm512_castpd_si512(a); }
OPERATION reals as_reals(bits a) { return _mm512_castsi512_pd(a); }

OPERATION packed pack_weights(const uint64_t *counts) {
    bits gaps = _mm512_set4_epi64(RS_WEIGHT_GAPS_HIGH, RS_WEIGHT_GAPS_LOW, RS_WEIGHT_GAPS_HIGH,
                                  RS_WEIGHT_GAPS_LOW);
    bits count = bits_load(counts);
    bits capped = _mm512_min_epu8(count, _mm512_set1_epi8(16));
    bits index = _mm512_sub_epi8(capped, _mm512_set1_epi8(1)); /* -1 looks up a zero */
    return _mm512_add_epi8(count, _mm512_shuffle_epi8(gaps, index));
}

OPERATION reals unpack_weight(packed weights, int byte) {
    const int64_t even = (int64_t)(0x8000808080808080ULL | (uint64_t)byte << 48);
    const int64_t odd = even | (int64_t)8 << 48;
    return as_reals(_mm512_shuffle_epi8(weights, _mm512_set4_epi64(odd, even, odd, even)));
}

enum { ENTRY = 4 };
typedef __m256d entry;
OPERATION entry entry_load(const double *from) { return _mm256_loadu_pd(from); }
OPERATION void entry_store(double *to, entry a) { _mm256_storeu_pd(to, a); }
OPERATION entry entry_add(entry a, entry b) { return _mm256_add_pd(a, b); }

#include "loops.h"

const rs_loops rs_avx512_loops = RS_LOOPS("avx512");
#endif
