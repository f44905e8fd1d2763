"""Resamples of any `LinearModel`, and their means without the recursion."""

import numpy as np

from ...._base.contracts import Design, Route, Sampler, Scheme, Shortfall
from ...._base.contracts.features import Features, Moments
from ...._base.data.sample import Sample
from ...._base.data.series import gap_notes
from ...._base.limits import check_size
from ...._base.seeds import child_key
from ...._base.types import Arrays, Floats, Key
from ...long_run import under_autoregression
from ...rows.iid import IndependentRows
from ...wild_weights import WildWeights
from .model import LinearModel

SERIES_MODEL = Design(lacks=("median_bias", "error_formula"), serial=True, from_model=True)


def series_table(sample: Sample, scheme: Scheme) -> Floats:
    name = type(scheme).__name__
    sample.require_values(name)
    if not sample.holds_numbers:
        raise ValueError(f"{name} makes new values, so every column must hold numbers")
    return sample.table()


class Recursion(Sampler):
    picks_rows = False
    falls_short = True
    block = 8  # the kernels' lanes

    def __init__(
        self, scheme: Scheme, sample: Sample, key: Key, model: LinearModel, burn_in: int, wild: bool
    ) -> None:
        super().__init__(scheme, sample, key)
        self.model, self.burn_in, self.wild = model, burn_in, wild
        self.order, self.first = len(model.ar), model.centred[: len(model.ar)]
        self.overhead = 1.5 * burn_in + 0.2 * model.ar.size * (sample.n + burn_in)
        check_size(16 * burn_in * sample.width, "that burn-in for so many series", "shorten it")
        notes = gap_notes(sample)
        if not model.stationary:
            notes += (
                f"The fitted autoregression is not stationary (its largest root has modulus "
                f"{model.root:.4g}), so resamples wander or explode. Difference or detrend the "
                "series first, or use rs.ARIMA((p, 1, q)).",
            )
        self.design = SERIES_MODEL.noting(*notes)

    def shortfall(self, influence: Floats) -> Shortfall:
        alike = len(influence) == self.size == self.model.table.size and not len(self.model.ma)
        return under_autoregression(influence, self.order if alike else None)

    def _steps(self, times: int = 1) -> int:
        """How many shocks a resample takes."""
        fixed = self.order + self.model.differences
        return len(self.model.ma) + self.burn_in + times * self.size - fixed

    def shocks(self, start: int, stop: int, times: int = 1) -> Floats:
        residuals, steps = self.model.residuals, self._steps(times)
        if not self.wild:
            pool = IndependentRows(self.scheme, Sample((residuals,)), self.key, steps)
            return pool.resamples(start, stop)[0]
        signs = WildWeights(self.key, "rademacher", steps).draw(start, stop)
        return signs[:, :, np.newaxis] * residuals[np.arange(steps) % len(residuals)]

    def _from_shocks(self, shocks: Floats) -> Floats:
        model, before = self.model, self.model.table[: self.model.differences]
        with np.errstate(all="ignore"):
            series = model.integrated(model.run(self.first, shocks)[:, self.burn_in :], before)
        return (
            np.concatenate([np.tile(before, (len(series), 1, 1)), series], axis=1)
            if len(before)
            else series
        )

    def resamples(self, start: int, stop: int) -> Arrays:
        return self.longer(start, stop, 1)

    def longer(self, start: int, stop: int, times: int) -> Arrays:
        return self.sample.split(self._from_shocks(self.shocks(start, stop, times)))

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        groups, width = features.groups, features.width
        if spread or not features.of_the_data or max(map(len, features.monomials)) > 1:
            return None
        if groups * width != self.sample.width or not self.model.stationary:
            return None
        columns = np.arange(groups * width)
        places = (
            columns.reshape(groups, width)
            if len(self.sample.arrays) == 1
            else columns.reshape(width, groups).T
        )
        if not np.array_equal(self.model.table.T[places], features.columns):
            return None
        wanted = [j for (j,) in features.monomials]

        def standardise(means: Floats) -> Moments:
            standard = means[:, places] * features.scales - features.shifts
            return Moments(standard.transpose(2, 0, 1)[wanted], self.size)

        return self._means().then(standardise)

    def _means(self) -> Route[Floats]:
        """They are linear in the shocks. Away from the ends those all have one weight, to the last
        bit, and so need only counts."""
        model, n, steps = self.model, self.size, self._steps()
        residuals, width = model.residuals, self.sample.width
        check_size(steps * width**2, f"the responses of {width} series", "use a block scheme")
        # reach[k] is the effect of a unit shock on the sum of k values from its own on.
        reach = np.insert(model.responses(steps).swapaxes(0, 1).cumsum(axis=0), 0, 0, axis=0) / n
        left = np.arange(steps, 0, -1)
        weights = reach[left] - reach[np.maximum(left - n, 0)]
        fixed = self._from_shocks(np.zeros((1, steps, width)))[0].mean(axis=0)
        for k in range(len(model.ma)):  # a past shock acts only through the moving average
            weights[k] = self._past_shock(k)
        if self.wild:
            sums = WildWeights(self.key, "rademacher", steps).sums(
                [np.einsum("ti,tij->tj", residuals, weights)]
            )
            return sums.then(lambda shift: fixed + shift)
        plain = (np.abs(weights - reach[-1]) <= 4e-16 * np.abs(reach[-1]).max(axis=0)).all(
            axis=(1, 2)
        )
        plain[plain.cumsum() > len(residuals)] = False
        pool, bulk = Sample((residuals,)), int(plain.sum())
        own = Features(np.ascontiguousarray(residuals.T[:, np.newaxis]), ((0,),), keep_zero=True)
        counted = (
            IndependentRows(self.scheme, pool, child_key(self.key, 0), bulk).moments(own, False)
            if bulk
            else None
        )
        edge = weights if counted is None else weights[~plain]
        gathered = IndependentRows(self.scheme, pool, child_key(self.key, 1), max(len(edge), 1))
        flat = np.ascontiguousarray(edge.reshape(-1, width).T)

        def draw(start: int, stop: int) -> Floats:
            drawn = gathered.resamples(start, stop)[0].reshape(stop - start, -1)
            means: Floats = fixed + np.einsum("bi,ji->bj", drawn[:, : flat.shape[1]], flat)
            if counted is not None:
                shocks = (counted.draw(start, stop).means[0] + own.shifts.T) / own.scales.T
                means += np.einsum("bi,ij->bj", shocks, bulk * reach[-1])
            return means

        cost, step = (0, 1) if counted is None else (counted.cost, counted.step)
        return Route(
            draw, 20 + cost + edge.size + flat.shape[1], 16 * width + 8 * flat.shape[1], step
        )

    def _past_shock(self, k: int) -> Floats:
        """Its weight in the mean of one series."""
        shocks = np.zeros((1, self._steps(), 1))
        shocks[0, k] = 1
        series = self.model.run(np.zeros(1), shocks)[0, self.burn_in :]
        for _ in range(self.model.differences):
            series = series.cumsum(axis=0)
        return np.asarray(series.sum(axis=0) / self.size)
