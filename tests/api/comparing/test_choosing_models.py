"""`rs.spa`, `rs.mcs` and `rs.prediction_error`, against plain twins of their definitions."""

import numpy as np
import pytest
from oracles import Z_LIMIT
from same_resamples import quietly

import restrap as rs

pytest.importorskip("sklearn")
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

pd = pytest.importorskip("pandas")

RNG = np.random.default_rng(3)
LOSSES = RNG.normal([1, 0.84, 0.88, 0.95, 1.1, 2], [1, 1, 0.5, 2, 1, 3], (300, 6))
COUNT = 4000


def errors_of_means(table, scheme):
    rows = np.array(list(rs.indices(len(table), scheme=scheme, n_resamples=COUNT, rng=9)))
    return table[rows].mean(axis=1) - table.mean(axis=0)


def assert_same_pvalues(found, wanted):
    limit = Z_LIMIT * np.sqrt(2 * (wanted + 0.002) * (1.002 - wanted) / COUNT)
    assert np.all(np.abs(found - wanted) < 1.3 * limit)  # the standard errors are random too


@pytest.mark.parametrize("scheme", [rs.IID(), rs.Stationary(8)], ids=repr)
def test_the_confidence_set_drops_one_model_at_a_time(scheme):
    errors, means = errors_of_means(LOSSES, scheme), LOSSES.mean(axis=0)
    left, wanted, last = list(range(6)), np.ones(6), 0
    while len(left) > 1:
        gaps = errors[:, left, None] - errors[:, None, left]
        spread = np.sqrt((gaps**2).mean(axis=0)) + np.eye(len(left))
        t = (means[left, None] - means[left]) / spread
        last = max(last, np.mean((gaps / spread).max(axis=(1, 2)) >= t.max()))
        wanted[left.pop(t.max(axis=1).argmax())] = last
    found = rs.mcs(pd.DataFrame(LOSSES, columns=list("abcdef")), 0.9, scheme, rng=1)
    assert_same_pvalues(found.pvalues, wanted)
    assert found.included == tuple(np.array(list("abcdef"))[found.pvalues > 0.1])


@pytest.mark.parametrize("scheme", [rs.IID(), rs.Stationary(8)], ids=repr)
def test_superior_ability_is_hansens(scheme):
    gains = LOSSES[:, :1] - LOSSES[:, 1:]
    errors = errors_of_means(gains, scheme)
    t = gains.mean(axis=0) / errors.std(axis=0)
    null = errors / errors.std(axis=0) + t * (t < -np.sqrt(2 * np.log(np.log(300))))
    found = rs.spa(LOSSES[:, 0], LOSSES[:, 1:], scheme, rng=1)
    assert_same_pvalues(found.pvalue, np.mean(null.max(axis=1) >= t.max()))
    assert bool(found.better) == (found.pvalue <= 0.05)


def test_poor_models_do_not_dilute_the_test():
    noise = np.random.default_rng(0).normal(size=(400, 31))
    losses = noise - noise.mean(axis=0) + np.r_[0, -0.15, np.ones(29)]
    alone, among = (rs.spa(losses[:, 0], losses[:, 1:k], rs.IID(), rng=1) for k in (2, 31))
    assert_same_pvalues(among.pvalue, alone.pvalue)
    assert among.better == alone.better == (0,)


def test_equal_models_stay_together_and_a_constant_gap_is_certain():
    x = LOSSES[:, 0]
    assert rs.mcs(np.column_stack([x, x, x + 0.1]), rng=1).included == (0, 1)
    assert rs.spa(x, np.column_stack([x, x - 0.1]), rng=1).better == (1,)
    assert rs.spa(x, x, rng=1).pvalue == 1


def test_the_default_blocks_follow_the_dependence():
    smooth = np.apply_along_axis(np.convolve, 0, LOSSES, np.ones(12), "valid")
    assert quietly(rs.mcs, smooth, rng=1).scheme.length > 3 * rs.mcs(LOSSES, rng=1).scheme.length


def test_bad_losses_are_named():
    with pytest.raises(ValueError, match="two or more models"):
        rs.mcs(LOSSES[:, 0])
    with pytest.raises(ValueError, match="benchmark"):
        rs.spa(LOSSES[:9, 0], LOSSES)
    with pytest.raises(ValueError, match="losses"):
        rs.mcs(np.where(LOSSES > 9, np.nan, LOSSES))


def test_one_neighbour_on_noise_has_efron_and_tibshiranis_errors():
    """It fits perfectly and knows nothing, which .632 takes for 0.316 and .632+ sees through."""
    X, y = RNG.normal(size=(300, 5)), np.arange(300) % 2
    found = {
        method: rs.prediction_error(KNeighborsClassifier(1), X, y, method, n_resamples=30, rng=1)
        for method in ("out-of-bag", "optimism", ".632", ".632+")
    }
    outside = found["out-of-bag"]
    assert outside.apparent == 0 and outside == pytest.approx(0.5, abs=0.1)
    assert found[".632"] == pytest.approx(0.632 * outside)
    assert found["optimism"] == pytest.approx(0.368 * outside, rel=0.1)
    overfit = min(outside, 0.5) / 0.5
    extra = min(outside, 0.5) * 0.368 * 0.632 * overfit / (1 - 0.368 * overfit)
    assert found[".632+"] == pytest.approx(0.632 * outside + extra)


def test_the_optimism_of_least_squares_is_mallows():
    X = pd.DataFrame(RNG.normal(size=(400, 7)))
    y, model = X[0] + RNG.normal(size=400), LinearRegression()
    found = rs.prediction_error(model, X, y, "optimism", n_resamples=600, rng=1)
    assert found - found.apparent == pytest.approx(2 * 8 / 400 * found.apparent, abs=0.015)
    assert not hasattr(model, "coef_")


def test_a_rare_class_is_named_with_its_mend():
    X, y = RNG.normal(size=(30, 2)), np.arange(30) < 1
    with pytest.raises(ValueError, match="Stratified"):
        rs.prediction_error(LogisticRegression(), X, y, n_resamples=40, rng=1)
    scheme = rs.Stratified(np.arange(30) < 2)
    found = rs.prediction_error(LogisticRegression(), X, np.arange(30) < 2, scheme=scheme, rng=1)
    assert 0 < found < 0.2


def test_few_rows_are_warned_of():
    with pytest.warns(rs.ReliabilityWarning, match="only 12 independent"):
        rs.mcs(LOSSES[:12], scheme=rs.IID(), rng=1)
