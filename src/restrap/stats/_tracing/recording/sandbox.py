"""A copy of a function in which every outside name is replaced by what is known of it.

NumPy's protocols could not see `len`, `float`, `np.asarray` or `math.sqrt`, nor a test of the
argument's type. Here each of those is either known, or ends the trace.
"""

import builtins
import functools
import sys
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._functions.inspection import globals_of, is_library_function, is_value
from ..graph import Untraceable
from . import numpy_functions as known
from .scipy_functions import SCIPY, SKLEARN
from .stand_ins import StandIn, only

_TABLES = {
    "builtins": known.BUILTINS,
    "math": known.MATH,
    "statistics": known.STATISTICS,
    "numpy": known.NUMPY,
    "numpy.linalg": known.LINALG,
    "pandas": known.PANDAS,
    "polars": known.POLARS,
    "scipy.stats": SCIPY,
    "sklearn.metrics": SKLEARN,
}
# These treat a stand-in as they would the real thing, or else raise.
_AS_THEY_ARE = (abs, pow, range, zip, enumerate, reversed, map, list, tuple, dict, bool, round)
_OF_CONSTANTS = (int, np.arange, np.linspace, np.ones)
_MAKE_STAND_INS = (*known.PANDAS.values(), *known.POLARS.values())


def is_known(function: Any) -> bool:
    while isinstance(function, functools.partial):
        function = function.func
    return _formula(function) is not None


def _formula(function: Any) -> Callable[..., Any] | None:
    name = "col" if type(function).__name__ == "Col" else getattr(function, "__name__", None)
    for module, table in _TABLES.items():
        if name in table and getattr(sys.modules.get(module), name, None) is function:
            return table[name]
    return None


def _holds_stand_in(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return bool(value.dtype == object)
    if isinstance(value, list | tuple | dict):
        return any(map(_holds_stand_in, value.values() if isinstance(value, dict) else value))
    return isinstance(value, StandIn | types.GeneratorType | map | zip)


class _Function:
    """A library's function. On constants alone it is really called."""

    def __init__(self, real: Any, formula: Callable[..., Any] | None) -> None:
        self._real, self._formula = real, formula

    @property
    def dtype(self) -> Any:
        """So that NumPy takes it for the type that it stands for, as in `dtype=float`."""
        return np.dtype(self._real)

    def __call__(self, *args: Any, **options: Any) -> Any:
        if self._formula not in _MAKE_STAND_INS and not _holds_stand_in((args, options)):
            return self._real(*args, **options)
        name = getattr(self._real, "__name__", "col")
        if self._formula is None:
            raise Untraceable(f"calls {name} on a statistic")
        try:
            return self._formula(*args, **options)
        except TypeError:
            raise Untraceable(f"calls {name} with unsupported arguments") from None


class _Unknown(StandIn):
    """It may be named, as on a branch that is not taken, but not used."""

    _rank = 6

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *args: Any, **options: Any) -> Any:
        raise Untraceable(f"calls {self._name}")

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name) if name.startswith("_") else Untraceable(f"uses {self._name}")


class _Namespace:
    def __init__(self, module: Any, sandbox: "Sandbox") -> None:
        self._module, self._sandbox = module, sandbox

    def __getattr__(self, name: str) -> Any:
        return self._sandbox.replaced(getattr(self._module, name), name)


class Sandbox:
    """For a function in which `inspect_code` found no effects."""

    def __init__(self) -> None:
        self._functions: dict[int, Any] = {}

    def replaced(self, value: Any, name: str = "a function") -> Any:
        if isinstance(value, types.ModuleType):
            return _Namespace(value, self)
        if is_value(value):
            return value
        if isinstance(value, np.ndarray):
            return np.broadcast_to(value, value.shape)  # which cannot be written to
        if type(value) is set:
            return frozenset(value)
        if type(value) in (list, tuple):
            return type(value)(self.replaced(each) for each in value)
        if type(value) is dict:
            return {key: self.replaced(each) for key, each in value.items()}
        if isinstance(value, functools.partial):
            function, args, options = self.replaced((value.func, value.args, value.keywords))
            return functools.partial(function, *args, **options)
        if any(value is each for each in _AS_THEY_ARE):
            return value
        if (formula := _formula(value)) or any(value is each for each in _OF_CONSTANTS):
            return _Function(value, formula)
        if value is getattr(sys.modules.get("scipy.stats"), "norm", self):
            methods = {name: getattr(value, name) for name in ("ppf", "cdf", "pdf")}
            return types.SimpleNamespace(**{k: _Function(f, None) for k, f in methods.items()})
        if value is np.errstate:
            return _quiet
        if isinstance(value, types.FunctionType) and not is_library_function(value):
            return self._functions.get(id(value)) or self._rebuilt(value)
        return _Unknown(getattr(value, "__name__", name))

    def _rebuilt(self, function: types.FunctionType) -> types.FunctionType:
        names: dict[str, Any] = {"__builtins__": {"__import__": self._import}}
        cells = tuple(types.CellType() for _ in function.__closure__ or ())
        copy = types.FunctionType(function.__code__, names, function.__name__, None, cells)
        self._functions[id(function)] = copy  # before its names, which may lead back to it
        names.update({name: self.replaced(x, name) for name, x in globals_of(function).items()})
        for cell, real in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.replaced(real.cell_contents)
        copy.__defaults__ = self.replaced(function.__defaults__)
        copy.__kwdefaults__ = self.replaced(function.__kwdefaults__)
        return copy

    def _import(self, name: str, _: Any, __: Any, names: Any, level: int) -> Any:
        return self.replaced(builtins.__import__(name, None, None, names, level))


def _quiet(**options: str) -> Any:
    only(set(options.values()) <= {"ignore", "warn"}, "has NumPy raise on rounding trouble")
    return np.errstate(**options)  # type: ignore[arg-type]
