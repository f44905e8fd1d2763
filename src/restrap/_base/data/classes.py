"""Classes that came as text, turned into numbers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ..formats.conversion import plain_array
from ..formats.frames import Frame
from .labels import read_labels
from .sample import Sample


def with_numbered_classes(samples: Sequence[Sample], allowed: int | None) -> tuple[Sample, ...]:
    """In one sorted order over all the samples. If `allowed` is 1, only the truth may be text. If
    it is 2, the truth and all predictions must be, or none. With None, any column may."""
    found: dict[tuple[int, int, int], Any] = {}
    for which, sample in enumerate(samples):
        for i, (array, container) in enumerate(zip(sample.arrays, sample.containers, strict=False)):
            for j, store in container.stores.items() if container else ():
                if (allowed == 1 and i + j) or sample.width < 2:
                    raise TypeError(
                        f"column {i + j} of the data holds text, but this statistic needs numbers "
                        "there; it takes the true classes first"
                    )
                if isinstance(container, Frame):
                    items = container.library.take(store, array[:, j].astype(np.int64))
                else:
                    items = store[array.astype(np.int64)]
                found[which, i, j] = read_labels(plain_array(items).ravel(), "the classes")
    if not found:
        return tuple(samples)
    if allowed == 2 and len(found) < sum(x.width for x in samples):
        refuse_mixed_classes()
    classes = read_labels([x for each in found.values() for x in each.values], "the classes").values
    numbers, arrays = {x: k for k, x in enumerate(classes)}, [list(x.arrays) for x in samples]
    for (which, i, j), labels in found.items():
        codes = np.array([numbers[value] for value in labels.values], float)[labels.codes]
        own = arrays[which][i] = arrays[which][i].copy()
        whole = not isinstance(samples[which].containers[i], Frame)
        own[np.s_[...] if whole else np.s_[:, j]] = codes.reshape(own.shape if whole else -1)
    return tuple(
        replace(sample, arrays=tuple(own), containers=(), classes=classes)
        for sample, own in zip(samples, arrays, strict=True)
    )


def refuse_mixed_classes() -> NoReturn:
    raise TypeError(
        "some of the classes are text and some are numbers, so they cannot be matched; give the "
        "true and the predicted classes in the same way"
    )
