cdef void select_rank(double *values, Py_ssize_t n, Py_ssize_t k) noexcept nogil
cdef void insertion_sort(double *values, Py_ssize_t n) noexcept nogil
