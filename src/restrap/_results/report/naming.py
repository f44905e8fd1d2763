"""What components and schemes are called in tables, exports and plots."""

import dataclasses
import math
import re
from collections.abc import Sequence

import numpy as np

from ..._base.contracts import Scheme
from ..._schemes.models.parametric import Parametric
from ..._schemes.series.recursive.arima import ARIMAFit
from ..._schemes.series.recursive.fitting import AutoregressiveFit


def component_label(
    names: Sequence[str] | None, shape: tuple[int, ...], index: int
) -> str | int | tuple[int, ...]:
    """Its name, or else where it stands in the estimate."""
    if names is not None and len(names) == math.prod(shape):
        return names[index]
    return index if len(shape) < 2 else tuple(map(int, np.unravel_index(index, shape)))


def one_line(label: object, longest: int = 40) -> str:
    """Users' text, with control characters spelled out and the middle of a long one cut."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(label))
    half = (longest - 3) // 2
    return text if len(text) <= longest else f"{text[:half]}...{text[-half:]}"


def describe_schemes(schemes: Sequence[Scheme]) -> str:
    texts = [_describe(scheme) for scheme in schemes]
    return texts[0] if len(set(texts)) == 1 else " and ".join(texts)


def _describe(scheme: Scheme) -> str:
    """As it would be written, without the settings that are at their defaults."""
    if isinstance(scheme, Parametric) or not dataclasses.is_dataclass(scheme):
        unnamed = type(scheme).__repr__ is object.__repr__
        text = f"{type(scheme).__name__}()" if unnamed else " ".join(repr(scheme).split())
        return re.sub(r"\d+\.\d{5,}(e[-+]\d+)?", lambda found: _setting(float(found[0])), text)
    settings = []
    for field in dataclasses.fields(scheme):
        value = getattr(scheme, field.name)
        is_default = type(value) is type(field.default) and value == field.default
        if field.repr and not is_default and not isinstance(value, ARIMAFit):
            settings.append(f"{field.name}={_setting(value)}")
    return f"{type(scheme).__name__}({', '.join(settings)})"


def _setting(value: object) -> str:
    if isinstance(value, AutoregressiveFit):
        return f"{'V' * (value.residuals.ndim > 1)}AR({value.order})"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_setting, value))})"
    if callable(value):
        return str(getattr(value, "__name__", type(value).__name__))
    return " ".join(repr(value).split())
