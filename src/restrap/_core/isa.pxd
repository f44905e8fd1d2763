from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

from .pcg cimport rs_next, rs_pcg


cdef extern from "vector/vector.h" nogil:
    enum:
        RS_MAX_LANES
        RS_NIBBLES
        RS_ROW
        RS_BAND
        RS_TILE

    const double RS_TINY

    ctypedef struct rs_lanes:
        uint64_t state[RS_MAX_LANES]
        uint64_t increment[RS_MAX_LANES]

    ctypedef struct rs_draws:
        rs_lanes rng
        uint64_t missing[RS_MAX_LANES]
        uint16_t n, count
        int any_missing

    ctypedef struct rs_products:
        Py_ssize_t width, count
        const int64_t *factors

    ctypedef struct rs_loops:
        const char *name
        int lanes
        void random_words(rs_lanes *rng, uint64_t *out, Py_ssize_t words) noexcept nogil
        void random_counts(
            rs_lanes *rng, const uint8_t *table, uint64_t *counts, Py_ssize_t words
        ) noexcept nogil
        void total_counts(
            const uint64_t *counts, Py_ssize_t words, int64_t *totals, int64_t *fullest
        ) noexcept nogil
        void build_tile(
            const rs_products *products, const double *columns, Py_ssize_t stride,
            const double *scales, const double *shifts, Py_ssize_t rows, double *tile
        ) noexcept nogil
        void add_weighted(
            const uint64_t *counts, Py_ssize_t words, const double *tile, Py_ssize_t features,
            double *sums, double *scratch
        ) noexcept nogil
        void seed_lanes(rs_lanes *rng, uint64_t high, uint64_t low, uint64_t first) noexcept nogil
        void sum_rows(
            const rs_draws *drawn, const double *table, Py_ssize_t features, double *out,
            Py_ssize_t stride, rs_draws *next
        ) noexcept nogil
        void add_patterns(
            const uint64_t *codes, Py_ssize_t replicates, const double *halves, double *sums,
            double *scratch
        ) noexcept nogil


cdef const rs_loops *chosen_loops() noexcept nogil


cdef inline void seed_lane(rs_lanes *lanes, int lane, rs_pcg *replicate) noexcept nogil:
    lanes.state[lane] = rs_next(replicate)
    lanes.increment[lane] = rs_next(replicate) | 1
