"""Replicates of the statistics of order, by the routes that their estimators take."""

from libc.math cimport ceil, floor
from libc.stdint cimport int64_t
from libc.stdlib cimport free, qsort
from libc.string cimport memcpy

from .._core.beta_ranks cimport draw_ranks
from .._core.isa cimport chosen_loops
from .._core.ranked cimport area_under_curve, median_deviation, rank_correlation, trimmed_mean
from .._core.selection cimport select_rank
from ..capi cimport (
    RESTRAP_AUC, RESTRAP_BAD_DATA, RESTRAP_IID, RESTRAP_IQR, RESTRAP_MAD, RESTRAP_MAX,
    RESTRAP_MEDIAN, RESTRAP_NO_MEMORY, RESTRAP_OK, RESTRAP_SPEARMAN, RESTRAP_SUBSAMPLE,
)
from .draws cimport allocate, fill_counts, fill_indices


cdef struct Entry:
    double value
    int64_t row


cdef int by_value(const void *a, const void *b) noexcept nogil:
    cdef double first = (<const double *>a)[0], second = (<const double *>b)[0]
    return (first > second) - (first < second)


cdef int by_value_and_row(const void *a, const void *b) noexcept nogil:
    return by_value(a, b) or (1 if (<const Entry *>a).row > (<const Entry *>b).row else -1)


cdef double quantile_of(double *values, int64_t n, double level) noexcept nogil:
    cdef double position = (n - 1) * level
    cdef int64_t lower = <int64_t>position
    select_rank(values, n, lower)
    if lower == position:
        return values[lower]
    select_rank(values + lower + 1, n - lower - 1, 0)
    return values[lower] + (values[lower + 1] - values[lower]) * (position - lower)


cdef int by_selection(
    const Sampler *sampler, const double *levels, int width, const double *x, int64_t start,
    int64_t count, double *quantiles,
) noexcept nogil:
    cdef int64_t b, i, j, size = sampler.size
    cdef int64_t *rows = <int64_t *>allocate(size, 1)
    cdef double *values = <double *>allocate(size, 1)
    try:
        for b in range(count):
            if rows == NULL or values == NULL or fill_indices(sampler, start + b, 1, rows):
                return RESTRAP_NO_MEMORY
            for i in range(size):
                values[i] = x[rows[i]]
            for j in range(width):
                quantiles[j * count + b] = quantile_of(values, size, levels[j])
        return RESTRAP_OK
    finally:
        free(rows)
        free(values)


cdef int place_of(int64_t *ranks, int *known, double rank) noexcept nogil:
    """Keeps `ranks` distinct. They are met in rising order, or met again."""
    cdef int place
    for place in range(known[0]):
        if ranks[place] == rank:
            return place
    ranks[known[0]] = <int64_t>rank
    known[0] += 1
    return known[0] - 1


cdef void sort_window(double *values, int64_t n, const int64_t *ranks, int64_t m) noexcept nogil:
    """Sorts only from the least of the ranks to the greatest."""
    cdef int64_t i, low = n - 1, high = 0
    for i in range(m):
        low, high = min(low, ranks[i]), max(high, ranks[i])
    select_rank(values, n, low)
    select_rank(values + low, n - low, high - low)
    qsort(values + low, high - low, sizeof(double), by_value)


cdef int by_drawn_ranks(
    const Sampler *sampler, const double *levels, int width, const double *x, int64_t start,
    int64_t count, double *quantiles,
) noexcept nogil:
    cdef int64_t ranks[4]
    cdef int lower[2]
    cdef int upper[2]
    cdef int j, known = 0
    cdef int64_t b
    cdef double position, low
    for j in range(width):
        lower[j] = place_of(ranks, &known, floor((sampler.size - 1) * levels[j]))
        upper[j] = place_of(ranks, &known, ceil((sampler.size - 1) * levels[j]))
    cdef int64_t *drawn = <int64_t *>allocate(known, count)
    cdef double *values = <double *>allocate(sampler.n, 1)
    try:
        if drawn == NULL or values == NULL or draw_ranks(
            sampler.key, start, count, sampler.n, sampler.size, sampler.kind == RESTRAP_IID,
            ranks, known, drawn,
        ):
            return RESTRAP_NO_MEMORY
        memcpy(values, x, sampler.n * sizeof(double))
        sort_window(values, sampler.n, drawn, known * count)
        for j in range(width):
            position = (sampler.size - 1) * levels[j]
            for b in range(count):
                low = values[drawn[lower[j] * count + b]]
                quantiles[j * count + b] = low + (values[drawn[upper[j] * count + b]] - low) * (
                    position - floor(position)
                )
        return RESTRAP_OK
    finally:
        free(drawn)
        free(values)


cdef int replicates_of_quantiles(
    const Sampler *sampler, const restrap_statistic *statistic, const double *x, int64_t start,
    int64_t count, double *out,
) noexcept nogil:
    cdef double levels[2]
    cdef int status, kind = statistic.kind, width = 1 + (kind == RESTRAP_IQR)
    cdef int64_t b
    cdef double *quantiles = <double *>allocate(2, count)
    if quantiles == NULL:
        return RESTRAP_NO_MEMORY
    levels[0] = 0.5 if kind == RESTRAP_MEDIAN else 1 if kind == RESTRAP_MAX else statistic.parameter
    if width == 2:
        levels[0], levels[1] = 0.25, 0.75
    if sampler.kind in (RESTRAP_IID, RESTRAP_SUBSAMPLE):
        status = by_drawn_ranks(sampler, levels, width, x, start, count, quantiles)
    else:
        status = by_selection(sampler, levels, width, x, start, count, quantiles)
    for b in range(count):
        out[b] = quantiles[b] if width == 1 else quantiles[count + b] - quantiles[b]
    free(quantiles)
    return status


cdef void sort_entries(const double *values, int64_t n, Entry *entries) noexcept nogil:
    cdef int64_t i
    for i in range(n):
        entries[i].value, entries[i].row = values[i], i
    qsort(entries, n, sizeof(Entry), by_value_and_row)


cdef int64_t dense_ranks(
    const double *values, int64_t n, Entry *entries, int64_t *out
) noexcept nogil:
    """Returns the greatest."""
    cdef int64_t i, level = 0
    sort_entries(values, n, entries)
    for i in range(n):
        level += i > 0 and entries[i].value != entries[i - 1].value
        out[entries[i].row] = level
    return level


cdef int replicates_over_counts(
    const Sampler *sampler, const restrap_statistic *statistic, const double *x, const double *y,
    int64_t start, int64_t count, double *out,
) noexcept nogil:
    cdef int64_t b, i, top, n = sampler.n, step = chosen_loops().lanes
    cdef Entry *entries = <Entry *>allocate(n, 2)
    cdef int64_t *ranks = <int64_t *>allocate(n, 2)  # the order; or each column's dense ranks
    cdef double *values = <double *>allocate(n, 3)  # x sorted, or the positives; then scratch
    cdef double *counts = <double *>allocate(n, step)
    cdef double *own
    try:
        if entries == NULL or ranks == NULL or values == NULL or counts == NULL:
            return RESTRAP_NO_MEMORY
        if y == NULL:
            sort_entries(x, n, entries)
            for i in range(n):
                values[i], ranks[i] = entries[i].value, entries[i].row
        else:
            top = dense_ranks(x, n, entries, ranks)
            dense_ranks(y, n, entries, ranks + n)
            if statistic.kind == RESTRAP_AUC and top > 1:
                return RESTRAP_BAD_DATA
            for i in range(n):
                values[i] = ranks[i] == top
        for b in range(count):
            if b % step == 0 and fill_counts(sampler, start + b, min(step, count - b), counts):
                return RESTRAP_NO_MEMORY
            own = counts + b % step * n
            if statistic.kind == RESTRAP_SPEARMAN:
                out[b] = rank_correlation(ranks, ranks + n, own, n, values + n)
            elif statistic.kind == RESTRAP_AUC:
                out[b] = area_under_curve(ranks + n, values, own, n, values + n)
            elif statistic.kind == RESTRAP_MAD:
                out[b] = median_deviation(values, ranks, own, n)
            else:
                out[b] = trimmed_mean(values, ranks, own, n, statistic.parameter)
        return RESTRAP_OK
    finally:
        free(entries)
        free(ranks)
        free(values)
        free(counts)
