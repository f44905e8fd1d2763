/* The loops of vector.h, written once. Each instruction set's file defines RS_TARGET, WIDTH, ENTRY,
 * the types `bits`, `reals`, `packed`, `lookup` and `entry` and their operations, and then includes this. */

/* Four vectors at a time hide the latency of the generator's multiply and of each sum's add. */
enum { VECTORS = 4, LANES = VECTORS * WIDTH };

/* PCG RXS-M-XS 64 */
RS_TARGET RS_INLINE bits next_word(bits *state, bits increment) {
    bits old = *state;
    bits word = bits_xor(shift_each(old, bits_add(shift_right(old, 59), bits_of(5))), old);
    *state = bits_add(times(old, 6364136223846793005ULL), increment);
    word = times(word, 12605985483714917081ULL);
    return bits_xor(shift_right(word, 43), word);
}

RS_TARGET static void random_words(rs_lanes *rng, uint64_t *out, ptrdiff_t words) {
    for (int r = 0; r < LANES; r += WIDTH) {
        bits state = bits_load(rng->state + r), increment = bits_load(rng->increment + r);
        for (ptrdiff_t w = 0; w < words; w++)
            bits_store(out + w * LANES + r, next_word(&state, increment));
        bits_store(rng->state + r, state);
    }
}

RS_TARGET static void random_counts(rs_lanes *rng, const uint8_t *table, uint64_t *counts,
                                    ptrdiff_t words) {
    const lookup entries = table_load(table);
    const bits low = bits_of(0x0f0f0f0f0f0f0f0fULL);
    bits state[VECTORS];
    for (int v = 0; v < VECTORS; v++) state[v] = bits_load(rng->state + v * WIDTH);
    for (ptrdiff_t w = 0; w < words; w += 2, counts += 2 * LANES) {
        RS_UNROLL
        for (int v = 0; v < VECTORS; v++) {
            bits word = next_word(&state[v], bits_load(rng->increment + v * WIDTH));
            bits first = bits_and(word, low), second = bits_and(shift_right(word, 4), low);
            bits_store(counts + v * WIDTH, look_up(entries, first));
            bits_store(counts + LANES + v * WIDTH, look_up(entries, second));
        }
    }
    for (int v = 0; v < VECTORS; v++) bits_store(rng->state + v * WIDTH, state[v]);
}

RS_TARGET static void total_counts(const uint64_t *counts, ptrdiff_t words, int64_t *totals,
                                   int64_t *fullest) {
    bits total[VECTORS], most[VECTORS];
    for (int v = 0; v < VECTORS; v++) total[v] = most[v] = bits_of(0);
    for (ptrdiff_t w = 0; w < words; w++, counts += LANES) {
        RS_UNROLL
        for (int v = 0; v < VECTORS; v++) {
            bits sum = sum_bytes(bits_load(counts + v * WIDTH));
            total[v] = bits_add(total[v], sum);
            most[v] = greater_byte(most[v], sum);
        }
    }
    for (int v = 0; v < VECTORS; v++) {
        bits_store((uint64_t *)totals + v * WIDTH, total[v]);
        bits_store((uint64_t *)fullest + v * WIDTH, most[v]);
    }
}

/* Rounds to 48 significant bits. A count is under 32 (but for a chance of 1e-36), so count times
 * feature is then exact, and a fused multiply-add gives the same bits as a multiply and an add. */
RS_TARGET RS_INLINE reals shortened(reals a) {
    return as_reals(bits_and(bits_add(as_bits(a), bits_of(16)), bits_of(~(uint64_t)31)));
}

RS_TARGET static void build_tile(const rs_products *products, const double *columns,
                                 ptrdiff_t stride, const double *scales, const double *shifts,
                                 ptrdiff_t rows, double *tile) {
    const ptrdiff_t padded = (rows + 7) / 8 * 8;
    for (ptrdiff_t j = 0; j < products->width; j++) {
        const double *column = columns + j * stride;
        const reals scale = reals_of(scales[j]), shift = reals_of(-shifts[j]);
        double *feature = tile + j * RS_TILE;
        if (rows < padded) { /* whole vectors would read past the column's end */
            for (ptrdiff_t i = 0; i < padded; i++) feature[i] = i < rows ? column[i] : 0;
            column = feature;
        }
        for (ptrdiff_t i = 0; i < padded; i += WIDTH) {
            reals value = reals_add(reals_multiply(reals_load(column + i), scale), shift);
            reals_store(feature + i, shortened(reals_multiply(value, reals_of(1 / RS_TINY))));
        }
        for (ptrdiff_t i = rows; i < padded; i++) feature[i] = 0;
    }
    for (ptrdiff_t j = products->width; j < products->count; j++) {
        const int64_t *factors = products->factors + 2 * (j - products->width);
        const double *left = tile + factors[0] * RS_TILE, *right = tile + factors[1] * RS_TILE;
        double *feature = tile + j * RS_TILE;
        for (ptrdiff_t i = 0; i < padded; i += WIDTH) {
            reals value = reals_multiply(reals_load(left + i), reals_of(RS_TINY));
            reals_store(feature + i, shortened(reals_multiply(value, reals_load(right + i))));
        }
    }
}

typedef enum { UNPACK, UNPACK_AND_KEEP, REUSE } weight_source;

/* As many sums as fill the registers: up to three features of all four vectors, or up to four of
 * two. The last three arguments are constants. */
RS_TARGET RS_INLINE void add_features(const uint64_t *counts, ptrdiff_t words, const double *tile,
                                      double *sums, double *kept, const int features,
                                      const int vectors, const weight_source source) {
    reals sum[4][VECTORS];
    for (int j = 0; j < features; j++)
        for (int v = 0; v < vectors; v++) sum[j][v] = reals_of(0);
    for (ptrdiff_t w = 0; w < words; w++, counts += LANES) {
        packed weights[VECTORS];
        RS_UNROLL
        for (int v = 0; v < vectors; v++) weights[v] = pack_weights(counts + v * WIDTH);
        RS_UNROLL
        for (int byte = 0; byte < 8; byte++, tile++, kept += LANES) {
            reals feature[4];
            RS_UNROLL
            for (int j = 0; j < features; j++) feature[j] = reals_of(tile[j * RS_TILE]);
            RS_UNROLL
            for (int v = 0; v < vectors; v++) {
                reals weight = source == REUSE ? reals_load(kept + v * WIDTH)
                                               : unpack_weight(weights[v], byte);
                if (source == UNPACK_AND_KEEP) reals_store(kept + v * WIDTH, weight);
                RS_UNROLL
                for (int j = 0; j < features; j++)
                    sum[j][v] = add_product(sum[j][v], weight, feature[j]);
            }
        }
    }
    for (int j = 0; j < features; j++)
        for (int v = 0; v < vectors; v++) {
            double *total = sums + j * LANES + v * WIDTH;
            reals_store(total, reals_add(reals_load(total), sum[j][v]));
        }
}

RS_TARGET static void add_weighted(const uint64_t *counts, ptrdiff_t words, const double *tile,
                                   ptrdiff_t features, double *sums, double *scratch) {
    if (features == 1) {
        add_features(counts, words, tile, sums, scratch, 1, VECTORS, UNPACK);
    } else if (features == 2) {
        add_features(counts, words, tile, sums, scratch, 2, VECTORS, UNPACK);
    } else if (features == 3) { /* too few to repay storing the weights */
        for (int r = 0; r < LANES; r += 2 * WIDTH)
            add_features(counts + r, words, tile, sums + r, scratch, 3, 2, UNPACK);
    } else if (features == 4) {
        for (int r = 0; r < LANES; r += 2 * WIDTH)
            add_features(counts + r, words, tile, sums + r, scratch, 4, 2, UNPACK);
    } else {
        ptrdiff_t j = 2;
        add_features(counts, words, tile, sums, scratch, 2, VECTORS, UNPACK_AND_KEEP);
        /* A feature alone takes as long as two, waiting for its own adds, so none is left alone. */
        for (; j + 3 <= features && j + 4 != features; j += 3)
            add_features(counts, words, tile + j * RS_TILE, sums + j * LANES, scratch, 3, VECTORS, REUSE);
        for (; j < features; j += 2)
            add_features(counts, words, tile + j * RS_TILE, sums + j * LANES, scratch, 2, VECTORS, REUSE);
    }
}

/* `rs_mix` */
RS_TARGET RS_INLINE bits mixed(bits a) {
    a = times(bits_xor(a, shift_right(a, 30)), 0xbf58476d1ce4e5b9ULL);
    a = times(bits_xor(a, shift_right(a, 27)), 0x94d049bb133111ebULL);
    return bits_xor(a, shift_right(a, 31));
}

RS_TARGET static void seed_lanes(rs_lanes *rng, uint64_t high, uint64_t low, uint64_t first) {
    static const uint64_t places[8] = {0, 1, 2, 3, 4, 5, 6, 7}, gamma = 0x9e3779b97f4a7c15ULL;
    const bits steps = times(bits_load(places), gamma);
    bits counter[VECTORS], state[VECTORS];
    for (int v = 0; v < VECTORS; v++)
        counter[v] = mixed(bits_add(bits_of(low + gamma * (first + v * WIDTH)), steps));
    for (int v = 0; v < VECTORS; v++) state[v] = mixed(bits_xor(bits_of(high), counter[v]));
    for (int v = 0; v < VECTORS; v++) {
        const bits even = bits_and(mixed(bits_add(counter[v], state[v])), bits_of(~(uint64_t)1));
        bits_store(rng->state + v * WIDTH, state[v]);
        bits_store(rng->increment + v * WIDTH, bits_add(even, bits_of(1)));
    }
}

enum { ABREAST = WIDTH > 4 ? WIDTH : 4 }; /* lanes whose sums are kept in registers */

/* Sums the rows of `drawn`, and draws those of `next`; either may be a constant NULL. The one is
 * limited by loads and the other by multiplies, so together they take little longer than one. */
RS_TARGET RS_INLINE void sum_and_draw(const rs_draws *drawn, const double *table,
                                      double sums[LANES][ENTRY], rs_draws *next) {
    const uint64_t each = 0x0001000100010001ULL, n = (drawn ? drawn : next)->n;
    const ptrdiff_t count = (drawn ? drawn : next)->count, words = (count + 3) / 4;
    const bits bound = bits_of(n * each), least = bits_of(65536u % n * each), ones = bits_of(each);
    const uint64_t wanted = ~(uint64_t)0 >> 16 * (4 * words - count); /* of the last word */
    const double zeros[ENTRY] = {0};
    for (int r = 0; r < LANES; r += ABREAST) {
        bits state[ABREAST / WIDTH], accepted[ABREAST / WIDTH];
        entry sum[ABREAST];
        for (int k = 0; k < ABREAST; k++) sum[k] = entry_load(zeros);
        for (int v = 0; v < ABREAST / WIDTH; v++) {
            state[v] = next ? bits_load(next->rng.state + r + v * WIDTH) : ones;
            accepted[v] = bits_of(0);
        }
        for (ptrdiff_t w = 0; w < words; w++) {
            RS_UNROLL
            for (int k = 0; k < ABREAST; k++) {
                if (!drawn) break;
                const uint64_t word = drawn->offsets[w * LANES + r + k];
#define ROW(offset) entry_load((const double *)((const char *)table + (offset)))
                entry first = entry_add(ROW((uint16_t)word), ROW((uint32_t)word >> 16));
                entry second = entry_add(ROW((uint16_t)(word >> 32)), ROW(word >> 48));
                sum[k] = entry_add(sum[k], entry_add(first, second));
            }
            RS_UNROLL
            for (int v = 0; v < ABREAST / WIDTH; v++) { /* Lemire's multiply and reject, in 16 bits */
                if (!next) break;
                bits word = next_word(&state[v], bits_load(next->rng.increment + r + v * WIDTH));
                bits fair = at_least16(multiply_low16(word, bound), least);
                bits row = bits_and(bits_add(multiply_high16(word, bound), ones), fair);
                bits_store(next->offsets + w * LANES + r + v * WIDTH, shift_left(row, 5));
                accepted[v] = bits_add(accepted[v], bits_and(fair, ones));
            }
        }
        for (int k = 0; drawn && k < ABREAST; k++) entry_store(sums[r + k], sum[k]);
        for (int v = 0; next && v < ABREAST / WIDTH; v++) {
            /* The last word's surplus draws are dropped, and none of them counts as missing. */
            uint64_t *last = next->offsets + (words - 1) * LANES + r + v * WIDTH;
            bits refused = bits_xor(at_least16(bits_load(last), ones), bits_of(~(uint64_t)0));
            bits all = bits_add(accepted[v], bits_and(refused, bits_of(each & ~wanted)));
            bits_store(last, bits_and(bits_load(last), bits_of(wanted)));
            bits_store(next->missing + r + v * WIDTH, shift_right(times(all, each), 48));
        }
    }
    if (!next) return;
    uint64_t any = 0;
    for (int r = 0; r < LANES; r++) any |= next->missing[r] = 4 * (uint64_t)words - next->missing[r];
    next->any_missing = any != 0;
}

RS_TARGET static void sum_rows(const rs_draws *drawn, const double *table, ptrdiff_t features,
                               double *out, ptrdiff_t stride, rs_draws *next) {
    double sums[LANES][ENTRY];
    if (!drawn && next) sum_and_draw(NULL, NULL, NULL, next);
    for (; drawn && features > 0; features -= ENTRY, table += ENTRY, next = NULL) {
        if (next) sum_and_draw(drawn, table, sums, next);
        else sum_and_draw(drawn, table, sums, NULL);
        RS_UNROLL
        for (int j = 0; j < ENTRY; j++, out += stride) {
            if (j == features) return;
            for (int r = 0; r < LANES; r++) out[r] = sums[r][j];
        }
    }
}

/* Here lanes are features. Each byte's 64 possible sums are tabulated, and then looked up. Four
 * bytes' tables leave room in the first-level cache for the sums that pass through. */
RS_TARGET static void add_patterns(const uint64_t *codes, ptrdiff_t replicates, const double *halves,
                                   double *sums, double *scratch) {
    for (int shift = 0; shift < 64; shift += 32) {
        double *entry = scratch, *own = sums;
        for (int g = 0; g < 4; g++, halves += 16 * RS_BAND)
            for (int high = 8; high < 16; high++)
                for (int low = 0; low < 8; low++, entry += RS_BAND)
                    for (int j = 0; j < RS_BAND; j += WIDTH)
                        reals_store(entry + j, reals_add(reals_load(halves + low * RS_BAND + j),
                                                         reals_load(halves + high * RS_BAND + j)));
        for (ptrdiff_t b = 0; b < replicates; b++, own += RS_BAND) {
            const uint64_t code = codes[b] >> shift;
            const double *rows[4];
            for (int g = 0; g < 4; g++) rows[g] = scratch + (64 * g + (code >> 8 * g & 63)) * RS_BAND;
            RS_UNROLL
            for (int j = 0; j < RS_BAND; j += WIDTH) {
                reals first = reals_add(reals_load(rows[0] + j), reals_load(rows[1] + j));
                reals second = reals_add(reals_load(rows[2] + j), reals_load(rows[3] + j));
                reals_store(own + j, reals_add(reals_load(own + j), reals_add(first, second)));
            }
        }
    }
}
