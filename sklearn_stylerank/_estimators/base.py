"""What StyleRank and StyleRankClassifier share: the forests' parameters and the input checks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._engine.forests.native import as_csr
from .._support.errors import (
    check_integer,
    check_n_jobs,
    check_option,
    check_seed,
    invalid,
    is_integer,
    is_number,
    warn,
)
from .state import PlainState

FEWEST_PIECES = 5


def number_sources(sources: Any, n_rows: int) -> NDArray[np.int32]:
    """From 0, in order of first appearance."""
    if sources is None:
        return np.arange(n_rows, dtype=np.int32)
    if np.shape(sources) != (n_rows,):
        raise ValueError(f"sources must have shape ({n_rows},), like y; got {np.shape(sources)}")
    numbers: dict[Any, int] = {}
    labels = np.asarray(sources).tolist()
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int32)


def warn_if_few(sources_by_kind: Mapping[str, NDArray[np.int32]]) -> None:
    counts = {kind: len(np.unique(sources)) for kind, sources in sources_by_kind.items()}
    if few := [f"{count} {kind}" for kind, count in counts.items() if count < FEWEST_PIECES]:
        warn(
            f"too few pieces for a meaningful score: {' and '.join(few)}. "
            f"Give at least {FEWEST_PIECES} of each, and better 25 or more."
        )


class ForestEstimator(PlainState, ClassifierMixin, TransformerMixin, BaseEstimator):
    n_estimators: int
    max_depth: int | None
    criterion: str
    max_features: Any
    min_samples_leaf: int | float
    class_weight: Any
    feature_groups: Any
    estimator: Any
    n_jobs: int | None
    random_state: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _check_parameters(self) -> None:
        check_integer("n_estimators", self.n_estimators)
        check_integer("max_depth", self.max_depth, optional=True)
        check_option("criterion", self.criterion, ("entropy", "gini", "log_loss"))
        check_n_jobs(self.n_jobs)
        check_seed(self.random_state)

        tried = self.max_features
        if isinstance(tried, str):
            check_option("max_features", tried, ("sqrt", "log2"))
        elif tried is not None and not _is_count_or_share(tried):
            raise invalid("max_features", "'sqrt', 'log2', None, a count or a share", tried)
        leaf = self.min_samples_leaf
        if not _is_count_or_share(leaf) or (leaf == 1 and not is_integer(leaf)):
            raise invalid("min_samples_leaf", "a count of at least 1, or a share below 1", leaf)

        weights = self.class_weight
        if isinstance(weights, Mapping):
            if not all(is_number(weight) and weight > 0 for weight in weights.values()):
                raise invalid("class_weight", "a dict of positive numbers", weights)
        elif weights is not None:
            check_option("class_weight", weights, ("balanced", "balanced_subsample"))

        forest = self.estimator
        needed = ("fit", "apply", "get_params")
        if forest is not None and (
            isinstance(forest, type) or not all(hasattr(forest, method) for method in needed)
        ):
            raise invalid("estimator", "None or a scikit-learn forest with an apply method", forest)

    def _training_data(self, X: Any, y: Any) -> tuple[Any, NDArray[Any], NDArray[np.intp]]:
        """The matrix, the classes, and each row's class by number."""
        self._check_parameters()
        X, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float32)
        check_classification_targets(y)
        classes, numbers = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise ValueError(
                f"y has only one class ({classes.tolist()[0]!r}). The forests learn a style by "
                "telling its pieces from others, so they need both kinds: the corpus, and other "
                "pieces such as the candidates."
            )
        return as_csr(X), classes, numbers

    def _class_weights(self, classes: NDArray[Any], numbers: NDArray[np.intp]) -> NDArray[Any]:
        if isinstance(self.class_weight, str):
            return len(numbers) / (len(classes) * np.bincount(numbers))
        given = self.class_weight or {}
        labels = classes.tolist()
        # As in scikit-learn, a fold may lack a class that the dict names.
        if set(given) - set(labels) and set(labels) - set(given):
            raise invalid("class_weight", f"keyed by the labels of y, {labels}", given)
        return np.array([given.get(label, 1.0) for label in labels], float)

    def _new_data(self, X: Any) -> Any:
        check_is_fitted(self, "feature_groups_")
        return as_csr(validate_data(self, X, accept_sparse="csr", dtype=np.float32, reset=False))


def _is_count_or_share(value: Any) -> bool:
    return 1 <= value < 2**31 if is_integer(value) else is_number(value) and 0 < value <= 1
