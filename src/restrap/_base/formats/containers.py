"""Giving resamples to the user's function in the kind of container that the data came in."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..types import Floats
from .frames import Frame
from .own_arrays import Form, OwnArray

Container: TypeAlias = Frame | OwnArray | None  # None is an array of floats
Call: TypeAlias = Callable[[list[Any]], Any]  # the user's function, on a list of its arguments
Numbers: TypeAlias = Callable[[Any], Floats]  # of its output

EVERY_FORM: tuple[Form, ...] = ("floats", "series", "typed", "lists")  # in the order of trying
_DIFFERS = (
    "The function is given NumPy arrays of floats, and its value on those differs from its value "
    "on the data as you passed them. For instance, std() and var() divide by n on an array, and by "
    "n - 1 on a Series. Write the function so that both agree, as with ddof=1, or pass a data "
    "frame, which it gets as it is."
)
_MERGED = (
    "Integers beyond 2**53 are rounded, which has made different ones equal. If they are ids, pass "
    "them as text or in a data frame; if they are times, subtract the first."
)


def present(arrays: Sequence[Floats], containers: Sequence[Container]) -> list[Any]:
    """As the user's function takes them. Arrays past the last container stay arrays."""
    given = [c.restore(a) if c else a for a, c in zip(arrays, containers, strict=False)]
    return [*given, *arrays[len(given) :]]


def present_each(batches: Sequence[Floats], containers: Sequence[Container]) -> Iterator[Any]:
    """As `present`, for each resample of a batch in turn."""
    pairs = itertools.zip_longest(batches, containers)
    return zip(*itertools.starmap(_each_resample, pairs), strict=True)


def _each_resample(batch: Floats, container: Container) -> Iterable[Any]:
    if container is None or is_floats(container):
        return batch
    library, (count, n) = container.library, batch.shape[:2]
    if library is None or (isinstance(container, OwnArray) and not container.as_series):
        return container.restore(batch)  # type: ignore[no-any-return]
    # To cut a frame costs a fraction of what it does to build one.
    whole = container.restore(batch.reshape(count * n, *batch.shape[2:]))
    return (library.rows(whole, b * n, n) for b in range(count))


def is_floats(container: Container) -> bool:
    """Whether it presents an array as it is."""
    if isinstance(container, OwnArray):
        return not (container.stores or any(container.appearance))
    return container is None


def first_call(
    call: Call,
    numbers: Numbers,
    arrays: Sequence[Floats],
    containers: Sequence[Container],
    forms: Sequence[Form] = EVERY_FORM,
) -> tuple[list[Container], Any, tuple[str, ...]]:
    """The containers in the first form that the function takes, its output, and any warning."""
    errors: list[Exception] = []
    _, *own = distinct_forms(containers, forms[:2], lists=False)
    for tried in distinct_forms(containers, forms):
        _check_index_unused(call, numbers, arrays, tried)
        try:
            output = call(present([array.copy() for array in arrays], tried))
        except MemoryError:
            raise
        except Exception as error:
            errors.append(error)
            continue
        differs = not errors and own and _differ(call, numbers, arrays, output, tried, own[0])
        merged = any(isinstance(each, OwnArray) and each.merged for each in containers)
        return tried, output, (_DIFFERS,) * bool(differs) + (_MERGED,) * merged
    failure = errors[len(own)]  # on what is most like the user's own data
    for container in containers:
        if isinstance(container, OwnArray) and container.stores:
            failure.add_note(f"If the function needs numbers: {container.not_numbers}.")
    raise failure


def distinct_forms(
    containers: Sequence[Container], forms: Sequence[Form] = EVERY_FORM, lists: bool = True
) -> Iterator[list[Container]]:
    """Without `lists`, those stay floats: no array of integers was ever the user's."""
    seen = []
    for form in forms:
        formed = [
            replace(each, form=form)
            if isinstance(each, OwnArray) and each.form != form and (lists or not each.is_list)
            else each
            for each in containers
        ]
        look = [each.appearance for each in formed if isinstance(each, OwnArray)]
        if look not in seen:
            seen.append(look)
            yield formed


def _differ(
    call: Call,
    numbers: Numbers,
    arrays: Sequence[Floats],
    output: Any,
    used: Sequence[Container],
    own: Sequence[Container],
) -> bool:
    def value(containers: Sequence[Container]) -> Floats | None:
        return _attempt(lambda: numbers(call(present([a.copy() for a in arrays], containers))))

    found, theirs = _attempt(lambda: numbers(output)), value(own)
    # A function that draws random numbers differs from itself.
    return (
        theirs is not None
        and not _same(found, theirs, arrays)
        and _same(found, value(used), arrays)
    )


def _check_index_unused(
    call: Call, numbers: Numbers, arrays: Sequence[Floats], containers: Sequence[Container]
) -> None:
    """Resamples are numbered from 0, which must make no difference to the user's function."""
    indexes = {
        place: each.index
        for place, (array, each) in enumerate(zip(arrays, containers, strict=False))
        if each and each.index is not None and len(each.index) == len(array)
        if isinstance(each, Frame) or each.as_series
    }
    if not indexes:
        return

    def value(indexed: bool) -> Floats | None:
        given = present([array.copy() for array in arrays], containers)
        for place, index in indexes.items() if indexed else ():
            given[place].index = index
        return _attempt(lambda: numbers(call(given)))

    indexed, plain = value(True), value(False)
    if indexed is None or _same(indexed, plain, arrays) or not _same(plain, value(False), arrays):
        return
    raise ValueError(
        "the function's value depends on the pandas index, which resamples do not keep; make it a "
        "column with reset_index()"
    )


def _attempt(compute: Callable[[], Floats]) -> Floats | None:
    try:
        with np.errstate(all="ignore"):
            return compute()
    except Exception:
        return None


def _same(a: Floats | None, b: Floats | None, arrays: Sequence[Floats]) -> bool:
    if a is None or b is None:
        return a is b
    if np.array_equal(a, b):
        return True
    rounding = 1e-15 * min(size for each in arrays for size in np.ravel(np.abs(each).sum(axis=0)))
    return a.size == b.size and np.allclose(a.ravel(), b.ravel(), 1e-9, rounding, equal_nan=True)


def share_stores(tables: Sequence[Floats], containers: Sequence[Container]) -> list[Container]:
    """So that a test can move rows between the tables, which are changed to match."""
    found = [each for each in containers if each is not None and each.stores]
    if len(found) < max(2, len(containers)) or any(c.schema != found[0].schema for c in found):
        return list(containers)
    passed = 0
    for table, each in zip(tables, found, strict=True):
        table[..., each.stored] += passed
        passed += len(next(iter(each.stores.values())))
    stores = found[0].joined_stores(found)
    # One side's categories could not hold the other's values.
    if any(getattr(each, "dtype", None) != getattr(found[0], "dtype", None) for each in found):
        found = [replace(each, dtype=None) for each in found if isinstance(each, OwnArray)]
    return [replace(each, stores=stores) for each in found]


def check_exchangeable(containers: Sequence[Container]) -> None:
    """That rows may move between arrays that came in these."""
    stores = {id(each.stores) if each and each.stores else None for each in containers}
    labels = {tuple(map(str, each.labels)) for each in containers if isinstance(each, Frame)}
    if len(stores) > 1 or len(labels) > 1:
        raise ValueError("the samples need the same columns, of the same types")
