"""Choosing an arm's windows before the second pass, and reading its quantiles afterwards."""

import math
from collections.abc import Sequence

import numpy as np

from ..._base.limits import BATCH_NUMBERS
from ..._base.seeds import child_key
from ..._base.stopping import checkpoint
from ..._base.types import Floats, Key
from ..._engine.pieces.histogram import DrawnQuantile, Histogram, by_beta_ranks
from ..._schemes.rows.shared_out import counts_given_totals
from ...stats._pieces.plan import Ranked
from ...stats._ranks.windows import Window, add_sums, margin
from .census import Census
from .draws import Drawn
from .units import Edges, Inside, Layout, Units

_MOST_INSIDE = 2**23  # rows, which one task must hold


def first_margins(census: Census, columns: Sequence[Ranked]) -> Floats:
    """For each window, a guess at the mass that it needs on each side. `columns` are witnesses."""
    assert census.sums is not None
    n, margins = census.sums.n, []
    size = n / census.clusters.count if census.clusters.count else 0.0
    for outline, column in zip(census.outlines, columns, strict=True):
        mass, heaviest = outline.masses.sum(), 1.0
        each = 1.0 if column.weights is None else 2 * mass / n
        heaviest = heaviest if column.weights is None else column.weights.max()
        each, reach = each * (1 + min(size, 3 * size**0.5)), heaviest * max(4 * size, 1)
        for level in column.levels:
            squares = level * (1 - level) * mass * each
            wide = margin(squares + margin(squares, reach) * each, reach)
            margins.append(wide + mass / math.sqrt(outline.rows))
    return np.array(margins)


def windows_of(census: Census, columns: Sequence[Ranked], margins: Floats) -> tuple[Edges, ...]:
    found, wanted = [], ((j, level) for j, each in enumerate(columns) for level in each.levels)
    for (j, level), reach in zip(wanted, margins.tolist(), strict=True):
        outline = census.outlines[j]
        mass = outline.masses.sum()
        low, high = (outline.at(level * mass + each) for each in (-reach, reach))
        share = outline.masses[(low < outline.values) & (outline.values < high)].sum() / mass
        if share * outline.rows > _MOST_INSIDE:
            raise ValueError(
                f"the quantile at {level:g} could fall on any of {share * outline.rows:,.0f} rows, "
                "which is too many to hold, because the clusters or weights are so few or so "
                "unequal. Use rs.Stream, whose sketch has no such limit"
            )
        found.append(Edges(j, level, low, high))
    return tuple(found)


def margins_lacking(layout: Layout, drawn: Drawn) -> Floats:
    """For each window that has proved too narrow, the margin that it needs; otherwise 0."""
    lacking = np.zeros(len(layout.windows))
    for k, (edges, (_, mass, _, *beyond)) in enumerate(
        zip(layout.windows, layout.places, strict=True)
    ):
        for j, tail, place in zip(
            (2 * k + 1, 2 * k + 2), (edges.level, 1 - edges.level), beyond, strict=True
        ):
            needed = margin(drawn.squares[j], drawn.greatest[j] - drawn.least[j])
            if drawn.totals[place] > 0 and tail * drawn.totals[mass] - drawn.totals[place] < needed:
                lacking[k] = max(lacking[k], needed)
    return lacking


def finished(
    layout: Layout, census: Census, drawn: Drawn, key: Key, count: int
) -> tuple[Floats, list[list[DrawnQuantile]]]:
    """The arm's sums with those of the units set aside, and its quantiles by column."""
    assert census.sums is not None
    columns, inside = (
        layout.plan.ranked(layout.which, census.sums.witnesses),
        Inside.joined(drawn.inside),
    )
    inside = inside.take(np.lexsort((inside.ids, *inside.figures[::-1])))
    rows = [inside.take(inside.windows == k) for k in range(len(layout.windows))]
    histograms = [_histogram(layout, k, own, census, drawn.totals) for k, own in enumerate(rows)]
    if not drawn.sums.size:
        (column,), sums = columns, np.full((1, count), float(census.sums.n))
        replicates = by_beta_ranks(histograms, column.levels, column.nearest, key, count)
        shares: Sequence[Floats | None] = [None] * len(rows)
    else:
        sums = np.vstack([drawn.sums, np.zeros((len(rows), count))])
        replicates = list(_draw_aside(layout, drawn, columns, rows, histograms, key, sums).T)
        designed = layout.clustered or len(layout.cells) > 1
        with np.errstate(all="ignore"):
            shares = [
                (sums[up_to] + sums[layout.drawn + k]) / sums[mass]
                if designed or columns[layout.windows[k].column].weights is not None
                else None
                for k, (_, mass, up_to, _, _) in enumerate(layout.places)
            ]
    found: list[list[DrawnQuantile]] = [[] for _ in columns]
    for (j, level, _, _), whole, own, share in zip(
        layout.windows, histograms, replicates, shares, strict=True
    ):
        found[j].append(
            DrawnQuantile(level, whole, whole.quantile(level, columns[j].nearest), own, share)
        )
    return sums[: layout.means], found


def _histogram(layout: Layout, k: int, inside: Inside, census: Census, totals: Floats) -> Histogram:
    """A bucket for each row inside, one for each edge, and one for all beyond each."""
    (column, _, low, high), (values, weights, counts) = layout.windows[k], inside.figures
    n, mass, up_to, under, over = totals[list(layout.places[k])]
    least, greatest = census.outlines[column].values[[0, -1]]
    masses = np.r_[under, up_to - under, weights * counts, 0, over]
    masses[-2] = mass - masses.sum()
    rows = np.maximum(masses * n / mass, 1).round()
    buckets = np.array(
        [
            np.r_[least, low, values, high, high],
            np.r_[low, low, values, high, greatest],
            rows,
            masses,
        ]
    )
    lows, highs, rows, masses = buckets[:, masses > 0]
    return Histogram(lows, highs, rows, masses, round(n))


def _draw_aside(
    layout: Layout,
    drawn: Drawn,
    columns: Sequence[Ranked],
    rows: Sequence[Inside],
    histograms: Sequence[Histogram],
    key: Key,
    sums: Floats,
) -> Floats:
    """The quantiles. `sums` gains these units', and last each window's mass up to a cut."""
    none = np.empty(0, np.int64)
    units = Units.joined(drawn.aside or [Units(none, none, np.empty((layout.drawn, 0)), None)])
    units = units.take(np.lexsort((units.ids, units.cells)))
    order, windows, cuts = units.ids.argsort(), [], []
    for edges, places, own, whole in zip(
        layout.windows, layout.places, rows, histograms, strict=True
    ):
        (values, weights, counts), homes = (
            own.figures,
            order[units.ids[order].searchsorted(own.ids)],
        )
        masses = weights * counts if layout.clustered else weights.copy()
        below = masses * (values <= whole.highs[whole.cut_for(edges.level)])
        cuts.append(np.bincount(homes, below, len(order)))
        windows.append(Window(np.r_[edges.low, values, edges.high], homes, masses, places[:3]))
    cells, count = sorted(drawn.draws), sums.shape[1]
    strata = np.append(units.cells.searchsorted(cells), len(order))
    table = np.ascontiguousarray(np.vstack([units.table, *cuts]))
    draws = np.array([drawn.draws[cell] for cell in cells], np.int64).reshape(-1, count).T
    found, step = np.empty((count, len(windows))), BATCH_NUMBERS // max(len(order), 1) + 1
    for first in range(0, count, step):
        span = slice(first, first + step)
        batch = sums[:, span].copy()
        counts = counts_given_totals(child_key(key, 0), first, strata, units.times, draws[span])
        add_sums(counts, table, batch)
        sums[:, span] = batch
        for out, window, (j, level, _, _) in zip(
            found[span].T, windows, layout.windows, strict=True
        ):
            out[:] = window.quantiles(level, columns[j].nearest, batch, counts)
        checkpoint()
    return found
