"""What `rs.forecast` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.arguments import ALTERNATIVES, check_choice, check_level
from .._base.contracts import Scheme
from .._base.extras import require
from .._base.json_values import plain_label, plain_numbers
from .._base.types import Axes, Floats
from .._base.warnings import silenced, warn
from .._intervals.distribution import Distribution
from .assumptions import Assumptions
from .interval import Ends, Interval, tail_probability
from .report.naming import describe_schemes, one_line
from .report.table import Layout, rounded
from .shapes import shaped

_MOST_LINES = 30


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """A series' coming values. It prints as a table.

    Attributes
    ----------
    estimate
        The point forecast for each step, with a column for each series of a table. It is a pandas
        object if the data had dates, as are an interval's ends.
    paths
        Possible futures, by (resample, step) and then any column. Take any quantity from them, such
        as the total over the steps.
    index
        The coming dates, or None.
    names
        A table's columns, or None.
    scheme
        With the fitted model as `scheme.fitted`.
    notes
        What a reader should know, including everything that was warned of.
    """

    paths: Floats
    index: Any
    names: tuple[str, ...] | None
    scheme: Scheme
    seed: int
    assumptions: Assumptions
    notes: tuple[str, ...]
    _estimate: Floats = field(repr=False)
    _history: Floats = field(repr=False)  # by (time, column)
    _dates: Any = field(repr=False)  # of those
    _labels: Any = field(repr=False)  # pandas' own, for the series or the columns

    @property
    def estimate(self) -> Any:
        return self._labelled(self._estimate)

    @property
    def n_resamples(self) -> int:
        return len(self.paths)

    def _labelled(self, flat: Any) -> Any:
        values = shaped(np.ravel(flat), self.paths.shape[1:])
        if self.index is None:
            return values
        pandas = require("pandas", None, "a dated forecast")
        if self.paths.ndim == 2:
            return pandas.Series(values, self.index, name=self._labels, copy=True)
        return pandas.DataFrame(values, self.index, self._labels, copy=True)

    def interval(self, confidence_level: float = 0.95, alternative: str = "two-sided") -> Interval:
        """Compute prediction limits, as the quantiles of `paths`.

        The limits hold for each step by itself, and not for the whole path.

        Parameters
        ----------
        confidence_level
            The chance that a coming value falls within its limits.
        alternative
            "two-sided"; "less" for an upper limit only; "greater" for a lower limit only.

        Returns
        -------
        Interval
            It unpacks as `low, high`, each shaped like `estimate`.
        """
        level = check_level(confidence_level)
        side = check_choice(alternative, "alternative", ALTERNATIVES)
        tail, notes = tail_probability(level, side), self.notes
        laws = [Distribution(each) for each in self.paths.reshape(len(self.paths), -1).T]
        low, high = ([x.limit(p, None)[:2] for x in laws] for p in (tail, 1 - tail))
        low = [(-np.inf, 0.0)] * len(laws) if side == "less" else low
        high = [(np.inf, 0.0)] * len(laws) if side == "greater" else high
        if tail * (len(self.paths) + 1) < 1 - 1e-9:
            notes += (f"{len(self.paths)} resamples are too few for this level; draw more.",)
            warn(notes[-1])
        ends, errors = (
            Ends(*(self._labelled(np.array(x)[:, k]) for x in (low, high))) for k in (0, 1)
        )
        return Interval(*ends, "percentile", level, side, errors, notes, self.assumptions)

    def _steps(self) -> Any:
        return range(1, self.paths.shape[1] + 1) if self.index is None else self.index

    def _columns(self) -> Any:
        return self.names or range(self._history.shape[1])

    def to_frame(self, confidence_level: float = 0.95, alternative: str = "two-sided") -> Any:
        """Put the forecasts and their limits in a pandas data frame.

        Parameters
        ----------
        confidence_level, alternative
            As in `interval`.

        Returns
        -------
        pandas.DataFrame
            It has the columns `estimate`, `low` and `high`, and a row for each step and series.
        """
        pandas, (low, high) = (
            require("pandas", None, "to_frame"),
            self.interval(confidence_level, alternative),
        )
        index = pandas.Index(self._steps(), name="step") if self.index is None else self.index
        if self.paths.ndim > 2:
            index = pandas.MultiIndex.from_product(
                [index, pandas.Index(self._columns(), name="series")]
            )
        figures = {"estimate": self._estimate, "low": low, "high": high}
        return pandas.DataFrame(
            {name: np.ravel(x) for name, x in figures.items()}, index, copy=True
        )

    def to_dict(
        self, confidence_level: float = 0.95, alternative: str = "two-sided"
    ) -> dict[str, Any]:
        """Summarise the forecast, without its paths, in types that strict JSON can hold.

        Parameters
        ----------
        confidence_level, alternative
            As in `interval`.

        Returns
        -------
        dict
            With `estimate`, `interval`, `index`, `names`, `scheme`, `n_resamples` and `seed`. The
            seed is text, since most JSON readers would round it.
        """
        return {
            "estimate": plain_numbers(np.asarray(self.estimate)),
            "interval": self.interval(confidence_level, alternative).to_dict(),
            "index": None if self.index is None else [plain_label(each) for each in self.index],
            "names": self.names and list(self.names),
            "scheme": describe_schemes((self.scheme,)),
            "n_resamples": self.n_resamples,
            "seed": str(self.seed),
        }

    def plot(self, *, component: int | str | None = None, ax: Axes | None = None) -> Axes:
        """Draw the forecast as a fan chart.

        Parameters
        ----------
        component, ax
            As in `rs.plot.forecast`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from ..plot import forecast

        return forecast(self, component=component, ax=ax)

    def _layout(self) -> Layout:
        with silenced():
            interval = self.interval()
        table, steps = self.paths.ndim > 2, self._steps()
        steps = steps if self.index is None else steps.astype(str)
        labels = [(step, *[column] * table) for step in steps for column in self._columns()]
        figures = zip(*(np.ravel(each) for each in (self._estimate, *interval)), strict=True)
        cells = [
            [*map(one_line, label), *(rounded(x, own[2] - own[1]) for x in own)]
            for label, own in zip(labels, figures, strict=True)
        ]
        if len(cells) > _MOST_LINES:
            cells[10:-10] = [["..."] * (4 + table)]
        heads = ["step" if self.index is None else "date", *["series"] * table]
        return Layout(
            f"Forecast: {self.assumptions}",
            f"{one_line(describe_schemes((self.scheme,)), 120)}, {self.n_resamples:,} resamples",
            [[*heads, "estimate", "95% low", "95% high"], *cells],
            "<" * len(heads) + ">>>",
            len(heads),
            interval.notes,
        )

    def __repr__(self) -> str:
        return self._layout().text()

    def _repr_html_(self) -> str:
        return self._layout().html()
