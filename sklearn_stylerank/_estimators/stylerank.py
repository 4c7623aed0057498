"""Similarity to one style."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, column_or_1d

from .. import _core
from .._engine.forests.native import (
    Labels,
    Settings,
    as_rows,
    drop_empty_columns,
    fit_native_forests,
)
from .._engine.matrix.groups import group_names, resolve_groups
from .._support.errors import check_option, invalid, is_integer, warn
from .._support.parallel import thread_count
from .base import ForestEstimator, number_sources, warn_if_few
from .sklearn_forests import fit_sklearn_forests
from .vectorizer import as_configured_csr

Floats = NDArray[np.float64]


def _best_threshold(scores: Floats, gains: Floats) -> float:
    """The cut that keeps the greatest sum of `gains` above it."""
    values, positions = np.unique(scores, return_inverse=True)
    kept = np.append(np.cumsum(np.bincount(positions, gains)[::-1])[::-1], 0)
    cuts = np.concatenate([[values[0] / 2], (values[1:] + values[:-1]) / 2, [(values[-1] + 1) / 2]])
    best = np.flatnonzero(kept >= kept.max() - 1e-9 * np.abs(gains).min())
    return float(cuts[best[len(best) // 2]])


class StyleRank(ForestEstimator):
    """Score pieces by their similarity to a corpus, after Ens and Pasquier (2019).

    One random forest for each feature learns to tell the corpus from the other pieces. A piece is
    close to the corpus if it shares leaves with the corpus's pieces.

    Parameters
    ----------
    n_estimators : int, default=500
        Trees for each feature.
    max_depth : int or None, default=5
    criterion : {"entropy", "gini", "log_loss"}, default="entropy"
    max_features : {"sqrt", "log2"}, int, float or None, default="sqrt"
        Columns tried at a node, out of the feature's columns that are not empty in training.
    min_samples_leaf : int or float, default=1
    class_weight : {"balanced", "balanced_subsample"}, dict or None, default="balanced"
        Multiplied onto a uniform bootstrap. It also weighs the errors that set ``threshold_``.
    similarity : {"proximity", "probability"}, default="proximity"
        A leaf's value: the share of all corpus pieces that lie in it, as in the paper, or the
        corpus's share of the class weight of all the training pieces that lie in it.
    style : label or None, default=None
        The corpus's label in ``y``. None means the greater of the two.
    feature_groups : "auto", int, list or dict, default="auto"
        Which columns form a feature. "auto" means blocks of 1001 if the width is a multiple of
        that, and otherwise one group. Or give a block width, one label for each column, a list of
        column lists or slices, or a dict from names to those.
    estimator : scikit-learn forest or None, default=None
        Cloned for each feature in place of the native forest, with its own tree parameters. Without
        a bootstrap, three folds stand in for the out-of-bag values.
    n_jobs : int or None, default=None
        Threads, or workers of the active joblib backend. It never changes a result.
    random_state : int, RandomState or None, default=None

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
    style_ : label
        The corpus's label.
    feature_groups_ : list of ndarray
        Each feature's columns.
    oob_similarity_ : ndarray of shape (n_pieces, n_groups)
        Each training piece's similarity by the trees that did not see it, not counting itself.
    threshold_ : float
        The score above which ``predict`` keeps a piece: the cut that best divides the out-of-bag
        scores.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if ``X`` had column names.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn_stylerank import MidiVectorizer, StyleRank, datasets
    >>> bach, palestrina = datasets.load_chorales(11), datasets.load_palestrina(11)
    >>> pipe = make_pipeline(MidiVectorizer(), StyleRank(random_state=0))
    >>> pipe = pipe.fit(bach[:10] + palestrina[:10], [1] * 10 + [0] * 10)
    >>> pipe.predict([bach[10], palestrina[10]]).tolist()
    [1, 0]
    """

    def __init__(
        self,
        n_estimators: int = 500,
        *,
        max_depth: int | None = 5,
        criterion: str = "entropy",
        max_features: Any = "sqrt",
        min_samples_leaf: int | float = 1,
        class_weight: Any = "balanced",
        similarity: str = "proximity",
        style: Any = None,
        feature_groups: Any = "auto",
        estimator: Any = None,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.max_depth = max_depth
        self.criterion = criterion
        self.max_features = max_features
        self.min_samples_leaf = min_samples_leaf
        self.class_weight = class_weight
        self.similarity = similarity
        self.style = style
        self.feature_groups = feature_groups
        self.estimator = estimator
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sources: Any = None) -> "StyleRank":
        """Grow one forest for each feature.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
        y : array-like of shape (n_pieces,)
            Two labels: the corpus's and the rest's.
        sources : array-like of shape (n_pieces,), default=None
            For excerpts, the piece that each comes from. Rows of one source enter a bootstrap
            together, so that they cannot flatter each other's out-of-bag values.
        """
        X, classes, numbers = self._training_data(X, y)
        if len(classes) > 2:
            raise ValueError(
                f"Only binary classification is supported. y has {len(classes)} labels: mark the "
                "corpus against the rest (y == style), or use StyleRankClassifier."
            )
        corpus = self._corpus_number(classes.tolist())
        in_corpus = numbers == corpus
        sources = number_sources(sources, len(numbers))
        warn_if_few({"in the corpus": sources[in_corpus], "outside it": sources[~in_corpus]})
        return self._fit_checked(X, classes, numbers, corpus, sources)

    def transform(self, X: Any) -> Floats:
        """Give the similarity to the corpus by each feature.

        Returns
        -------
        similarity : ndarray of shape (n_pieces, n_groups), from 0 to 1
        """
        return self._similarity(self._new_data(X))

    def score_samples(self, X: Any) -> Floats:
        """Give each piece's mean similarity over the features: the paper's equation 4b.

        Returns
        -------
        scores : ndarray of shape (n_pieces,), from 0 to 1
        """
        return self._similarity(self._new_data(X)).mean(axis=1)

    def decision_function(self, X: Any) -> Floats:
        """Give the score's distance from ``threshold_``, positive towards ``classes_[1]``."""
        margins = self.score_samples(X) - self.threshold_
        return margins if self.style_ == self.classes_[1] else -margins

    def predict(self, X: Any) -> NDArray[Any]:
        """Give the corpus's label to pieces that score above ``threshold_``, else the other."""
        is_second = self.decision_function(X) > 0
        return self.classes_[is_second.astype(int)]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Give the ROC AUC of ``score_samples``, so that a grid search tunes the ranking."""
        scores = self.score_samples(X)
        y = column_or_1d(y)
        if unknown := set(y.tolist()) - set(self.classes_.tolist()):
            raise ValueError(f"y has labels that fit did not see: {sorted(unknown, key=str)}")
        return float(roc_auc_score(y == self.style_, scores, sample_weight=sample_weight))

    def apply(self, X: Any) -> NDArray[np.int32]:
        """Give the leaf that each piece reaches in each tree, numbered from 0 within the tree.

        Returns
        -------
        leaves : ndarray of shape (n_pieces, n_groups, n_estimators)
        """
        rows = as_rows(self._new_data(X))
        return _core.apply(self._forests, rows, thread_count(self.n_jobs))

    def embed(self, X: Any) -> Any:
        """Give the paper's one-hot leaf vectors, the features' side by side.

        Returns
        -------
        embedding : CSR matrix of shape (n_pieces, n_leaves)
        """
        leaves = self._flat_leaves(X)
        counts = np.concatenate([forest.tree_sizes() for forest in self._forests]) // 2 + 1
        leaves += (np.cumsum(counts) - counts).astype(np.int32)
        starts = np.arange(0, leaves.size + 1, leaves.shape[1])
        starts = starts.astype(np.int32) if leaves.size < 2**31 else starts
        arrays = (np.ones(leaves.size), leaves.ravel(), starts)
        return as_configured_csr(arrays, (len(leaves), int(counts.sum())))

    def pairwise_similarity(self, X: Any, Y: Any = None) -> Floats:
        """Give the mean cosine of two pieces' leaf vectors: the share of trees where they meet.

        Returns
        -------
        similarity : ndarray of shape (n_pieces_X, n_pieces_Y)
            ``Y=None`` compares ``X`` with itself.
        """
        first = self._flat_leaves(X)
        second = first if Y is None else self._flat_leaves(Y)
        return _core.share_of_equal_leaves(first, second, thread_count(self.n_jobs))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name the columns of ``transform``: by the features, if the input's names tell them."""
        check_is_fitted(self, "feature_groups_")
        return np.array(group_names(self, input_features), dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_option("similarity", self.similarity, ("proximity", "probability"))

    def _corpus_number(self, labels: list[Any]) -> int:
        if self.style is None:
            if isinstance(labels[1], (str, bytes)):
                warn(f"taking {labels[1]!r} as the corpus's label; set style to choose")
            return 1
        if np.ndim(self.style) or self.style not in labels:
            raise invalid("style", f"one of the labels of y, {labels}", self.style)
        return labels.index(self.style)

    def _fit_checked(
        self,
        X: Any,
        classes: NDArray[Any],
        numbers: NDArray[np.intp],
        corpus: int,
        sources: NDArray[np.int32],
    ) -> "StyleRank":
        groups = resolve_groups(self.feature_groups, X.shape[1])
        in_corpus = numbers == corpus
        labels = Labels(in_corpus.astype(np.uint8), sources)
        weights = self._class_weights(classes, numbers)
        weights /= weights.max()
        seeds = check_random_state(self.random_state).randint(2**31 - 1, size=len(groups)).tolist()
        shared = (X, labels, drop_empty_columns(X, groups), seeds)
        if self.estimator is not None:
            odds = weights[numbers][in_corpus].sum() / weights[numbers][~in_corpus].sum()
            fitted = fit_sklearn_forests(*shared, self.estimator, odds, self.n_jobs)
        else:
            leaf = self.min_samples_leaf
            settings = Settings(
                trees=self.n_estimators,
                max_depth=self.max_depth or len(numbers),
                min_samples_leaf=int(leaf) if is_integer(leaf) else math.ceil(leaf * len(numbers)),
                gini=self.criterion == "gini",
                corpus_weight=weights[corpus],
                other_weight=weights[1 - corpus],
                balance_each_tree=self.class_weight == "balanced_subsample",
            )
            fitted = fit_native_forests(*shared, self.max_features, settings, self.n_jobs)

        self._forests = [forest for forest, _, _ in fitted]
        by_probability = self.similarity == "probability"
        oob = np.column_stack([one[2] if by_probability else one[1] for one in fitted])
        if (missing := np.isnan(oob)).any():
            # A piece that every tree saw gets the feature's mean, which favours neither class.
            means = (np.nansum(oob, axis=0) + 0.5 * missing.all(0)) / (~missing).sum(0).clip(1)
            oob = np.where(missing, means, oob)
        self.oob_similarity_ = oob
        gains = np.where(in_corpus, 1, -1) * weights[numbers]
        self.threshold_ = _best_threshold(oob.mean(axis=1), gains)
        self.classes_ = classes
        self.style_ = classes.tolist()[corpus]
        self.n_features_in_ = X.shape[1]
        self.feature_groups_ = groups
        return self

    def _similarity(self, X: Any) -> Floats:
        by_probability = self.similarity == "probability"
        return _core.score(self._forests, as_rows(X), by_probability, thread_count(self.n_jobs))

    def _flat_leaves(self, X: Any) -> NDArray[np.int32]:
        leaves = self.apply(X)
        return leaves.reshape(len(leaves), -1)
