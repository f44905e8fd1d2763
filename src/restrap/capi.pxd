# restrap.h for Cython. The header says what each name means.

from libc.stdint cimport int64_t, intptr_t, uint32_t, uint64_t


cdef extern from "restrap.h":
    enum:
        RESTRAP_API_VERSION

    enum:
        RESTRAP_OK, RESTRAP_NO_MEMORY, RESTRAP_BAD_ARGUMENT, RESTRAP_BAD_SCHEME
        RESTRAP_BAD_STATISTIC, RESTRAP_BAD_DATA

    enum:
        RESTRAP_IID, RESTRAP_MOVING_BLOCK, RESTRAP_CIRCULAR_BLOCK, RESTRAP_NON_OVERLAPPING_BLOCK
        RESTRAP_STATIONARY, RESTRAP_SUBSAMPLE, RESTRAP_SUBSAMPLE_BLOCKS

    enum:
        RESTRAP_MEAN, RESTRAP_SUM, RESTRAP_VAR, RESTRAP_STD, RESTRAP_SKEW, RESTRAP_KURTOSIS
        RESTRAP_MEDIAN, RESTRAP_MIN, RESTRAP_MAX, RESTRAP_QUANTILE, RESTRAP_IQR, RESTRAP_MAD
        RESTRAP_TRIMMED_MEAN, RESTRAP_COV, RESTRAP_CORR, RESTRAP_RATIO, RESTRAP_ETS
        RESTRAP_SPEARMAN, RESTRAP_AUC

    ctypedef struct restrap_key:
        uint64_t high, low

    ctypedef struct restrap_generator:
        uint64_t state_high, state_low, increment_high, increment_low

    ctypedef struct restrap_scheme:
        int kind
        int64_t size
        double length

    ctypedef struct restrap_statistic:
        int kind
        double parameter

    ctypedef double (*restrap_function)(
        double *rows, intptr_t n, intptr_t width, void *context
    ) noexcept nogil

    ctypedef struct restrap_api:
        uint32_t version
        uint32_t size
        const char *(*message)(int status) noexcept nogil
        restrap_key (*seed)(uint64_t low, uint64_t high) noexcept nogil
        restrap_generator (*stream)(restrap_key key, uint64_t replicate) noexcept nogil
        uint64_t (*next)(restrap_generator *generator) noexcept nogil
        double (*uniform)(restrap_generator *generator) noexcept nogil
        uint64_t (*below)(restrap_generator *generator, uint64_t bound) noexcept nogil
        int (*indices)(
            restrap_key key, const restrap_scheme *scheme, int64_t n, int64_t start,
            int64_t count, int64_t *out
        ) noexcept nogil
        int (*counts)(
            restrap_key key, const restrap_scheme *scheme, int64_t n, int64_t start,
            int64_t count, double *out
        ) noexcept nogil
        int (*replicates)(
            restrap_key key, const restrap_scheme *scheme, const restrap_statistic *statistic,
            const double *x, const double *y, int64_t n, int64_t start, int64_t count, double *out
        ) noexcept nogil
        int (*replicates_of)(
            restrap_key key, const restrap_scheme *scheme, restrap_function function,
            void *context, const double *rows, int64_t n, int64_t width, int64_t start,
            int64_t count, double *out
        ) noexcept nogil
        int (*select)(double *values, int64_t n, int64_t rank) noexcept nogil
        int (*quantiles)(
            double *values, int64_t n, const double *levels, int64_t count, double *out
        ) noexcept nogil

    const restrap_api *restrap_import() except NULL
