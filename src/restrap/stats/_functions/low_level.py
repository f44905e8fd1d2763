"""A `scipy.LowLevelCallable` as the statistic."""

import re
import struct
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.contracts import Draws, Estimator, Statistic, Traits
from ..._base.data.sample import Sample
from ..._base.types import Arrays
from ..._core import foreign

SIGNATURES = (
    "double (double *, intptr_t, void *)",
    "double (double *, intptr_t, intptr_t, void *)",
    "double (double *, intptr_t)",
    "int (double *, intptr_t, double *, void *)",  # as scipy.ndimage.generic_filter takes
)
_OF_TABLE = 1
_POINTER_SIZED = ["Py_ssize_t", "ssize_t", "size_t", "ptrdiff_t", "npy_intp"] + [
    name
    for name, code in (("long long", "q"), ("longlong", "q"), ("int64_t", "q"), ("long", "l"))
    if struct.calcsize(code) == struct.calcsize("P")
]


def is_low_level(statistic: object) -> bool:
    """Whoever has made one has imported SciPy."""
    return isinstance(statistic, getattr(sys.modules.get("scipy"), "LowLevelCallable", ()))


@dataclass(frozen=True, eq=False)
class LowLevel(Statistic):
    function: Any

    def __post_init__(self) -> None:
        _ = self.form

    @property
    def form(self) -> int:
        given = self.function.signature
        plain = re.sub(r"\bconst\b *", "", given)
        if struct.calcsize("l") == struct.calcsize("i"):  # as on Windows, where c_int is c_long
            plain = re.sub(r"^long *\(", "int (", plain)
        plain = re.sub(rf"\b({'|'.join(_POINTER_SIZED)})\b", "intptr_t", plain)
        for form, signature in enumerate(SIGNATURES):
            if plain.replace(" ", "") == signature.replace(" ", ""):
                return form
        raise ValueError(
            f"the LowLevelCallable has the signature {given!r}, but a statistic needs one of: "
            + "; ".join(SIGNATURES)
        )

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if len(samples) > 1:
            raise ValueError(
                "a LowLevelCallable takes one sample; pass paired=True for the columns of a table, "
                "or compare two samples with rs.stats.difference"
            )
        if samples[0].width > 1 and self.form != _OF_TABLE:
            raise ValueError(
                f"the data have {samples[0].width} columns, so the LowLevelCallable needs the "
                f"signature {SIGNATURES[_OF_TABLE]}, for (values, rows, columns, user_data)"
            )
        return LowLevelEstimator(self, samples)


class LowLevelEstimator(Estimator):
    shape = ()
    traits = Traits("statistic", route="plain: the function is compiled")
    cost_is_guess = True

    def __init__(self, statistic: LowLevel, samples: Sequence[Sample]) -> None:
        self.statistic, self.samples, self.calling_form = statistic, samples, statistic.form
        self.capsule = tuple.__getitem__(statistic.function, 0)

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        tables = [batch.reshape(*batch.shape[:2], -1) for batch in resamples[0]]
        batch = np.ascontiguousarray(tables[0] if len(tables) == 1 else np.concatenate(tables, 2))
        out = np.full(len(batch), np.nan)
        foreign.call_each(self.capsule, self.calling_form, batch, out)
        return Draws(out[:, np.newaxis])
