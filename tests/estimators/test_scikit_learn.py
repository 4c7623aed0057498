"""The estimators among scikit-learn's checks and tools."""

import os

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.feature_selection import SelectKBest, VarianceThreshold, chi2
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler
from sklearn.utils import estimator_checks

from sklearn_stylerank import (
    MidiVectorizer,
    MidiWarning,
    StyleOutlierDetector,
    StyleRank,
    StyleRankClassifier,
    StyleRankWarning,
    cut_excerpts,
    list_features,
)

ESTIMATORS = [StyleRank(30), StyleRankClassifier(30)]
CHECKED = [*ESTIMATORS, StyleOutlierDetector()]
# As for scikit-learn's own forests. test_weights.py has the equivalence that does hold.
UNLIKE_REPEATS = {
    f"check_sample_weight_equivalence_on_{kind}_data": "a bootstrap depends on the rows' order"
    for kind in ("dense", "sparse")
}
PAPER = [feature.name for feature in list_features("paper")]

# The checks use tiny sets and text labels on purpose.
tolerant = pytest.mark.filterwarnings("ignore::sklearn_stylerank.StyleRankWarning")


@tolerant
@estimator_checks.parametrize_with_checks(CHECKED, expected_failed_checks=lambda _: UNLIKE_REPEATS)
def test_estimator_checks(estimator, check):
    check(estimator)


@tolerant
@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
@pytest.mark.parametrize("estimator", CHECKED)
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
    ],
)
def test_feature_name_and_output_checks(estimator, check):
    getattr(estimator_checks, check)(type(estimator).__name__, estimator)


def pipeline(*middle, **options):
    return make_pipeline(MidiVectorizer(), *middle, StyleRank(15, random_state=0), **options)


def test_grid_search_on_sorted_labels_in_two_processes(two_styles):
    sources, y, _ = two_styles
    grid = {"stylerank__max_depth": [1, 5], "midivectorizer__features": [["ChordSize"], "paper"]}
    search = GridSearchCV(pipeline(), grid, n_jobs=2, error_score="raise").fit(sources, y)
    assert search.cv_results_["mean_test_score"].tolist() == [0.5, 0.5, 1, 1]
    assert search.score_samples(sources).shape == (30,)


def test_group_k_fold_on_excerpts(three_styles):
    sources, styles = three_styles
    excerpts = cut_excerpts(sources, 60, per_piece=2)
    pipe = make_pipeline(MidiVectorizer(), StyleRankClassifier(10, random_state=0))
    scores = cross_val_score(
        pipe,
        excerpts.pieces,
        styles[excerpts.sources],
        groups=excerpts.sources,
        cv=GroupKFold(3),
        params={"stylerankclassifier__sources": excerpts.sources},
    )
    assert scores.min() > 0.9


def test_memory_spares_reading_the_files_again(folders):
    paths = sorted(str(path) for path in folders.glob("mixed/*/*"))
    y = ["hymn" in os.path.basename(path) for path in paths]
    first = pipeline(memory=str(folders / "cache")).fit(paths, y)
    (folders / "mixed").rename(folders / "moved")
    second = pipeline(memory=str(folders / "cache")).fit(paths, y)
    np.testing.assert_array_equal(first[-1].oob_similarity_, second[-1].oob_similarity_)


def test_vectorize_once_and_cross_validate_the_matrix(two_styles):
    _, y, X = two_styles
    assert cross_val_score(StyleRank(15, random_state=0), X, y).min() == 1


def test_a_scaler_between_the_steps_keeps_the_features(two_styles):
    sources, y, _ = two_styles
    pipe = pipeline(MaxAbsScaler()).fit(sources, y)
    assert pipe.get_feature_names_out().tolist() == PAPER
    assert pipe.score(sources, y) == 1


def test_vectorizer_before_logistic_regression(three_styles):
    pipe = make_pipeline(MidiVectorizer(), LogisticRegression())
    assert cross_val_score(pipe, *three_styles, cv=3).min() == 1


@pytest.mark.parametrize("column", ["path", ["path"]])
def test_column_transformer(folders, column):
    frame = pd.DataFrame({"path": sorted(map(str, folders.glob("mixed/*/*"))), "year": 1700})
    y = [1] * 6 + [0] * 6
    columns = ColumnTransformer([("midi", MidiVectorizer(), column)])
    pipe = make_pipeline(columns, StyleRank(15, random_state=0)).fit(frame, y)
    assert pipe.get_feature_names_out().tolist() == [f"midi__{name}" for name in PAPER]
    assert pipe.score(frame, y) == 1


def test_pandas_output_has_the_features_as_columns(two_styles):
    sources, y, _ = two_styles
    pipe = pipeline().set_params(midivectorizer__sparse_output=False).set_output(transform="pandas")
    frame = pipe.fit_transform(sources, y)
    assert frame.columns.tolist() == PAPER
    np.testing.assert_allclose(frame, pipeline().fit_transform(sources, y))
    assert isinstance(pipe.score_samples(sources), np.ndarray)


@pytest.mark.parametrize("last", ESTIMATORS)
@pytest.mark.parametrize("step", [VarianceThreshold(), SelectKBest(chi2, k=1001)])
def test_column_names_keep_the_features_apart(two_styles, step, last):
    sources, y, _ = two_styles
    pipe = make_pipeline(MidiVectorizer(sparse_output=False), clone(step), clone(last))
    pipe.set_output(transform="pandas").fit(sources, y)
    features = np.array([name.split("=")[0] for name in pipe[:-1].get_feature_names_out()])
    expected = [np.flatnonzero(features == name).tolist() for name in dict.fromkeys(features)]
    assert [group.tolist() for group in pipe[-1].feature_groups_] == expected and len(expected) > 20
    assert pipe.score(sources, y) == 1


def test_added_columns_form_one_more_group(two_styles):
    sources, y, _ = two_styles
    frame = pd.DataFrame({"piece": sources, "year": np.arange(30)})
    step = ("midi", MidiVectorizer(sparse_output=False), "piece")
    columns = ColumnTransformer([step], remainder="passthrough").set_output(transform="pandas")
    pipe = make_pipeline(columns, StyleRank(15, random_state=0)).fit(frame, y)
    names = [f"midi__{name}" for name in PAPER]
    assert pipe.get_feature_names_out().tolist() == [*names, "remainder__year"]
    np.testing.assert_array_equal(
        pipe.transform(frame)[:, :31], pipeline().fit_transform(sources, y)
    )


@pytest.mark.parametrize("is_sparse", [True, False])
@pytest.mark.parametrize("last", ESTIMATORS)
def test_lost_features_get_one_warning_whose_advice_works(two_styles, last, is_sparse):
    sources, y, _ = two_styles
    pipe = make_pipeline(MidiVectorizer(sparse_output=is_sparse), VarianceThreshold(), clone(last))
    with pytest.warns(
        StyleRankWarning, match="one forest takes them all.*feature_groups"
    ) as caught:
        pipe.fit(sources, y)
    assert len(caught) == 1 and len(pipe[-1].feature_groups_) == 1
    advised = [name.split("=")[0] for name in pipe[:-1].get_feature_names_out()]
    for groups, count in ((advised, len(set(advised))), ([slice(None)], 1)):
        pipe[-1].set_params(feature_groups=groups)
        assert len(pipe.fit(sources, y)[-1].feature_groups_) == count


def test_dense_outside_features_form_one_group():
    y = np.arange(80) % 2
    X = np.random.default_rng(0).normal(size=(80, 226)) + y[:, None] * (np.arange(226) < 20)
    model = StyleRank(100, random_state=0).fit(X[:50], y[:50])
    assert model.transform(X).shape == (80, 1)
    assert model.score(X[50:], y[50:]) > 0.9


def test_process_backend_gives_the_same_results_and_warnings(two_styles):
    sources, y, _ = two_styles
    pipe = pipeline().set_params(midivectorizer__on_error="warn")
    expected = pipe.fit(sources, y).score_samples(sources)
    with joblib.parallel_config(backend="loky", n_jobs=2):
        pipe.fit(sources, y)
        with pytest.warns(MidiWarning, match=r"X\[30\]: the file is empty"):
            np.testing.assert_array_equal(pipe.score_samples([*sources, b""])[:30], expected)
