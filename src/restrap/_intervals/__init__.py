"""Interval formulas: pure functions of replicates, one family to a file."""

from . import bca, calibrated, simple, studentized  # noqa: F401  (each registers its methods)
from .default import rules  # noqa: F401
from .methods import METHODS, is_valid

__all__ = ["METHODS", "is_valid"]
