"""Reading a function's code for anything that could make it more than a formula in its data.

Only a formula may be run in another way than by calling it on every resample. Nothing is called
here, and whatever is not known to be harmless counts against the function.
"""

import builtins
import dis
import functools
import sys
import types
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

_LIBRARIES = ("numpy", "scipy", "math", "statistics", "pandas", "polars", "sklearn.metrics")
_BUILT_INS = frozenset(
    """abs all any bool dict divmod enumerate filter float frozenset hasattr int isinstance len list
    map max min pow range reversed round set slice sorted str sum tuple type zip""".split()  # noqa: SIM905
)
# What those libraries have that draws random numbers, or reaches files or settings.
_WITH_EFFECTS = frozenset(
    """random rvs sample shuffle bootstrap permutation_test monte_carlo_test qmc seterr
    set_printoptions set_option load loadtxt save savez savetxt tofile dump eval query
    savefig resample""".split()  # noqa: SIM905
)
_WRITERS = (
    "to_csv",
    "to_parquet",
    "to_json",
    "to_pickle",
    "to_sql",
    "to_excel",
    "write_",
    "read_",
    "__",
)
_MUTATORS = frozenset(
    """append extend insert remove pop popitem clear sort reverse update setdefault add discard fill
    put resize partition copyto place putmask at out""".split()  # noqa: SIM905
)
_COPYING = frozenset(["append", "insert", "sort", "resize", "partition"])  # as NumPy's functions
_VALUES = (type(None), type(...), bool, int, float, str, bytes, range, slice, frozenset, np.generic)
_MOST_ITEMS, _MOST_FUNCTIONS, _MOST_CHECKED = 1000, 24, 2**16


@dataclass
class Findings:
    effects: str | None = None  # why it may have any; this completes the phrase "the function"
    catches: bool = False  # exceptions
    branches: bool = False
    tests_identity: bool = False  # as with `is None`
    mutates: bool = False  # something, which may be its own
    mutable: str | None = None  # an outside name for a list, a dict or an array
    arrays: list[tuple[str, np.ndarray[Any, Any]]] = field(default_factory=list)  # outside ones
    seen: set[int] = field(default_factory=set)

    @property
    def obstacle(self) -> str | None:
        """Why it must be called on every resample."""
        return self.effects or ("catches errors, or matches on types" if self.catches else None)

    def checksums(self) -> list[tuple[str, int]]:
        """Of the outside arrays. Code does not show a write such as `np.square(a, a)`."""
        return [
            (name, zlib.crc32(each.flat[:_MOST_CHECKED].tobytes())) for name, each in self.arrays
        ]


class _Code(NamedTuple):
    names: tuple[str, ...]  # global ones
    effects: str | None
    catches: bool
    branches: bool
    tests_identity: bool
    mutates: bool
    receivers: frozenset[str]  # global names that it changes too, unless they stand for NumPy


def inspect_code(function: Callable[..., Any]) -> Findings:
    """Of the function and all that it refers to, except within the known libraries."""
    found = Findings()
    _visit(function, "itself", found)
    if found.effects is None and found.mutates and found.mutable:
        found.effects = f"may change {found.mutable}"
    return found


def is_value(value: Any) -> bool:
    """Whether it cannot change. The class of a plain named tuple counts too."""
    if isinstance(value, type) and value.__bases__ == (tuple,) and hasattr(value, "_fields"):
        return all(name[0] == "_" or name in value._fields for name in vars(value))
    return isinstance(value, _VALUES)


def _is_library(name: Any) -> bool:
    parts = str(name).split(".")
    known = parts[0] in _LIBRARIES or ".".join(parts[:2]) in _LIBRARIES
    return known and _WITH_EFFECTS.isdisjoint(parts)


def is_library_function(value: Any) -> bool:
    """A method, as of a generator, and an object such as np.vectorize's may hold anything."""
    if isinstance(value, np.ufunc):
        return "O" not in value.types[0]  # np.frompyfunc wraps a Python function
    name, module = getattr(value, "__name__", ""), getattr(value, "__module__", None)
    if isinstance(value, types.FunctionType):  # functools.wraps copies another's module
        home = str(value.__globals__.get("__name__"))
        module = module if home.startswith("sklearn.utils.") else home  # which checks arguments
    if not (isinstance(name, str) and _is_library(module)) or _has_effects(name):
        return False
    return getattr(sys.modules.get(value.__module__), name, None) is value


def _has_effects(name: str) -> bool:
    return name in _WITH_EFFECTS or name.startswith(_WRITERS)


def globals_of(function: types.FunctionType) -> dict[str, Any]:
    scopes = function.__globals__, vars(builtins)
    names = _read(function.__code__).names
    return {name: scope[name] for scope in scopes[::-1] for name in names if name in scope}


def _visit(value: Any, name: str, found: Findings) -> None:
    if found.effects or is_value(value) or id(value) in found.seen:
        return
    if isinstance(value, types.ModuleType):
        harmless = _is_library(value.__name__)
    elif isinstance(value, np.ndarray | list | dict | set | tuple):
        found.mutable = found.mutable or (None if isinstance(value, tuple) else name)
        found.arrays += [(name, value)] if isinstance(value, np.ndarray) else []
        items = () if isinstance(value, np.ndarray) and value.dtype != object else value
        harmless = type(value).__module__ in ("builtins", "numpy") and len(items) <= _MOST_ITEMS
        found.seen.add(id(value))
        for each in (value.values() if isinstance(value, dict) else items) if harmless else ():
            _visit(each, name, found)
    elif isinstance(value, functools.partial):
        harmless = type(value) is functools.partial
        for each in (value.func, *value.args, *value.keywords.values()):
            _visit(each, name, found)
    elif is_library_function(value) or _is_harmless_object(value):
        harmless = True
    elif harmless := isinstance(value, types.FunctionType) and len(found.seen) < _MOST_FUNCTIONS:
        _visit_function(value, found)
    if not harmless:
        subject = "is an object that" if name == "itself" else f"uses {name}, which"
        found.effects = f"{subject} may have state or effects"


def _is_harmless_object(value: Any) -> bool:
    if getattr(value, "__module__", None) == "builtins" and hasattr(value, "__name__"):
        is_error = isinstance(value, type) and issubclass(value, Exception)
        return is_error or value.__name__ in _BUILT_INS
    known = ("polars", "col"), ("scipy.stats", "norm")
    return any(value is getattr(sys.modules.get(module), name, None) for module, name in known)


def _visit_function(function: types.FunctionType, found: Findings) -> None:
    found.seen.add(id(function))
    code = _read(function.__code__)
    found.effects = code.effects
    for flag in ("catches", "branches", "tests_identity", "mutates"):
        setattr(found, flag, getattr(found, flag) or getattr(code, flag))
    for name, value in _outside_values(function):
        found.mutates = found.mutates or (name in code.receivers and value is not np)
        _visit(value, name, found)


def _outside_values(function: types.FunctionType) -> Iterator[tuple[str, Any]]:
    yield from globals_of(function).items()
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents if cell != types.CellType() else cell
    for value in (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()):
        yield "a default argument", value


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for each in code.co_consts:
        if isinstance(each, types.CodeType):
            yield from _instructions(each)


@functools.lru_cache(maxsize=256)
def _read(code: types.CodeType) -> _Code:
    names: dict[str, None] = {}
    effects, mutates, ops, receivers, last = None, False, [], set(), None
    for each in _instructions(code):
        op, value = each.opname, each.argval
        ops.append(op)
        if op in ("LOAD_GLOBAL", "LOAD_NAME"):
            names[value] = None
        elif op in ("STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR") or (
            op in ("STORE_DEREF", "DELETE_DEREF") and value in code.co_freevars
        ):
            effects = effects or f"changes {value}"
        elif op in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
            effects = effects or (f"uses {value}" if _has_effects(value) else None)
            if (
                value in _COPYING
                and last
                and last.opname == "LOAD_GLOBAL"
                and not each.is_jump_target
            ):
                receivers.add(last.argval)
            else:
                mutates = mutates or value in _MUTATORS
        elif op == "IMPORT_NAME" and not _is_library(value):
            effects = effects or f"imports {value}"
        elif op in ("STORE_SUBSCR", "DELETE_SUBSCR", "STORE_SLICE"):
            mutates = True
        elif op == "BINARY_OP":
            mutates = mutates or each.argrepr.endswith("=")
        last = each
    keywords = (name for each in code.co_consts if isinstance(each, tuple) for name in each)
    return _Code(
        tuple(names),
        effects,
        # A `with` block has a handler too. A `match` tests types without calling anything.
        ops.count("PUSH_EXC_INFO") > ops.count("WITH_EXCEPT_START")
        or any(op.startswith("MATCH_") for op in ops),
        any(op.startswith(("POP_JUMP", "JUMP_IF")) and not op.endswith("NONE") for op in ops),
        any(op == "IS_OP" or op.endswith("_NONE") for op in ops),
        mutates or any(each == "out" or str(each).startswith("overwrite") for each in keywords),
        frozenset(receivers),
    )
