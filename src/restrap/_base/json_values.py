"""Numbers and labels in forms that strict JSON can hold."""

import datetime
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def plain_numbers(value: ArrayLike) -> Any:
    """A float or nested lists, with None for NaN and the infinities."""
    array = np.asarray(value, float)
    objects = array.astype(object)
    objects[~np.isfinite(array)] = None
    return objects.tolist()


def plain_label(label: object) -> Any:
    if isinstance(label, np.datetime64 | np.timedelta64):  # whose item() may be a bare integer
        return str(label)
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return [plain_label(part) for part in label]
    if isinstance(label, datetime.date | datetime.time):
        return label.isoformat()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    if isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label)):
        return label
    return str(label)
