"""Similarity to one style."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if

from .._core import Forest
from .._engine.forests.calibration import Slopes
from .._engine.forests.settings import ForestSettings, Training, make_training
from .._engine.forests.style import Forests, StyleFit, fit_style, fit_styles, importances
from .._engine.matrix.groups import Group, resolve_groups
from .._engine.matrix.sparse import Matrix
from .._engine.model.fitted import ForestModel
from .._engine.norms.departures import TooFewPieces
from .._support.arrays import Array, Floats, MatrixLike
from .._support.errors import check_flag, warn
from .._support.parameters import ClassWeight, FeatureGroups, Label, MaxFeatures
from .._support.seeds import Seed
from .base import CheckedData, ForestEstimator, as_configured_csr, ranking_auc
from .corpus_label import corpus_number
from .detector import StyleOutlierDetector


def _is_calibrated(ranker: "StyleRank") -> bool:
    if getattr(ranker, "slopes_", ()) is None:
        raise AttributeError(
            "this ranker was saved by an earlier release: fit it again for probabilities"
        )
    return True


class StyleRank(ForestEstimator):
    """Score pieces by their similarity to a corpus, after Ens and Pasquier (2019).

    One random forest for each feature learns to tell the corpus from the other pieces. A piece is
    close to the corpus if it shares leaves with the corpus's pieces.

    Parameters
    ----------
    n_estimators : int, default=500
        The number of trees for each feature.
    max_depth : int or None, default=5
        The most splits from a tree's root to a leaf. None means no limit.
    criterion : {"entropy", "gini", "log_loss"}, default="entropy"
        The measure of impurity by which a split is chosen.
    max_features : {"sqrt", "log2"}, int, float or None, default="sqrt"
        How many columns are tried at each split, out of the feature's columns that are not empty in
        the training data.
    min_samples_leaf : int or float, default=1
        The fewest rows of a tree's bootstrap sample in a leaf. A float is a share of all rows.
    min_samples_split : int or float, default=2
        The fewest rows of a tree's bootstrap sample that a node needs to be split. A float is a
        share of all rows.
    max_samples : int, float or None, default=None
        The number of draws in each tree's bootstrap sample. A float is a share of the pieces, and
        None means as many as there are. With ``sources``, whole sources are drawn and counted.
    class_weight : {"balanced", "balanced_subsample"}, dict or None, default="balanced"
        The weights of the two classes. They multiply the counts of a uniform bootstrap sample, and
        they weigh the errors by which ``threshold_`` is chosen.
    similarity : {"proximity", "probability"}, default="proximity"
        The value that a piece gets from the leaf that it reaches. With "proximity" it is the share
        of all corpus pieces that lie in that leaf, as in the paper. With "probability" it is the
        corpus's share of the weight in that leaf. Both count all training pieces, whether or not
        the tree was grown on them.
    style : label or None, default=None
        The corpus's label in ``y``. None means the greater of the two.
    other_label : label or None, default=None
        The label of the other pieces. ``cross_val_predict``, ``StackingClassifier`` and
        ``VotingClassifier`` replace the labels by 0 and 1. Given both labels, the estimator still
        knows which of those is the corpus.
    reject_outliers : bool, default=False
        Whether to also fit a :class:`StyleOutlierDetector` on the corpus, so that ``predict`` drops
        outliers. The forests alone may give any score to a piece that is unlike both classes.
    oob_transform : bool, default=False
        Whether ``fit_transform`` gives out-of-bag values. Set it when another step learns from this
        one's output. Otherwise that step is trained on values from trees that have seen the pieces,
        which separate the classes far better than those of new pieces will.
    feature_groups : "auto", int, list or dict, default="auto"
        Which columns belong to each feature. "auto" uses the vectorizer's column names if ``X`` has
        them, and makes one more group of all other columns. Without names, it takes blocks of 1001
        columns if the width is a multiple of that. Otherwise all columns are one group, with a
        warning if ``X`` is wide and sparse. You can also give a block width, one label for each
        column, a list of column lists or slices, or a dict from names to such lists.
    estimator : scikit-learn forest or None, default=None
        A forest to clone for each feature in place of the built-in one. Its own tree parameters are
        used. If it draws no bootstrap samples, or if some pieces share a source, three-fold
        cross-validation replaces the :term:`out-of-bag` values.
    n_jobs : int or None, default=None
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.
    random_state : int, RandomState or None, default=None
        The seed of all random choices. An integer makes the result repeatable.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The labels of ``y``, in sorted order.
    style_ : label
        The corpus's label.
    feature_groups_ : list of ndarray
        Each feature's columns.
    oob_similarity_ : ndarray of shape (n_pieces, n_groups)
        Each training piece's similarity by the trees that did not see it, not counting itself.
    threshold_ : float
        The score above which ``predict`` keeps a piece: the cut that best divides the out-of-bag
        scores.
    slopes_ : list of two floats, or None
        The slopes of the log-odds of ``predict_proba``, below and above ``threshold_``. A ranker
        that was saved by release 0.2 or earlier has None, and no ``predict_proba``.
    feature_importances_ : ndarray of shape (n_groups,)
        How much each feature adds to the difference between the out-of-bag scores of the corpus and
        of the other pieces. They sum to 1. A model of release 0.1 kept no labels, so its own
        predictions are used for them.
    column_importances_ : ndarray of shape (n_columns,)
        Each feature's importance, divided among its columns by how much their splits lower the
        impurity. On a plain matrix, whose columns form one group, ``feature_importances_`` has
        these values too. ``RFE`` and ``SelectFromModel`` always get them.
    outlier_detector_ : StyleOutlierDetector or None
        None without ``reject_outliers``, and for a corpus of fewer than 10 pieces.
    n_features_in_ : int
        The number of columns of ``X``.
    feature_names_in_ : ndarray of str
        The names of the columns of ``X``. It is defined only if ``X`` had names.

    See Also
    --------
    StyleModel : Learns a style once, and scores any pieces later.
    MidiVectorizer : Turns pieces into a matrix, for a Pipeline.
    StyleRankClassifier : Tells any number of styles apart.
    StyleOutlierDetector : Flags junk in a matrix, by the corpus alone.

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

    oob_similarity_: Floats
    threshold_: float
    slopes_: list[float] | None
    _forests: Forests

    def __init__(
        self,
        n_estimators: int = 500,
        *,
        max_depth: int | None = 5,
        criterion: str = "entropy",
        max_features: MaxFeatures = "sqrt",
        min_samples_leaf: int | float = 1,
        min_samples_split: int | float = 2,
        max_samples: int | float | None = None,
        class_weight: ClassWeight = "balanced",
        similarity: str = "proximity",
        style: Label = None,
        other_label: Label = None,
        reject_outliers: bool = False,
        oob_transform: bool = False,
        feature_groups: FeatureGroups = "auto",
        estimator: BaseEstimator | None = None,
        n_jobs: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.max_depth = max_depth
        self.criterion = criterion
        self.max_features = max_features
        self.min_samples_leaf = min_samples_leaf
        self.min_samples_split = min_samples_split
        self.max_samples = max_samples
        self.class_weight = class_weight
        self.similarity = similarity
        self.style = style
        self.other_label = other_label
        self.reject_outliers = reject_outliers
        self.oob_transform = oob_transform
        self.feature_groups = feature_groups
        self.estimator = estimator
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sources: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> "StyleRank":
        """Grow one forest for each feature.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        y : array-like of shape (n_pieces,)
            The label of each piece. There must be two: one for the corpus, and one for all other
            pieces.
        sources : array-like of shape (n_pieces,), default=None
            For excerpts or movements, the work that each comes from. The rows of one :term:`source`
            are drawn together, so that none is scored by a tree that has seen another.
        sample_weight : array-like of shape (n_pieces,), default=None
            The weight of each piece, both in growing the trees and in the leaves. A piece of weight
            0 is left out. The outlier detector gives all other pieces the same weight.
        """
        settings = self._settings()
        check_flag("reject_outliers", self.reject_outliers)
        data = self._training_data(X, y, sources, sample_weight)
        if len(data.classes) > 2:
            raise ValueError(
                f"Only binary classification is supported. y has {len(data.classes)} labels: mark "
                "the corpus against the rest (y == style), or use StyleRankClassifier."
            )
        labels = data.classes.tolist()
        corpus = corpus_number(self.style, self.other_label, labels)
        groups = self._find_groups(X, data.matrix)
        training = make_training(
            data.matrix, data.numbers, data.sources, self.class_weight, labels, corpus, data.weights
        )
        fit = fit_style(training, groups, settings, self.n_jobs)
        self.outlier_detector_ = self._fit_detector(training, groups)
        _store_fit(self, fit, training, data, groups)
        self.classes_, self.style_ = data.classes, labels[corpus]
        self._settle_importances()
        return self

    def transform(self, X: MatrixLike) -> Floats:
        """Return the similarity to the corpus by each feature.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        similarity : ndarray of shape (n_pieces, n_groups), from 0 to 1
        """
        return self._similarity(self._new_data(X))

    def score_samples(self, X: MatrixLike) -> Floats:
        """Return each piece's mean similarity over the features: the paper's equation 4b.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        scores : ndarray of shape (n_pieces,), from 0 to 1
        """
        return self._similarity(self._new_data(X)).mean(axis=1)

    def decision_function(self, X: MatrixLike) -> Floats:
        """Return the score's distance from ``threshold_``, positive towards ``classes_[1]``.

        A rejected outlier always lies on the side of the other label.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        """
        margins = self._margins(self._new_data(X))
        return margins if self.style_ == self.classes_[1] else -margins

    @available_if(_is_calibrated)
    def predict_proba(self, X: MatrixLike) -> Floats:
        """Return the probability of each label, calibrated on the out-of-bag scores.

        The probability is 1/2 at ``threshold_``, so the likelier label is that of ``predict``. It
        holds for new pieces among which the two labels are about as frequent as in the fit.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions.

        Returns
        -------
        probabilities : ndarray of shape (n_pieces, 2)
            The columns are in the order of ``classes_``.
        """
        margins = self._margins(self._new_data(X))
        assert self.slopes_ is not None
        own = Slopes(*self.slopes_).probabilities(margins)
        return np.column_stack(
            [1 - own, own] if self.style_ == self.classes_[1] else [own, 1 - own]
        )

    def predict(self, X: MatrixLike) -> Array:
        """Return the corpus's label for pieces above ``threshold_``, and else the other label.

        With ``reject_outliers``, outliers get the other label whatever their score.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        """
        is_second = self.decision_function(X) > 0
        return self.classes_[is_second.astype(int)]

    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return the ROC AUC of ``score_samples``, so that a grid search tunes the ranking.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        y : array-like of shape (n_pieces,)
            The label of each piece.
        sample_weight : array-like of shape (n_pieces,), default=None
            The weight of each piece. None means equal weights.
        """
        return ranking_auc(self.score_samples(X), y, self.classes_, self.style_, sample_weight)

    def apply(self, X: MatrixLike) -> NDArray[np.int32]:
        """Return the leaf that each piece reaches in each tree, numbered from 0 within the tree.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        leaves : ndarray of shape (n_pieces, n_groups, n_estimators)
        """
        matrix = self._new_data(X)
        return self._forests.leaves(matrix, self.n_jobs)

    def embed(self, X: MatrixLike) -> csr_matrix:
        """Return the paper's one-hot vectors of leaves, with those of all features side by side.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        embedding : CSR matrix of shape (n_pieces, n_leaves)
        """
        leaves = self.apply(X)
        leaves = leaves.reshape(len(leaves), -1)
        counts = self._forests.leaf_counts()
        leaves += (np.cumsum(counts) - counts).astype(np.int32)
        starts: Any = np.arange(0, leaves.size + 1, leaves.shape[1])
        starts = starts.astype(np.int32) if leaves.size < 2**31 else starts
        width = int(counts.sum())
        return as_configured_csr(Matrix(np.ones(leaves.size), leaves.ravel(), starts, width))

    def pairwise_similarity(self, X: MatrixLike, Y: MatrixLike | None = None) -> Floats:
        """Return, for each two pieces, the share of trees in which they reach the same leaf.

        This is the mean cosine of their vectors of leaves.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        Y : array-like or sparse matrix of shape (n_other_pieces, n_columns), default=None
            The pieces to compare with. None means ``X`` itself.

        Returns
        -------
        similarity : ndarray of shape (n_pieces_X, n_pieces_Y)
            ``Y=None`` compares ``X`` with itself.
        """
        first, second = self._new_data(X), None if Y is None else self._new_data(Y)
        return self._forests.pairwise(first, second, self.n_jobs)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the names of the columns of ``transform``.

        They are the features' names if the input's columns have the vectorizer's names.

        Parameters
        ----------
        input_features : array-like of str or None, default=None
            The names of the input's columns. None means those seen in ``fit``.
        """
        return np.array(self._group_names(input_features), dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _fit_detector(self, training: Training, groups: list[Group]) -> StyleOutlierDetector | None:
        if not self.reject_outliers:
            return None
        rows = np.flatnonzero(training.in_corpus)
        corpus, sources = training.matrix.take(rows).to_scipy(), training.sources[rows]
        try:
            return StyleOutlierDetector(feature_groups=groups).fit(corpus, sources=sources)
        except TooFewPieces as error:
            warn(f"no outliers will be rejected, since {error}")
            return None

    def _margins(self, matrix: Matrix) -> Floats:
        """Positive for the pieces that are kept."""
        margins = self._similarity(matrix).mean(axis=1) - self.threshold_
        if self.outlier_detector_ is None:
            return margins
        by_norms = self.outlier_detector_.decision_function(matrix.to_scipy())
        return np.where(by_norms < 0, np.minimum(margins, by_norms), margins)

    def _forests_by_group(self) -> Iterable[Sequence[Forest]]:
        return zip(self._forests.members)

    def _out_of_bag(self) -> Floats:
        return self.oob_similarity_.copy()

    def _similarity(self, matrix: Matrix) -> Floats:
        return self._forests.similarity(matrix, self.similarity, self.n_jobs)


def _store_fit(
    ranker: StyleRank, fit: StyleFit, training: Training, data: CheckedData, groups: list[Group]
) -> None:
    oob = fit.oob
    if len(data.rows) < len(data.whole):  # No tree saw the rows of weight 0.
        oob = fit.forests.similarity(data.whole, ranker.similarity, ranker.n_jobs)
        oob[data.rows] = fit.oob
    ranker.__dict__.update(
        _forests=fit.forests,
        oob_similarity_=oob,
        feature_importances_=importances(fit.oob, training.in_corpus, data.weights),
        threshold_=fit.threshold,
        slopes_=list(fit.slopes),
        feature_groups_=groups,
    )


def fit_each_against_the_rest(
    rankers: list[StyleRank], data: CheckedData, groups: list[Group], settings: ForestSettings
) -> None:
    """Fit one ranker for each class of `data`. They must differ in nothing but their seeds."""
    trainings = [
        make_training(
            data.matrix,
            (data.numbers == style).astype(np.intp),
            data.sources,
            settings.class_weight,
            weights=data.weights,
        )
        for style in range(len(rankers))
    ]
    seeds = [ranker.random_state for ranker in rankers]
    fits = fit_styles(trainings, groups, settings, seeds, rankers[0].n_jobs)
    for ranker, fit, training in zip(rankers, fits, trainings, strict=True):
        _store_fit(ranker, fit, training, data, groups)
        ranker.__dict__.update(
            outlier_detector_=None,
            classes_=np.arange(2),
            style_=1,
            n_features_in_=data.matrix.width,
        )


def forests_of(ranker: StyleRank) -> ForestModel:
    """Return what a fitted ranker has learned, in the engine's form."""
    forests = vars(ranker)["_forests"]
    learned = ranker.threshold_, ranker.oob_similarity_, vars(ranker)["feature_importances_"]
    return ForestModel(
        forests,
        ranker.similarity,
        *learned,
        slopes=Slopes(*ranker.slopes_) if ranker.slopes_ else None,
    )


def ranker_with(
    ranker: StyleRank,
    model: ForestModel,
    labels: list[Label],
    detector: StyleOutlierDetector | None,
    width: int,
) -> StyleRank:
    """Return the ranker, fitted with these forests. The corpus's label is the second."""
    ranker.__dict__.update(
        _forests=model.forests,
        oob_similarity_=model.oob,
        feature_importances_=model.importances,
        threshold_=model.threshold,
        slopes_=model.slopes and list(model.slopes),
        outlier_detector_=detector,
        classes_=np.unique(np.array(labels)),
        style_=labels[1],
        feature_groups_=resolve_groups(ranker.feature_groups, width),
        n_features_in_=width,
    )
    return ranker if labels == [0, 1] else ranker.set_params(style=labels[1])
