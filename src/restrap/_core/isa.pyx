"""Chooses the instruction set of the vector loops, once, at import."""

import os

from libc.stdint cimport int64_t, uint64_t

from .pcg cimport as_key, rs_key, rs_pcg, rs_stream


cdef extern from "vector/vector.h" nogil:
    const rs_loops *rs_supported_loops(int index) noexcept


def supported():
    """The instruction sets that run here, slowest first."""
    names = []
    while rs_supported_loops(len(names)) != NULL:
        names.append(rs_supported_loops(len(names)).name.decode())
    return tuple(names)


cdef const rs_loops *choose() except NULL:
    names = supported()
    forced = os.environ.get("RESTRAP_ISA", "").strip().lower()
    if not forced:
        return rs_supported_loops(len(names) - 1)
    if forced not in names:
        raise ValueError(
            f"RESTRAP_ISA={forced!r} is not an instruction set that runs here; "
            f"unset it or use one of: {', '.join(names)}"
        )
    return rs_supported_loops(names.index(forced))


cdef const rs_loops *chosen = choose()


cdef const rs_loops *chosen_loops() noexcept nogil:
    return chosen


def instruction_set():
    """The vector instruction set in use: "avx512", "avx2", "neon" or "portable".

    It is the fastest that the CPU has, unless the environment variable `RESTRAP_ISA` names
    another before the import. Results are the same to the bit with each.
    """
    return chosen.name.decode()


def lane_words(tuple key, int64_t start, uint64_t[:, :, ::1] out):
    """The bits behind the counts: out[g, w, r] is word w of replicate start + g * lanes + r."""
    cdef rs_key family = as_key(key)
    cdef rs_lanes generators
    cdef rs_pcg rng
    cdef Py_ssize_t group
    cdef int lane
    if out.shape[2] != chosen.lanes:
        raise ValueError(f"the last axis must have length {chosen.lanes}")
    with nogil:
        for group in range(out.shape[0]):
            for lane in range(chosen.lanes):
                rng = rs_stream(family, start + group * chosen.lanes + lane)
                seed_lane(&generators, lane, &rng)
            chosen.random_words(&generators, &out[group, 0, 0], out.shape[1])


def lanes():
    """How many replicates the vector loops make at a time."""
    return chosen.lanes
