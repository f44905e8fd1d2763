/* latency.interval(values, level, seed): a 95% percentile interval for a quantile. */
#include <restrap.h>

#include <string.h>

enum { RESAMPLES = 9999 };
static const restrap_api *restrap;

static int percentile_interval(const double *values, int64_t n, double level, uint64_t seed,
                               double ends[2]) {
    const restrap_scheme scheme = {RESTRAP_IID, 0, 0};
    const restrap_statistic statistic = {RESTRAP_QUANTILE, level};
    const double tails[2] = {0.025, 0.975};
    double *replicates = PyMem_RawMalloc(RESAMPLES * sizeof(double));
    int status = RESTRAP_NO_MEMORY;
    if (replicates != NULL)
        status = restrap->replicates(restrap->seed(seed, 0), &scheme, &statistic, values, NULL, n,
                                     0, RESAMPLES, replicates);
    if (status == RESTRAP_OK) status = restrap->quantiles(replicates, RESAMPLES, tails, 2, ends);
    PyMem_RawFree(replicates);
    return status;
}

static PyObject *interval(PyObject *module, PyObject *arguments) {
    PyObject *values;
    Py_buffer view;
    double level, ends[2];
    unsigned long long seed;
    int status;
    (void)module;
    if (!PyArg_ParseTuple(arguments, "OdK", &values, &level, &seed)) return NULL;
    if (PyObject_GetBuffer(values, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return NULL;
    if (view.ndim != 1 || strcmp(view.format, "d") != 0) {
        PyBuffer_Release(&view);
        return PyErr_Format(PyExc_TypeError, "values must be a vector of float64");
    }
    Py_BEGIN_ALLOW_THREADS
    status = percentile_interval(view.buf, view.shape[0], level, seed, ends);
    Py_END_ALLOW_THREADS
    PyBuffer_Release(&view);
    if (status != RESTRAP_OK) return PyErr_Format(PyExc_ValueError, "%s", restrap->message(status));
    return Py_BuildValue("dd", ends[0], ends[1]);
}

static PyMethodDef methods[] = {{"interval", interval, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "latency", .m_methods = methods};

PyMODINIT_FUNC PyInit_latency(void) {
    restrap = restrap_import();
    PyObject *module = restrap == NULL ? NULL : PyModule_Create(&definition);
#ifdef Py_GIL_DISABLED
    if (module != NULL) PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
#endif
    return module;
}
