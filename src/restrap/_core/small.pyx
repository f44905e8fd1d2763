"""Sums of features for small samples, where drawing rows is quicker than drawing counts."""

from libc.stdint cimport int64_t, uint16_t, uint64_t

from .isa cimport RS_MAX_LANES, chosen_loops, rs_lanes, rs_loops
from .pcg cimport as_key, key_of_child, rs_below, rs_key, rs_pcg, rs_stream


cdef enum:
    MOST_WORDS = LONGEST >> 2


def most_rows() -> int:
    return LONGEST


cdef inline double *member(double *pairs, Py_ssize_t n, Py_ssize_t place) noexcept nogil:
    """The first row's entry for a feature. The rows are two apart."""
    return pairs + (place & ~1) * (n + 1) + 2 + (place & 1)


cdef void build_pairs(
    const rs_products *products, const double *columns, Py_ssize_t groups, Py_ssize_t n,
    const double *scales, const double *shifts, double *pairs,
) noexcept nogil:
    cdef Py_ssize_t g, j, i, column, width = products.width
    cdef double *feature
    cdef const double *left
    cdef const double *right
    for g in range(groups):
        for j in range(width):
            feature, column = member(pairs, n, j * groups + g), g * width + j
            for i in range(n):
                feature[2 * i] = columns[column * n + i] * scales[column] - shifts[column]
        for j in range(products.count - width):
            feature = member(pairs, n, (width + j) * groups + g)
            left = member(pairs, n, products.factors[2 * j] * groups + g)
            right = member(pairs, n, products.factors[2 * j + 1] * groups + g)
            for i in range(n):
                feature[2 * i] = left[2 * i] * right[2 * i]


def fill_pairs(
    const double[:, :, ::1] columns, const double[:, ::1] scales, const double[:, ::1] shifts,
    const int64_t[:, ::1] factors, double[:, :, ::1] out,
):
    """Zeros become the table of `gathered_sums`, where feature j of group g has place
    j * groups + g. The features are as in `counts.feature_sums`."""
    cdef rs_products products
    products.width, products.count = columns.shape[1], columns.shape[1] + factors.shape[0]
    products.factors = &factors[0, 0] if factors.shape[0] else NULL
    build_pairs(
        &products, &columns[0, 0, 0], columns.shape[0], columns.shape[2], &scales[0, 0],
        &shifts[0, 0], &out[0, 0, 0],
    )


cdef void sum_gathered(
    rs_key key, int64_t start, Py_ssize_t count, Py_ssize_t draws, const double *pairs,
    Py_ssize_t tables, Py_ssize_t n, double *out,
) noexcept nogil:
    cdef Py_ssize_t first = 0, lane, active, p, _, row, words = (draws + 3) // 4
    cdef const rs_loops *loops = chosen_loops()
    cdef rs_lanes generators
    cdef rs_pcg rng
    cdef rs_key retries = key_of_child(key, 0)
    cdef uint64_t offsets[MOST_WORDS * RS_MAX_LANES]
    cdef uint64_t *last = offsets + (words - 1) * loops.lanes
    cdef uint64_t wanted = ~<uint64_t>0 >> 16 * (4 * words - draws)
    cdef int64_t missing[RS_MAX_LANES]
    cdef double sums[2 * RS_MAX_LANES]
    while first < count:
        active = min(count - first, <Py_ssize_t>loops.lanes)
        for lane in range(loops.lanes):  # two of the hashes will do; the rest are not computed
            rng = rs_stream(key, start + first + lane)
            generators.state[lane], generators.increment[lane] = rng.state_high, rng.state_low | 1
        loops.random_offsets(&generators, <uint16_t>n, offsets, words, missing)
        for lane in range(active if draws % 4 else 0):
            for p in range(draws % 4 if missing[lane] else 4, 4):
                missing[lane] -= last[lane] >> 16 * p & 0xffff == 0
            last[lane] &= wanted
        for p in range(tables):
            loops.sum_pairs(offsets, words, pairs + 2 * p * (n + 1), sums)
            for lane in range(active):
                out[2 * p * count + first + lane] = sums[2 * lane]
                out[(2 * p + 1) * count + first + lane] = sums[2 * lane + 1]
        for lane in range(active):
            if missing[lane]:
                rng = rs_stream(retries, start + first + lane)
            for _ in range(missing[lane]):
                row = 1 + rs_below(&rng, n)
                for p in range(2 * tables):
                    out[p * count + first + lane] += pairs[(p & ~1) * (n + 1) + 2 * row + (p & 1)]
        first += active


def gathered_sums(
    tuple key, int64_t start, Py_ssize_t draws, const double[:, :, ::1] pairs, double[:, ::1] out
):
    """out[2 p + j, b] = pairs[p, 1 + indices, j].sum(), for replicate start + b's uniform indices.

    Row 0 of each table of pairs is zeros.
    """
    cdef rs_key family = as_key(key)
    cdef Py_ssize_t n = pairs.shape[1] - 1
    if max(n, draws) > LONGEST:
        raise ValueError(f"at most {LONGEST} rows and draws")
    with nogil:
        sum_gathered(
            family, start, out.shape[1], draws, &pairs[0, 0, 0], pairs.shape[0], n, &out[0, 0]
        )
