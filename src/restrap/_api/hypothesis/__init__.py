"""Permutation and bootstrap tests."""
