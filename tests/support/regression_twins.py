"""Regressions the slow way: with every dummy written out, and every fit made from nothing."""

import itertools

import numpy as np


def with_dummies(x, *effects):
    """Or with an intercept, last."""
    dummies = [each[:, None] == np.unique(each) for each in effects] or [np.ones(len(x))]
    return np.column_stack([x, *dummies]).astype(float)


def fitted(design, y, weights=None):
    roots = np.ones(len(y)) if weights is None else weights**0.5
    return np.linalg.lstsq(design * roots[:, None], y * roots, rcond=1e-11)[0]


def covariance(design, y, units, jackknife):
    """Without small-sample factors. The jackknife is centred on the estimate."""
    whole = fitted(design, y)
    if jackknife:
        parts = [fitted(design[units != g], y[units != g]) - whole for g in np.unique(units)]
    else:
        by_row = np.linalg.pinv(design, 1e-11) * (y - design @ whole)
        parts = [by_row[:, units == g].sum(axis=1) for g in np.unique(units)]
    return np.transpose(parts) @ parts


def signs(count):
    return np.array(list(itertools.product([1, -1], repeat=count)))


def wild_statistics(design, y, units, places, nulls, weights, jackknife):
    """A t statistic, or else Wald's over their number, for each row of the units' weights."""
    rest, held = np.delete(design, places, axis=1), design[:, places] @ nulls
    mean = held + rest @ fitted(rest, y - held)
    found = []
    for own in weights:
        response = mean + (y - mean) * own[units]
        gaps = fitted(design, response)[places] - nulls
        spread = covariance(design, response, units, jackknife)[np.ix_(places, places)]
        wald = gaps @ np.linalg.solve(spread, gaps) / len(places)
        found.append(wald if len(places) > 1 else np.sign(gaps[0]) * wald**0.5)
    return np.array(found)
