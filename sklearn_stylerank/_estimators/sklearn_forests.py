"""Grows scikit-learn's forests in place of the native ones, and keeps their trees as arrays."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from sklearn.base import BaseEstimator, clone

from .._engine.forests.native import fit_each
from .._engine.forests.settings import Fitted, Grower, Training
from .._engine.matrix.groups import Group
from .._support.arrays import Flags, Floats, Ints
from .._support.errors import invalid
from .._support.forms import Document

_FOLDS = 3
_MOST_DENSE_CELLS = 20_000_000


class _Forest:
    """One fitted forest, with its values for each node of its trees laid end to end.

    `odds` is the corpus's total class weight over the rest's.
    """

    def __init__(
        self,
        estimator: BaseEstimator,
        X: csr_matrix,
        in_corpus: Flags,
        odds: float,
        weights: Floats,
    ) -> None:
        given = {"sample_weight": weights} if np.ptp(weights) else {}
        self.model = clone(estimator).fit(X, in_corpus.astype(int), **given)
        self.weights = weights
        members = np.ravel(np.array(getattr(self.model, "estimators_", [self.model]), dtype=object))
        if not all(hasattr(member, "tree_") for member in members):
            raise invalid("estimator", "a forest of scikit-learn's decision trees", estimator)
        self.trees = [member.tree_ for member in members]
        self.sizes = np.array([tree.node_count for tree in self.trees], np.int32)
        self.roots = np.cumsum(self.sizes) - self.sizes
        self.leaves = self.apply(X)

        self.odds = odds
        # By class, the rest first.
        self.totals = np.bincount(in_corpus, weights)
        self.counts = [
            np.bincount(
                self.leaves[rows].ravel(), weights[rows].repeat(len(members)), self.sizes.sum()
            )
            for rows in (~in_corpus, in_corpus)
        ]

    def values(self, leaves: NDArray[np.int64], own: Any = (0, 0)) -> Floats:
        """Proximity and probability, not counting `own` rows of each class."""
        other, corpus = (
            (counts[leaves] - less).clip(0) / np.maximum(total - less, self.weights.min())
            for counts, total, less in zip(self.counts, self.totals, own, strict=True)
        )
        weight = self.odds * corpus + other
        return np.array([corpus, self.odds * corpus / np.where(weight > 0, weight, 1)])

    def apply(self, X: csr_matrix) -> NDArray[np.int64]:
        return self.model.apply(X).reshape(X.shape[0], -1).astype(np.int64) + self.roots

    def to_arrays(self, columns: Group, width: int) -> Document:
        """The native layout, in which a node's two children are neighbours."""
        parts = []
        for tree, root in zip(self.trees, self.roots, strict=True):
            inner = np.flatnonzero(tree.children_left >= 0)
            pairs = np.column_stack([tree.children_left[inner], tree.children_right[inner]])
            old = np.hstack([0, pairs.ravel()])  # For each new number, the old one.
            is_leaf = tree.children_left[old] < 0
            children = np.where(is_leaf, np.arange(len(old)), 1 + 2 * np.searchsorted(inner, old))
            split_on = np.where(is_leaf, -np.cumsum(is_leaf), columns[tree.feature[old].clip(0)])
            thresholds = np.where(is_leaf, np.inf, tree.threshold[old])
            parts.append((split_on, thresholds, children, root + old[is_leaf]))
        split_on, exact, children, leaves = map(np.concatenate, zip(*parts, strict=True))
        # Rounding down keeps every float32 on its side of the threshold.
        rounded = exact.astype(np.float32)
        rounded[rounded > exact] = np.nextafter(rounded[rounded > exact], np.float32(-np.inf))
        proximity, probability = self.values(leaves)
        return {
            "sizes": self.sizes,
            "columns": split_on.astype(np.int32),
            "thresholds": rounded,
            "children": children.astype(np.int32),
            "proximity": proximity,
            "probability": probability,
            "width": width,
        }

    def out_of_bag(self, in_corpus: Flags) -> Floats:
        unseen = np.ones(self.leaves.shape, bool)
        for tree, drawn in enumerate(self.model.estimators_samples_):
            unseen[drawn, tree] = False
        values = self.values(
            self.leaves, own=[(self.weights * rows)[:, None] for rows in (~in_corpus, in_corpus)]
        )
        with np.errstate(invalid="ignore"):
            return (values * unseen).sum(axis=2) / unseen.sum(axis=1)


def _cross_validated(
    estimator: BaseEstimator,
    X: csr_matrix,
    in_corpus: Flags,
    sources: Ints,
    odds: float,
    weights: Floats,
) -> Floats:
    """Stands in for out-of-bag values where no bootstrap of whole sources exists."""
    by_class = np.argsort(np.bincount(sources, in_corpus) > 0, kind="stable")
    folds = np.argsort(by_class)[sources] % _FOLDS
    values = np.full((2, len(folds)), np.nan)
    for fold in np.unique(folds):
        held = folds == fold
        if len(set(in_corpus[~held])) == 2:
            forest = _Forest(estimator, X[~held], in_corpus[~held], odds, weights[~held])
            values[:, held] = forest.values(forest.apply(X[held])).mean(axis=2)
    return values


def _fit_one(
    task: tuple[csr_matrix, Group, int],
    estimator: BaseEstimator,
    in_corpus: Flags,
    sources: Ints,
    odds: float,
    weights: Floats,
    width: int,
) -> Any:
    X, columns, seed = task
    if estimator.get_params().get("random_state", 0) is None:
        estimator = clone(estimator).set_params(random_state=seed)
    if X.shape[0] * X.shape[1] <= _MOST_DENSE_CELLS:
        X = X.toarray()
    forest = _Forest(estimator, X, in_corpus, odds, weights)
    rows_are_sources = sources.max() + 1 == len(in_corpus)
    if rows_are_sources and getattr(estimator, "bootstrap", False):
        proximity, probability = forest.out_of_bag(in_corpus)
    else:
        proximity, probability = _cross_validated(estimator, X, in_corpus, sources, odds, weights)
    return forest.to_arrays(columns, width), proximity, probability


def _grow(
    estimator: BaseEstimator,
    training: Training,
    groups: Sequence[Group],
    seeds: Sequence[int],
    n_jobs: int | None,
) -> list[Fitted]:
    X = training.matrix.to_scipy().astype(np.float32, copy=False)
    in_corpus, weights = training.in_corpus, training.row_weights()
    odds = weights[in_corpus].sum() / weights[~in_corpus].sum()

    def task(columns: Group, seed: int) -> tuple[csr_matrix, Group, int]:
        if len(columns):
            return X[:, columns], columns, seed
        # scikit-learn needs a column; one of zeros gives trees of one leaf.
        return X[:, :1] * np.float32(0), np.zeros(1, np.int32), seed

    work = partial(
        _fit_one,
        estimator=estimator,
        in_corpus=in_corpus,
        sources=training.sources,
        odds=odds,
        weights=np.ones(len(weights)) if training.weights is None else training.weights,
        width=X.shape[1],
    )
    fitted = fit_each(work, map(task, groups, seeds), len(groups), n_jobs)
    if len({len(forest.tree_sizes()) for forest, _, _ in fitted}) > 1:
        raise invalid("estimator", "a forest with a fixed number of trees", estimator)
    return fitted


def grower_of(estimator: BaseEstimator) -> Grower | None:
    """Return what the engine needs to honour the `estimator` parameter."""
    if estimator is None:
        return None
    needed = ("fit", "apply", "get_params")
    if isinstance(estimator, type) or not all(hasattr(estimator, method) for method in needed):
        raise invalid("estimator", "None or a scikit-learn forest with an apply method", estimator)
    return partial(_grow, estimator)
