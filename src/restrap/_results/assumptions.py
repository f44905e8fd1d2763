"""What a result took the data to be."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._base.contracts import Scheme
from .._base.data.sample import Sample


@dataclass(frozen=True, repr=False)
class Assumptions:
    """What a result took the data to be. It prints as a sentence.

    Each tuple has an entry for each independent sample.

    Attributes
    ----------
    n_rows, n_omitted
        The rows that were used, and those left out for their missing values. With `counts`, a row
        is used as often as it counts.
    paired
        True if several arrays were taken to share rows, False if they were taken as independent
        samples, and None for one array or table.
    n_clusters, n_strata
        None where there are none. Clusters are redrawn whole, and strata are held fixed.
    approximate
        Whether `n_clusters` is an estimate, as for a stream of over 4,096 keys.
    weighted
        Whether the rows have sampling weights.
    """

    n_rows: tuple[int, ...]
    n_omitted: tuple[int, ...]
    paired: bool | None
    n_clusters: tuple[int | None, ...]
    n_strata: tuple[int | None, ...]
    approximate: bool = False
    weighted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The attributes, and the sentence as `text`, in types that strict JSON can hold."""
        plain = {key: list(x) if isinstance(x, tuple) else x for key, x in vars(self).items()}
        return {**plain, "text": str(self)}

    def __str__(self) -> str:
        text = f"{_listed(self.n_rows)} {'paired ' * bool(self.paired)}rows used"
        text += " with their weights" * self.weighted
        if self.paired is False:
            text += " as independent samples"
        if any(self.n_omitted):
            text += f", {_listed(self.n_omitted)} omitted"
        if any(self.n_clusters):
            text += f"; {'about ' * self.approximate}{_listed(self.n_clusters)} clusters"
        if any(self.n_strata):
            noun = "stratum, which is" if self.n_strata == (1,) else "strata, which are"
            text += " redrawn within" if any(self.n_clusters) else ";"
            text += f" {_listed(self.n_strata)} {noun} held fixed"
        return text

    def __repr__(self) -> str:
        return f"<{self}>"


def _listed(counts: Sequence[int | None]) -> str:
    *others, last = ("no" if count is None else f"{count:,}" for count in counts)
    return f"{', '.join(others)} and {last}" if others else last


def assumed_of(samples: Sequence[Sample], schemes: Sequence[Scheme] = ()) -> Assumptions:
    units = [scheme._count_units(sample) for scheme, sample in zip(schemes, samples, strict=False)]
    clusters, strata = zip(*(units or [(None, None)] * len(samples)), strict=True)
    return Assumptions(
        tuple([sample.population for sample in samples]),
        tuple([sample.reading.omitted for sample in samples]),
        False if len(samples) > 1 else samples[0].reading.paired or None,
        clusters,
        strata,
        weighted=any(sample.reading.weighted for sample in samples),
    )
