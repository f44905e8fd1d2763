"""Interval formulas: pure functions of replicates, one family to a file."""

from . import bca, calibrated, simple, studentized, tilted  # noqa: F401  (each registers itself)
from .default import rules  # noqa: F401
from .methods import METHODS, is_valid

__all__ = ["METHODS", "is_valid"]
