"""Several statistics on the same resamples, and functions of a statistic's components."""
