"""Runs the two example packages, once installed, and checks them against restrap itself."""

import gini
import latency
import numpy as np

import restrap as rs

values = np.random.default_rng(0).lognormal(size=1000)

from_python = rs.bootstrap(values, gini.statistic(), n_resamples=999, rng=1)
np.testing.assert_array_equal(gini.replicates(values, 999, 1), from_python.replicates)
pairs = np.abs(values[:, None] - values).mean() / (2 * values.mean())
np.testing.assert_allclose(from_python.estimate, pairs)
print(f"Gini coefficient {from_python.estimate:.3f} +/- {from_python.standard_error:.3f}")

low, high = latency.interval(values, 0.9, 1)
expected = rs.bootstrap(values, rs.stats.quantile(0.9), rng=1).interval("percentile")
np.testing.assert_allclose((low, high), expected, rtol=1e-14)
print(f"90th percentile between {low:.2f} and {high:.2f}")
