import numpy as np
import pytest
from music import pieces
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleRankClassifier, StyleRankWarning
from sklearn_stylerank._estimators import blend
from sklearn_stylerank._estimators.blend import _centred_kernel
from sklearn_stylerank._estimators.ridge import _left_out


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


def overlapping_styles(count, seed):
    """Three styles of distributions over 2 features of 1001 columns, and their labels."""
    styles, random = (
        np.random.default_rng(0).dirichlet([25] * 60, (3, 2)),
        np.random.default_rng(seed),
    )
    y = np.arange(count) % 3
    shares = random.multinomial(60, styles[y]) / 60
    return sparse.csr_matrix(np.pad(shares, [(0, 0), (0, 0), (0, 941)]).reshape(count, -1)), y


def test_the_blend_beats_the_forests_alone_and_is_calibrated():
    (X, y), (new, truth) = overlapping_styles(240, 1), overlapping_styles(1500, 2)
    model, former = (
        StyleRankClassifier(40, blend=b, random_state=0).fit(X, y) for b in (True, False)
    )
    assert model.score(new, truth) > former.score(new, truth) + 0.03
    sureness = model.predict_proba(new).max(axis=1).mean()
    assert sureness == pytest.approx(model.score(new, truth), abs=0.06)


def test_few_landmarks_approximate_the_kernel(monkeypatch):
    (X, y), (new, truth) = overlapping_styles(600, 1), overlapping_styles(600, 2)
    exact = StyleRankClassifier(10, random_state=0).fit(X, y)
    monkeypatch.setattr(blend, "MOST_LANDMARKS", 150)
    rough = StyleRankClassifier(10, random_state=0).fit(X, y)
    assert not np.array_equal(rough.coef_, exact.coef_)
    assert rough.score(new, truth) == pytest.approx(exact.score(new, truth), abs=0.03)


@pytest.mark.parametrize("sizes", [[1] * 12, [3, 3, 3, 2, 1], [8, 4]])
def test_leaving_a_source_out_equals_fitting_without_it(sizes):
    random = np.random.default_rng(0)
    points, targets = random.normal(size=(12, 5)), random.normal(size=(12, 2))
    sources = random.permutation(np.repeat(np.arange(len(sizes)), sizes))

    def fit(rows):
        return np.linalg.solve(
            points[rows].T @ points[rows] + np.eye(5), points[rows].T @ targets[rows]
        )

    factor = points @ np.linalg.cholesky(np.linalg.inv(points.T @ points + np.eye(5)))
    expected = [targets[i] - points[i] @ fit(sources != sources[i]) for i in range(12)]
    np.testing.assert_allclose(
        _left_out(factor, targets - points @ fit(sources >= 0), sources), expected
    )


def test_columns_that_never_vary():
    for value in (0, 1):
        model = StyleRankClassifier(3, random_state=0).fit(
            np.full((20, 3), value), np.arange(20) % 2
        )
        np.testing.assert_allclose(model.predict_proba([[0, 1, 2]]), 0.5, atol=0.2)


@pytest.mark.parametrize("rows", [180, 360])
def test_styles_that_grow_together_get_the_forests_that_they_get_alone(rows):
    X, y = np.random.default_rng(0).random((rows, 6)).round(1), np.arange(rows) % 18
    model = StyleRankClassifier(6, feature_groups=3, n_jobs=2, random_state=0).fit(X, y)
    for style, ranker in enumerate(model.estimators_):
        alone = clone(ranker).fit(X, (y == style).astype(int))
        np.testing.assert_equal(ranker.__getstate__(), alone.__getstate__())


@pytest.mark.parametrize("landmarks", [np.arange(200), np.arange(0, 200, 3)])
def test_the_kernel_is_that_of_the_centred_columns(landmarks):
    random = np.random.default_rng(0)
    points = random.random((200, 40)) * (random.random((200, 40)) < np.geomspace(0.005, 1, 40))
    centred = points - points.mean(axis=0)
    kernel = _centred_kernel(sparse.csc_array(points), points.mean(axis=0), landmarks)
    np.testing.assert_allclose(kernel, centred @ centred[landmarks].T, atol=1e-12)
