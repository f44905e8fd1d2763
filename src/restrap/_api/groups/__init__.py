"""A bootstrap for each group of rows."""
