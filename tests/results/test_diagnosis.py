"""`diagnose()` on troubled and on clean data."""

import numpy as np
import pytest
from scipy import signal

import restrap as rs

NOISE = np.random.default_rng(0).normal(size=2000)


@pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")
@pytest.mark.parametrize(
    ("data", "statistic", "count", "kind", "words"),
    [
        (NOISE[:50], "max", 9999, "atom", "Subsample"),
        (np.insert(NOISE[:30], 7, 40), "mean", 9999, "dominant", "row 7 "),
        (np.insert(NOISE, 7, 900), rs.stats.opaque(lambda x: x.mean()), 2999, "dominant", "row 7 "),
        (NOISE[:1000] / NOISE[1000:], "mean", 9999, "heavy_tails", "median"),
        (
            signal.lfilter([1], [1, -0.6], NOISE[:200]),
            "mean",
            9999,
            "serial_correlation",
            "Stationary",
        ),
        (NOISE[:50], "mean", 99, "few_resamples", "auto"),
        (([1, 2, 3], [2, 1, 5]), "corr", 9999, "failures", "dropped"),
    ],
)
def test_diagnosis_names_the_trouble(data, statistic, count, kind, words):
    diagnosis = rs.bootstrap(data, statistic, n_resamples=count, rng=1).diagnose()
    assert words in {finding.kind: finding for finding in diagnosis}[kind]
    assert words in str(diagnosis)


@pytest.mark.parametrize("statistic", ["mean", "median", "std"])
def test_diagnosis_is_quiet_on_clean_data(statistic):
    diagnosis = rs.bootstrap(NOISE[:200], statistic, rng=1).diagnose()
    assert not diagnosis
    assert "No reason" in str(diagnosis)
