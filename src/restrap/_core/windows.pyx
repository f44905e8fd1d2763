"""Quantiles of resamples, from the counts of only the rows in a window of values."""

from libc.math cimport NAN, floor
from libc.stdint cimport int64_t

from .sums cimport dot


def add_sums(const double[:, ::1] counts, const double[:, ::1] table, double[:, ::1] out):
    """out += table @ counts.T, with the same bits on any machine."""
    cdef Py_ssize_t b, j
    with nogil:
        for b in range(counts.shape[0] if counts.shape[1] else 0):
            for j in range(table.shape[0]):
                out[j, b] += dot(&counts[b, 0], &table[j, 0], counts.shape[1])


def quantiles(
    const double[::1] values, const int64_t[::1] units, const double[::1] masses,
    const double[:, ::1] counts, const double[:] rows, const double[:] mass,
    const double[:] below, double level, bint nearest, double[:] out,
):
    """As `ranked.quantiles`, where a resample's `mass` is scaled to add up to its `rows`.

    `values` rise from one edge of the window to the other. The first holds the mass `below`, and
    the last all that is left. Each between them holds masses[i] * counts[b, units[i]].
    """
    cdef Py_ssize_t b, i, _, m = units.shape[0]
    cdef double position, rank, passed, sought, upper = 0, lower
    with nogil:
        for b in range(out.shape[0]):
            if not rows[b] > 0:
                out[b] = NAN
                continue
            position = (rows[b] - 1) * level
            position = floor(position + 0.5) if nearest else position
            rank, i, passed = floor(position), 0, below[b]
            sought = (rank + 0.5) * (mass[b] / rows[b])
            for _ in range(2):
                while passed <= sought and i < m:
                    passed += masses[i] * counts[b, units[i]]
                    i += 1
                lower, upper = upper, values[i + (passed <= sought)]
                sought += mass[b] / rows[b]
            out[b] = lower + (upper - lower) * (position - rank)


def excesses(
    const double[::1] values, const int64_t[::1] units, const double[::1] masses,
    const double[:, ::1] counts, const double[:] below, const double[:] cuts, double[:] out,
):
    """(np.sort(resample)[: cuts[b]] - values[0]).clip(0).sum(), for a window as in `quantiles`."""
    cdef Py_ssize_t b, i, m = units.shape[0]
    cdef double left, taken, total
    with nogil:
        for b in range(out.shape[0]):
            left, total, i = max(cuts[b] - below[b], 0.), 0, 0
            while left > 0 and i < m:
                taken = masses[i] * counts[b, units[i]]
                i += 1
                total += taken * (values[i] - values[0])
                left -= taken
            # What is left over lies on the high edge, or else the last row was taken too often.
            out[b] = total + left * (values[i + (left > 0)] - values[0])
