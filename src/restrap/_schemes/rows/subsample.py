"""Subsampling: valid whenever the estimate has a limiting law, at whatever rate."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.arguments import check_choice, check_count, check_flag, check_real
from ..._base.contracts import Design, Need, Sampler, Scheme, Trial
from ..._base.data.sample import Sample
from ..._base.data.series import gap_notes
from ..._base.types import Floats, Key
from .iid import RESCALED_LACKS, IndependentRows
from .listed import EveryResample
from .rate import fit_rate, in_proportion, nested_deviations, size_grid
from .subsets import ConsecutiveBlocks, RandomSubsets

_PILOT = 999
_SIZES = 9
_SLOWEST = 0.05


@dataclass(frozen=True)
class Subsample(Scheme):
    """Compute the statistic on smaller samples, and rescale its spread to the full size.

    It works in cases where the ordinary bootstrap fails: extremes, very heavy tails, and estimates
    on a boundary. Deviations from the estimate are multiplied by rate(size) / rate(n).

    Parameters
    ----------
    size
        How many rows each subsample has. By default, several sizes between n^0.4 and n^0.65 are
        tried, and the one where the 90% interval is most stable is used (the minimum-volatility
        rule).
    rate
        How fast the estimate converges. Give an exponent of n, which is 0.5 for most statistics and
        1 for the maximum of uniform values. It may also be a function of n, or "estimate" to have
        it estimated from the data.
    blocks
        For a time series: use all n - size + 1 runs of consecutive rows, whatever `n_resamples` is.
    replace
        Draw with replacement: the m out of n bootstrap.

    See Also
    --------
    estimate_rate : The rate by itself.

    Notes
    -----
    The size must be large, and yet small beside n, so this needs a large sample. Where the ordinary
    bootstrap works, it is usually more accurate. After a run, `result.scheme` holds the size and
    rate that were used.

    References
    ----------
    Politis, Romano and Wolf (1999). Subsampling. Springer.

    Examples
    --------
    The interval for the upper end of a distribution reaches past the largest value:

    >>> import numpy as np
    >>> import restrap as rs
    >>> x = np.random.default_rng(0).random(10_000)
    >>> low, high = rs.bootstrap(x, "max", scheme=rs.Subsample(rate=1), rng=1).interval()
    >>> bool(x.max() < 1 < high < 1.001)
    True
    """

    size: int | None = None
    rate: float | Callable[[int], float] | str = 0.5
    blocks: bool = False
    replace: bool = False

    def __post_init__(self) -> None:
        if self.size is not None:
            object.__setattr__(self, "size", check_count(self.size, "size"))
        if isinstance(self.rate, str):
            object.__setattr__(self, "rate", check_choice(self.rate, "rate", ("estimate",)))
        elif not callable(self.rate) and check_real(self.rate, "rate") <= 0:
            raise ValueError(f"rate is an exponent of n and must be positive; got {self.rate}")
        if check_flag(self.blocks, "blocks") & check_flag(self.replace, "replace"):
            raise ValueError("blocks=True uses every block once, so replace must be False")

    def _tune(self, lengths: Sequence[int], trial: Trial) -> Sequence[Scheme] | None:
        if self.size is not None and self.rate != "estimate":
            return None
        n = min(lengths)
        if n < 6:
            raise ValueError(f"{n} rows are too few to choose from; give Subsample a size and rate")
        sizes = size_grid(n, _SIZES)
        while True:
            try:
                deviations = nested_deviations(trial, lengths, sizes, self.blocks, _PILOT)
                break
            except ValueError:  # the smallest size may be too short for the statistic
                sizes = sizes[1:]
                if not sizes:
                    raise
        tuned = self
        if self.rate == "estimate":
            exponent = fit_rate(sizes, deviations).exponent
            if exponent < _SLOWEST:
                raise ValueError(
                    f"the estimated rate exponent is {exponent:.2f}: the statistic hardly settles "
                    "as the size grows, so subsampling cannot give an interval. Give the rate if "
                    "you know it, or use a more robust statistic"
                )
            tuned = dataclasses.replace(self, rate=exponent)
        if self.size is not None:
            return [tuned] * len(lengths)
        size = tuned._steadiest(n, sizes, deviations)
        return [dataclasses.replace(tuned, size=own) for own in in_proportion(size, lengths)]

    def _exact(self) -> Scheme:
        if self.size is None or self.rate == "estimate":
            raise ValueError("n_resamples='exact' needs a Subsample with its size and rate given")
        return self if self.blocks else EveryResample(self)

    def _steadiest(self, n: int, sizes: Sequence[int], deviations: Sequence[Floats]) -> int:
        """The size whose interval differs least from its neighbours', relative to its width."""
        ends = np.array(
            [
                np.quantile(each, [0.05, 0.95], axis=0) * self._rescale(size, n)
                for size, each in zip(sizes, deviations, strict=True)
            ]
        )
        volatilities = {}
        for middle in range(1, len(sizes) - 1):
            near = ends[middle - 1 : middle + 2]
            width = (near[:, 1] - near[:, 0]).mean(axis=0)
            with np.errstate(invalid="ignore", divide="ignore"):
                relative = (near / width).std(axis=0).sum(axis=0)
            volatilities[sizes[middle]] = np.nan_to_num(relative, nan=1e9).sum()
        return min(volatilities, key=volatilities.__getitem__, default=sizes[-1])

    def _rescale(self, size: int, n: int) -> float:
        if not callable(self.rate):
            return float((size / n) ** float(self.rate))
        small, large = (check_real(self.rate(rows), "rate(n)") for rows in (size, n))
        if not 0 < small <= large:
            raise ValueError(
                f"rate(n) must be positive and rise with n, as sqrt(n) does; got {small:g} at "
                f"{size} and {large:g} at {n}"
            )
        return small / large

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        n = sample.n
        if self.size is None:
            raise ValueError("choosing a size needs a statistic; here, give Subsample a size")
        if self.size >= n + self.replace:
            raise ValueError(
                f"size is {self.size}, but the data have only {n} rows. A subsample must be "
                f"smaller, and is best near {math.isqrt(n)}; leave size out to have it chosen"
            )
        rescale = math.nan if self.rate == "estimate" else self._rescale(self.size, n)
        sampler: Sampler
        design = Design(
            rescale, RESCALED_LACKS, 2 if math.isclose(rescale**2, self.size / n) else 1
        )
        if self.blocks:
            sampler = ConsecutiveBlocks(self, sample, key, self.size)
            lacks: tuple[Need, ...] = (*design.lacks, "errors", "error_formula")
            design = dataclasses.replace(design, lacks=lacks, complete=True, serial=True)
            design = design.noting(*gap_notes(sample))
        else:
            sampler = (IndependentRows if self.replace else RandomSubsets)(
                self, sample, key, self.size
            )
        if self.size > 0.3 * n and not self.replace:
            design = design.noting(
                f"Subsamples of {self.size} from {n} rows overlap so much that errors shrink to "
                f"about {math.sqrt(1 - self.size / n):.0%} of their true size. Use a size near "
                f"{math.isqrt(n)}."
            )
        sampler.design = design
        return sampler
