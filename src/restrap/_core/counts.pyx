"""The counts route: multinomial counts, and sums of features weighted by them."""

from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from .isa cimport RS_MAX_LANES, RS_TILE, RS_TINY, rs_products
from .pcg cimport as_key, rs_key
from .segments cimport (
    Segments, aligned, begin_replicates, close_segments, count_of, draw_segment, open_segments
)
from .variates cimport binomial


def fill_counts(tuple key, int64_t start, int kind, int64_t draws, double[:, ::1] out):
    """Row b of `out` becomes the counts of replicate start + b, of a kind in segments.pxd."""
    cdef rs_key family = as_key(key)
    cdef Segments segments
    cdef Py_ssize_t b = 0, i, first, rows, lanes, n = out.shape[1]
    cdef int lane
    cdef uint8_t *counts
    if open_segments(&segments, kind, n, draws / <double>n) < 0:
        raise MemoryError
    lanes = segments.loops.lanes
    with nogil:
        while b < out.shape[0]:
            begin_replicates(&segments, family, start + b, out.shape[0] - b, draws)
            first = 0
            while first < n:
                rows = draw_segment(&segments, first)
                for lane in range(segments.active):
                    counts = <uint8_t *>(segments.counts + lane)
                    for i in range(rows):
                        out[b + lane, first + i] = count_of(counts, lanes, i)[0]
                first += rows
            b += lanes
        close_segments(&segments)


# Columns, in groups that each yield the same products, and room to sum them.
cdef struct Work:
    rs_products products
    Py_ssize_t groups, stride
    const double *columns
    const double *scales
    const double *shifts
    double *tile
    double *scratch
    double *sums  # by group, feature and lane


cdef inline void build_tile(
    Work *work, Segments *segments, Py_ssize_t group, Py_ssize_t first, Py_ssize_t rows
) noexcept nogil:
    cdef Py_ssize_t column = group * work.products.width
    segments.loops.build_tile(
        &work.products, work.columns + column * work.stride + first, work.stride,
        work.scales + column, work.shifts + column, rows, work.tile,
    )


cdef void add_repeated_rows(
    Work *work, Segments *segments, const int64_t[::1] repeats, int64_t population
) noexcept nogil:
    """The first rows each stand for many equal ones, and take one binomial draw apiece."""
    cdef Py_ssize_t row, group, j, features = work.products.count
    cdef int lane, lanes = segments.loops.lanes
    cdef int64_t drawn[RS_MAX_LANES]
    cdef double *sums
    for row in range(repeats.shape[0]):
        for lane in range(segments.active):
            drawn[lane] = binomial(
                &segments.streams[lane], segments.draws_left[lane],
                repeats[row] / <double>population,
            )
            segments.draws_left[lane] -= drawn[lane]
        population -= repeats[row]
        for group in range(work.groups):
            build_tile(work, segments, group, row, 1)
            for j in range(features):
                sums = work.sums + (group * features + j) * lanes
                for lane in range(segments.active):
                    sums[lane] += drawn[lane] * (work.tile[j * RS_TILE] * RS_TINY)


cdef void add_single_rows(Work *work, Segments *segments, Py_ssize_t offset) noexcept nogil:
    cdef Py_ssize_t first = 0, rows, done, tile_rows, group
    cdef Py_ssize_t features = work.products.count, lanes = segments.loops.lanes
    while first < segments.n:
        rows = draw_segment(segments, first)
        for group in range(work.groups):
            done = 0
            while done < rows:
                tile_rows = min(rows - done, <Py_ssize_t>RS_TILE)
                build_tile(work, segments, group, offset + first + done, tile_rows)
                segments.loops.add_weighted(
                    segments.counts + (done >> 3) * lanes, (tile_rows + 7) >> 3, work.tile,
                    features, work.sums + group * features * lanes, work.scratch,
                )
                done += tile_rows
        first += rows


def feature_sums(
    tuple key,
    int64_t start,
    int kind,
    int64_t draws,
    const double[:, ::1] columns,
    const int64_t[::1] repeats,
    const double[::1] scales,
    const double[::1] shifts,
    const int64_t[:, ::1] factors,
    double[:, :, ::1] out,
):
    """out[j, b, g] = counts of replicate start + b @ feature j of group g.

    The columns, as `column * scale - shift` in [-1, 1], fall into equal groups. A group's
    features are its columns and then, for each row of `factors`, the product of those two
    features. Row i stands for repeats[i] equal rows, and those past its end for one each.
    """
    cdef rs_key family = as_key(key)
    cdef Segments segments
    cdef Work work
    cdef Py_ssize_t features = out.shape[0], groups = out.shape[2], b = 0, group, j, lane, lanes
    cdef Py_ssize_t singles = columns.shape[1] - repeats.shape[0]
    cdef int64_t population = singles
    for j in range(repeats.shape[0]):
        population += repeats[j]

    cdef int status = open_segments(&segments, kind, singles, draws / <double>population)
    lanes = segments.loops.lanes
    cdef void *allocation = malloc(
        sizeof(double) * (RS_TILE * (features + lanes) + groups * features * lanes) + 64
    )
    try:
        if status < 0 or allocation == NULL:
            raise MemoryError
        work.products.width, work.products.count = features - factors.shape[0], features
        work.products.factors = &factors[0, 0] if factors.shape[0] else NULL
        work.groups, work.stride = groups, columns.shape[1]
        work.columns, work.scales, work.shifts = &columns[0, 0], &scales[0], &shifts[0]
        work.tile = <double *>aligned(allocation)
        work.scratch = work.tile + RS_TILE * features
        work.sums = work.scratch + RS_TILE * lanes
        with nogil:
            while b < out.shape[1]:
                begin_replicates(&segments, family, start + b, out.shape[1] - b, draws)
                memset(work.sums, 0, sizeof(double) * groups * features * lanes)
                if repeats.shape[0]:
                    add_repeated_rows(&work, &segments, repeats, population)
                add_single_rows(&work, &segments, repeats.shape[0])
                for group in range(groups):
                    for j in range(features):
                        for lane in range(segments.active):
                            out[j, b + lane, group] = work.sums[
                                (group * features + j) * lanes + lane
                            ]
                b += lanes
    finally:
        free(allocation)
        close_segments(&segments)
