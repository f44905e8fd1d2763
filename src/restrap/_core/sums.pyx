"""Sums of features over rows that were really drawn, or under any weights."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc


cdef enum:
    TILE = 256


def feature_sums(
    const double[:, :, :, ::1] columns,
    const double[:, ::1] weights,
    const double[:, ::1] scales,
    const double[:, ::1] shifts,
    const int64_t[:, ::1] factors,
    double[:, :, ::1] out,
):
    """out[j, b, g] += weights[b] @ feature j of columns[b, g], with features as in `counts`.

    `columns` may hold one set for every b. `weights` may be None, for all ones.
    """
    cdef Py_ssize_t sets = columns.shape[0], width = columns.shape[2], n = columns.shape[3]
    cdef Py_ssize_t features = out.shape[0], source, group, piece, first, rows, b, i, j
    cdef bint weighted = weights is not None
    cdef double scale, shift
    cdef const double *left
    cdef const double *right
    cdef double *tile = <double *>malloc((features + 1) * TILE * sizeof(double))
    if tile == NULL:
        raise MemoryError
    cdef double *ones = tile + features * TILE
    with nogil:
        for i in range(TILE):
            ones[i] = 1
        for source in range(sets):
            for group in range(columns.shape[1]):
                for piece in range((n + TILE - 1) // TILE):
                    first = piece * TILE
                    rows = min(n - first, <Py_ssize_t>TILE)
                    for j in range(width):
                        left = &columns[source, group, j, first]
                        scale, shift = scales[group, j], shifts[group, j]
                        for i in range(rows):
                            tile[j * TILE + i] = left[i] * scale - shift
                    for j in range(width, features):
                        left = tile + factors[j - width, 0] * TILE
                        right = tile + factors[j - width, 1] * TILE
                        for i in range(rows):
                            tile[j * TILE + i] = left[i] * right[i]
                    for b in range(source, out.shape[1] if sets == 1 else source + 1):
                        left = &weights[b, first] if weighted else ones
                        for j in range(features):
                            out[j, b, group] += dot(left, tile + j * TILE, rows)
        free(tile)


def count_indices(const int64_t[:, ::1] indices, double[:, ::1] out):
    """out[b] += np.bincount(indices[b])."""
    cdef Py_ssize_t b, i
    with nogil:
        for b in range(indices.shape[0]):
            for i in range(indices.shape[1]):
                out[b, indices[b, i]] += 1
