/* PCG64 DXSM, one stream per replicate, and unbiased bounded integers. */
#ifndef RESTRAP_PCG_H
#define RESTRAP_PCG_H

#include <stddef.h>
#include <stdint.h>
#ifdef _MSC_VER
#include <intrin.h>
#endif

#define RS_DXSM_MULTIPLIER 0xda942042e4dd58b5ULL
#define RS_GOLDEN_GAMMA 0x9e3779b97f4a7c15ULL

typedef struct {
    uint64_t state_high, state_low, increment_high, increment_low;
} rs_pcg;

/* Names a family of streams, one for each replicate. */
typedef struct {
    uint64_t high, low;
} rs_key;

/* The 128-bit product: returns its high half and stores its low half. */
static inline uint64_t rs_multiply_wide(uint64_t a, uint64_t b, uint64_t *low) {
#if defined(__GNUC__) && defined(__x86_64__) && !defined(RS_PLAIN_MULTIPLY)
    /* GCC 12 sends an __int128 through the stack. */
    uint64_t high;
    __asm__("mulq %3" : "=a"(*low), "=d"(high) : "0"(a), "rm"(b) : "cc");
    return high;
#elif defined(__SIZEOF_INT128__) && !defined(RS_PLAIN_MULTIPLY)
    __uint128_t product = (__uint128_t)a * b;
    *low = (uint64_t)product;
    return (uint64_t)(product >> 64);
#elif defined(_MSC_VER) && defined(_WIN64) && !defined(RS_PLAIN_MULTIPLY)
    *low = a * b;
    return __umulh(a, b);
#else
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
    *low = a * b;
    return a1 * b1 + (middle >> 32) + ((a0 * b1 + (uint32_t)middle) >> 32);
#endif
}

/* numpy.random.PCG64DXSM.random_raw */
static inline uint64_t rs_next(rs_pcg *rng) {
    uint64_t word = rng->state_high, low;
    word ^= word >> 32;
    word *= RS_DXSM_MULTIPLIER;
    word ^= word >> 48;
    word *= rng->state_low | 1;

    uint64_t high = rs_multiply_wide(rng->state_low, RS_DXSM_MULTIPLIER, &low);
    high += rng->state_high * RS_DXSM_MULTIPLIER + rng->increment_high;
    rng->state_low = low + rng->increment_low;
    rng->state_high = high + (rng->state_low < low);
    return word;
}

/* Uniform on (0, 1): never 0 or 1, so its logarithm is safe. */
static inline double rs_uniform(rs_pcg *rng) {
    return ((double)(int64_t)(rs_next(rng) >> 12) + 0.5) * (1.0 / 4503599627370496.0);
}

/* SplitMix64's finaliser, a bijection. */
static inline uint64_t rs_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31);
}

/* State and increment are both hashed: streams that differ only in increment are correlated. */
static inline rs_pcg rs_stream(rs_key key, uint64_t replicate) {
    uint64_t counter = rs_mix(key.low + RS_GOLDEN_GAMMA * replicate);
    rs_pcg rng;
    rng.state_high = rs_mix(key.high ^ counter);
    rng.state_low = rs_mix(counter + rng.state_high);
    rng.increment_high = rs_mix(rng.state_high + RS_GOLDEN_GAMMA);
    rng.increment_low = rs_mix(rng.state_low + RS_GOLDEN_GAMMA) | 1;
    return rng;
}

/* Draws from [0, bound), `per_word` of them from each random word. A word times
 * bound^per_word, written in base `bound`, gives the draws as its leading digits; it is
 * rejected as in Lemire's method for that larger bound. */
typedef struct {
    uint64_t bound, power, reject_below;
    int per_word;
} rs_bounded;

#define RS_MAX_PER_WORD 8

static inline rs_bounded rs_bounded_by(uint64_t bound) {
    rs_bounded range = {bound, bound, 0, 1};
    /* Under 2^59, fewer than one word in 32 is rejected. */
    uint64_t room = ((uint64_t)1 << 59) / bound;
    while (range.per_word < RS_MAX_PER_WORD && range.power <= room) {
        range.power *= bound;
        range.per_word++;
    }
    range.reject_below = (0 - range.power) % range.power;
    return range;
}

static inline uint64_t rs_accepted_word(rs_pcg *rng, const rs_bounded *range) {
    uint64_t word;
    do {
        word = rs_next(rng);
    } while (word * range->power < range->reject_below);
    return word;
}

/* Takes the next draw out of an accepted word. */
static inline uint64_t rs_take_digit(uint64_t *word, uint64_t bound) {
    return rs_multiply_wide(*word, bound, word);
}

/* One draw from [0, bound), for bounds that change from draw to draw. */
static inline uint64_t rs_below(rs_pcg *rng, uint64_t bound) {
    uint64_t low, draw = rs_multiply_wide(rs_next(rng), bound, &low);
    if (low < bound) {
        uint64_t reject_below = (0 - bound) % bound;
        while (low < reject_below) draw = rs_multiply_wide(rs_next(rng), bound, &low);
    }
    return draw;
}

#endif
