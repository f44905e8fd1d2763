"""Interval formulas: pure functions of replicates, one family to a file."""

from . import auto, bca, calibrated, simple, studentized  # noqa: F401  (each registers its methods)
from .methods import METHODS, is_valid

__all__ = ["METHODS", "is_valid"]
