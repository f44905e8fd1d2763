# cython: freethreading_compatible=True
"""The Gini coefficient, bootstrapped from Cython, and offered to restrap as a statistic."""

import sys

import numpy as np
from scipy import LowLevelCallable

from libc.math cimport NAN
from libc.stdint cimport int64_t, intptr_t, uint64_t
from libc.stdlib cimport qsort

from restrap.capi cimport RESTRAP_IID, RESTRAP_OK, restrap_api, restrap_import, restrap_scheme

cdef const restrap_api *restrap = restrap_import()


cdef int rising(const void *a, const void *b) noexcept nogil:
    cdef double first = (<const double *>a)[0], second = (<const double *>b)[0]
    return (first > second) - (first < second)


cdef api double gini(double *values, intptr_t n, intptr_t width, void *context) noexcept nogil:
    cdef double total = 0, moment = 0
    cdef intptr_t i
    qsort(values, n, sizeof(double), rising)
    for i in range(n):
        total += values[i]
        moment += (2 * i + 1 - n) * values[i]
    return moment / (n * total) if total > 0 else NAN


def replicates(const double[::1] incomes, int64_t count, uint64_t seed):
    """The coefficient of each of `count` resamples, drawn without the GIL."""
    cdef restrap_scheme scheme = restrap_scheme(RESTRAP_IID, 0, 0)
    cdef double[::1] out = np.empty(count)
    cdef int status
    with nogil:
        status = restrap.replicates_of(
            restrap.seed(seed, 0), &scheme, gini, NULL, &incomes[0], incomes.shape[0], 1, 0,
            count, &out[0],
        )
    if status != RESTRAP_OK:
        raise ValueError(restrap.message(status).decode())
    return np.asarray(out)


def statistic():
    """For `restrap.bootstrap`, which runs it on all threads."""
    return LowLevelCallable.from_cython(sys.modules[__name__], "gini")
