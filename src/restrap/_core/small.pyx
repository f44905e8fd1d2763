"""Sums of features for small samples, where drawing rows is quicker than drawing counts."""

from libc.stdint cimport int64_t, uint16_t
from libc.stdlib cimport calloc, free

from .isa cimport RS_MAX_LANES, RS_ROW, chosen_loops, rs_draws, rs_loops
from .pcg cimport as_key, key_of_child, rs_below, rs_key, rs_pcg, rs_stream


def most_rows() -> int:
    return LONGEST


cdef int open_table(
    SmallTable *table, const rs_products *products, const double *columns, Py_ssize_t groups,
    Py_ssize_t n, const double *scales, const double *shifts,
) noexcept nogil:
    """Feature j of group g has place j * groups + g. The caller frees `table.memory`."""
    cdef Py_ssize_t g, j, i, column, width = products.width
    cdef size_t row_bytes = RS_ROW * sizeof(double)
    cdef double *feature
    cdef const double *left
    cdef const double *right
    table.n, table.features = n, products.count * groups
    table.memory = calloc((table.features + RS_ROW - 1) // RS_ROW * (n + 1) + 1, row_bytes)
    if table.memory == NULL:
        return 1
    # A row that lay across two cache lines would take two loads.
    table.entries = <double *>(<char *>table.memory + (0 - <size_t>table.memory) % row_bytes)
    for g in range(groups):
        for j in range(width):
            feature, column = feature_of(table, j * groups + g), g * width + j
            for i in range(n):
                feature[RS_ROW * i] = columns[column * n + i] * scales[column] - shifts[column]
        for j in range(products.count - width):
            feature = feature_of(table, (width + j) * groups + g)
            left = feature_of(table, products.factors[2 * j] * groups + g)
            right = feature_of(table, products.factors[2 * j + 1] * groups + g)
            for i in range(n):
                feature[RS_ROW * i] = left[RS_ROW * i] * right[RS_ROW * i]
    return 0


cdef void sum_gathered(
    rs_key key, int64_t start, Py_ssize_t count, Py_ssize_t draws, const SmallTable *table,
    double *out, Py_ssize_t stride,
) noexcept nogil:
    """out[place * stride + b] = that feature's sum in replicate start + b."""
    cdef Py_ssize_t first = 0, lane, active, place, j, _, row, side
    cdef const rs_loops *loops = chosen_loops()
    cdef const double *entries
    cdef rs_pcg rng
    cdef rs_key retries = key_of_child(key, 0)
    cdef rs_draws both[2]  # one vector's rows are drawn while the last one's are summed
    cdef rs_draws *drawn = &both[0]
    cdef rs_draws *ahead
    cdef double spare[RS_ROW * RS_MAX_LANES]
    for j in range(2):
        both[j].n, both[j].count = <uint16_t>table.n, <uint16_t>draws
    loops.seed_lanes(&drawn.rng, key.high, key.low, start)
    loops.sum_rows(NULL, NULL, 0, NULL, 0, drawn)
    while first < count:
        active, place, ahead = min(count - first, <Py_ssize_t>loops.lanes), 0, NULL
        if first + active < count:
            ahead = &both[drawn == &both[0]]
            loops.seed_lanes(&ahead.rng, key.high, key.low, start + first + active)
        while place < table.features:
            side = min(table.features - place, <Py_ssize_t>RS_ROW)
            entries = feature_of(table, place) - RS_ROW
            if active == loops.lanes:
                loops.sum_rows(
                    drawn, entries, side, out + place * stride + first, stride,
                    NULL if place else ahead,
                )
            else:
                loops.sum_rows(drawn, entries, side, spare, RS_MAX_LANES, NULL)
                for j in range(side):
                    for lane in range(active):
                        out[(place + j) * stride + first + lane] = spare[j * RS_MAX_LANES + lane]
            place += RS_ROW
        for lane in range(active if drawn.any_missing else 0):
            if drawn.missing[lane]:
                rng = rs_stream(retries, start + first + lane)
            for _ in range(<Py_ssize_t>drawn.missing[lane]):
                row = RS_ROW * rs_below(&rng, table.n)
                for place in range(table.features):
                    out[place * stride + first + lane] += feature_of(table, place)[row]
        first, drawn = first + active, ahead


cdef class Gatherer:
    """The features of some groups of columns, which are as in `counts.feature_sums`."""

    cdef SmallTable table

    def __cinit__(
        self, const double[:, :, ::1] columns, const double[:, ::1] scales,
        const double[:, ::1] shifts, const int64_t[:, ::1] factors,
    ):
        cdef Py_ssize_t width = columns.shape[1], n = columns.shape[2]
        cdef rs_products products = rs_products(width, width + factors.shape[0], NULL)
        if n > LONGEST:
            raise ValueError(f"at most {LONGEST} rows")
        if factors.shape[0]:
            products.factors = &factors[0, 0]
        if open_table(
            &self.table, &products, &columns[0, 0, 0], columns.shape[0], n, &scales[0, 0],
            &shifts[0, 0],
        ):
            raise MemoryError

    def __dealloc__(self):
        free(self.table.memory)

    def sums(self, tuple key, int64_t start, Py_ssize_t draws, double[:, :, ::1] out):
        """out[j, g, b] = the sum of group g's feature j over replicate start + b's draws."""
        cdef rs_key family = as_key(key)
        if not 0 < draws <= LONGEST:
            raise ValueError(f"from 1 to {LONGEST} draws")
        with nogil:
            sum_gathered(
                family, start, out.shape[2], draws, &self.table, &out[0, 0, 0], out.shape[2]
            )
