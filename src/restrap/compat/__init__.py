"""`scipy.stats.bootstrap` and `scipy.stats.permutation_test`, on restrap's engine."""

from ._bootstrap import bootstrap
from ._permutation import permutation_test

__all__ = ["bootstrap", "permutation_test"]
