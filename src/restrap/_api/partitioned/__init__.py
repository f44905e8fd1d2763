"""Dask collections, bootstrapped where their partitions lie."""
