"""The C API: what the Python floors do for one sample, again, with no Python objects."""
