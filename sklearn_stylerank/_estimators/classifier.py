"""Classification among any number of styles."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression

from .._engine.forests.settings import class_weights, warn_if_few
from .._engine.forests.style import as_shares
from .._engine.matrix.groups import Group
from .._engine.matrix.sparse import Matrix
from .._support.arrays import Floats, MatrixLike
from .._support.errors import check_flag, invalid, is_number, muting
from .._support.seeds import draw_seeds
from .base import ForestEstimator
from .blend import fit_blend, kernel_scores
from .ridge import Labels
from .stylerank import StyleRank, fit_each_against_the_rest

_FEWEST_TREES = 64


class StyleRankClassifier(ForestEstimator):
    """Tell any number of styles apart.

    One :class:`StyleRank` for each style learns it against the rest. A kernel ridge then blends
    their out-of-bag probabilities with the cube roots of the distributions themselves. Its penalty,
    the forests' weight and the scale of its probabilities come from leaving each piece out.

    Parameters
    ----------
    n_estimators : int, default=500
        Trees for each feature and style. With ``blend`` and over two styles, the styles share twice
        this many, though none gets fewer than this or 64.
    max_depth, criterion, max_features, min_samples_leaf, min_samples_split, max_samples
        As for :class:`StyleRank`.
    class_weight : {"balanced", "balanced_subsample"}, dict or None, default="balanced"
        Weights of the styles. A dict acts on the linear model, and leaves the forests balanced.
    blend : bool, default=True
        False gives the model of release 0.1: a logistic regression on the forests alone.
    C : float, default=10.0
        That regression's inverse regularisation, unused with ``blend``. Its inputs are scaled so
        that one value suits any number of features and styles.
    oob_transform, feature_groups, estimator, n_jobs, random_state
        As for :class:`StyleRank`.

    Attributes
    ----------
    classes_ : ndarray of shape (n_styles,)
    estimators_ : list of StyleRank
        One for each style.
    coef_ : ndarray of shape (n_styles, n_styles * n_groups)
        The linear model's weights on the columns of ``transform``. One row if there are two styles.
    intercept_ : ndarray of shape (n_styles,), or (1,) for two styles
    kernel_ : dict or None
        With ``blend``, the weights on the distributions, which add to the decision. Its layout is
        not public.
    feature_importances_ : ndarray of shape (n_groups,)
        How much each feature moves the decision over the training pieces, summing to 1.
    feature_groups_ : list of ndarray
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if ``X`` had column names.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn_stylerank import MidiVectorizer, StyleRankClassifier, datasets
    >>> bach, palestrina = datasets.load_chorales(11), datasets.load_palestrina(11)
    >>> pipe = make_pipeline(MidiVectorizer("auto"), StyleRankClassifier(random_state=0))
    >>> pipe = pipe.fit(bach[:10] + palestrina[:10], ["Bach"] * 10 + ["Palestrina"] * 10)
    >>> pipe.predict([bach[10], palestrina[10]]).tolist()
    ['Bach', 'Palestrina']
    """

    kernel_: dict[str, Any] | None

    def __init__(
        self,
        n_estimators: int = 500,
        *,
        max_depth: int | None = 5,
        criterion: str = "entropy",
        max_features: Any = "sqrt",
        min_samples_leaf: int | float = 1,
        min_samples_split: int | float = 2,
        max_samples: int | float | None = None,
        class_weight: Any = "balanced",
        blend: bool = True,
        C: float = 10.0,
        oob_transform: bool = False,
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
        self.min_samples_split = min_samples_split
        self.max_samples = max_samples
        self.class_weight = class_weight
        self.blend = blend
        self.C = C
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
    ) -> "StyleRankClassifier":
        """Grow the forests of every style, and fit the linear model.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
        y : array-like of shape (n_pieces,)
        sources : array-like of shape (n_pieces,), default=None
            For excerpts or movements, the work that each comes from. See :meth:`StyleRank.fit`.
        sample_weight : array-like of shape (n_pieces,), default=None
            Acts on the forests and on the linear model.
        """
        settings = self._settings()
        if not (is_number(self.C) and self.C > 0):
            raise invalid("C", "a positive number", self.C)
        check_flag("blend", self.blend)
        data = self._training_data(X, y, sources, sample_weight)
        matrix, classes, numbers, sources, own, *_ = data
        weights = class_weights(self.class_weight, classes.tolist(), numbers, own)[numbers]
        weights *= 1 if own is None else own / own.mean()
        warn_if_few({f"of {c!r}": sources[numbers == i] for i, c in enumerate(classes.tolist())})

        groups, seeds = self._find_groups(X, matrix), draw_seeds(self.random_state, len(classes))
        shared = self._ranker_parameters(groups, len(classes))
        shared["similarity"] = "probability"
        rankers = [StyleRank(**{**shared, "random_state": seed}) for seed in seeds]
        changed = {name: shared[name] for name in ("n_estimators", "class_weight", "similarity")}
        with muting():
            fit_each_against_the_rest(rankers, data, groups, replace(settings, **changed))
        oob = np.hstack([ranker.oob_similarity_[data.rows] for ranker in rankers])
        if self.blend:
            labels = Labels(numbers, sources, weights / weights.mean())
            blend = fit_blend(matrix, sparse.issparse(X), groups, oob, labels, seeds[0])
            self.kernel_, self.coef_, self.intercept_, parts = blend
        else:
            self._fit_linear_model(oob, numbers, weights)
            parts = [0] * len(groups)
        self.estimators_ = rankers
        self.classes_ = classes
        self.feature_groups_ = groups
        self.feature_importances_ = self._importances(oob, parts)
        return self

    def transform(self, X: MatrixLike) -> Floats:
        """Give each style's probability by each feature, style after style.

        Returns
        -------
        probabilities : ndarray of shape (n_pieces, n_styles * n_groups)
        """
        return self._by_style_and_feature(self._new_data(X))

    def decision_function(self, X: MatrixLike) -> Floats:
        """Give the linear model's scores.

        Returns
        -------
        scores : ndarray of shape (n_pieces, n_styles)
            For two styles, of shape (n_pieces,) and positive towards ``classes_[1]``.
        """
        matrix = self._new_data(X)
        scores = self._by_style_and_feature(matrix) @ self.coef_.T + self.intercept_
        if self.kernel_ is not None:
            scores += kernel_scores(self.kernel_, matrix, self.feature_groups_)
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict_proba(self, X: MatrixLike) -> Floats:
        """Give each style's probability. With balanced weights, all are equally likely a priori.

        Returns
        -------
        probabilities : ndarray of shape (n_pieces, n_styles)
        """
        scores = self.decision_function(X)
        if scores.ndim == 1:
            return np.column_stack([expit(-scores), expit(scores)])
        return np.asarray(softmax(scores, axis=1))

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        """Give each piece's most probable style."""
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name the columns of ``transform``, such as ``Bach:ChordPCD``."""
        features = self._group_names(input_features)
        return np.array([f"{c}:{name}" for c in self.classes_ for name in features], dtype=object)

    def _ranker_parameters(self, groups: list[Group], n_styles: int) -> dict[str, Any]:
        shared: dict[str, Any] = self.get_params(deep=False)
        del shared["C"], shared["blend"]
        if isinstance(self.feature_groups, str) and hasattr(self, "feature_names_in_"):
            shared["feature_groups"] = groups  # The rankers get no names.
        if not (self.class_weight is None or isinstance(self.class_weight, str)):
            shared["class_weight"] = "balanced"
        if self.blend:
            trees = self.n_estimators
            shared["n_estimators"] = max(2 * trees // n_styles, min(trees, _FEWEST_TREES))
        return shared

    def _out_of_bag(self) -> Floats:
        return np.hstack([ranker.oob_similarity_ for ranker in self.estimators_])

    def _by_style_and_feature(self, matrix: Matrix) -> Floats:
        X = matrix.to_scipy()
        return np.hstack([ranker.transform(X) for ranker in self.estimators_])

    def _fit_linear_model(self, oob: Floats, numbers: NDArray[np.intp], weights: Floats) -> None:
        centre = oob.mean(axis=0)
        # The floor keeps a column that barely varies from being blown up into noise.
        spread = (oob.std(axis=0) + 0.01) * np.sqrt(oob.shape[1])
        model = LogisticRegression(C=self.C, max_iter=5000)
        model.fit((oob - centre) / spread, numbers, sample_weight=weights)
        self.kernel_ = None
        self.coef_ = model.coef_ / spread
        self.intercept_ = model.intercept_ - self.coef_ @ centre

    def _importances(self, oob: Floats, parts: Any) -> Floats:
        count = len(self.feature_groups_)
        moves = (
            oob[:, f::count] @ self.coef_[:, f::count].T + part for f, part in enumerate(parts)
        )
        return as_shares(np.array([move.std(axis=0).mean() for move in moves]))
