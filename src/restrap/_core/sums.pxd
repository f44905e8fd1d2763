cdef inline double dot(const double *a, const double *b, Py_ssize_t n) noexcept nogil:
    """Eight running sums, so that it vectorises without reordering."""
    cdef double lanes[8]
    cdef Py_ssize_t i, j
    for j in range(8):
        lanes[j] = 0
    for i in range(n // 8):
        for j in range(8):
            lanes[j] += a[8 * i + j] * b[8 * i + j]
    for i in range(n - n % 8, n):
        lanes[0] += a[i] * b[i]
    return ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) + (
        (lanes[2] + lanes[6]) + (lanes[3] + lanes[7])
    )
