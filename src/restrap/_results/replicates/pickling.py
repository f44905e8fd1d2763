"""Results stay picklable when a function of the user's, such as a lambda, is not."""

import pickle

from ..._base.contracts import Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.types import Key
from ..report.naming import describe_schemes


def can_pickle(value: object) -> bool:
    try:
        pickle.dumps(value)
    except Exception:  # of a lambda or a C function, say; each fails in its own way
        return False
    return True


class DescribedScheme(Scheme):
    """It prints as the original did and keeps what that fitted, but draws nothing."""

    def __init__(self, original: Scheme) -> None:
        self._text = describe_schemes([original])
        fitted = getattr(original, "fitted", None)
        self.fitted = fitted if can_pickle(fitted) else None

    def __repr__(self) -> str:
        return self._text

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        raise ValueError(
            f"{self._text} could not be pickled with its result; make the scheme again, or define "
            "its functions at the top level of a module"
        )
