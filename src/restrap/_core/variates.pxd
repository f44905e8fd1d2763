from libc.stdint cimport int64_t

from .pcg cimport rs_pcg


cdef int64_t binomial(rs_pcg *rng, int64_t trials, double p) noexcept nogil
cdef double gamma(rs_pcg *rng, double shape, double *spare_normal) noexcept nogil
