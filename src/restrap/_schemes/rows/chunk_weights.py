"""Weights for one piece of data that are never all in memory.

Each function gives the sums of monomials by (monomial, replicate, group). The first is empty.
"""

import datetime
import decimal
import numbers
from typing import Any

import numpy as np

from ..._base.contracts import Route
from ..._base.contracts.features import Features, Monomials, compile_program
from ..._base.data.labels import Labels
from ..._base.stopping import checkpoint
from ..._base.types import Floats, Ints, Key
from ..._core import designs, keyed
from ..noise import draw_in_blocks
from .counted import Law, Table


def poisson_by_row(features: Features, monomials: Monomials, key: Key) -> Route[Floats]:
    """One more column, of ones, counts the rows drawn."""
    program = compile_program(features.width + 1, ((features.width,), *monomials[1:]), False)
    columns = np.pad(features.columns, ((0, 0), (0, 1), (0, 0)), constant_values=1)
    scales = np.pad(features.scales, ((0, 0), (0, 1)), constant_values=1).ravel()
    shifts = np.pad(features.shifts, ((0, 0), (0, 1))).ravel()
    table = Table(columns.reshape(-1, features.n), np.empty(0, np.int64), scales, shifts, program)
    return table.sums(key, Law.POISSON, features.n).then(lambda sums: sums[program.wanted])


def poisson_by_count(
    features: Features, monomials: Monomials, key: Key, counts: Ints
) -> Route[Floats]:
    """A Poisson total, shared out among the rows, gives each a Poisson weight with its own mean."""
    own, block = features.of(monomials[1:]), 64

    def draw(start: int, stop: int) -> Floats:
        totals = draw_in_blocks(
            key, start, stop, block, lambda rng: rng.poisson(counts.sum(), block).astype(float)
        )
        drawn = np.empty((stop - start, features.n))
        designs.fill_multinomial(key, start, counts, totals.astype(np.int64), drawn)
        with np.errstate(invalid="ignore"):
            means = np.nan_to_num(own.moments(weights=drawn).means)
        sums: Floats = np.concatenate([np.ones_like(means[:1]), means]) * totals[:, np.newaxis]
        return sums

    return Route(draw, features.n * (50 + len(monomials) * features.groups), features.n, block)


def poisson_by_key(
    features: Features, monomials: Monomials, key: Key, ids: Ints, counts: Ints | None = None
) -> Route[Floats]:
    """Rows with one id get one weight, in whatever piece they are."""
    distinct, codes = np.unique(ids, return_inverse=True)
    table = np.empty((len(distinct), len(monomials), features.groups))
    table[:, 0] = np.bincount(codes, counts)[:, np.newaxis]
    for j, monomial in enumerate(monomials[1:], 1):
        for group, values in enumerate(features.of_rows(monomials=(monomial,))[0].T):
            table[:, j, group] = np.bincount(codes, values if counts is None else values * counts)
    width = table[0].size
    edges, places = width * np.arange(len(table) + 1), np.tile(np.arange(width), len(table))
    route = _weighted(key, distinct, edges, places, table.ravel(), width)
    return route.then(lambda x: x.reshape(len(monomials), features.groups, -1).transpose(0, 2, 1))


def poisson_by_bucket(buckets: Ints, masses: Floats, key: Key, ids: Ints) -> Route[Floats]:
    """The masses of rows that have the weights of `poisson_by_key`, by (bucket, replicate)."""
    (distinct, codes), width = np.unique(ids, return_inverse=True), int(buckets.max()) + 1
    cells, places = np.unique(codes * width + buckets, return_inverse=True)
    edges = cells.searchsorted(width * np.arange(len(distinct) + 1))
    return _weighted(
        key, distinct, edges, cells % width, np.bincount(places, masses).astype(float), width
    )


def _weighted(
    key: Key, ids: Ints, edges: Ints, places: Ints, values: Floats, width: int
) -> Route[Floats]:
    block, step = keyed.block(), max(64, 2**17 * len(ids) // len(values))

    def draw(start: int, stop: int) -> Floats:
        numbers = range(start // block, -(-stop // block))
        out = np.zeros((len(numbers), width, block))
        for number, own in zip(numbers, out, strict=True):
            for first in range(0, len(ids), step):
                part = ids[first : first + step].view(np.uint64)
                keyed.add_weighted(key, number, part, edges[first:], places, values, own)
                checkpoint()
        return np.hstack(list(out))[:, start % block :][:, : stop - start]

    return Route(draw, len(ids) + 0.3 * len(values), 2 * width, block)


def stable_ids(keys: Labels) -> Ints:
    """A number for each row's key that is the same in every process, whatever type holds it."""
    values = keys.values
    if all(type(value) is int and -(2**63) <= value < 2**63 for value in values):
        return np.array(values, np.int64)[keys.codes]
    return np.array([stable_id(value) for value in values], np.int64)[keys.codes]


def stable_id(key: Any) -> int:
    if _is_number(key):
        whole = abs(key) < float("inf") and key == int(key)
        if whole and -(2**63) <= int(key) < 2**63:
            return int(key)
        text = f"number {int(key) if whole else float(key)!r}"
    elif isinstance(key, str):
        text = f"text {key}"
    elif isinstance(key, bytes):
        text = f"bytes {key.hex()}"
    elif isinstance(key, tuple):
        text = f"tuple {[stable_id(part) for part in key]}"
    elif isinstance(key, np.datetime64 | datetime.date):
        text = f"date {_instant(key)}"
    elif type(key).__name__ == "UUID":
        text = f"text {key}"
    else:
        raise TypeError(
            f"keys must be numbers, text, bytes, dates or tuples of those; convert {key!r:.60} "
            "to text"
        )
    from hashlib import blake2b  # late, as it loads OpenSSL

    digest = blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def _is_number(key: object) -> bool:
    return isinstance(key, numbers.Real | decimal.Decimal | np.bool_) and not isinstance(
        key, np.timedelta64
    )


def _instant(date: Any) -> str:
    """In UTC, with no trailing zeros, so that its unit does not matter."""
    if not isinstance(date, np.datetime64):
        if getattr(date, "tzinfo", None) is not None:
            date = date.replace(tzinfo=None) - date.utcoffset()
        date = np.datetime64(date.isoformat())
    return str(np.datetime_as_string(date, unit="auto"))
