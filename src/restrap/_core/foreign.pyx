"""Calls the C function in a capsule on each resample of a batch."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN
from libc.stdint cimport intptr_t

ctypedef double (*Bare)(double *, intptr_t) noexcept nogil
ctypedef double (*OfVector)(double *, intptr_t, void *) noexcept nogil
ctypedef double (*OfTable)(double *, intptr_t, intptr_t, void *) noexcept nogil
ctypedef int (*Filter)(double *, intptr_t, double *, void *) noexcept nogil


def call_each(object capsule, int form, double[:, :, ::1] batch, double[::1] out):
    """`form` is a place in `SIGNATURES` of stats/_functions/low_level.py."""
    cdef void *function = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
    cdef void *context = PyCapsule_GetContext(capsule)
    cdef Py_ssize_t b, n = batch.shape[1]
    with nogil:
        for b in range(batch.shape[0]):
            if form == 0:
                out[b] = (<OfVector>function)(&batch[b, 0, 0], n, context)
            elif form == 1:
                out[b] = (<OfTable>function)(&batch[b, 0, 0], n, batch.shape[2], context)
            elif form == 2:
                out[b] = (<Bare>function)(&batch[b, 0, 0], n)
            elif not (<Filter>function)(&batch[b, 0, 0], n, &out[b], context):
                out[b] = NAN
