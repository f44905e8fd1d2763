"""Statistics of data that come in pieces: a stream's chunks, or Dask's partitions."""
