"""Writes the generators' bits, in the order that the kernels use them, for a test battery.

python benchmarks/random_bits.py lanes | dieharder -a -g 200 -k 2 -Y 1
"""

import argparse
import contextlib
import itertools
import os

import numpy as np

from restrap._core import isa, pcg

KEY = (0, 0)  # the least random key: any structure must be removed by the seeding hash


def lanes():
    """The counts route at n = 2,000: replicates side by side, 125 words of each."""
    block = np.empty((32, 125, isa.lanes()), np.uint64)
    for start in itertools.count(0, len(block) * isa.lanes()):
        isa.lane_words(KEY, start, block)
        yield block


def streams():
    """The other routes on a small sample: 8 words of one replicate after another."""
    block = np.empty((8192, 8), np.uint64)
    for start in itertools.count(0, len(block)):
        pcg.raw_words(KEY, start, block)
        yield block


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=["lanes", "streams"])
    source = {"lanes": lanes, "streams": streams}[parser.parse_args().source]
    with contextlib.suppress(BrokenPipeError), os.fdopen(1, "wb") as pipe:
        for block in source():
            pipe.write(block)
