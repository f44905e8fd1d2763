"""What is worked out from a statistic beyond its replicates."""
