"""Data that are never all in memory: streams and Dask collections."""
