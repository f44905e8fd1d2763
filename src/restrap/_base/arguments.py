"""Checks of plain arguments."""

import difflib
import math
import numbers
from collections.abc import Collection

ALTERNATIVES = ("two-sided", "less", "greater")


def check_choice(value: object, name: str, choices: Collection[str]) -> str:
    """One of `choices`, in any letter case."""
    if isinstance(value, str) and value.lower() in choices:
        return value.lower()
    options = ", ".join(map(repr, choices))
    if not isinstance(value, str):
        raise TypeError(f"{name} must be one of {options}; got {value!r}")
    close = difflib.get_close_matches(value.lower(), list(choices), n=3)
    close.sort(key=lambda each: sorted(each) != sorted(value.lower()))  # swapped letters first
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"unknown {name} {value!r}.{hint} Use one of {options}")


def check_count(value: object, name: str, least: int = 1, most: float = math.inf) -> int:
    """A whole number; 1e4 counts as one."""
    if type(value) is int and least <= value <= most:
        return value
    number = check_real(value, name, "a whole number")
    if number != int(number) or number < least:
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}")
    if number > most:
        raise ValueError(f"{name} is {value}, which passes the limit of {most:,}; lower it")
    return int(value) if isinstance(value, numbers.Integral) else int(number)


def check_real(value: object, name: str, wanted: str = "a number") -> float:
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {wanted}; got {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be {wanted}; got {value!r}")
    return float(value)


def check_level(value: object) -> float:
    level = check_real(value, "confidence_level", "a number between 0 and 1")
    if not 0 < level < 1:
        hint = f". For {level:g}%, pass {level / 100:g}" if 1 < level < 100 else ""
        raise ValueError(f"confidence_level must lie strictly between 0 and 1; got {value}{hint}")
    return level


def check_flag(value: object, name: str) -> bool:
    if value not in (True, False):
        raise TypeError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def check_callable(value: object, name: str) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be a function; got {value!r}")
