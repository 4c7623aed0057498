"""sample_weight and feature_importances_ in the forest estimators."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import cross_validate
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleRank, StyleRankClassifier

random = np.random.default_rng(0)
Y = np.arange(120) % 2
X = random.normal(size=(120, 4)) + np.outer(Y, [2, 0, 0, 0])
MODELS = {
    "ranker": lambda: StyleRank(60, random_state=0),
    "foreign": lambda: StyleRank(estimator=RandomForestClassifier(20), random_state=0),
    "classifier": lambda: StyleRankClassifier(60, random_state=0),
    "former": lambda: StyleRankClassifier(60, blend=False, random_state=0),
}
each_model = pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)


@each_model
def test_equal_weights_change_nothing_and_zeros_remove_pieces(make):
    kept = np.arange(120) % 3 > 0
    weighted, plain = make().fit(X, Y, sample_weight=0.3 * kept), make().fit(X[kept], Y[kept])
    np.testing.assert_array_equal(weighted.decision_function(X), plain.decision_function(X))
    assert len(getattr(weighted, "oob_similarity_", X)) == 120


@each_model
@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_heavy_pieces_win_over_mislabelled_light_ones(make, scale):
    both, labels = np.vstack([X, X + 0.01]), np.append(Y, 1 - Y)
    model = make().fit(both, labels, np.tile(np.arange(120), 2), scale * np.repeat([20, 1], 120))
    assert np.mean(model.predict(X) == Y) > 0.8


def test_a_leaf_is_worth_the_weight_that_lies_in_it():
    weights = random.integers(1, 9, 120)
    model = StyleRank(10, random_state=0).fit(X, Y, sample_weight=weights)
    expected = model.pairwise_similarity(X) @ (weights * Y) / (weights @ Y)
    np.testing.assert_allclose(model.score_samples(X), expected)


def test_whole_weights_act_as_repeats_of_one_source():
    weights = random.integers(1, 5, 120)
    rows = np.repeat(np.arange(120), weights)
    weighted = StyleRank(20, similarity="probability", random_state=0).fit(X, Y, None, weights)
    repeated = StyleRank(20, similarity="probability", random_state=0).fit(X[rows], Y[rows], rows)
    np.testing.assert_allclose(weighted.transform(X), repeated.transform(X))
    np.testing.assert_allclose(weighted.oob_similarity_[rows], repeated.oob_similarity_)


@pytest.mark.parametrize("bad", [-np.ones(120), np.zeros(120), np.ones(3), np.full(120, np.nan)])
def test_bad_weights_are_named(bad):
    with pytest.raises(ValueError, match="sample_weight"):
        StyleRank(2).fit(X, Y, sample_weight=bad)


@pytest.mark.parametrize("kind", [StyleRank, StyleRankClassifier])
def test_metadata_routing(two_styles, kind):
    sources, y, _ = two_styles
    weights = np.arange(30) % 4
    with config_context(enable_metadata_routing=True):
        last = (
            kind(5, random_state=0)
            .set_fit_request(sample_weight=True)
            .set_score_request(sample_weight=True)
        )
        options = {
            "params": {"sample_weight": weights},
            "return_estimator": True,
            "return_indices": True,
        }
        found = cross_validate(
            make_pipeline(MidiVectorizer("melody"), last), sources, y, cv=2, **options
        )
    pipe, train = found["estimator"][0], found["indices"]["train"][0]
    matrix = pipe[0].transform(sources)
    direct = kind(5, random_state=0).fit(matrix[train], y[train], sample_weight=weights[train])
    np.testing.assert_array_equal(pipe.transform(sources), direct.transform(matrix))


def test_a_rankers_importance_goes_to_the_feature_that_parts_the_sets():
    importances = StyleRank(100, feature_groups=1, random_state=0).fit(X, Y).feature_importances_
    assert importances.sum() == pytest.approx(1) and importances[0] > 0.8 and importances.min() >= 0
