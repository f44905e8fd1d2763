"""One call of a function, on stand-ins for what it would be given."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._base.data.sample import Sample
from ...._base.formats.containers import Container
from ...._base.formats.frames import Frame
from ...._base.formats.own_arrays import OwnArray
from ...._base.types import Floats
from ..._functions.inspection import inspect_code
from ..._functions.user_code import weights_parameter
from ..graph import Expression, Graph, Node, Untraceable
from . import pandas_objects, polars_objects
from .arrays import Table, Vector
from .sandbox import Sandbox
from .stand_ins import NUMBERS, Rows, Scalar, only, place_of

_LIBRARIES: dict[str, Any] = {"pandas": pandas_objects, "polars": polars_objects}


@dataclass(frozen=True)
class Trace:
    expression: Expression  # which is NaN where the function would raise
    values: tuple[int, ...]  # the outputs where it would not

    @property
    def can_raise(self) -> bool:
        return self.values != self.expression.outputs


def trace(
    function: Callable[..., Any], samples: Sequence[Sample], containers: Sequence[Container]
) -> tuple[Trace, Any]:
    """And the function's output, with a 0 for each number.

    `containers` are for all the samples' arrays, in the form that the function takes.
    """
    graph, findings = Graph(), inspect_code(function)
    only(not findings.obstacle, findings.obstacle or "")
    if any(each and each.library and each.library.name == "polars" for each in containers):
        only(not findings.tests_identity, "may test for None, which polars gives for no values")
    values: list[int] = []

    def record(number: Any) -> float:
        values.append(graph.apply("as_number", place_of(graph, number)))
        return 0.0

    places = ((i, j, a) for i, each in enumerate(samples) for j, a in enumerate(each.arrays))
    try:
        given = [
            _stand_in(graph, i, j, array, container)
            for (i, j, array), container in zip(places, containers, strict=True)
        ]
        named = _weights(graph, function, samples)
        with np.errstate(all="ignore"):
            output = _each_number(Sandbox().replaced(function)(*given, **named), record)
    except (Untraceable, MemoryError):
        raise
    except Exception as error:  # the function runs on real data, so a stand-in fell short
        raise Untraceable(f"takes an unsupported step ({type(error).__name__})") from None
    outputs = tuple(values)
    if graph.fails is not None:
        nan = graph.constant(np.nan)
        outputs = tuple(graph.apply("where", graph.fails, nan, each) for each in values)
    only(any(graph.nodes[each].varies for each in values), "ignores its data")
    return Trace(Expression(tuple(graph.nodes), outputs), tuple(values)), output


def _weights(graph: Graph, function: Any, samples: Sequence[Sample]) -> dict[str, Any]:
    if samples[0].weights is None or (name := weights_parameter(function)) is None:
        return {}
    nodes = (Node("weights", sample=i, finite=True) for i in range(len(samples)))
    weights = tuple(Vector(graph, graph.add(node)) for node in nodes)
    return {name: weights[0] if len(weights) == 1 else weights}


def _stand_in(graph: Graph, sample: int, place: int, array: Floats, container: Container) -> Any:
    def column(j: int, kind: Any, stored: bool, plain: type) -> Any:
        found = graph.add(
            Node("labels" if stored else "column", (), (place, j), sample, finite=True)
        )
        return kind(graph, graph.apply("as_flag", found) if plain is bool else found)

    only(array.ndim <= 2, "is given an array of over two dimensions")
    library = container.library if container else None
    if isinstance(container, OwnArray) and not container.as_series:
        library = None
    only(library is None or library.name in _LIBRARIES, "is given pyarrow's objects")
    objects: Any = library and _LIBRARIES[library.name]
    if isinstance(container, Frame):
        labels = list(container.labels)
        simple = len(set(labels)) == len(labels) and all(isinstance(x, str | int) for x in labels)
        only(simple, "is given a frame whose columns have no simple names")
        series = (
            column(j, objects.Series, j in container.stores, plain)
            for j, plain in enumerate(container.plain)
        )
        return objects.Frame(dict(zip(labels, series, strict=True)))
    stored = False
    plain: type = float
    if container is not None:
        only(not (container.form == "lists" and container.is_list), "needs a list")
        stored, plain = (
            bool(container.stores),
            container.plain if container.form != "floats" else float,
        )
    if array.ndim == 1:
        return column(0, objects.Series if objects else Vector, stored, plain)
    return Table([column(j, Vector, stored, plain) for j in range(array.shape[1])])


def _each_number(output: Any, change: Callable[[Any], float]) -> Any:
    """The same output, with its numbers changed in the order in which they are read."""
    only(not isinstance(output, Rows), "returns a value for each row")
    if isinstance(output, (Scalar, *NUMBERS)):
        return change(output)
    if isinstance(output, np.ndarray):
        return np.reshape([change(each) for each in output.flat], output.shape)
    if isinstance(output, pandas_objects.Labelled):
        return sys.modules["pandas"].Series(_each_number(output._items, change))
    if isinstance(output, pandas_objects.Matrix):
        labels = list(output._columns)
        return sys.modules["pandas"].DataFrame(_each_number(output.values, change), labels, labels)
    if isinstance(output, dict):
        return {key: _each_number(each, change) for key, each in output.items()}
    only(isinstance(output, list | tuple), "returns a table of groups, or a test's whole result")
    items = [_each_number(each, change) for each in output]
    return output._make(items) if hasattr(output, "_make") else items
