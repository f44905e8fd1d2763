"""Finds rows that occur so often that one binomial draw is cheaper than a count for each copy."""

from libc.math cimport fmod
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy


cdef enum:
    OFTEN = 128  # a binomial draw costs about as much as this many counts
    GLANCE = 64


cdef struct Probed:
    int64_t hash, row


cdef int by_hash(const void *first, const void *second) noexcept nogil:
    cdef const Probed *a = <const Probed *>first
    cdef const Probed *b = <const Probed *>second
    if a.hash != b.hash:
        return -1 if a.hash < b.hash else 1
    return (a.row > b.row) - (a.row < b.row)


cdef inline int64_t hash_of(const double *row, Py_ssize_t width, Py_ssize_t n) noexcept nogil:
    """Equal for equal rows. A collision only costs speed: rows are compared afterwards."""
    cdef uint64_t bits = 0, mixed = 0
    cdef double value
    cdef Py_ssize_t j
    for j in range(width):
        value = row[j * n] + 0.0  # which turns -0.0 into 0.0
        memcpy(&bits, &value, 8)
        mixed ^= bits
        mixed = (mixed ^ mixed >> 32) * 0x2545F4914F6CDD1DULL
    return <int64_t>mixed


cdef bint has_ties_at_a_glance(const double *column, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j, stride = n // GLANCE
    for i in range(GLANCE):
        for j in range(i):
            if column[i * stride] == column[j * stride]:
                return True
    return False


cdef inline Py_ssize_t match(
    const double *columns, Py_ssize_t width, Py_ssize_t n, const Frequent *found, Py_ssize_t row
) noexcept nogil:
    """Which frequent row this one equals, or -1."""
    cdef int64_t wanted = hash_of(columns + row, width, n)
    cdef Py_ssize_t j, half, place = 0, size = found.count
    while size > 1:
        half = size >> 1
        place += half * (found.hashes[place + half] <= wanted)
        size -= half
    for j in range(width):
        if columns[j * n + row] != columns[j * n + found.example[place]]:
            return -1
    return place


cdef void find_frequent(
    const double *columns, Py_ssize_t width, Py_ssize_t n, Frequent *found
) noexcept nogil:
    """None are found unless a probe shows that it would pay."""
    cdef Probed probe[PROBE]
    cdef Py_ssize_t i, place, first = 0, covered = 0, size = min(n, <Py_ssize_t>PROBE)
    found.count, found.rows_left = 0, n
    if n < 2 * OFTEN or not has_ties_at_a_glance(columns, n):
        return
    for i in range(size):  # an irrational stride cannot fall in step with a pattern in the data
        probe[i].row = <int64_t>(fmod(i * 0.6180339887498949, 1) * n)
        probe[i].hash = hash_of(columns + probe[i].row, width, n)
    qsort(probe, size, sizeof(Probed), by_hash)
    for i in range(1, size + 1):
        if i < size and probe[i].hash == probe[first].hash:
            continue
        if i - first >= max(2., OFTEN * size / <double>n):
            found.hashes[found.count] = probe[first].hash
            found.example[found.count], found.repeats[found.count] = probe[first].row, 0
            found.count += 1
            covered += i - first
        first = i
    if 2 * covered < size:
        found.count = 0
        return
    found.rows_left += found.count
    for i in range(n):
        place = match(columns, width, n, found, i)
        if place >= 0:
            found.repeats[place] += 1
            found.rows_left -= 1


cdef void write_collapsed(
    const double *columns, Py_ssize_t width, Py_ssize_t n, const Frequent *found, double *out
) noexcept nogil:
    """out[width, rows_left]: the frequent rows first, once each, and then the others."""
    cdef Py_ssize_t i = 0, j, done
    for done in range(found.count):
        for j in range(width):
            out[j * found.rows_left + done] = columns[j * n + found.example[done]]
    done = found.count
    while done < found.rows_left:
        if match(columns, width, n, found, i) < 0:
            for j in range(width):
                out[j * found.rows_left + done] = columns[j * n + i]
            done += 1
        i += 1


def collapse(const double[:, ::1] columns, object allocate) -> list[int]:
    """How many rows each frequent one stands for. If there are any, `allocate(rows)` is called
    for an array to hold the collapsed columns."""
    cdef Frequent found
    cdef double[:, ::1] out
    with nogil:
        find_frequent(&columns[0, 0], columns.shape[0], columns.shape[1], &found)
    if found.count:
        out = allocate(found.rows_left)
        with nogil:
            write_collapsed(&columns[0, 0], columns.shape[0], columns.shape[1], &found, &out[0, 0])
    return [found.repeats[i] for i in range(found.count)]
