from libc.stdint cimport int64_t, uint64_t


cdef extern from "pcg.h" nogil:
    ctypedef struct rs_pcg:
        uint64_t state_high, state_low, increment_high, increment_low

    ctypedef struct rs_key:
        uint64_t high, low

    ctypedef struct rs_bounded:
        uint64_t bound
        int per_word

    rs_pcg rs_stream(rs_key key, uint64_t replicate) noexcept
    uint64_t rs_next(rs_pcg *rng) noexcept
    uint64_t rs_mix(uint64_t x) noexcept
    double rs_uniform(rs_pcg *rng) noexcept
    uint64_t rs_below(rs_pcg *rng, uint64_t bound) noexcept
    rs_bounded rs_bounded_by(uint64_t bound) noexcept
    uint64_t rs_accepted_word(rs_pcg *rng, const rs_bounded *bounds) noexcept
    int64_t rs_take_digit(uint64_t *word, uint64_t bound) noexcept


cdef inline rs_key as_key(tuple words):
    return rs_key(words[0], words[1])


cdef inline rs_key key_of_child(rs_key key, uint64_t label) noexcept nogil:
    cdef rs_pcg rng = rs_stream(key, ~label)
    key.high = rs_next(&rng)
    key.low = rs_next(&rng)
    return key
