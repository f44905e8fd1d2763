"""Stand-ins for a number and for a column, and the arithmetic that all stand-ins share.

What a stand-in does not define raises, and so ends the trace.
"""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NoReturn, Self

import numpy as np

from ..graph import EVERY_ROW, Graph, Node, Untraceable
from ..operations import COMPARISONS, LOGIC

BRANCHES = "branches on the data"
NUMBERS = (int, float, np.integer, np.floating, np.bool_)
_BITWISE = {"and": "logical_and", "or": "logical_or", "xor": "logical_xor"}
_ARITHMETIC = {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide"}


def refusal(why: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise Untraceable(why)

    return refuse


def only(condition: object, otherwise: str = "passes an unsupported option") -> None:
    if not condition:
        raise Untraceable(otherwise)


class StandIn:
    _rank: ClassVar[int]  # among operands, the highest decides what an operation gives
    __array_ufunc__ = None  # so that NumPy leaves its operators to ours

    def _operate(self, op: str, operands: Sequence[Any]) -> Any:
        raise Untraceable(f"does arithmetic on {type(self).__name__.lower()}")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # NumPy asks for its protocols
            raise AttributeError(name)
        raise Untraceable(f"uses .{name}")

    def __neg__(self) -> Any:
        return apply("negative", self)

    def __abs__(self) -> Any:
        return apply("absolute", self)

    def __invert__(self) -> Any:
        only(getattr(self, "_native", False) is False, "inverts a Python bool")
        return apply("logical_not", self)

    __bool__ = refusal(BRANCHES)
    __float__ = __int__ = __index__ = refusal("needs a statistic as a plain number")
    __round__ = refusal("rounds")
    __str__ = __format__ = refusal("makes text of the data")


def _operator(op: str, reflected: bool = False) -> Callable[[Any, Any], Any]:
    return lambda a, b: apply(op, b, a) if reflected else apply(op, a, b)


for _name, _op in {**_ARITHMETIC, **_BITWISE, "pow": "power"}.items():
    setattr(StandIn, f"__{_name}__", _operator(_op))
    setattr(StandIn, f"__r{_name}__", _operator(_op, reflected=True))
for _name, _op in zip(("eq", "ne", "lt", "le", "gt", "ge"), COMPARISONS, strict=True):
    setattr(StandIn, f"__{_name}__", _operator(_op))
setattr(StandIn, "__hash__", refusal("uses the data as a key"))  # noqa: B010


class Rows(StandIn):
    """It has a value, or several, for each row."""

    __iter__ = __contains__ = refusal("goes through the rows one by one")
    __getitem__: Callable[..., Any] = refusal("picks rows by position")
    __setitem__: Callable[..., Any] = refusal("changes its data in place")

    def _length(self) -> "Scalar":
        raise NotImplementedError


for _name in (*_ARITHMETIC, *_BITWISE, "pow"):  # other names for the array would change too
    setattr(Rows, f"__i{_name}__", refusal("changes an array in place"))


class Scalar(StandIn):
    _rank = 0
    ndim, shape = 0, ()

    def __init__(self, graph: Graph, place: int, native: bool | None = False) -> None:
        """A `native` number is Python's own, which raises where NumPy's is infinite or NaN.

        None is for one that may be either.
        """
        self._graph, self._place, self._native = graph, place, native

    def _operate(self, op: str, operands: Sequence[Any]) -> Any:
        if any(isinstance(each, np.ndarray | list | tuple) for each in operands):
            return each_of(lambda *items: apply(op, *items), operands)
        kinds = {x._native if isinstance(x, Scalar) else _is_native(x) for x in operands}
        native = False if False in kinds else None if None in kinds else True
        result = Scalar(self._graph, record(self._graph, op, operands), native)
        if op in ("divide", "power") and native is not False:
            only(native, "divides numbers that may be Python's or NumPy's")
            result._raises_if_broken(operands)
        return result

    def _raises_if_broken(self, operands: Sequence[Any]) -> None:
        graph = self._graph
        if not graph.nodes[self._place].finite:
            places = (graph.apply("as_number", place_of(graph, each)) for each in operands)
            graph.fail_where(graph.apply("breaks", self._place, *places))

    def item(self) -> "Scalar":
        return Scalar(self._graph, self._place, native=True)


class Column(Rows):
    """The rows of one sample that a mask keeps. A subclass has one library's methods."""

    _rank = 1
    ndim = 1

    def __init__(self, graph: Graph, place: int, mask: int = EVERY_ROW) -> None:
        self._graph, self._place, self._mask = graph, place, mask

    @property
    def _node(self) -> Node:
        return self._graph.nodes[self._place]

    def _as(self, kind: "type[Column]") -> Any:
        return kind(self._graph, self._place, self._mask)

    def _check_same_rows(self, other: "Column") -> None:
        same = (other._node.sample, other._mask) == (self._node.sample, self._mask)
        only(same, "combines values from different rows")

    def _operate(self, op: str, operands: Sequence[Any]) -> Any:
        for each in operands:
            if isinstance(each, Column):
                self._check_same_rows(each)
        operands = [_alone(each) for each in operands]
        if any(map(_is_labels, operands)):
            only(op in ("equal", "not_equal"), "does arithmetic on labels")
            place = self._graph.apply(op, *(_label(self._graph, each) for each in operands))
        else:
            place = record(self._graph, op, operands)
        return type(self)(self._graph, place, self._mask)

    def _picked(self, mask: Any) -> Self:
        only(isinstance(mask, Column) and mask._node.logical, "picks rows by position")
        self._check_same_rows(mask)
        both = self._graph.apply("logical_and", self._mask, mask._place)
        return type(self)(self._graph, self._place, both)

    def _length(self) -> Scalar:
        count = Node("count", (self._mask,), self._node.sample, varies=True, finite=True)
        return Scalar(self._graph, self._graph.add(count), native=True)

    def _is_in(self, values: Any) -> Any:
        only(isinstance(values, list | tuple | set | frozenset) and values)
        first, *others = sorted(values, key=repr)
        found = apply("equal", self, first)
        for value in others:
            only(value == value)  # libraries differ on whether NaN is in [NaN]
            found = apply("logical_or", found, apply("equal", self, value))
        return found

    def _converted(self, dtype: Any) -> Any:
        """To floats, or True and False to numbers."""
        kind = np.dtype(dtype)
        logical = self._node.logical and kind == np.int64
        only(kind == np.float64 or logical, f"converts to {kind}")
        return apply("as_number", self)

    @property
    def shape(self) -> tuple[Scalar]:
        return (self._length(),)


def apply(op: str, *operands: Any) -> Any:
    first = None
    for each in operands:
        if isinstance(each, StandIn) and (first is None or each._rank > first._rank):
            first = each
    if first is not None:
        return first._operate(op, operands)
    if any(isinstance(each, np.ndarray | list | tuple) for each in operands):
        return each_of(lambda *items: apply(op, *items), operands)
    return getattr(np, op)(*operands)


def record(graph: Graph, op: str, operands: Sequence[Any]) -> int:
    """With True and False as numbers where the operation takes numbers."""
    places = [place_of(graph, each) for each in operands]
    logical = [graph.nodes[place].logical for place in places]
    if op == "multiply" and all(logical):
        op = "logical_and"
    if op in LOGIC:
        only(all(logical), "uses numbers as True and False")
        return graph.apply(op, *places)
    condition = int(op == "where")
    only(all(logical[:condition]), "uses numbers as True and False")
    # Libraries differ on whether True + True is True or 2.
    only(not all(logical[condition:]) or op in (*COMPARISONS, "as_number"), "adds True and False")
    for i in range(condition, len(places)):
        places[i] = graph.apply("as_number", places[i]) if logical[i] else places[i]
    return graph.apply(op, *places)


def place_of(graph: Graph, operand: Any) -> int:
    if isinstance(operand, Scalar | Column):
        only(not _is_labels(operand), "does arithmetic on labels")
        return operand._place
    only(isinstance(operand, NUMBERS), f"computes with a {type(operand).__name__}")
    if isinstance(operand, bool | np.bool_):
        return EVERY_ROW if operand else graph.apply("logical_not", EVERY_ROW)
    return graph.constant(float(operand))


def few(items: Any) -> Any:
    """A small array whose items may be stand-ins. NumPy then does the indexing and the sums."""
    if isinstance(items, np.ndarray):
        return items
    if not isinstance(items, list | tuple):
        only(isinstance(items, (Scalar, *NUMBERS)), "makes an array of columns")
        array = np.empty((), object)
        array[()] = items
        return array
    return np.stack([few(each) for each in items], dtype=object)


def each_of(function: Callable[..., Any], operands: Sequence[Any]) -> Any:
    arrays = np.broadcast_arrays(*map(few, operands))
    only(arrays[0].size <= 1000, "uses a large outside array")
    out = np.empty(arrays[0].shape, object)
    for index in np.ndindex(out.shape):
        out[index] = function(*(array[index] for array in arrays))
    return out[()]


def _alone(operand: Any) -> Any:
    """An array of one value, as `keepdims` gives, acts as that value."""
    if not isinstance(operand, np.ndarray | list | tuple):
        return operand
    array = few(operand) if len(np.shape(operand)) == 0 or len(operand) == 1 else None
    # Such an array stays in its order while the rows are redrawn.
    only(array is not None and array.ndim <= 1, "pairs the rows with an outside array")
    return few(operand).flat[0]


def _is_native(number: Any) -> bool:
    return not isinstance(number, np.generic)


def _is_labels(operand: Any) -> bool:
    return isinstance(operand, Column) and operand._node.op == "labels"


def _label(graph: Graph, operand: Any) -> int:
    if _is_labels(operand):
        return int(operand._place)
    only(isinstance(operand, str | int | np.integer), "compares labels with something else")
    return graph.add(Node("label", (), operand, finite=True))
