"""Intervals for the mean time between failures of an aircraft's air conditioning."""

import restrap as rs

HOURS = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]  # Proschan (1963)

result = rs.bootstrap(HOURS, "mean", rng=1)
print(f"Mean of {len(HOURS)} times between failures: {result.estimate:.1f} hours")
print(f"Standard error: {result.standard_error:.1f}\n\n95% intervals")
for method in ["auto", "normal", "basic", "percentile", "bc", "bca", "studentized", "symmetric"]:
    interval = result.interval(method)
    name = f"default: {interval.method}" if method == "auto" else interval.method
    print(f"  {name:<32}{interval.low:7.1f} to {interval.high:.1f}")
