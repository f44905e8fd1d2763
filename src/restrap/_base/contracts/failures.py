"""The one policy for resamples on which a statistic is NaN or raises: drop, count and warn."""

from dataclasses import dataclass

from ..data.sample import all_finite
from ..types import Floats
from ..warnings import FailedResamplesWarning, warn
from .draws import Draws, Estimated
from .statistic import Estimator

MOST_FAILED = 0.2  # past this share of failures, the survivors say too little about the rest


@dataclass(frozen=True)
class Failures:
    count: int = 0
    total: int = 0
    share: float = 0.0
    cause: str = ""
    advice: str = "Make the statistic defined on every resample"

    @classmethod
    def of(
        cls, draws: Draws, estimator: Estimated, probabilities: Floats | None = None, also: str = ""
    ) -> "Failures":
        """`also` is a sentence on how the scheme alone can make a resample fail."""
        if estimator.traits.fails_apart or all_finite(draws.values):
            return NO_FAILURES
        if not (failed := draws.failed).any():
            return NO_FAILURES
        cause = f"{also}It is undefined when {estimator.undefined_when}."
        if estimator.undefined_when == Estimator.undefined_when:
            cause = f"{also}It returned NaN on those."
        if draws.exception is not None:
            cause = f"The first error was {type(draws.exception).__name__}: {draws.exception}."
        count, total = int(failed.sum()), len(failed)
        share = count / total if probabilities is None else float(probabilities[failed].sum())
        return cls(count, total, share, cause)

    @property
    def too_many(self) -> bool:
        return self.share > MOST_FAILED

    @property
    def notes(self) -> tuple[str, ...]:
        text = (
            f"The statistic failed on {self.count} of {self.total} resamples ({self.share:.1%}), "
            f"which were dropped. {self.cause}"
        )
        if self.too_many:
            text += f" With over {MOST_FAILED:.0%} gone, the rest would mislead. {self.advice}."
        return (text,) if self.count else ()

    def refuse_if_too_many(self) -> None:
        if self.too_many:
            raise ValueError(*self.notes)

    def announce(self) -> None:
        if self.count and self.total - self.count < 2:
            raise ValueError(*self.notes)
        for text in self.notes if self.count else ():
            warn(text, FailedResamplesWarning)


NO_FAILURES = Failures()
