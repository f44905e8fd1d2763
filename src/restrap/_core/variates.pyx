"""Binomial, normal and gamma variates, exact up to double-precision arithmetic."""

from libc.math cimport copysign, erfc, exp, fabs, floor, log, log1p, sqrt
from libc.stdint cimport int64_t, uint64_t

from .pcg cimport as_key, rs_key, rs_next, rs_pcg, rs_stream, rs_uniform


cdef enum:
    LAYERS = 256

cdef double TAIL = 3.6541528853610088  # where that many layers just reach the top
cdef double edges[LAYERS + 1]
cdef double heights[LAYERS + 1]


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


cdef void build_ziggurat() noexcept:
    """Layers of equal area under exp(-x²/2). Layer i spans x up to edges[i], and lies wholly under
    the curve up to edges[i + 1]. The lowest includes the tail."""
    cdef double area = TAIL * exp(-0.5 * TAIL * TAIL) + 1.2533141373155003 * erfc(TAIL / sqrt(2))
    cdef int i
    edges[1], heights[1] = TAIL, exp(-0.5 * TAIL * TAIL)
    edges[0], edges[LAYERS], heights[LAYERS] = area / heights[1], 0, 1
    for i in range(2, LAYERS):
        heights[i] = heights[i - 1] + area / edges[i - 1]
        edges[i] = sqrt(-2 * log(heights[i]))


build_ziggurat()


cdef inline double normal(rs_pcg *rng) noexcept nogil:
    """Marsaglia and Tsang's ziggurat. The layer and the value come from different bits."""
    cdef uint64_t word
    cdef double x, beyond
    cdef int i
    while True:
        word = rs_next(rng)
        i = word & (LAYERS - 1)
        x = ((<int64_t>word >> 11) + 0.5) * (1. / 4503599627370496.) * edges[i]
        if fabs(x) < edges[i + 1]:
            return x
        while i == 0:
            beyond = -log(rs_uniform(rng)) / TAIL
            if -2 * log(rs_uniform(rng)) > beyond * beyond:
                return copysign(TAIL + beyond, x)
        if heights[i] + rs_uniform(rng) * (heights[i + 1] - heights[i]) < exp(-0.5 * x * x):
            return x


cdef inline double gamma(rs_pcg *rng, GammaLaw law) noexcept nogil:
    """Marsaglia and Tsang's method."""
    if law.d < 1:  # a shape of 1
        return -log(rs_uniform(rng))
    cdef double d = law.d, x, step, v, u
    while True:
        x = normal(rng)
        step = law.c * x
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


cdef void add_gammas(rs_pcg *streams, Py_ssize_t count, GammaLaw law, double *out) noexcept nogil:
    """One from each stream. They do not wait for each other, as one stream's variates would."""
    cdef Py_ssize_t b
    for b in range(count):
        out[b] += gamma(streams + b, law)


def fill_normal(tuple key, int64_t start, double[:, ::1] out):
    """Row b becomes `Generator.standard_normal` of replicate start + b."""
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef Py_ssize_t b, i
    with nogil:
        for b in range(out.shape[0]):
            rng = rs_stream(family, start + b)
            for i in range(out.shape[1]):
                out[b, i] = normal(&rng)


def fill_binomial(
    tuple key, const int64_t[::1] trials, double p, int64_t[::1] out, int64_t start=0
):
    """`Generator.binomial(trials, p)`, one from each replicate's stream."""
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef Py_ssize_t b
    with nogil:
        for b in range(out.shape[0]):
            rng = rs_stream(family, start + b)
            out[b] = binomial(&rng, trials[b], p)
