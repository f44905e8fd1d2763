"""The generator as Python sees it."""

from libc.stdint cimport int64_t, uint64_t


def child_key(tuple key, uint64_t label):
    """A key for another family of streams, unrelated to those of `key` and its other labels."""
    cdef rs_key child = key_of_child(as_key(key), label)
    return child.high, child.low


def stream_state(tuple key, uint64_t replicate):
    """A replicate's 128-bit state and increment, as `numpy.random.PCG64DXSM` holds them."""
    cdef rs_pcg rng = rs_stream(as_key(key), replicate)
    return (
        int(rng.state_high) << 64 | int(rng.state_low),
        int(rng.increment_high) << 64 | int(rng.increment_low),
    )


def raw_words(tuple key, int64_t start, uint64_t[:, ::1] out):
    """Row b of `out` becomes `PCG64DXSM.random_raw` of replicate start + b."""
    cdef rs_key family = as_key(key)
    cdef rs_pcg rng
    cdef Py_ssize_t b, i
    with nogil:
        for b in range(out.shape[0]):
            rng = rs_stream(family, start + b)
            for i in range(out.shape[1]):
                out[b, i] = rs_next(&rng)
