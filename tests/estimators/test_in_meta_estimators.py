"""Labels, probabilities and training values, as scikit-learn's own estimators use them."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier, StackingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiVectorizer,
    StyleModel,
    StyleRank,
    StyleRankClassifier,
    StyleRankWarning,
    load_model,
    rank,
    save_model,
)


def overlapping(count, share=0.5, gap=0.5, seed=0):
    random = np.random.default_rng(seed)
    y = random.random(count) < share
    return random.normal(size=(count, 6)) + gap * y[:, None], y


def ranker(**parameters):
    return StyleRank(30, feature_groups=2, random_state=0, **parameters)


def margins(model, X, y):
    return cross_val_predict(model, X, y, cv=3, method="decision_function")


@pytest.mark.parametrize(
    ("style", "other"), [(1, 2), (2, 1), (0, -1), (0, 1), ("Bach", "Byrd"), ("z", "a")]
)
def test_both_labels_keep_the_corpus_where_labels_are_replaced(style, other):
    X, is_corpus = overlapping(90)
    y, model = np.where(is_corpus, style, other), ranker(style=style, other_label=other)
    expected = margins(ranker(), X, is_corpus) * (1 if style > other else -1)
    np.testing.assert_array_equal(margins(model, X, y), expected)
    assert model.fit(X, y).style_ == style
    stack = StackingClassifier([("ours", model)], cv=3).fit(X, y)
    np.testing.assert_array_equal(stack.estimators_[0].score_samples(X), model.score_samples(X))


@pytest.mark.parametrize(
    "call",
    [
        margins,
        lambda model, X, y: StackingClassifier([("ours", model)], cv=2).fit(X, y),
        lambda model, X, y: VotingClassifier([("ours", model)]).fit(X, y),
    ],
)
def test_one_label_alone_is_never_misread_in_silence(call):
    X, y = overlapping(60)
    with pytest.warns(StyleRankWarning, match="style=1 may now mean the wrong class.*other_label"):
        call(ranker(style=1), X, 2 - y)
    with pytest.raises(ValueError, match="'Bach'.*replace the labels by 0 and 1.*other_label"):
        call(ranker(style="Bach"), X, np.where(y, "Bach", "Byrd"))


def test_callers_that_keep_the_labels_get_no_warning():
    X, y = overlapping(60)
    scores = [cross_val_score(ranker(style=style), X, y.astype(int)).mean() for style in (0, 1)]
    assert min(scores) > 0.6
    assert len(cross_val_predict(ranker(style=1), X, 2 - y)) == len(
        margins(ranker(style=True), X, y)
    )


@pytest.mark.parametrize(
    ("style", "other"), [(None, "a"), ("a", "a"), ("a", "c"), ("a", ["b"]), ("a", 1)]
)
def test_a_wrong_other_label_is_named(style, other):
    X, y = overlapping(30)
    with pytest.raises(ValueError, match="other_label must be"):
        ranker(style=style, other_label=other).fit(X, np.where(y, "a", "b"))


def test_a_style_model_takes_both_labels_too(two_styles):
    X, y, _ = two_styles
    model = StyleModel(None, features="melody", n_estimators=5)
    expected = -margins(model, X, y)
    model.set_params(style="hymn", other_label="swing")
    np.testing.assert_array_equal(margins(model, X, np.where(y, "hymn", "swing")), expected)


@pytest.mark.parametrize("kind", [StyleRank, StyleRankClassifier])
def test_parameters_that_an_estimator_overrules_get_a_warning(kind):
    model = kind(estimator=RandomForestClassifier(3))
    with pytest.warns(StyleRankWarning, match="max_depth will be ignored.*estimator__max_depth"):
        GridSearchCV(model, {"max_depth": [2, 5]}, cv=2).fit(*overlapping(40))
    GridSearchCV(model, {"estimator__max_depth": [2, 5]}, cv=2).fit(*overlapping(40))


def test_rank_warns_of_them_too(two_styles):
    X, forest = two_styles[0], RandomForestClassifier(2)
    with pytest.warns(StyleRankWarning, match="estimator__n_estimators and estimator__criterion"):
        rank(X[:15], X[15:], features="melody", estimator=forest, n_estimators=9, criterion="gini")


@pytest.mark.parametrize("kind", [StyleRank, StyleRankClassifier])
def test_out_of_bag_values_do_not_mislead_the_next_step(kind):
    X, y = overlapping(200, gap=0)
    model, weights = kind(40, feature_groups=2, random_state=0), np.arange(200) % 9
    model.set_params(**{"similarity": "probability"} if kind is StyleRank else {})

    def auc(values):
        return roc_auc_score(y, values[:, -3:].mean(axis=1))

    seen = model.fit_transform(X, y)
    np.testing.assert_array_equal(seen, model.transform(X))
    unseen = model.set_params(oob_transform=True).fit_transform(X, y)
    assert auc(seen) > 0.9 and auc(unseen) < 0.6
    np.testing.assert_array_equal(seen, model.transform(X))
    frame = model.set_output(transform="pandas").fit_transform(X, y, sample_weight=weights)
    assert frame.shape == seen.shape and list(frame) == list(model.get_feature_names_out())


@pytest.mark.parametrize(("share", "style"), [(0.5, True), (0.3, True), (0.3, False)])
def test_probabilities_are_calibrated_and_agree_with_predict(share, style):
    model = ranker(similarity="probability", style=style).fit(*overlapping(600, share, 0.8))
    X, y = overlapping(4000, share, 0.8, seed=1)
    chances = model.predict_proba(X)
    np.testing.assert_array_equal(model.classes_[chances.argmax(axis=1)], model.predict(X))
    assert (np.diff(chances[np.argsort(model.decision_function(X)), 1]) > -1e-12).all()
    for part in np.array_split(np.argsort(chances[:, 1]), 4):
        assert chances[part, 1].mean() == pytest.approx(y[part].mean(), abs=0.12)
    assert log_loss(y, chances) < 0.75 * log_loss(y, np.full(len(y), share))


def test_proximities_become_probabilities_too():
    model, (X, y) = (
        ranker(max_depth=3).fit(*overlapping(600, gap=1)),
        overlapping(2000, gap=1, seed=1),
    )
    chances = model.predict_proba(X)
    assert chances.max(axis=1).mean() == pytest.approx((model.predict(X) == y).mean(), abs=0.04)


def test_scores_that_say_nothing_give_no_certainty():
    chances = (
        ranker().fit(*overlapping(400, gap=0)).predict_proba(overlapping(400, gap=0, seed=1)[0])
    )
    assert np.abs(chances - 0.5).mean() < 0.08


def test_an_outlier_is_improbable():
    X, y = overlapping(200)
    model = ranker(reject_outliers=True).fit(X, y)
    assert model.predict_proba(np.full((1, 6), 50))[0, 1] < 0.1


def test_soft_voting():
    X, y = overlapping(200, gap=1)
    vote = VotingClassifier([("ours", ranker()), ("linear", LogisticRegression())], voting="soft")
    assert cross_val_score(vote, X, y, scoring="neg_log_loss", cv=3).mean() > -0.45


def test_probabilities_survive_a_model_file(two_styles, tmp_path):
    X, y, _ = two_styles
    pipe = make_pipeline(MidiVectorizer("melody"), StyleRank(5)).fit(X, y)
    save_model(pipe, tmp_path / "a.stylerank")
    save_model(load_model(tmp_path / "a.stylerank"), tmp_path / "b")
    again = pickle.loads((tmp_path / "b").read_bytes())
    np.testing.assert_array_equal(again.predict_proba(X), pipe.predict_proba(X))


def test_a_ranker_of_an_earlier_release_has_no_probabilities():
    saved = pickle.loads((Path(__file__).parents[1] / "fixtures/estimators_v4.pickle").read_bytes())
    with pytest.raises(AttributeError) as caught:
        saved["estimators"][1].predict_proba(np.zeros((1, 2002)))
    assert "fit it again" in str(caught.value.__cause__)
