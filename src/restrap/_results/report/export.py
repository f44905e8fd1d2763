"""What a `Result` and `Groups` have in common: how they print, plot and export."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from ..._base.arguments import check_flag
from ..._base.contracts import Replicates
from ..._base.extras import require
from ..._base.json_values import plain_numbers
from ..._base.types import Axes
from ..._intervals.scales import Function
from ..assumptions import Assumptions
from ..interval import Interval
from ..request import Request, Row
from .naming import component_label
from .table import Table

_FIGURES = ("estimate", "bias", "standard_error")
V = TypeVar("V")


class Summary(ABC, Generic[V]):
    _first: Replicates  # whose statistic and shape all have
    _seed: int
    _assumptions: Assumptions
    _schemes: str
    _labels: Sequence[Any] | None = None  # of the groups

    @abstractmethod
    def _each(self, figure: str) -> V: ...

    @abstractmethod
    def _rows(self, request: Request) -> tuple[list[Row | None], Interval]:
        """The interval, and each of its components by itself; None for one that has none."""

    @abstractmethod
    def _counts(self) -> dict[str, Any]:
        """What `to_dict` adds to the figures."""

    @abstractmethod
    def _table(self) -> Table: ...

    @abstractmethod
    def _jointly(self, request: Request) -> Request:
        """The request whose limits hold for all components together."""

    def _jointly_if(self, simultaneous: bool, request: Request) -> Request:
        return self._jointly(request) if check_flag(simultaneous, "simultaneous") else request

    @property
    def estimate(self) -> V:
        """The statistic on the data."""
        return self._each("estimate")

    @property
    def standard_error(self) -> V:
        """The replicates' standard deviation, dividing by B - 1, rescaled if the scheme asks.

        It is infinite if a replicate is. It is NaN, with a warning, if so many resamples failed
        that those left are too few or too alike.
        """
        return self._each("standard_error")

    @property
    def bias(self) -> V:
        """The replicates' mean less the estimate; recentred and rescaled if the scheme asks."""
        return self._each("bias")

    @property
    def seed(self) -> int:
        """Passed as `rng`, it repeats this result."""
        return self._seed

    @property
    def assumptions(self) -> Assumptions:
        """The rows used and omitted, how arrays were paired, and any clusters and strata."""
        return self._assumptions

    @property
    def statistic(self) -> str:
        """What the statistic is called."""
        return self._first.traits.label

    @property
    def route(self) -> str:
        """How the statistic was computed and, for a function, why not in a faster way.

        It starts with "built-in", "known", "traced", "batched" or "plain". What follows that word
        is for people to read, and may change.
        """
        return self._first.traits.route

    @property
    def names(self) -> tuple[str, ...] | None:
        """The components' names, where the data or the statistic gave any."""
        return self._first.traits.names

    def to_dict(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
        simultaneous: bool = False,
    ) -> dict[str, Any]:
        """Summarise the result, without its replicates, in types that strict JSON can hold.

        Parameters
        ----------
        method, confidence_level, alternative, scale, n_inner, simultaneous
            As in `interval`.

        Returns
        -------
        dict
            With `statistic`, `names`, `estimate`, `bias`, `standard_error`, `interval` (as from
            `Interval.to_dict`), `scheme`, `assumptions` (as from `Assumptions.to_dict`), `seed`,
            `n_resamples` and `n_failed`. The seed is text, since most JSON readers would round it.

            Groups have a list in place of each number. They also have `labels`, and `skipped` as a
            list of `label` and `reason`. A date becomes ISO 8601 text, a tuple a list, and any
            other label that JSON lacks its `str`.
        """
        request = Request.read(method, confidence_level, alternative, scale, n_inner)
        _, interval = self._rows(self._jointly_if(simultaneous, request))
        return {
            "statistic": self.statistic,
            "names": None if self.names is None else list(self.names),
            **{name: plain_numbers(getattr(self, name)) for name in _FIGURES},
            "interval": interval.to_dict(),
            "scheme": self._schemes,
            "assumptions": self.assumptions.to_dict(),
            "seed": str(self.seed),
            **self._counts(),
        }

    def to_frame(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        scale: str | tuple[Function, Function] | None = None,
        n_inner: int | None = None,
        simultaneous: bool = False,
    ) -> Any:
        """Summarise the result in a data frame, with a row for each group and component.

        Parameters
        ----------
        method, confidence_level, alternative, scale, n_inner, simultaneous
            As in `interval`.

        Returns
        -------
        pandas.DataFrame
            With the columns `estimate`, `bias`, `standard_error`, `low`, `high` and `method`. Its
            `attrs` hold `confidence_level`, `alternative`, `simultaneous`, `notes` and
            `assumptions`.
        """
        request = Request.read(method, confidence_level, alternative, scale, n_inner)
        pandas = require("pandas", None, "to_frame")
        rows, interval = self._rows(self._jointly_if(simultaneous, request))
        columns: dict[str, Any] = {name: np.ravel(getattr(self, name)) for name in _FIGURES}
        columns |= {"low": np.ravel(interval.low), "high": np.ravel(interval.high)}
        columns["method"] = [row and row[0] for row in rows]
        frame = pandas.DataFrame(columns, index=self._index(pandas), copy=True)
        frame.attrs.update(
            confidence_level=interval.confidence_level,
            alternative=interval.alternative,
            simultaneous=interval.simultaneous,
            notes=list(interval.notes),
            assumptions=self.assumptions.to_dict(),
        )
        return frame

    def plot(
        self,
        method: str = "auto",
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        *,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the result, by `rs.plot.replicates` for one number or `rs.plot.forest` for more.

        Parameters
        ----------
        method, confidence_level, alternative
            As in `interval`.
        ax
            The matplotlib axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from ...plot import forest, replicates

        draw: Callable[..., Axes] = (
            forest if self._labels or self._first.estimate.size > 1 else replicates
        )
        return draw(self, method, confidence_level, alternative, ax=ax)

    def _index(self, pandas: Any) -> Any:
        groups, shape = self._labels, self._first.shape
        levels = {} if groups is None else {"group": list(groups)}
        if shape:
            places = range(math.prod(shape))
            levels["component"] = [component_label(self.names, shape, j) for j in places]
        indexes = [
            pandas.Index(labels, name=name, tupleize_cols=False)
            for name, labels in (levels or {"statistic": [self.statistic]}).items()
        ]
        return indexes[0] if len(indexes) == 1 else pandas.MultiIndex.from_product(indexes)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
