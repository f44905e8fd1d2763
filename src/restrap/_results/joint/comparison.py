"""What `rs.compare` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._base.extras import require
from ..._base.json_values import plain_label, plain_numbers
from ..._base.types import Axes
from ..assumptions import Assumptions
from ..report.naming import one_line
from ..report.table import Layout, rounded


class Contrast(NamedTuple):
    """One variant against the control, on one metric in one segment."""

    segment: Any
    metric: str
    variant: Any
    control: float
    treatment: float
    difference: float
    low: float
    high: float
    lift: float
    lift_low: float
    lift_high: float
    pvalue: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Each variant against the control. It prints as a table.

    Attributes
    ----------
    rows
        A named tuple for each segment, metric and variant. `control` and `treatment` are the
        metric's two values, `difference` is the second less the first, and `lift` is that over the
        first. `low`, `high`, `lift_low` and `lift_high` are their default intervals, and `pvalue`
        is for no difference.
    control, within
        The control's label, and the name of the column of segments, if any.
    assumptions
        By segment, with None for the only one. Each lists the control first, then the variants.
    n_omitted
        The rows that were left out for their missing values.
    skipped
        The segments that have no rows here, with the reasons.
    notes
        What a reader should know, including everything that was warned of.
    """

    rows: tuple[Contrast, ...]
    control: Any
    within: str | None
    confidence_level: float
    simultaneous: bool
    n_resamples: int
    seed: int
    assumptions: Mapping[Any, Assumptions]
    n_omitted: int
    skipped: Mapping[Any, str]
    notes: tuple[str, ...]

    def to_frame(self) -> Any:
        """Put the rows in a pandas data frame.

        Returns
        -------
        pandas.DataFrame
            It has a column for each field of `rows`. The first is that of the segments, named as in
            your data, and is left out if there are none. `attrs` holds the other attributes.
        """
        frame = require("pandas", None, "to_frame").DataFrame(self.rows, columns=Contrast._fields)
        frame.attrs.update({k: v for k, v in self.to_dict().items() if k != "rows"})
        if self.within is None:
            return frame.drop(columns="segment")
        return frame if self.within in frame else frame.rename(columns={"segment": self.within})

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes in types that strict JSON can hold.

        Returns
        -------
        dict
            It has a key for each attribute, with `rows` as a list of dicts. The seed is text, since
            most JSON readers would round it.
        """
        rows = [[*map(plain_label, row[:3]), *plain_numbers(row[3:])] for row in self.rows]
        for row in rows if self.within is None else ():
            row[0] = None
        return {
            **{name: getattr(self, name) for name in _PLAIN},
            "rows": [dict(zip(Contrast._fields, row, strict=True)) for row in rows],
            "control": plain_label(self.control),
            "seed": str(self.seed),
            "assumptions": [each.to_dict() for each in self.assumptions.values()],
            "skipped": [{"label": plain_label(k), "reason": x} for k, x in self.skipped.items()],
            "notes": list(self.notes),
        }

    def plot(self, *, axes: Sequence[Axes] | None = None) -> Any:
        """Draw the differences and their intervals, with a panel for each metric.

        Parameters
        ----------
        axes
            As in `rs.plot.comparison`.

        Returns
        -------
        list of matplotlib.axes.Axes
            One for each metric.
        """
        from ...plot import comparison

        return comparison(self, axes=axes)

    def _layout(self) -> Layout:
        level, segmented = f"{100 * self.confidence_level:.10g}%", self.within is not None
        labels = [*[one_line(self.within)] * segmented, "metric", "variant"]
        figures = ["control", "treatment", "difference", f"{level} interval", "lift"]
        cells = [[*labels, *figures, f"{level} interval", "p"]]
        cells += [[*map(one_line, row[not segmented : 3]), *_figures(row)] for row in self.rows]
        used = f"{len(self.assumptions)} segment(s)" if segmented else self.assumptions[None]
        omitted = f"; {self.n_omitted:,} rows omitted" * bool(self.n_omitted)
        joint = "hold for all rows together" if self.simultaneous else "are for each row by itself"
        return Layout(
            f"Variants against {one_line(self.control)}: {used}{omitted}",
            f"{self.n_resamples:,} resamples. Intervals and p-values {joint}.",
            cells,
            "<" * len(labels) + ">" * 7,
            len(labels),
            self.notes,
        )

    def __repr__(self) -> str:
        return self._layout().text()

    def _repr_html_(self) -> str:
        return self._layout().html()


_PLAIN = ("within", "confidence_level", "simultaneous", "n_resamples", "n_omitted")


def _figures(row: Contrast) -> list[str]:
    """To the third digit of an interval's width."""
    width, lift_width = row.high - row.low, 100 * (row.lift_high - row.lift_low)
    values = [rounded(each, width) for each in row[3:8]]
    lifts = [rounded(100 * each, lift_width) + "%" * math.isfinite(each) for each in row[8:11]]
    pvalue = "<0.001" if row.pvalue < 0.001 else f"{row.pvalue:.3f}".replace("nan", "-")
    ends = "[{}, {}]".format
    return [*values[:3], ends(*values[3:]), lifts[0], ends(*lifts[1:]), pvalue]
