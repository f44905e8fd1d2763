"""Checks for the ways in which a bootstrap goes wrong.

The thresholds keep false alarms on clean data to a few percent in all; see
benchmarks/false_alarms.py.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._base.types import Floats
from .._engine.analysis.derivatives import jackknife_slopes
from .._engine.job import Job
from .._engine.options import Options
from .._intervals.distribution import normal_quantile
from .replicates.auto_resamples import relative_error
from .replicates.from_rows import FromRows
from .replicates.stored import Stored
from .request import components_of
from .series_checks import unmodelled

_RERUN = 499  # resamples without the most influential row
# Two humps' distance in their standard deviations. The halves of a uniform law are 3.5 apart.
_APART = 4.5


class Finding(str):
    """A reason for doubt, in plain words.

    `kind` is "failures", "atom", "dominant", "two_humps", "heavy_tails", "serial_correlation",
    "trend", "season", "few_resamples" or "scheme". The wording may change between releases. A kind
    keeps its meaning, and others may be added.
    """

    kind: str

    def __new__(cls, text: str, kind: str = "scheme") -> "Finding":
        finding = super().__new__(cls, text)
        finding.kind = kind
        return finding


class Diagnosis(tuple[Finding, ...]):
    """A tuple of findings, which prints as a report."""

    def __repr__(self) -> str:
        return "\n".join(f"- {finding}" for finding in self) or "No reason for doubt was found."


def diagnose(drawn: Stored) -> Diagnosis:
    findings = [Finding(note, "failures") for note in drawn.failures.notes]
    findings += [Finding(note) for note in drawn.cautions]
    findings += _atom(drawn)
    humps = list(_two_humps(drawn))
    single = not (drawn.traits.fails_apart or any(x.counts is not None for x in drawn.samples))
    if drawn.design.ordinary and drawn.has_rows and single:
        rows = list(_influential_rows(drawn))
        # A jump between humps passes for a heavy tail, and one dominant row makes humps.
        dominant = [each for each in rows if each.kind == "dominant"]
        findings += [*((dominant or humps) if humps else rows), *_serial_correlation(drawn)]
    else:
        findings += humps
    if drawn.has_rows and single and (drawn.design.serial or drawn.design.ordinary):
        pairs = zip(drawn.samples, drawn.schemes, strict=True)
        found = [Finding(*x) for own in pairs if own[0].origin is None for x in unmodelled(*own)]
        # Among a few independent rows, a chance slope is too easily taken for a trend.
        ordered = drawn.design.serial or any(x.kind == "serial_correlation" for x in findings)
        findings += [each for each in found if ordered or each.kind == "season"]
    findings += _few_resamples(drawn)
    return Diagnosis(findings)


def _where(drawn: Stored, component: int | None = None, sample: int | None = None) -> str:
    words = f" of data[{sample}]" if sample is not None and len(drawn.samples) > 1 else ""
    if component is not None and drawn.estimate.size > 1:
        words += (
            f" (component {drawn.traits.names[component] if drawn.traits.names else component})"
        )
    return words


def _atom(drawn: Stored) -> Iterator[Finding]:
    shares = [0 if c.undefined else 1 - sum(c.shares) for c in components_of(drawn)]
    j = int(np.argmax(shares))
    # A median of a few rows repeats itself a third of the time, and is none the worse for it.
    if shares[j] <= (0.5 if drawn.traits.kind in ("quantile", "unknown") else 0.3):
        return
    advice = (
        "For a minimum, a maximum or an estimate on a boundary use "
        "scheme=rs.Subsample(rate='estimate'); for a quantile of tied data, rs.Smoothed(); for a "
        "rare event, a binomial interval."
    )
    yield Finding(
        f"{shares[j]:.0%} of the replicates equal the estimate{_where(drawn, j)}. With so large an "
        f"atom they say little about how the estimate varies. {advice}",
        "atom",
    )


def _two_humps(drawn: Stored) -> Iterator[Finding]:
    for j, column in enumerate(drawn.values.T):
        values = np.sort(column[np.isfinite(column)])
        if len(values) < 100 or drawn.probabilities is not None or not drawn.spread[j] > 0:
            continue
        low, high = _best_split((values - values[len(values) // 2]) / drawn.spread[j])
        # On a lattice, as for a median of few values, any two points would be two humps.
        varied = all(np.count_nonzero(np.diff(side) > 1e-6) >= 10 for side in (low, high))
        if varied and high.mean() - low.mean() > _APART * math.sqrt((low.var() + high.var()) / 2):
            first, second = map(np.median, np.split(values, [len(low)]))
            yield Finding(
                f"The replicates{_where(drawn, j)} have two humps, near {first:.3g} and "
                f"{second:.3g}, so the standard error and interval "
                "describe neither. The statistic may flip its sign or swap its labels, as singular "
                "vectors and mixtures do: fix the sign or the order inside the function.",
                "two_humps",
            )
            return


def _best_split(ordered: Floats) -> tuple[Floats, Floats]:
    """The one that explains most variance, of those with at least 0.5% on each side."""
    n, least = len(ordered), len(ordered) // 200 + 1
    sizes = np.arange(1.0, n)
    between = (ordered - ordered.mean()).cumsum()[:-1] ** 2 / (sizes * (n - sizes))
    split = least + int(between[least - 1 : n - least].argmax())
    return ordered[:split], ordered[split:]


def _influential_rows(drawn: Stored) -> Iterator[Finding]:
    if drawn.traits.kind in ("quantile", "extreme"):
        return
    for which, sample in enumerate(drawn.samples):
        if sample.n < 6:
            continue
        slopes = jackknife_slopes(drawn.job.estimator, which)
        with np.errstate(all="ignore"):
            sizes = np.nan_to_num(np.abs(slopes - np.median(slopes, axis=0)), posinf=0)
            largest = np.where(sizes == sizes.max(axis=0), sizes, 0).sum(axis=0)  # a whole group's
            shares = np.nan_to_num(largest / sample.n / drawn.spread, posinf=0)
        j = int(shares.argmax())
        if shares[j] > 0.5:
            yield from _dominant_row(drawn, which, _likeliest_row(drawn, which, sizes[:, j]), j)
        yield from _heavy_tails(drawn, which, sizes)


def _likeliest_row(drawn: Stored, which: int, sizes: Floats) -> int:
    """A group's rows share its influence; take the one furthest from the middle of the data."""
    rows = np.flatnonzero(sizes == sizes.max())
    table = drawn.samples[which].table()
    distances = np.abs(table - np.median(table, axis=0))
    return int(rows[(distances[rows] / np.maximum(distances.mean(axis=0), 1e-300)).max(1).argmax()])


def _dominant_row(drawn: Stored, which: int, row: int, component: int) -> Iterator[Finding]:
    """Jackknife-after-bootstrap: the resamples that miss a row are a bootstrap of the others."""
    sample, samples = drawn.samples[which], list(drawn.samples)
    samples[which] = sample.take(np.delete(np.arange(sample.n), row))
    statistic = drawn.job.statistic._in_order(drawn.traits.labels)
    try:
        without = FromRows.drawn(
            Job.of(
                samples, statistic, drawn.job.schemes, Options(_RERUN), drawn.seed, drawn.job.key
            )
        )
    except ValueError:  # the statistic needs that row, and the failures say so already
        return
    if len(without.values) < 2 or without.shape != drawn.shape:
        return
    ratio = without.spread[component] / drawn.spread[component]
    # Among a few normal values, one often stands apart by chance.
    if ratio < min(0.4, (0.003 / sample.n) ** (1 / (sample.n - 2))):
        position = int(sample.positions[row])
        yield Finding(
            f"One observation dominates: without row {position}{_where(drawn, component, which)} "
            f"the standard error is {ratio:.0%} of what it is now. Check that row; if it is right, "
            "gather more data or use a robust statistic such as rs.stats.trimmed_mean.",
            "dominant",
        )


def _heavy_tails(drawn: Stored, which: int, sizes: Floats) -> Iterator[Finding]:
    """Hill's estimate for the influences. A tail index under 2 means an infinite variance."""
    n = len(sizes)
    if n < 50:
        return
    columns = range(sizes.shape[1])
    distinct = [np.unique(sizes[:, j]) for j in columns]
    for j, values in zip(columns, distinct, strict=True):
        k = round(math.sqrt(len(values)))
        if k < 7:  # discrete data
            continue
        inverse_index = float(np.log(values[-k:] / values[-k - 1]).mean())
        if inverse_index > 0.5 * (1 + normal_quantile(1 - 0.03 / len(distinct)) / math.sqrt(k)):
            yield Finding(
                f"The tails{_where(drawn, j, which)} look heavy for this statistic (tail index "
                f"about {1 / inverse_index:.1f}; under 2 its variance is infinite), so the "
                "interval may be too short. Use a robust statistic such as the median, a log scale "
                "for the data, or scheme=rs.Subsample(rate='estimate').",
                "heavy_tails",
            )
            return


def _serial_correlation(drawn: Stored) -> Iterator[Finding]:
    """Of ranks, whose lag-1 correlation is near normal for independent rows of any law."""
    from scipy.stats import rankdata

    limit = normal_quantile(1 - 0.002 / sum(sample.width for sample in drawn.samples))
    for which, sample in enumerate(drawn.samples):
        n = sample.n
        for column in sample.measurements if sample.origin is None else ():
            ranks = rankdata(column) - (n + 1) / 2
            squares = ranks**2
            # Few distinct values, such as a rare event, are far from normal too.
            if n < 15 or squares.sum() <= 10 * squares.max():
                continue
            r = float((ranks[1:] * ranks[:-1]).sum() / squares.sum())
            if abs(r + 1 / n) > max(limit / math.sqrt(n), 0.05):
                yield Finding(
                    f"The rows{_where(drawn, sample=which)} show serial correlation ({r:.2f} "
                    "between neighbours), but the scheme treats them as independent. For a time "
                    "series use scheme=rs.Stationary(). If they are only sorted, ignore this.",
                    "serial_correlation",
                )
                return


def _few_resamples(drawn: Stored) -> Iterator[Finding]:
    if drawn.design.complete or drawn.count >= 9999:
        return
    error = relative_error(drawn)
    if drawn.count < 500 or error > 0.05:
        size = f": an end's Monte Carlo error is {error:.0%} of the width" if error > 0.02 else ""
        yield Finding(
            f"{drawn.count} resamples are too few for a steady 95% interval{size}. Use "
            "n_resamples='auto', or extend().",
            "few_resamples",
        )
