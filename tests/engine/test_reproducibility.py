import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import restrap as rs
from restrap._core import isa


def jobs():
    """Every route, at sizes around words, tiles and segments."""
    rng = np.random.default_rng(0)
    for n in (5, 41, 256, 257, 1031, 16385, 33001):
        x, y = rng.random((2, n))
        yield from [(x, "mean"), (x, "kurtosis"), ((x, y), "cov"), (x, "median"), (x, "mad")]
        yield (x > 0.9) * y + 1, "mean"
        yield np.c_[x, y, x * y], "var"
        yield x, lambda x: x[0] + x[-1]
        yield (y > 0.7, x), "auc"
        yield x, rs.stats.trimmed_mean(0.2)
        yield np.c_[x, y], rs.stats.quantile(0.99)


def replicates(data, statistic, count=70, **options):
    return rs.bootstrap(data, statistic, n_resamples=count, **{"rng": 3, **options}).replicates


def digest():
    return hashlib.sha256(b"".join(replicates(*job).tobytes() for job in jobs())).hexdigest()


def run_with(name):
    environment = {**os.environ, "RESTRAP_ISA": name, "PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.run(
        [sys.executable, __file__], env=environment, capture_output=True, text=True
    )


@pytest.mark.filterwarnings("ignore::restrap.FailedResamplesWarning")
@pytest.mark.parametrize("name", isa.supported())
def test_every_instruction_set_gives_the_same_bits(name):
    assert run_with(name).stdout.split() == [name, digest()]


def test_an_unknown_instruction_set_is_refused():
    assert "use one of: portable" in run_with("mmx").stderr


@pytest.mark.filterwarnings("ignore::restrap.FailedResamplesWarning")
def test_threads_and_the_number_of_resamples_change_nothing():
    for job in jobs():
        long = replicates(*job, 1000, workers=1)
        assert_array_equal(replicates(*job, 1000, workers=3), long)
        short = replicates(*job, 100, workers=2)
        assert_array_equal(short, long[: len(short)])


@pytest.mark.parametrize("n", [100, 1000])
def test_seeds_share_no_replicates(n):
    x = np.random.default_rng(0).random(n)
    first, second = (replicates(x, "mean", 1000, rng=seed) for seed in (1, 2))
    assert len({*first, *second}) == 2000


@pytest.mark.parametrize(
    "make",
    [
        lambda: None,
        lambda: np.int64(5),
        lambda: [1, 2],
        lambda: np.random.default_rng(1),
        lambda: np.random.SeedSequence(1),
        lambda: np.random.MT19937(1),
        lambda: np.random.RandomState(1),
    ],
)
def test_the_seed_repeats_a_run(make):
    result = rs.bootstrap(range(30), "mean", n_resamples=70, rng=make())
    assert_array_equal(replicates(range(30), "mean", rng=result.seed), result.replicates)
    assert (rs.bootstrap(range(30), "mean", rng=make()).seed == result.seed) == (make() is not None)


def test_a_generator_moves_on():
    rng = np.random.default_rng(1)
    assert len({rs.bootstrap(range(9), "mean", rng=rng).seed for _ in range(3)}) == 3


if __name__ == "__main__":
    print(rs.instruction_set(), digest())
