import pickle

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import RFE, RFECV, SelectFromModel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler

from sklearn_stylerank import StyleRank, StyleRankClassifier

Y = np.arange(200) % 2
X = np.random.default_rng(0).normal(size=(200, 8)) + Y[:, None] * [0, 0, 2, 0, 0, 0, 1.2, 0]
each_estimator = pytest.mark.parametrize("kind", [StyleRank, StyleRankClassifier])


@each_estimator
@pytest.mark.parametrize("groups", ["auto", 4, 1])
def test_selectors_keep_the_columns_that_tell(kind, groups):
    estimator = kind(40, feature_groups=groups, random_state=0)
    selectors = [SelectFromModel(estimator, max_features=2, threshold=-np.inf)]
    selectors += [RFE(estimator, n_features_to_select=2)] if groups != 4 else []
    for selector in selectors:
        assert selector.fit(X, Y).get_support(indices=True).tolist() == [2, 6]


@each_estimator
def test_a_selector_that_also_scores_works(kind):
    assert (
        RFECV(kind(20, random_state=0), step=3, cv=2, min_features_to_select=2)
        .fit(X, Y)
        .support_[[2, 6]]
        .all()
    )


@pytest.mark.parametrize("parameters", [{}, {"class_weight": None, "max_depth": None}])
def test_the_values_are_near_those_of_scikit_learns_forest(parameters):
    rows = np.flatnonzero((Y == 1) | (np.arange(200) < 120))
    theirs = RandomForestClassifier(200, random_state=0, **{"max_depth": 5, **parameters})
    ours = StyleRank(200, criterion="gini", random_state=0, **parameters).fit(X[rows], Y[rows])
    expected = theirs.fit(X[rows], Y[rows]).feature_importances_
    np.testing.assert_allclose(ours.feature_importances_, expected, atol=0.08)


@each_estimator
def test_on_blocks_the_values_by_feature_stay_and_selectors_get_columns(kind, two_styles):
    _, y, matrix = two_styles
    fitted = pickle.loads(pickle.dumps(kind(20, random_state=0).fit(matrix, y)))
    by_column, by_feature = fitted.column_importances_, fitted.feature_importances_
    np.testing.assert_allclose(by_column.reshape(31, 1001).sum(axis=1), by_feature, atol=0.01)
    assert not by_column[matrix.getnnz(axis=0) == 0].any()
    piped = make_pipeline(MaxAbsScaler(), fitted)
    for estimator, getter in [
        (fitted, "auto"),
        (fitted, "column_importances_"),
        (fitted, lambda own: own.feature_importances_),
        (piped, lambda own: own[-1].feature_importances_),
    ]:
        selector = SelectFromModel(estimator, prefit=True, importance_getter=getter)
        np.testing.assert_array_equal(selector.get_support(), by_column >= by_column.mean())


def test_the_classifiers_weights_keep_their_shape():
    assert StyleRankClassifier(10).fit(X, Y).coef_.shape == (1, 2)
    assert not hasattr(StyleRankClassifier(), "coef_") and not hasattr(
        StyleRank(), "column_importances_"
    )
