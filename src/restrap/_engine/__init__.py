"""Joins schemes to statistics: picks the route, and spreads replicates over threads."""
