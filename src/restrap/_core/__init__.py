"""Compiled kernels. They take plain arrays, trust their shapes, and release the GIL."""
