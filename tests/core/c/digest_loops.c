/* Prints, for each version of the vector loops, a digest of its results on 32 replicates. */
#include <stdio.h>
#include <string.h>

#include "pcg.h"
#include "vector/vector.h"

enum { WORDS = RS_TILE / 8, FEATURES = 5 };
static uint64_t digests[RS_MAX_LANES];

static void absorb(int replicate, const void *word) {
    uint64_t bits;
    memcpy(&bits, word, sizeof bits);
    digests[replicate] = rs_mix(digests[replicate] ^ bits) + 1;
}

static void run(const rs_loops *loops, int first, int rows, int features) {
    static uint64_t counts[WORDS * RS_MAX_LANES];
    static double columns[2 * RS_TILE + RS_ROW], tile[FEATURES * RS_TILE], scratch[RS_TILE * RS_MAX_LANES];
    const int64_t factors[] = {0, 1, 0, 0, 2, 3};
    const uint8_t tables[3][RS_NIBBLES] = {
        {0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3}, {1, 1, 1, 1, 1},
        {1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 3, 3, 3, 3, 3}};
    const double scales[] = {0.5, 1}, shifts[] = {0.3, 0.1};
    const rs_products products = {2, FEATURES, factors};
    const int lanes = loops->lanes, words = (rows + 7) / 8;
    double sums[FEATURES * RS_MAX_LANES] = {0}, row_sums[RS_ROW * RS_MAX_LANES] = {0};
    int64_t totals[RS_MAX_LANES], fullest[RS_MAX_LANES];
    rs_key key = {(uint64_t)rows, (uint64_t)features};
    rs_pcg data = rs_stream(key, 99);
    rs_lanes rng;

    for (int i = 0; i < 2 * RS_TILE + RS_ROW; i++) columns[i] = rs_uniform(&data);
    for (int r = 0; r < lanes; r++) {
        rs_pcg stream = rs_stream(key, (uint64_t)(first + r));
        rng.state[r] = rs_next(&stream);
        rng.increment[r] = rs_next(&stream) | 1;
    }
    loops->random_counts(&rng, tables[features % 3], counts, words);
    for (int i = 0; i < words * lanes; i++) counts[i] *= 5;
    loops->total_counts(counts, words, totals, fullest);
    for (int r = 0; r < lanes; r++) {
        absorb(first + r, totals + r);
        absorb(first + r, fullest + r);
        ((uint8_t *)(counts + r))[rows % 8] = (uint8_t)(first + r); /* every count up to 31 */
    }
    loops->build_tile(&products, columns, RS_TILE, scales, shifts, rows, tile);
    loops->add_weighted(counts, words, tile, features, sums, scratch);
    static rs_draws drawn, next;
    drawn.n = next.n = (uint16_t)((rows + 1) / 2);
    drawn.count = next.count = (uint16_t)(RS_MOST_DRAWS - rows);
    loops->seed_lanes(&drawn.rng, key.high, key.low, (uint64_t)first);
    loops->seed_lanes(&next.rng, key.low, key.high + 1, (uint64_t)first);
    loops->sum_rows(NULL, NULL, 0, NULL, 0, &drawn);
    loops->sum_rows(&drawn, columns, 1, row_sums, lanes, &next);
    for (int r = 0; r < lanes; r++) absorb(first + r, row_sums + r);
    loops->sum_rows(&next, columns, 1 + features % RS_ROW, row_sums, lanes, NULL);
    loops->random_words(&rng, counts, 1);
    for (int r = 0; r < lanes; r++) {
        for (int j = 0; j < features; j++) absorb(first + r, sums + j * lanes + r);
        absorb(first + r, drawn.missing + r);
        absorb(first + r, next.missing + r);
        for (int j = 0; j < RS_ROW; j++) absorb(first + r, row_sums + j * lanes + r);
        absorb(first + r, counts + r);
    }
}

static void run_patterns(const rs_loops *loops) {
    static double halves[128 * RS_BAND], scratch[256 * RS_BAND];
    double sums[RS_MAX_LANES * RS_BAND] = {0};
    uint64_t codes[RS_MAX_LANES];
    rs_key key = {1, 2};
    rs_pcg data = rs_stream(key, 0);
    for (int i = 0; i < 128 * RS_BAND; i++) halves[i] = rs_uniform(&data);
    for (int r = 0; r < RS_MAX_LANES; r++) codes[r] = rs_next(&data);
    loops->add_patterns(codes, RS_MAX_LANES, halves, sums, scratch);
    for (int i = 0; i < RS_MAX_LANES * RS_BAND; i++) absorb(i / RS_BAND, sums + i);
}

static void report(const rs_loops *loops) {
    memset(digests, 0, sizeof digests);
    run_patterns(loops);
    for (int first = 0; first < RS_MAX_LANES; first += loops->lanes)
        for (int rows = 1; rows <= RS_TILE; rows++)
            for (int features = 1; features <= FEATURES; features++) run(loops, first, rows, features);
    for (int r = 1; r < RS_MAX_LANES; r++) absorb(0, digests + r);
    printf("%s %llx\n", loops->name, (unsigned long long)digests[0]);
}

int main(void) {
#ifdef EMULATED
    report(&rs_avx512_loops);
#else
    for (int i = 0; rs_supported_loops(i); i++) report(rs_supported_loops(i));
#endif
    return 0;
}
