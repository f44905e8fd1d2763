/* The vector inner loops of the counts route.
 *
 * Each lane of a vector is one replicate, with its own generator and its own sums. No value
 * ever crosses lanes, so a replicate has the same bits at every vector width.
 *
 * Counts are bytes, packed eight rows to a word: row i of lane r is byte i % 8 of
 * counts[i / 8 * lanes + r].
 */
#ifndef RESTRAP_VECTOR_H
#define RESTRAP_VECTOR_H

#include <float.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RS_MAX_LANES = 32,
    RS_NIBBLES = 16,
    RS_MOST_DRAWS = 256, /* and rows, in `rs_draws` */
    RS_ROW = 4, /* features side by side in a table that `sum_rows` reads */
    RS_BAND = 16, /* features that `add_patterns` sums at a time */
    RS_TILE = 128 /* rows summed at a time; part of the order of summation */
};

/* A count c under 32 times RS_TINY is a normal double with one nonzero byte, so a single shuffle
 * turns a count into a weight. Tiles hold features, at most 1 in size, divided by RS_TINY. */
#define RS_TINY DBL_MIN /* 2^-1022 */
/* That byte minus c, for c = 1 to 8 and 9 to 16; it stays at 0x40 up to 31. */
#define RS_WEIGHT_GAPS_LOW 0x3835322f2c251e0fLL
#define RS_WEIGHT_GAPS_HIGH 0x403f3e3d3c3b3a39LL

/* A PCG RXS-M-XS 64 generator for each lane. */
typedef struct {
    uint64_t state[RS_MAX_LANES], increment[RS_MAX_LANES];
} rs_lanes;

/* Each lane's `count` draws from n rows, four to a word, as 16-bit offsets into a table whose row
 * 0 is zeros. A draw that would be biased points there, and is counted as missing. */
typedef struct {
    rs_lanes rng;
    uint64_t offsets[RS_MOST_DRAWS / 4 * RS_MAX_LANES], missing[RS_MAX_LANES];
    uint16_t n, count;
    int any_missing;
} rs_draws;

/* Features of `width` standardised columns: first the columns, then products of earlier features. */
typedef struct {
    ptrdiff_t width, count;
    const int64_t *factors; /* feature width + j is factors[2 j] times factors[2 j + 1] */
} rs_products;

typedef struct {
    const char *name;
    int lanes;
    /* out[w * lanes + r] = word w of lane r */
    void (*random_words)(rs_lanes *rng, uint64_t *out, ptrdiff_t words);
    /* Each count is table[four random bits], whose entries are at most 3 and in rising or falling
     * order. An odd number of words is rounded up. */
    void (*random_counts)(rs_lanes *rng, const uint8_t *table, uint64_t *counts, ptrdiff_t words);
    /* totals[r] = the sum of lane r's counts; fullest[r] = the greatest sum in one of its words */
    void (*total_counts)(const uint64_t *counts, ptrdiff_t words, int64_t *totals, int64_t *fullest);
    /* tile[j * RS_TILE + i] = feature j of row i over RS_TINY, and 0 from `rows` to the end of its word */
    void (*build_tile)(const rs_products *products, const double *columns, ptrdiff_t stride,
                       const double *scales, const double *shifts, ptrdiff_t rows, double *tile);
    /* sums[j * lanes + r] += sum over i of count(i, r) * feature j of row i;
     * `scratch` holds RS_TILE * lanes numbers */
    void (*add_weighted)(const uint64_t *counts, ptrdiff_t words, const double *tile,
                         ptrdiff_t features, double *sums, double *scratch);
    /* Lane r takes the state of `rs_stream` for replicate first + r, as its state and increment. */
    void (*seed_lanes)(rs_lanes *rng, uint64_t key_high, uint64_t key_low, uint64_t first);
    /* out[j * stride + r] = sum over lane r's rows in `drawn` of column j of a table of RS_ROW
     * columns. Meanwhile it fills `next`, which has the same n and count. Either may be NULL. */
    void (*sum_rows)(const rs_draws *drawn, const double *table, ptrdiff_t features, double *out,
                     ptrdiff_t stride, rs_draws *next);
    /* Byte g of codes[b] is 8 * high + low. To sums[b * RS_BAND + j] it adds, for each g,
     * halves[((2 g) * 8 + low) * RS_BAND + j] + halves[((2 g + 1) * 8 + high) * RS_BAND + j];
     * `scratch` holds 256 * RS_BAND numbers */
    void (*add_patterns)(const uint64_t *codes, ptrdiff_t replicates, const double *halves,
                         double *sums, double *scratch);
} rs_loops;

#define RS_LOOPS(name) \
    {name, LANES, random_words, random_counts, total_counts, build_tile, add_weighted, \
     seed_lanes, sum_rows, add_patterns}

/* Versions that this CPU and operating system can run, slowest first; NULL past the last. */
const rs_loops *rs_supported_loops(int index);

#if defined(__x86_64__) || defined(_M_X64)
#define RS_HAS_AVX2 1
#if !defined(_MSC_VER)
#define RS_HAS_AVX512 1
#endif
#elif defined(__aarch64__) && defined(__AARCH64EL__)
#define RS_HAS_NEON 1
#endif

extern const rs_loops rs_portable_loops, rs_neon_loops, rs_avx2_loops, rs_avx512_loops;

#if defined(__GNUC__) || defined(__clang__)
#define RS_ENABLE(features) __attribute__((target(features)))
#define RS_INLINE static inline __attribute__((always_inline))
#else
#define RS_ENABLE(features)
#define RS_INLINE static __forceinline
#endif

/* Given a number, Clang unrolls before it knows the trip count, and the sums stay in memory. */
#if defined(__clang__)
#define RS_UNROLL _Pragma("clang loop unroll(full)")
#elif defined(__GNUC__)
#define RS_UNROLL _Pragma("GCC unroll 8")
#else
#define RS_UNROLL
#endif

#endif
