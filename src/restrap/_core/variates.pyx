"""Binomial and gamma variates, exact up to double-precision arithmetic."""

from libc.math cimport NAN, exp, fabs, floor, isnan, log, log1p, sqrt
from libc.stdint cimport int64_t

from .pcg cimport as_key, rs_key, rs_pcg, rs_stream, rs_uniform


cdef double stirling_error(double k) noexcept nogil:
    """log k! - log(sqrt(2 pi) (k + 1)^(k + 1/2) e^-(k + 1)). libm's lgamma is not thread-safe."""
    cdef double x = k + 1, factorial = 1, r
    cdef int i
    if k < 16:
        for i in range(2, <int>k + 1):
            factorial *= i
        return log(factorial) - (k + 0.5) * log(x) + x - 0.9189385332046727
    r = 1 / (x * x)
    return (1. / 12 - r * (1. / 360 - r * (1. / 1260 - r * (1. / 1680 - r / 1188)))) / x


cdef int64_t binomial_by_inversion(rs_pcg *rng, int64_t trials, double p) noexcept nogil:
    cdef double odds = p / (1 - p), first = exp(trials * log1p(-p)), mass, u
    cdef int64_t k
    while True:
        u, mass, k = rs_uniform(rng), first, 0
        while u > mass > 0:
            u -= mass
            k += 1
            mass *= odds * (trials - k + 1) / k
        if mass > 0:  # otherwise rounding left u beyond the last value
            return k


cdef int64_t binomial_by_rejection(rs_pcg *rng, double n, double p) noexcept nogil:
    """Hörmann's transformed rejection with squeeze (BTRS), for p <= 1/2 and n p >= 10."""
    cdef double spread = sqrt(n * p * (1 - p))
    cdef double b = 1.15 + 2.53 * spread
    cdef double a = -0.0873 + 0.0248 * b + 0.01 * p
    cdef double squeeze = 0.92 - 4.2 / b
    cdef double u, v, edge, k, mode, log_ratio
    while True:
        u = rs_uniform(rng) - 0.5
        v = rs_uniform(rng)
        edge = 0.5 - fabs(u)
        k = floor((2 * a / edge + b) * u + n * p + 0.5)
        if k < 0 or k > n:
            continue
        if edge >= 0.07 and v <= squeeze:
            return <int64_t>k
        mode = floor((n + 1) * p)
        log_ratio = (  # log P(k) / P(mode)
            (mode + 0.5) * log1p((mode - k) / (k + 1))
            + (n - mode + 0.5) * log1p((k - mode) / (n - k + 1))
            + (k - mode) * log((n - k + 1) * p / ((k + 1) * (1 - p)))
            + stirling_error(mode) + stirling_error(n - mode)
            - stirling_error(k) - stirling_error(n - k)
        )
        if log(v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)) <= log_ratio:
            return <int64_t>k


cdef int64_t binomial(rs_pcg *rng, int64_t trials, double p) noexcept nogil:
    if trials == 0 or p <= 0:
        return 0
    if p > 0.5:
        return trials - binomial(rng, trials, 1 - p)
    if trials * p < 10:
        return binomial_by_inversion(rng, trials, p)
    return binomial_by_rejection(rng, <double>trials, p)


cdef inline double normal(rs_pcg *rng, double *spare) noexcept nogil:
    """The polar method. It makes two at a time; `spare` holds the second, or NaN."""
    cdef double x = spare[0], y, radius = 1
    if not isnan(x):
        spare[0] = NAN
        return x
    while radius >= 1:
        x = 2 * rs_uniform(rng) - 1
        y = 2 * rs_uniform(rng) - 1
        radius = x * x + y * y
    radius = sqrt(-2 * log(radius) / radius)
    spare[0] = y * radius
    return x * radius


cdef double gamma(rs_pcg *rng, double shape, double *spare_normal) noexcept nogil:
    """Marsaglia and Tsang's method, for shape >= 1."""
    if shape == 1:
        return -log(rs_uniform(rng))
    cdef double d = shape - 1. / 3, c = 1 / sqrt(9 * d), x, step, v, u
    while True:
        x = normal(rng, spare_normal)
        step = c * x
        if step <= -1:
            continue
        v = (1 + step) * (1 + step) * (1 + step)
        u = rs_uniform(rng)
        x *= x
        # With t = step, the log acceptance ratio is 3 d (log(1 + t) - t + t^2/2 - t^3/3),
        # which exceeds -x^4 / (54 d) for t > -1/2: a squeeze that tightens as the shape grows.
        if step > -0.5 and (1 - u) * 54 * d > x * x:
            return d * v
        if log(u) < 0.5 * x + d * (1 - v + 3 * log1p(step)):
            return d * v


def fill_binomial(tuple key, const int64_t[::1] trials, double p, int64_t[::1] out):
    """`Generator.binomial(trials, p)`, one from each replicate's stream."""
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef Py_ssize_t b
    with nogil:
        for b in range(out.shape[0]):
            rng = rs_stream(family, b)
            out[b] = binomial(&rng, trials[b], p)
