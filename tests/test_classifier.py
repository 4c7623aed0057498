import numpy as np
import pytest
from music import pieces
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleRankClassifier, StyleRankWarning


def test_three_styles_end_to_end(three_styles):
    pipe = make_pipeline(MidiVectorizer("all"), StyleRankClassifier(20, random_state=0))
    pipe.fit(*three_styles)
    new = [pieces(style, 1, 99)[0] for style in ("swing", "hymn", "organum")]
    assert pipe.predict(new).tolist() == ["swing", "hymn", "organum"]
    assert pipe.predict_proba(new).argmax(axis=1).tolist() == [2, 0, 1]
    by_name = dict(zip(pipe.get_feature_names_out(), pipe.transform(new).T, strict=True))
    assert by_name["organum:ChordSize"].round().tolist() == [0, 0, 1]


def test_importance_goes_to_the_feature_that_tells_the_styles():
    y = np.arange(90) % 3
    X = np.random.default_rng(0).random((90, 8))
    X[:, 4] += y
    model = StyleRankClassifier(50, feature_groups=2, random_state=0).fit(X, y)
    assert model.feature_importances_.sum() == pytest.approx(1)
    assert model.feature_importances_[2] > 0.6


def test_features_that_the_forests_only_memorise_do_not_win():
    random = np.random.default_rng(0)
    y = np.arange(300) % 2
    X = np.column_stack([y ^ (random.random(300) < 0.15), random.random((300, 40))])
    groups = [[0], *np.arange(1, 41).reshape(4, 10)]
    model = StyleRankClassifier(50, max_depth=None, feature_groups=groups, random_state=0)
    assert cross_val_score(model, X, y).mean() > 0.8


def test_a_rare_style_is_not_drowned():
    random = np.random.default_rng(0)
    y = np.tile(np.repeat([0, 1, 2], [100, 100, 8]), 2)
    X = random.normal(size=(416, 3)) + 2 * np.eye(3)[y]
    model = StyleRankClassifier(50, feature_groups=1, random_state=0).fit(X[:208], y[:208])
    assert (model.predict(X[-8:]) == 2).mean() > 0.6


def test_few_pieces_and_invalid_parameters():
    X, y = np.random.default_rng(0).random((12, 2)), ["a"] * 11 + ["b"]
    with pytest.warns(StyleRankWarning, match="1 of 'b'"):
        assert np.isfinite(StyleRankClassifier(3).fit(X, y).predict_proba(X)).all()
    with pytest.raises(ValueError, match="C must be"):
        StyleRankClassifier(C=0).fit(X, y)
