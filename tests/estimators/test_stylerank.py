from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from music import pieces
from scipy import sparse
from sklearn.ensemble import (
    ExtraTreesClassifier,
    GradientBoostingClassifier,
    RandomForestClassifier,
    RandomTreesEmbedding,
)
from sklearn.metrics import roc_auc_score
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import MidiVectorizer, StyleRank, StyleRankWarning


def noisy(rows=60, columns=6):
    random = np.random.default_rng(0)
    y = np.arange(rows) % 2
    return random.normal(size=(rows, columns)) + 0.6 * y[:, None], y


def test_score_samples_is_equation_4b(two_styles):
    _, y, X = two_styles
    model = StyleRank(20, random_state=0).fit(X, y)
    embedding = model.embed(X)
    starts = [*embedding.indices.reshape(30, 31, 20)[:, :, 0].min(axis=0), embedding.shape[1]]
    blocks = [embedding[:, starts[f] : starts[f + 1]] for f in range(31)]
    cosines = np.array([cosine_similarity(block) for block in blocks])
    np.testing.assert_allclose(model.transform(X), cosines[:, :, y == 1].mean(axis=2).T)
    np.testing.assert_allclose(model.score_samples(X), cosines[:, :, y == 1].mean(axis=(0, 2)))
    np.testing.assert_allclose(model.pairwise_similarity(X), cosines.mean(axis=0))
    np.testing.assert_allclose(model.pairwise_similarity(X[:7], X[3:]), cosines.mean(0)[:7, 3:])


def test_the_seed_alone_decides_the_result(two_styles):
    _, y, X = two_styles
    first, *same, other = (
        StyleRank(150, n_jobs=n_jobs, random_state=seed).fit(X, y)
        for n_jobs, seed in ((1, 0), (2, 0), (5, 0), (1, 1))
    )
    for model in same:
        np.testing.assert_array_equal(model.transform(X), first.transform(X))
        np.testing.assert_array_equal(model.oob_similarity_, first.oob_similarity_)
    assert not np.array_equal(other.transform(X), first.transform(X))


def test_one_fitted_pipeline_serves_several_threads(two_styles):
    sources, y, _ = two_styles
    pipe = make_pipeline(MidiVectorizer(), StyleRank(50, n_jobs=2)).fit(sources, y)
    with ThreadPoolExecutor(6) as pool:
        scores = list(pool.map(lambda source: pipe.score_samples([source])[0], sources * 4))
    np.testing.assert_array_equal(scores, np.tile(pipe.score_samples(sources), 4))


@pytest.mark.parametrize("similarity", ["proximity", "probability"])
@pytest.mark.parametrize("style", ["hymn", "swing"])
def test_predict_keeps_unseen_pieces_of_the_style(two_styles, style, similarity):
    sources, y, _ = two_styles
    ranker = StyleRank(50, style=style, similarity=similarity, random_state=0)
    pipe = make_pipeline(MidiVectorizer(), ranker).fit(sources, np.where(y, "hymn", "swing"))
    new, labels = pieces("hymn", 5, 50) + pieces("swing", 5, 50), np.repeat(["hymn", "swing"], 5)
    assert pipe.predict(new).tolist() == labels.tolist()
    assert ((pipe.score_samples(new) > ranker.threshold_) == (labels == style)).all()
    assert ((pipe.decision_function(new) > 0) == (labels == "swing")).all()
    assert pipe.score(new, labels) == 1


def test_score_is_the_auc():
    X, y = noisy()
    model = StyleRank(30, random_state=0).fit(X[:30], y[:30])
    assert model.score(X[30:], y[30:]) == roc_auc_score(y[30:], model.score_samples(X[30:])) < 1
    with pytest.raises(ValueError, match="labels that fit did not see"):
        model.score(X, y + 1)


def test_sources_keep_excerpts_from_flattering_the_out_of_bag_values():
    X = np.repeat(np.random.default_rng(0).random((80, 10)), 4, axis=0)
    sources = np.arange(320) // 4
    for trees in ({"n_estimators": 100}, {"estimator": RandomForestClassifier(30)}):
        model = StyleRank(similarity="probability", random_state=0, **trees)
        flattered, honest = (
            roc_auc_score(sources % 2, model.fit(X, sources % 2, sources=given).oob_similarity_)
            for given in (None, sources)
        )
        assert flattered > 0.9 and honest < 0.65


@pytest.mark.parametrize(
    "forest",
    [
        RandomForestClassifier(12, max_depth=4, random_state=0),
        ExtraTreesClassifier(12, max_leaf_nodes=9, random_state=0),
        RandomTreesEmbedding(12, random_state=0),
        GradientBoostingClassifier(n_estimators=12, random_state=0),
    ],
)
def test_scikit_learns_forests_in_place_of_the_native_one(forest):
    X, y = noisy()
    with_empty_columns = np.hstack([np.zeros((60, 20)), X])
    model = StyleRank(estimator=forest).fit(with_empty_columns[:40], y[:40])
    assert not hasattr(forest, "estimators_")
    leaves = forest.fit(X[:40], y[:40]).apply(X).reshape(60, -1)
    expected = (leaves[:, None] == leaves[None, :40][:, y[:40] == 1]).mean(axis=(1, 2))
    np.testing.assert_allclose(model.score_samples(with_empty_columns), expected)


def test_out_of_bag_values_of_both_kinds_of_forest_agree():
    X, y = noisy()
    forest = RandomForestClassifier(300, max_depth=5, criterion="entropy")
    for similarity in ("proximity", "probability"):
        native, theirs = (
            StyleRank(similarity=similarity, random_state=0, **trees).fit(X, y)
            for trees in ({"n_estimators": 2000}, {"estimator": forest})
        )
        assert np.abs(native.oob_similarity_ - theirs.oob_similarity_).mean() < 0.03


@pytest.mark.parametrize("estimator", [None, RandomForestClassifier(3)])
def test_a_feature_without_observations_is_neutral(estimator):
    X, y = noisy()
    X[:, 3:] = 0
    model = StyleRank(feature_groups=3, similarity="probability", estimator=estimator).fit(X, y)
    np.testing.assert_allclose(model.transform(X)[:, 1], 0.5)


@pytest.mark.parametrize(
    ("groups", "names"),
    [
        (3, ["group0", "group1"]),
        ([[2, 1, 0], slice(3, None)], ["group0", "group1"]),
        ([7, 7, 7, 2, 2, 2], ["group0", "group1"]),
        (list("bbbaaa"), ["b", "a"]),
        ({"low": range(3), "high": np.arange(6) > 2}, ["low", "high"]),
    ],
)
def test_explicit_feature_groups(groups, names):
    model = StyleRank(5, feature_groups=groups).fit(*noisy())
    assert [group.tolist() for group in model.feature_groups_] == [[0, 1, 2], [3, 4, 5]]
    assert model.get_feature_names_out().tolist() == names


def test_unsorted_sparse_input_is_read_and_left_alone():
    X, y = noisy()
    backwards = (X[:, ::-1].astype(np.float32).ravel(), np.tile(np.arange(6)[::-1], 60))
    matrix = sparse.csr_matrix((*backwards, np.arange(0, 361, 6)))
    dense, unsorted = (StyleRank(9, random_state=0).fit(Z, y).transform(Z) for Z in (X, matrix))
    np.testing.assert_array_equal(dense, unsorted)
    assert matrix.indices[0] == 5


def test_labels():
    X, y = noisy()
    with pytest.raises(ValueError, match="only one class .* need both kinds"):
        StyleRank().fit(X, np.ones(60))
    with pytest.raises(ValueError, match="use StyleRankClassifier"):
        StyleRank().fit(X, np.arange(60) % 3)
    with pytest.warns(StyleRankWarning, match="taking 'other' as the corpus"):
        assert StyleRank(2).fit(X, np.where(y, "bach", "other")).style_ == "other"
    with pytest.warns(StyleRankWarning, match="too few pieces .* 2 in the corpus"):
        StyleRank(2).fit(X, np.arange(60) < 2)
    with pytest.warns(StyleRankWarning, match="2 in the corpus, counting each source once"):
        StyleRank(2).fit(X, np.arange(60) < 10, sources=np.arange(60) // 5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_estimators", 0),
        ("n_estimators", 2**70),
        ("max_depth", 2.5),
        ("criterion", "mse"),
        ("max_features", 1.5),
        ("max_features", "auto"),
        ("min_samples_leaf", 0),
        ("class_weight", "even"),
        ("class_weight", {0: -1}),
        ("class_weight", {"a": 2}),
        ("similarity", "cosine"),
        ("style", 2),
        ("feature_groups", 4),
        ("feature_groups", [[0, 6]]),
        ("feature_groups", [0, 1]),
        ("feature_groups", "each"),
        ("estimator", "forest"),
        ("n_jobs", 0),
        ("random_state", -1),
    ],
)
def test_invalid_parameters(name, value):
    with pytest.raises(ValueError, match=name):
        StyleRank(**{name: value}).fit(*noisy())
