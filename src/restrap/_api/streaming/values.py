"""Labels, statistics and traced steps as JSON, for a checkpoint. Reading them runs no code."""

import datetime
import decimal
import math
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.contracts import Statistic, Traits
from ...stats import difference, quantile, relative_change, std, var
from ...stats._contrasts.contrasts import Contrast
from ...stats._joint.several import Member, Several
from ...stats._known import Known
from ...stats._lookup import BY_NAME
from ...stats._metrics.classifiers import CLASSIFIERS, Classifier, averaged
from ...stats._moments.univariate import StandardDeviation, Variance
from ...stats._ranks.quantiles import Quantile
from ...stats._tracing.graph import Expression, Node
from ...stats._tracing.recording.trace import Trace
from ...stats._tracing.statistic import Recording


def _in_utc(time: datetime.datetime) -> str:
    """Unless it has no zone. An hour that a zone repeats equals no time in another."""
    return (time.astimezone(datetime.UTC) if time.tzinfo else time).isoformat()


FUNCTION = ["function"]
# Each type's tag, and how it becomes text and comes back. A subclass goes before its base.
_AS_TEXT: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "float64": (np.float64, float.hex, lambda text: np.float64(float.fromhex(text))),
    "float": (float, float.hex, float.fromhex),
    "flag": (np.bool_, str, lambda text: np.bool_(text == "True")),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "datetime": (datetime.datetime, _in_utc, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "datetime64": (np.datetime64, str, np.datetime64),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "uuid": (uuid.UUID, str, uuid.UUID),
}


def encoded(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [encoded(each) for each in value]
    if isinstance(value, Statistic):
        return {"statistic": recipe_of(value)}
    for tag, (kind, to_text, _) in _AS_TEXT.items():
        if isinstance(value, kind):
            return {tag: to_text(value)}
    if isinstance(value, np.generic) and not isinstance(value, np.timedelta64):
        return encoded(value.item())
    if value is None or isinstance(value, int | str):
        return value
    raise TypeError(
        f"a stream's labels must be numbers, text, bytes, dates or tuples of those; convert "
        f"{value!r:.60} to text"
    )


def decoded(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(decoded, value))
    if isinstance(value, dict):
        ((tag, text),) = value.items()
        return from_recipe(text) if tag == "statistic" else _AS_TEXT[tag][2](text)
    return value


def recipe_of(statistic: Statistic) -> list[Any]:
    """A name and its arguments."""
    if isinstance(statistic, Several):
        return ["list", *([each.name, recipe_of(each.statistic)] for each in statistic.members)]
    if isinstance(statistic, Contrast):
        return [statistic._label, recipe_of(statistic.stat)]
    if isinstance(statistic, Known):
        return ["known", recipe_of(statistic.built_in)]
    if isinstance(statistic, Quantile):
        return ["quantile", list(statistic.q) if isinstance(statistic.q, tuple) else statistic.q]
    if isinstance(statistic, Variance):
        return ["std" if isinstance(statistic, StandardDeviation) else "var", statistic.ddof]
    if isinstance(statistic, Classifier):
        return [statistic.metric, statistic.average, encoded(statistic.pos_label)]
    return next(([name] for name, each in BY_NAME.items() if each == statistic), FUNCTION)


class NeedsAFunction(Exception):
    pass


def from_recipe(recipe: list[Any]) -> Statistic:
    if recipe == FUNCTION:
        raise NeedsAFunction
    name, *arguments = recipe
    if name == "list":
        return Several(tuple(Member(from_recipe(own), x and str(x)) for x, own in arguments))
    if name in CLASSIFIERS:
        return averaged(name, *decoded(arguments))
    wrappers: dict[str, Callable[[Statistic], Statistic]] = {
        "difference": difference,
        "relative_change": relative_change,
        "known": Known,
    }
    if name in wrappers:
        return wrappers[name](from_recipe(*arguments))
    makers: dict[str, Callable[..., Statistic]] = {"quantile": quantile, "var": var, "std": std}
    return makers[name](*arguments) if arguments else BY_NAME[name]


def encoded_recording(recording: Recording | Statistic) -> Any:
    if isinstance(recording, Statistic):
        return encoded(recording)
    (expression, values), traits = (
        (recording.trace.expression, recording.trace.values),
        recording.traits,
    )
    described = traits.label, traits.names, traits.labels is not None, traits.route, traits.notes
    return encoded((expression.nodes, expression.outputs, values, recording.shape, described))


def decoded_recording(value: Any) -> Recording | Statistic:
    if isinstance(found := decoded(value), Statistic):
        return found
    nodes, outputs, values, shape, (label, names, labelled, route, notes) = found
    graph = tuple(Node(*each) for each in nodes)
    backward = all(0 <= arg < place for place, node in enumerate(graph) for arg in node.args)
    inside = all(0 <= place < len(graph) for place in (*outputs, *values))
    texts = all(isinstance(each, str) for each in (label, route, *notes, *(names or ())))
    if not (backward and inside and texts and all(type(x) is int and x > 0 for x in shape)):
        raise ValueError("a function's steps are out of order")
    if math.prod(shape) != len(outputs) or len(names or outputs) != len(outputs):
        raise ValueError("a function's outputs have the wrong shape")
    traits = Traits(
        label, names=names, labels=names if labelled else None, route=route, notes=notes
    )
    return Recording(Trace(Expression(graph, outputs), values), shape, traits)
