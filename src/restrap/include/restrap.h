/* restrap's kernels, for other extension modules. C99 or C++11.
 *
 * Add restrap.get_include() to the include path; there is nothing to link. Call restrap_import()
 * once, with the GIL, and keep the table that it returns.
 *
 * Every function in the table runs without the GIL, starts no thread, and may be called from many
 * threads at once. The caller owns every buffer. Scratch memory is freed before a function
 * returns, and no pointer is kept. Where an int is returned it is a status; unless that is
 * RESTRAP_OK, `out` holds nothing of use.
 *
 * The table only grows: a module built with this header works with every later release.
 */
#ifndef RESTRAP_H
#define RESTRAP_H

#include <Python.h>
#include <stddef.h>
#include <stdint.h>

#define RESTRAP_API_VERSION 1

#ifdef __cplusplus
extern "C" {
#endif

enum {
    RESTRAP_OK = 0,
    RESTRAP_NO_MEMORY = 1,
    RESTRAP_BAD_ARGUMENT = 2, /* a NULL pointer, or a length, range or level out of bounds */
    RESTRAP_BAD_SCHEME = 3,
    RESTRAP_BAD_STATISTIC = 4,
    RESTRAP_BAD_DATA = 5
};

/* Names a family of streams, one for each replicate. */
typedef struct {
    uint64_t high, low;
} restrap_key;

/* PCG64 DXSM, bit for bit as in NumPy. */
typedef struct {
    uint64_t state_high, state_low, increment_high, increment_low;
} restrap_generator;

enum {
    RESTRAP_IID = 0,                   /* size: 0 for n */
    RESTRAP_MOVING_BLOCK = 1,          /* length: a whole number under n */
    RESTRAP_CIRCULAR_BLOCK = 2,        /* length: a whole number under n */
    RESTRAP_NON_OVERLAPPING_BLOCK = 3, /* length: a whole number up to n / 2 */
    RESTRAP_STATIONARY = 4,            /* length: the mean, from 1 and under n */
    RESTRAP_SUBSAMPLE = 5,             /* size: under n; without replacement */
    RESTRAP_SUBSAMPLE_BLOCKS = 6       /* size: under n; replicate b is rows b to b + size - 1 */
};

/* A field that the kind does not use must be 0. A resample has `size` rows, or n if that is 0. */
typedef struct {
    int kind;
    int64_t size;
    double length;
} restrap_scheme;

enum {
    /* Of x. */
    RESTRAP_MEAN = 0,
    RESTRAP_SUM = 1,
    RESTRAP_VAR = 2, /* parameter: ddof */
    RESTRAP_STD = 3, /* parameter: ddof */
    RESTRAP_SKEW = 4,
    RESTRAP_KURTOSIS = 5,
    RESTRAP_MEDIAN = 6,
    RESTRAP_MIN = 7,
    RESTRAP_MAX = 8,
    RESTRAP_QUANTILE = 9, /* parameter: the level */
    RESTRAP_IQR = 10,
    RESTRAP_MAD = 11,
    RESTRAP_TRIMMED_MEAN = 12, /* parameter: the proportion cut from each end */
    /* Of x and y. */
    RESTRAP_COV = 13,
    RESTRAP_CORR = 14,
    RESTRAP_RATIO = 15,
    RESTRAP_ETS = 16,
    RESTRAP_SPEARMAN = 17,
    RESTRAP_AUC = 18 /* x has the labels, and y the scores */
};

typedef struct {
    int kind;
    double parameter; /* 0 where the kind has none */
} restrap_statistic;

/* A statistic of `n` rows of `width` numbers, row after row, which it may overwrite. It returns
 * NaN where it is undefined. */
typedef double (*restrap_function)(double *rows, intptr_t n, intptr_t width, void *context);

typedef struct {
    uint32_t version; /* of the installed restrap's table */
    uint32_t size;    /* of that table, in bytes */

    /* A status in words. The text is static. */
    const char *(*message)(int status);

    /* The key that Python uses for rng = low + 2^64 high. */
    restrap_key (*seed)(uint64_t low, uint64_t high);
    restrap_generator (*stream)(restrap_key key, uint64_t replicate);
    uint64_t (*next)(restrap_generator *generator);
    /* On (0, 1), never at either end. */
    double (*uniform)(restrap_generator *generator);
    /* Unbiased on [0, bound). A bound of 0 stands for 2^64. */
    uint64_t (*below)(restrap_generator *generator, uint64_t bound);

    /* These take replicates start to start + count - 1. None depends on the range it is in. */

    /* out[count][rows in a resample]: what restrap.indices gives. */
    int (*indices)(restrap_key key, const restrap_scheme *scheme, int64_t n, int64_t start,
                   int64_t count, int64_t *out);
    /* out[count][n]: how often each row is drawn, as restrap.stats.weighted sees it. Under
     * RESTRAP_IID these are other draws than `indices`, from the same law. */
    int (*counts)(restrap_key key, const restrap_scheme *scheme, int64_t n, int64_t start,
                  int64_t count, double *out);
    /* out[count]: what restrap.bootstrap gives, with NaN for a failed resample. y is NULL for a
     * statistic of x alone. The data must be finite. */
    int (*replicates)(restrap_key key, const restrap_scheme *scheme,
                      const restrap_statistic *statistic, const double *x, const double *y,
                      int64_t n, int64_t start, int64_t count, double *out);
    /* The same for the caller's function, of rows[n][width]. */
    int (*replicates_of)(restrap_key key, const restrap_scheme *scheme, restrap_function function,
                         void *context, const double *rows, int64_t n, int64_t width,
                         int64_t start, int64_t count, double *out);

    /* These reorder the n finite values, in linear time for each rank or level. */

    /* Puts at values[rank] what sorting would, with nothing greater before or less after. */
    int (*select)(double *values, int64_t n, int64_t rank);
    /* out[count]: numpy.quantile(values, levels), up to rounding. */
    int (*quantiles)(double *values, int64_t n, const double *levels, int64_t count, double *out);
} restrap_api;

/* The table, which lasts as long as the process; or NULL, with ImportError set. Needs the GIL. */
static inline const restrap_api *restrap_import(void) {
    const restrap_api *api;
    PyObject *capsule, *module = PyImport_ImportModule("restrap.capi");
    if (module == NULL) return NULL;
    capsule = PyObject_GetAttrString(module, "_table");
    Py_DECREF(module);
    if (capsule == NULL) return NULL;
    api = (const restrap_api *)PyCapsule_GetPointer(capsule, "restrap.capi._table");
    Py_DECREF(capsule);
    if (api != NULL && (api->version < RESTRAP_API_VERSION || api->size < sizeof(restrap_api))) {
        PyErr_Format(PyExc_ImportError,
                     "this module was built for version %d of restrap's C API, but the installed "
                     "restrap has version %d; upgrade restrap, or rebuild the module against it",
                     RESTRAP_API_VERSION, (int)api->version);
        return NULL;
    }
    return api;
}

#ifdef __cplusplus
}
#endif

#endif
