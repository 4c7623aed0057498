"""What the estimators of matrices share: the checks of their input and parameters."""

import sys
import traceback
from collections.abc import Iterable, Sequence
from dataclasses import fields
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csr_matrix
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from .._core import BLOCK_WIDTH, Forest
from .._engine.forests.importances import impurity_decreases
from .._engine.forests.settings import ForestSettings
from .._engine.forests.style import as_shares
from .._engine.matrix.groups import Group, find_groups, group_names
from .._engine.matrix.sparse import Matrix
from .._engine.training.repeats import number_sources
from .._support.arrays import Array, Floats, Ints, MatrixLike, Positions
from .._support.errors import check_flag, check_n_jobs, is_number
from .._support.parameters import FeatureGroups, Label
from .sklearn_forests import grower_of
from .state import PlainState


def as_configured_csr(matrix: Matrix) -> csr_matrix:
    """Return a CSR matrix or array, as scikit-learn's `sparse_interface` setting asks."""
    return matrix.to_scipy(as_array=get_config().get("sparse_interface") == "sparray")


def ranking_auc(
    scores: Floats, y: ArrayLike, classes: Array, style: Label, weights: ArrayLike | None
) -> float:
    """Return the ROC AUC with which the scores put the pieces labelled `style` first."""
    labels = column_or_1d(y)
    if unknown := set(labels.tolist()) - set(classes.tolist()):
        raise ValueError(f"y has labels that fit did not see: {sorted(unknown, key=str)}")
    return float(roc_auc_score(labels == style, scores, sample_weight=weights))


def _checked_weights(sample_weight: ArrayLike | None, n_rows: int) -> Floats:
    given = np.full(n_rows, sample_weight) if is_number(sample_weight) else sample_weight
    weights = check_array(given, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != (n_rows,):
        raise ValueError(f"sample_weight must have shape ({n_rows},), like y; got {weights.shape}")
    if weights.min() < 0 or not weights.any():
        raise ValueError("sample_weight must have no negative weight, and not all zero")
    return np.asarray(weights)


class CheckedData(NamedTuple):
    """The first five leave out the rows whose weight is 0."""

    matrix: Matrix
    classes: Array
    numbers: Positions  # Each row's class.
    sources: Ints
    weights: Floats | None  # None if all are equal.
    whole: Matrix
    rows: Positions  # Those of `whole` that are left.


class GroupedEstimator(PlainState, TransformerMixin, BaseEstimator):
    """Takes a matrix whose columns fall into features."""

    feature_groups: FeatureGroups
    feature_groups_: list[Group]
    n_jobs: int | None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _new_data(self, X: MatrixLike) -> Matrix:
        check_is_fitted(self, "feature_groups_")
        return Matrix.of(validate_data(self, X, accept_sparse="csr", dtype=np.float32, reset=False))

    def _find_groups(self, X: MatrixLike, matrix: Matrix) -> list[Group]:
        names = getattr(self, "feature_names_in_", None)
        return find_groups(self.feature_groups, matrix, sparse.issparse(X), names)

    def _group_names(self, input_features: ArrayLike | None) -> list[str]:
        check_is_fitted(self, "feature_groups_")
        columns = getattr(self, "feature_names_in_", None)
        if input_features is not None:
            input_features = np.asarray(input_features, dtype=object)
            if columns is not None and not np.array_equal(columns, input_features):
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise ValueError(
                    "input_features should have length equal to number of features "
                    f"({self.n_features_in_}), got {len(input_features)}"
                )
            columns = input_features
        return group_names(self.feature_groups, self.feature_groups_, columns)


def is_read_by_a_selector() -> bool:
    """Return whether the attribute that is being read goes to RFE, SelectFromModel or their like.

    They take `coef_` or `feature_importances_` to have one value for each column, and do not check
    that. Both were released with other shapes, so only the caller shows which is meant.
    """
    callers = islice(traceback.walk_stack(sys._getframe(2)), 2)  # noqa: SLF001
    modules = (frame.f_globals.get("__name__", "") for frame, _ in callers)
    return any(name.startswith("sklearn.feature_selection") for name in modules)


class ForestEstimator(ClassifierMixin, GroupedEstimator):
    estimator: BaseEstimator
    oob_transform: bool

    @property
    def feature_importances_(self) -> Floats:
        values: Floats = self._learned("feature_importances_")
        is_plain = len(values) == 1 and self.n_features_in_ % BLOCK_WIDTH != 0
        wants_columns = is_plain or is_read_by_a_selector()
        return self.column_importances_ if wants_columns else values

    @feature_importances_.setter
    def feature_importances_(self, values: Floats) -> None:
        self.__dict__["feature_importances_"] = values

    @property
    def column_importances_(self) -> Floats:
        weights, by_column = self._learned("feature_importances_"), np.zeros(self.n_features_in_)
        if len(weights) > len(self.feature_groups_):  # Those of a plain matrix are stored.
            return np.asarray(weights)
        for weight, forests in zip(weights, self._forests_by_group(), strict=True):
            gains = sum(map(impurity_decreases, forests), 0 * by_column)
            by_column += weight * gains / (gains.sum() or 1)
        return as_shares(by_column)

    def _settle_importances(self) -> None:
        """Store the values by column for a plain matrix. Older models compute them each time."""
        if len(self.feature_groups_) == 1 and self.n_features_in_ % BLOCK_WIDTH:
            self.feature_importances_ = self.column_importances_

    def _learned(self, name: str) -> Any:
        if name not in vars(self):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet, and has no {name}")
        return vars(self)[name]

    def _forests_by_group(self) -> Iterable[Sequence[Forest]]:
        raise NotImplementedError

    def fit_transform(
        self, X: MatrixLike, y: ArrayLike | None = None, **fit_params: ArrayLike
    ) -> Floats:
        """Fit, and return the training pieces' values: out of bag if ``oob_transform`` is set.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions.
        y : array-like of shape (n_pieces,)
            Their labels.
        **fit_params : dict
            ``sources`` and ``sample_weight``, as for ``fit``.

        Returns
        -------
        values : ndarray
            Of the same shape as the result of ``transform``.
        """
        self.fit(X, y, **fit_params)
        return self._out_of_bag() if self.oob_transform else self.transform(X)

    def _out_of_bag(self) -> Floats:
        raise NotImplementedError

    def _settings(self) -> ForestSettings:
        check_n_jobs(self.n_jobs)
        check_flag("oob_transform", self.oob_transform)
        names = [field.name for field in fields(ForestSettings) if hasattr(self, field.name)]
        given = {name: getattr(self, name) for name in names}
        settings = ForestSettings(**given, grower=grower_of(self.estimator))
        settings.warn_of_ignored()
        return settings

    def _training_data(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sources: ArrayLike | None,
        sample_weight: ArrayLike | None,
    ) -> CheckedData:
        X, labels = validate_data(self, X, y, accept_sparse="csr", dtype=np.float32)
        check_classification_targets(labels)
        whole, sources = Matrix.of(X), number_sources(sources, len(labels))
        matrix, rows, weights = whole, np.arange(len(labels)), None
        if sample_weight is not None:
            weights = _checked_weights(sample_weight, len(labels))
            rows = np.flatnonzero(weights)
            matrix, sources = whole.take(rows), number_sources(sources[rows], len(rows))
            weights = weights[rows] if np.ptp(weights[rows]) else None
        classes, numbers = np.unique(labels[rows], return_inverse=True)
        if len(classes) < 2:
            raise ValueError(
                f"y has only one class ({classes.tolist()[0]!r}). The forests learn a style by "
                "telling its pieces from others, so they need both kinds: the corpus, and other "
                "pieces such as the candidates."
            )
        return CheckedData(matrix, classes, numbers, sources, weights, whole, rows)
