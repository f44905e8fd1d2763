"""The formulas of formulas.pxd, on batches."""


def evaluate(
    Kind kind, double option, const double[:, :, :] means, const double[:, :, :] centres,
    const double[:, :, :] units, const double[:, :] sizes, double[:, :, ::1] out,
):
    """out[0] becomes the values, by (resample, group), and any out[1 + j] their slopes by means[j].

    `centres` and `units` are by (column, 1, group). An axis of `sizes` may have length 1.
    """
    cdef Formula f
    cdef double m[MOST_FEATURES]
    cdef double slopes[MOST_FEATURES]
    cdef Py_ssize_t b, g, j
    cdef bint by_resample = sizes.shape[0] > 1, by_group = sizes.shape[1] > 1
    f.kind, f.option = kind, option
    with nogil:
        for g in range(out.shape[2]):
            for j in range(units.shape[0]):
                f.centres[j], f.units[j] = centres[j, 0, g], units[j, 0, g]
            for b in range(out.shape[1]):
                f.size = sizes[b * by_resample, g * by_group]
                for j in range(MOST_FEATURES):  # a fixed length, so that they stay in registers
                    m[j] = means[j, b, g] if j < means.shape[0] else 0
                out[0, b, g] = value_of(&f, m, slopes)
                for j in range(MOST_FEATURES):
                    if j + 1 < out.shape[0]:
                        out[j + 1, b, g] = slopes[j]
