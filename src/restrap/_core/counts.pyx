"""The counts route: multinomial counts, and sums of features weighted by them."""

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memset

from .isa cimport RS_MAX_LANES, RS_TILE, RS_TINY, chosen_loops, rs_loops
from .pcg cimport as_key, rs_key
from .segments cimport (
    SEGMENT, Segments, aligned, begin_replicates, close_segments, draw_segment, open_segments, widen
)
from .variates cimport binomial


cdef enum:
    FEATURES_IN_A_TILE = 60  # enough to repay unpacking the counts
    MOST_KEPT = 1 << 15  # numbers in tiles that are built only once; half of a small L2 cache
    WORK_BETWEEN_CHECKS = 1 << 29  # multiply-adds or the like: about 40 ms


cdef inline int sharers_for(Py_ssize_t features) noexcept nogil:
    """Vectors of replicates that share each tile. More save building it, but crowd the cache."""
    return 16 if features >= 32 else 8 if features >= 8 else 2 if features >= 2 else 1


cdef inline Py_ssize_t numbers_to_keep(int64_t rows, Py_ssize_t tile_size) noexcept nogil:
    """Those of all the tiles, if they are of one segment and fit the cache; otherwise none."""
    cdef Py_ssize_t numbers = tile_size * ((rows + RS_TILE - 1) // RS_TILE)
    return numbers if rows <= SEGMENT and numbers <= MOST_KEPT else 0


cdef int draw_counts(const Request *request, int64_t n, double *out) noexcept nogil:
    cdef Segments segments
    cdef Py_ssize_t b = 0, first, rows, lanes
    cdef int lane
    if open_segments(&segments, request.kind, n, request.draws / <double>n) < 0:
        return 1
    lanes = segments.loops.lanes
    while b < request.count:
        begin_replicates(
            &segments, request.key, request.start + b, request.count - b, request.draws
        )
        for lane in range(segments.active if request.totals != NULL else 0):
            segments.draws_left[lane] = request.totals[b + lane]
        first = 0
        while first < n:
            rows = draw_segment(&segments, first)
            for lane in range(segments.active):
                widen(&segments, lane, rows, out + (b + lane) * n + first)
            first += rows
        b += lanes
    close_segments(&segments)
    return 0


def fill_counts(
    tuple key, int64_t start, int kind, int64_t draws, double[:, ::1] out,
    const int64_t[::1] totals=None,
):
    """Row b of `out` becomes the counts of replicate start + b, of a kind in segments.pxd.

    `totals` are as in `feature_sums`.
    """
    cdef rs_key family = as_key(key)
    cdef Request request = Request(family, start, out.shape[0], kind, draws, NULL)
    cdef int status
    if totals is not None:
        request.totals = &totals[0]
    with nogil:
        status = draw_counts(&request, out.shape[1], &out[0, 0])
    if status:
        raise MemoryError


cdef struct Work:
    const Table *table
    const rs_loops *loops
    Py_ssize_t summed  # features of each group
    Py_ssize_t bunch  # groups whose features share a tile
    Py_ssize_t per_sharer  # sums, by group, feature and lane
    Py_ssize_t unchecked
    int sharers  # that hold wanted replicates
    Segments *segments
    Py_ssize_t tile_step  # from one kept tile to the next; 0 if each replaces the last
    bint tiles_ready
    double *tile  # followed by the kept ones
    double *scratch
    double *sums


cdef inline void build_tile(
    Work *work, Py_ssize_t group, Py_ssize_t first, Py_ssize_t rows, double *tile
) noexcept nogil:
    cdef const Table *table = work.table
    cdef Py_ssize_t column = group * table.products.width
    work.loops.build_tile(
        &table.products, table.columns + column * table.rows + first, table.rows,
        table.scales + column, table.shifts + column, rows, tile,
    )


cdef void add_repeated_rows(
    Work *work, Segments *segments, double *all_sums, int64_t population
) noexcept nogil:
    """The first rows each stand for many equal ones, and take one binomial draw apiece."""
    cdef const Table *table = work.table
    cdef Py_ssize_t row, group, j, features = table.products.count
    cdef int lane, lanes = work.loops.lanes
    cdef int64_t drawn[RS_MAX_LANES]
    cdef double *sums
    for row in range(table.repeated):
        for lane in range(segments.active):
            drawn[lane] = binomial(
                &segments.streams[lane], segments.draws_left[lane],
                table.repeats[row] / <double>population,
            )
            segments.draws_left[lane] -= drawn[lane]
        population -= table.repeats[row]
        for group in range(table.groups):
            build_tile(work, group, row, 1, work.tile)
            for j in range(table.skipped, features):
                sums = all_sums + (group * work.summed + j - table.skipped) * lanes
                for lane in range(segments.active):
                    sums[lane] += drawn[lane] * (work.tile[j * RS_TILE] * RS_TINY)


cdef void add_segment(Work *work, Py_ssize_t first, Py_ssize_t rows) noexcept nogil:
    cdef Py_ssize_t features = work.summed, lanes = work.loops.lanes
    cdef Py_ssize_t group = 0, groups, done, tile_rows, g, sharer
    cdef double *tile = work.tile
    while group < work.table.groups:
        groups, done = min(work.bunch, work.table.groups - group), 0
        while done < rows:
            tile_rows = min(rows - done, <Py_ssize_t>RS_TILE)
            tile += work.tile_step
            if not work.tiles_ready:
                for g in range(groups - 1, -1, -1):  # each overwrites the skipped ones of the next
                    build_tile(
                        work, group + g, first + done, tile_rows, tile + g * features * RS_TILE
                    )
            for sharer in range(work.sharers):
                work.loops.add_weighted(
                    work.segments[sharer].counts + (done >> 3) * lanes, (tile_rows + 7) >> 3,
                    tile + work.table.skipped * RS_TILE, groups * features,
                    work.sums + sharer * work.per_sharer + group * features * lanes, work.scratch,
                )
            done += tile_rows
        group += groups
    work.tiles_ready = work.tile_step > 0


cdef int add_single_rows(Work *work, void *checkpoint) except -1 nogil:
    cdef Py_ssize_t first = 0, rows = 0, sharer
    while first < work.segments.n:
        for sharer in range(work.sharers):
            rows = draw_segment(work.segments + sharer, first)
        add_segment(work, work.table.repeated + first, rows)
        first += rows
        work.unchecked += rows * work.sharers * (work.per_sharer + 4 * work.loops.lanes)
        if checkpoint != NULL and work.unchecked > WORK_BETWEEN_CHECKS:
            work.unchecked = 0
            with gil:
                (<object>checkpoint)()
    return 0


cdef void begin_sharers(
    Work *work, const Request *request, int64_t done, int most, int64_t population
) noexcept nogil:
    cdef Segments *segments
    cdef int lane
    memset(work.sums, 0, sizeof(double) * most * work.per_sharer)
    work.sharers = 0
    while work.sharers < most and done < request.count:
        segments = work.segments + work.sharers
        begin_replicates(
            segments, request.key, request.start + done, request.count - done, request.draws
        )
        if request.totals != NULL:
            for lane in range(segments.active):
                segments.draws_left[lane] = request.totals[done + lane]
        add_repeated_rows(work, segments, work.sums + work.sharers * work.per_sharer, population)
        work.sharers += 1
        done += segments.active


cdef int64_t deliver(Work *work, int64_t done, int64_t count, double *out) noexcept nogil:
    """Copies the sums out, and returns how many replicates are then done."""
    cdef Py_ssize_t groups = work.table.groups, features = work.summed
    cdef Py_ssize_t sharer, j, lane, group, lanes = work.loops.lanes
    cdef const double *sums
    out += work.table.skipped * count * groups
    for sharer in range(work.sharers):
        for j in range(features):
            sums = work.sums + sharer * work.per_sharer + j * lanes
            for lane in range(work.segments[sharer].active):
                for group in range(groups):
                    out[(j * count + done + lane) * groups + group] = sums[
                        group * features * lanes + lane
                    ]
        done += work.segments[sharer].active
    return done


cdef int sum_features(
    const Request *request, const Table *table, double *out, void *checkpoint
) except -1 nogil:
    cdef Work work
    cdef Py_ssize_t j, features = table.products.count - table.skipped, lanes = chosen_loops().lanes
    cdef int64_t done = 0, singles = table.rows - table.repeated, population = singles
    for j in range(table.repeated):
        population += table.repeats[j]
    work.table, work.loops, work.unchecked = table, chosen_loops(), 0
    work.summed = features
    work.bunch = min(table.groups, max(1, FEATURES_IN_A_TILE // features))
    work.per_sharer = table.groups * features * lanes
    cdef Py_ssize_t tile_size = RS_TILE * (work.bunch * features + table.skipped)
    cdef Py_ssize_t kept = numbers_to_keep(singles, tile_size) if work.bunch == table.groups else 0
    work.tile_step, work.tiles_ready = tile_size if kept else 0, False
    cdef int most = 1 if kept else sharers_for(table.groups * features)
    work.segments = <Segments *>calloc(most, sizeof(Segments))
    cdef void *allocation = malloc(
        sizeof(double) * (tile_size + kept + RS_TILE * lanes + most * work.per_sharer) + 64
    )
    try:
        if work.segments == NULL or allocation == NULL:
            return 1
        for j in range(most):
            if open_segments(
                work.segments + j, request.kind, singles, request.draws / <double>population
            ) < 0:
                return 1
        work.tile = <double *>aligned(allocation)
        work.scratch = work.tile + tile_size + kept
        work.sums = work.scratch + RS_TILE * lanes
        memset(out, 0, sizeof(double) * table.skipped * request.count * table.groups)
        while done < request.count:
            begin_sharers(&work, request, done, most, population)
            add_single_rows(&work, checkpoint)
            done = deliver(&work, done, request.count, out)
        return 0
    finally:
        for j in range(most if work.segments != NULL else 0):
            close_segments(work.segments + j)
        free(work.segments)
        free(allocation)


def replicates_at_a_time(Py_ssize_t features) -> int:
    return chosen_loops().lanes * sharers_for(features)


def feature_sums(
    tuple key,
    int64_t start,
    int kind,
    int64_t draws,
    const int64_t[::1] totals,
    const double[:, ::1] columns,
    const int64_t[::1] repeats,
    const double[::1] scales,
    const double[::1] shifts,
    const int64_t[:, ::1] factors,
    Py_ssize_t skipped,
    double[:, :, ::1] out,
    object checkpoint,
):
    """out[j, b, g] = counts of replicate start + b @ feature j of group g, from j = skipped.

    The counts add up to `draws` or, if it is not None, to totals[b], which is about as many.
    The columns, as `column * scale - shift` in [-1, 1], fall into equal groups. A group's
    features are its columns and then, for each row of `factors`, the product of those two
    features. Row i stands for repeats[i] equal rows, and those past its end for one each.
    On a large table `checkpoint` is called now and then, and may raise to end the work.
    """
    cdef rs_key family = as_key(key)
    cdef Request request = Request(family, start, out.shape[1], kind, draws, NULL)
    cdef Table table
    cdef int status
    if totals is not None:
        request.totals = &totals[0]
    table.products.width, table.products.count = out.shape[0] - factors.shape[0], out.shape[0]
    table.products.factors = &factors[0, 0] if factors.shape[0] else NULL
    table.groups, table.rows, table.repeated = out.shape[2], columns.shape[1], repeats.shape[0]
    table.columns, table.scales, table.shifts = &columns[0, 0], &scales[0], &shifts[0]
    table.skipped = skipped
    table.repeats = &repeats[0] if repeats.shape[0] else NULL
    with nogil:
        status = sum_features(&request, &table, &out[0, 0, 0], <void *>checkpoint)
    if status:
        raise MemoryError
