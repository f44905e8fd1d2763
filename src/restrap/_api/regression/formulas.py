"""A formula and a data frame, read through formulaic."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.extras import require
from ..._base.formats.conversion import plain_array
from ..._base.formats.frame_libraries import library_of
from ..._base.types import Floats

_BRACKETS = re.compile(r"`[^`]*`|'[^']*'|\"[^\"]*\"|[(\[{]|[)\]}]|[|+:^]")
_WORDS = re.compile(r"`[^`]*`|'[^']*'|\"[^\"]*\"|[^\W\d]\w*|(?<![\w)])\.(?!\w)")


def _split(text: str, marks: str) -> list[str]:
    """At those marks which lie outside brackets and quotes."""
    depth, cuts = 0, [-1]
    for token in _BRACKETS.finditer(text):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        cuts += [token.start()] * (not depth and token[0] in set(marks))
    return [text[a + 1 : b].strip() for a, b in zip(cuts, [*cuts[1:], None], strict=True)]


def _as_pandas(frame: Any, who: str) -> Any:
    pandas = require("pandas", "formula", "a formula")
    if (library := library_of(frame)) is None:
        raise TypeError(f"{who} must be a data frame with the formula's columns; got {frame!r:.60}")
    if isinstance(frame, pandas.DataFrame):
        return frame.reset_index(drop=True)
    pairs = zip(*library.split(frame), strict=True)
    return pandas.DataFrame({label: plain_array(column) for label, column in pairs})


@dataclass(frozen=True, eq=False)
class Formula:
    spec: Any  # formulaic's, with the levels and the state of transforms

    def rows(self, frame: Any) -> Floats:
        """Of X, for new data."""
        data = _as_pandas(frame, "X")
        mismatch = require("formulaic.errors", "formula", "a formula").DataMismatchWarning
        with warnings.catch_warnings():
            warnings.simplefilter("error", mismatch)
            try:
                matrix = self.spec.get_model_matrix(data, context={}, na_action="raise")
            except Exception as error:
                raise ValueError(f"the formula does not suit these rows: {error}") from None
        return np.asarray(_without_intercept(matrix), float)


def _without_intercept(matrix: Any) -> Any:
    """Alone, it is kept as an ordinary column."""
    if list(matrix) == ["Intercept"]:
        return matrix.set_axis(["intercept"], axis=1)
    return matrix.drop(columns="Intercept", errors="ignore")


def _check_columns(names: Any, data: Any, who: str) -> None:
    for name in sorted(set(names) - set(data.columns)):
        known = ", ".join(map(repr, data.columns[:20])) + ", ..." * (len(data.columns) > 20)
        raise ValueError(f"{who} names {str(name)!r}, but the data have only the columns {known}")


def read_formula(
    text: str, frame: Any, intercept: bool, nan_policy: str, others: Sequence[str]
) -> tuple[Any, Any, bool, list[tuple[str, ...]], Formula]:
    """X, y, whether there is an intercept, and the columns of each effect. A row that lacks a value
    is NaN throughout, as is one that lacks any of the `others` under "omit"."""
    formulaic, data = require("formulaic", "formula", "a formula"), _as_pandas(frame, "y")
    model, *rest = _split(text, "|")
    if "~" not in model or len(rest) > 1 or "~" in "".join(rest):
        raise ValueError(f"a formula is like 'y ~ x + C(z) | firm + year'; got {text!r}")
    terms = [each for part in rest for each in _split(part, "+")]
    effects = [tuple(name.strip("`") for name in _split(each, ":^")) for each in terms]
    _check_columns([name for each in effects for name in each], data, "the formula")
    words = {x.strip("`'\"") for x in _WORDS.findall(model)}
    if nan_policy == "omit":
        words |= {*others, *(name for each in effects for name in each)}
    gaps = data[[name for name in data if name in words or "." in words]].isna()
    for name in gaps.columns[gaps.any()] if nan_policy != "omit" else ():
        raise ValueError(
            f"column {name!r} has a missing value at row {gaps[name].argmax()}; pass "
            "nan_policy='omit' to leave out such rows"
        )
    whole = data[~gaps.any(axis=1)]
    for name in whole.select_dtypes("category"):  # unused levels would be columns of zeros
        whole = whole.assign(**{name: whole[name].cat.remove_unused_categories()})
    if "." in words:  # which is every other column, but for those of the design
        design = {*others, *(name for each in effects for name in each)}
        whole = whole.drop(columns=list(design - set(_WORDS.findall(model))), errors="ignore")
    model += " + 1" if effects else " - 1" * (not intercept)  # effects take the intercept's place
    try:
        y, x = formulaic.model_matrix(model, whole, context={}, na_action="ignore")
    except Exception as error:
        if unknown := re.search(
            r"`([^`]+)` is not present|name '(\w+)' is not defined", str(error)
        ):
            _check_columns([unknown[1] or unknown[2]], data, "the formula")
        raise ValueError(f"the formula {text!r} could not be evaluated: {error}") from None
    if y.shape[1] != 1:
        raise ValueError(
            f"the left of a formula must be one column of numbers; got {list(y)!r:.80}"
        )
    formula = Formula(x.model_spec)
    own = _without_intercept(x).astype(float).reindex(data.index)
    if not own.shape[1] or (effects and list(x) == ["Intercept"]):
        raise ValueError(f"the formula {text!r} has no coefficient to fit; add a column")
    response = y.iloc[:, 0].astype(float).reindex(data.index)
    return own, response, own.shape[1] < x.shape[1], effects, formula
