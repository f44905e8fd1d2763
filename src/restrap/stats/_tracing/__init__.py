"""A user's function as an expression, which the kernels can run in its place."""
