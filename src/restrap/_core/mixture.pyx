"""A Poisson law as a coarse one, in sixteenths, and patches that make it exact.

At rate 1 the counts 0, 1, 2 and 3 have odds of exactly 6 : 6 : 3 : 1, so four random bits serve
for 98% of rows. In general the law is (1 - e) * coarse law + e * remainder, with e under 0.16.

A Poisson number of uniformly placed patches hits each row independently, so patches can overwrite
a share e of the rows from the remainder. They come in two rounds: first its commonest value, which
needs no draw, and then the rare ones.
"""

from libc.math cimport exp, log1p, sqrt

from .isa cimport RS_NIBBLES


cdef void tabulate_numbers(PatchNumbers *law, double mean) noexcept nogil:
    """Each tail that is left out has probability under 1e-20."""
    cdef double mass = 1, total = 0
    cdef int k = 0, cell
    law.fewest = <int>max(0., mean - 10 * sqrt(mean))
    while mass > 1e-21 * total and k < NUMBERS:
        total += mass
        law.cdf[k] = total
        k += 1
        mass *= mean / (law.fewest + k)
    for cell in range(k):
        law.cdf[cell] /= total
    k = 0
    for cell in range(GUIDE):
        k = invert(law.cdf, k, cell / <double>GUIDE)
        law.guide[cell] = k


cdef double tabulate_rare_values(Mixture *mixture, const double *chances) noexcept nogil:
    """Returns the sum of the chances."""
    cdef double total = 0
    cdef int k, byte
    for k in range(LARGEST_COUNT):
        total += chances[k]
        mixture.rare_cdf[k] = total
    for k in range(LARGEST_COUNT):
        mixture.rare_cdf[k] /= total
    k = 0
    for byte in range(256):
        while mixture.rare_cdf[k] <= byte / 256.:
            k += 1
        mixture.rare_value[byte] = k if mixture.rare_cdf[k] >= (byte + 1) / 256. else UNDECIDED
    return total


cdef void take_coarse_law(Mixture *mixture, double *chances) noexcept nogil:
    """Each sixteenth goes where it enlarges e least. The chances become e * remainder."""
    cdef int shares[LARGEST_COUNT]
    cdef int _, k, nibble = 0, best = 0
    for k in range(LARGEST_COUNT):
        shares[k] = 0
    for _ in range(RS_NIBBLES):
        for k in range(LARGEST_COUNT):
            if chances[k] * (shares[best] + 1) > chances[best] * (shares[k] + 1):
                best = k
        shares[best] += 1
    cdef double each = chances[best] / shares[best]  # (1 - e) / 16
    for k in range(LARGEST_COUNT):
        chances[k] = max(0., chances[k] - each * shares[k])
        for _ in range(shares[k]):
            mixture.coarse[nibble] = k
            nibble += 1


cdef void tabulate_mixture(Mixture *mixture, double rate, Py_ssize_t rows) noexcept nogil:
    """For a positive rate of at most 1, and patches over at most 16,384 rows."""
    cdef double chances[LARGEST_COUNT]
    cdef double common, rare
    cdef int k, commonest = 0
    chances[0] = exp(-rate)
    for k in range(1, LARGEST_COUNT):
        chances[k] = chances[k - 1] * rate / k
    take_coarse_law(mixture, chances)
    for k in range(LARGEST_COUNT):
        if chances[k] > chances[commonest]:
            commonest = k
    mixture.common_value, common = commonest, chances[commonest]
    chances[commonest] = 0
    rare = tabulate_rare_values(mixture, chances)
    tabulate_numbers(&mixture.rare, -log1p(-rare) * rows)
    # A common patch stays only where no rare one follows.
    tabulate_numbers(&mixture.common, -log1p(-common / (1 - rare)) * rows)
