"""Classifiers' metrics, losses and effect sizes, against scikit-learn and SciPy."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_law
from same_resamples import both_ways, quietly
from scipy import stats

import restrap as rs
from restrap._api.arguments import read_job, read_options
from restrap._base.contracts import count_indices

pytest.importorskip("sklearn")
from sklearn import metrics

pd = pytest.importorskip("pandas")

OF_CLASSES = {
    "accuracy": ("accuracy", metrics.accuracy_score),
    "balanced_accuracy": ("balanced_accuracy", metrics.balanced_accuracy_score),
    "mcc": ("mcc", metrics.matthews_corrcoef),
    "kappa": ("kappa", metrics.cohen_kappa_score),
    **{
        f"{name} {average}": (
            getattr(rs.stats, name)(average),
            partial(getattr(metrics, f"{name}_score"), average=average),
        )
        for name in ("precision", "recall", "f1")
        for average in ("macro", "micro", "weighted")
    },
}
OF_SCORES = {
    "auc": metrics.roc_auc_score,
    "average_precision": metrics.average_precision_score,
    "log_loss": metrics.log_loss,
    "brier": metrics.brier_score_loss,
    "rmse": metrics.root_mean_squared_error,
    "mae": metrics.mean_absolute_error,
    "r2": metrics.r2_score,
}
RNG = np.random.default_rng(0)
# Class 4 is never predicted, class 5 is never true, and both are absent from many resamples.
TRUTH = np.r_[RNG.integers(4, size=38), 4, 0]
PREDICTED = np.r_[np.where(RNG.random(38) < 0.6, TRUTH[:38], RNG.integers(4, size=38)), 1, 5]
EVENT = RNG.random(60) < 0.4
CHANCE = np.round(0.3 * EVENT + 0.1 + 0.5 * RNG.random(60), 1)  # with many ties


def estimate(data, statistic, **options):
    return quietly(rs.bootstrap, data, statistic, n_resamples=20, rng=1, **options).estimate


def assert_agree_on_resamples(data, statistic, function, count=12):
    job = read_job(data, statistic, read_options(2), 1, paired=None, nan_policy="raise")
    n = len(data[0])
    rows = np.vstack([np.arange(n), np.random.default_rng(1).integers(n, size=(count, n))])
    wanted = [np.ravel(quietly(function, *(each[own] for each in data))) for own in rows]
    by_counts = job.estimator.at_counts([count_indices(rows, n)])
    gathered = job.estimator.evaluate([job.samples[0].gather(rows)])
    for found in (by_counts, gathered):
        np.testing.assert_allclose(found.values, wanted, 1e-10, 1e-12)


@pytest.mark.parametrize("name", OF_CLASSES)
@pytest.mark.parametrize("text", [False, True])
def test_classifiers_follow_scikit_learn_with_absent_classes(name, text):
    labels = np.array(list("fedcba")) if text else np.arange(6)
    assert_agree_on_resamples((labels[TRUTH], labels[PREDICTED]), *OF_CLASSES[name])


@pytest.mark.parametrize("name", ["mcc", "f1 macro", "recall weighted", "kappa"])
def test_many_classes_are_counted_to_the_same_values(name):
    truth = RNG.integers(400, size=4000)
    predicted = np.where(RNG.random(4000) < 0.5, truth, RNG.integers(420, size=4000))
    assert_agree_on_resamples((truth, predicted), *OF_CLASSES[name], count=2)


@pytest.mark.parametrize("name", OF_SCORES)
def test_scores_follow_scikit_learn_with_ties(name):
    assert_agree_on_resamples((EVENT * 1.0, CHANCE), name, OF_SCORES[name])


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=2, max_size=9))
def test_macro_f1_of_any_few_rows(rows):
    statistic, function = OF_CLASSES["f1 macro"]
    data = tuple(np.transpose(rows))
    assert estimate(data, statistic) == pytest.approx(quietly(function, *data))


@pytest.mark.parametrize("name", ["precision", "recall", "f1"])
def test_the_positive_class(name):
    function, words = getattr(metrics, f"{name}_score"), np.array(["spam", "ham"])
    data = EVENT * 1, (CHANCE > 0.5) * 1
    assert_agree_on_resamples(data, name, function)
    text = words[data[0]], words[data[1]]
    own = getattr(rs.stats, name)(pos_label="spam")
    assert_agree_on_resamples(text, own, partial(function, pos_label="spam"))
    for bad in (text, (TRUTH, PREDICTED)):
        with pytest.raises(ValueError, match="pos_label"):
            estimate(bad, name)


def test_each_class_is_named():
    frame = pd.DataFrame({"truth": list("aabbcc") * 9, "said": list("abbbca") * 9})
    result = rs.bootstrap(frame, rs.stats.recall(None), rng=1)
    assert result.names == ("a", "b", "c")
    np.testing.assert_allclose(result.estimate, [0.5, 1, 0.5])


def test_scores_are_not_taken_for_classes_nor_logits_for_chances():
    with pytest.raises(ValueError, match=r"scores > 0\.5"):
        estimate((EVENT, CHANCE), "accuracy")
    with pytest.raises(TypeError, match="some are numbers"):
        estimate((np.where(EVENT, "yes", "no"), EVENT), "accuracy")
    with pytest.raises(ValueError, match="from 0 to 1"):
        estimate((EVENT, 3 * CHANCE), "log_loss")


@pytest.mark.parametrize("name", [*OF_SCORES, "f1 macro", "mcc"])
def test_weights_are_scikit_learns_sample_weights(name):
    statistic, function = OF_CLASSES.get(name) or (name, OF_SCORES[name])
    data = (TRUTH, PREDICTED) if name in OF_CLASSES else (EVENT * 1, CHANCE)
    weights = np.random.default_rng(2).uniform(0.2, 3, len(data[0]))
    wanted = function(*data, sample_weight=weights)
    assert estimate(data, statistic, weights=weights) == pytest.approx(wanted)


@pytest.mark.parametrize("name", OF_SCORES)
def test_a_table_of_models(name):
    models = pd.DataFrame({"good": CHANCE, "poor": CHANCE[::-1]})
    result = rs.bootstrap((EVENT, models), name, n_resamples=99, rng=1)
    assert result.names == ("good", "poor")
    np.testing.assert_allclose(result.estimate, [OF_SCORES[name](EVENT, models[x]) for x in models])


def test_a_table_of_classes():
    truth = np.array(list("abc"))[RNG.integers(3, size=90)]
    chances = RNG.dirichlet(np.ones(3), 90)
    wanted = metrics.roc_auc_score(truth, chances, multi_class="ovr", average=None)
    np.testing.assert_allclose(estimate((truth, chances), "auc"), wanted)
    for name in ("log_loss", "brier"):
        assert estimate((truth, chances), name) == pytest.approx(OF_SCORES[name](truth, chances))


@pytest.mark.parametrize("name", [*OF_CLASSES, *OF_SCORES])
def test_scikit_learns_own_functions_reach_the_kernels(name):
    function = OF_CLASSES[name][1] if name in OF_CLASSES else OF_SCORES[name]
    data = (TRUTH, PREDICTED) if name in OF_CLASSES else (EVENT * 1, CHANCE)
    route, wanted, ways = both_ways(data, function, count=8, paired=True)
    assert route in ("known", "traced")
    for found in ways:
        np.testing.assert_allclose(found, wanted, 1e-10, 1e-12)


def test_the_law_of_macro_f1_is_that_of_resampled_rows():
    def macro_f1(truth, predicted):
        both = np.bincount(np.r_[truth, predicted].astype(int), minlength=6)
        hits = np.bincount(truth[truth == predicted].astype(int), minlength=6)
        return np.mean(2 * hits[both > 0] / both[both > 0])

    data = np.r_[TRUTH, np.tile(TRUTH[:38], 9)], np.r_[PREDICTED, np.tile(PREDICTED[:38], 9)]
    fast, plain = (
        quietly(rs.bootstrap, data, each, paired=True, n_resamples=3000, rng=1).replicates
        for each in (rs.stats.f1("macro"), rs.stats.opaque(macro_f1))
    )
    assert_same_law(fast, plain)


def test_effect_sizes_follow_scipy():
    x, y, z = (np.round(RNG.normal(k / 3, 1, 20 + 7 * k), 1) + 1e6 for k in range(3))
    d = stats.ttest_ind(x, y).statistic * np.sqrt(1 / len(x) + 1 / len(y))
    assert estimate((x, y), "cohens_d") == pytest.approx(d)
    assert estimate((x, y), "hedges_g") == pytest.approx(d * (1 - 3 / (4 * 47 - 9)))
    assert estimate((x, y), "cliffs_delta") == pytest.approx(np.sign(x[:, None] - y).mean())
    assert estimate((x, y, z), "anova") == pytest.approx(stats.f_oneway(x, y, z).statistic)
    assert estimate((x, y[:20]), "kendall") == pytest.approx(stats.kendalltau(x, y[:20]).statistic)


def test_a_permutation_test_of_three_samples_is_scipys():
    data = [1.2, 3.1, 2.2], [2.5, 4.0, 3.3], [4.4, 3.9]
    wanted = stats.permutation_test(
        data, lambda *x, axis: stats.f_oneway(*x, axis=axis).statistic, alternative="greater"
    )
    found = rs.permutation_test(data, "anova", alternative="greater")
    assert found.exact and found.pvalue == pytest.approx(wanted.pvalue)
