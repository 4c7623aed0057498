"""Classification among any number of styles."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.special import bdtrc, expit, softmax
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression

from .._core import Forest
from .._engine.forests.settings import class_weights, warn_if_few
from .._engine.forests.style import as_shares
from .._engine.matrix.groups import Group
from .._engine.matrix.sparse import Matrix
from .._support.arrays import Array, Floats, MatrixLike
from .._support.errors import check_flag, invalid, is_number, muting, warn
from .._support.forms import Document, Form, optional
from .._support.parameters import ClassWeight, FeatureGroups, Label, MaxFeatures, Parameters
from .._support.seeds import Seed, draw_seeds
from .base import ForestEstimator, is_read_by_a_selector
from .blend import fit_blend, kernel_scores
from .neighbours import NEIGHBOURHOOD, Neighbourhood
from .ridge import Labels
from .stylerank import StyleRank, fit_each_against_the_rest, forests_of

_FEWEST_TREES = 64
_UNKNOWN_BELOW = 0.05
# The warning has a stricter limit, since the pieces of a rare style lie far from each other too.
_STRANGE_BELOW = 0.01
# It needs this share of a batch to be that far, and that must be this unlikely by chance.
_MANY, _LEVEL_OF_MANY = 0.25, 0.001


class StyleRankClassifier(ForestEstimator):
    """Classify pieces among any number of styles.

    For each style, a :class:`StyleRank` learns to separate it from the others. A kernel ridge model
    then combines their :term:`out-of-bag` probabilities with the cube roots of the distributions
    themselves. The ridge's penalty, the weight of the forests and the scale of the probabilities
    are chosen by leaving out each piece in turn.

    Parameters
    ----------
    n_estimators : int, default=500
        The number of trees for each feature and style. With ``blend`` and more than two styles,
        twice this number is divided among the styles, but each gets at least 64, or
        ``n_estimators`` if that is less.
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
        The weights of the styles. A dict applies only to the linear model, and the forests stay
        balanced.
    blend : bool, default=True
        Whether the linear model also sees the distributions. If False, it is a logistic regression
        on the forests' probabilities alone, as in release 0.1.
    C : float, default=10.0
        The inverse regularisation of that logistic regression. It is not used with ``blend``. The
        inputs are scaled so that one value suits any number of features and styles.
    unknown_label : label or None, default=None
        What ``predict`` gives for a piece whose :meth:`typicality` is below 0.05, in place of a
        style. About one in twenty real pieces gets it too. With None every piece gets a style,
        and a warning says so if many are unlike all the training pieces.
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
    classes_ : ndarray of shape (n_styles,)
        The labels of ``y``, in sorted order.
    estimators_ : list of StyleRank
        One fitted ranker for each style.
    coef_ : ndarray of shape (n_styles, n_styles * n_groups)
        The linear model's weights on the columns of ``transform``. One row if there are two styles.
    intercept_ : ndarray of shape (n_styles,), or (1,) for two styles
        The constant term of the linear model.
    kernel_ : dict or None
        With ``blend``, the weights on the distributions, which add to the decision. Its layout is
        not public.
    neighbourhood_ : object or None
        What :meth:`typicality` needs. Its layout is not public. A classifier that was saved by
        release 0.3 or earlier has None.
    feature_importances_ : ndarray of shape (n_groups,)
        How much each feature moves the decision over the training pieces, summing to 1.
    column_importances_ : ndarray of shape (n_columns,)
        Each feature's importance, divided among its columns by how much their splits lower the
        impurity. On a plain matrix, whose columns form one group, ``feature_importances_`` has
        these values too. ``RFE`` and ``SelectFromModel`` always get them.
    feature_groups_ : list of ndarray
        The columns of each feature.
    n_features_in_ : int
        The number of columns of ``X``.
    feature_names_in_ : ndarray of str
        The names of the columns of ``X``. It is defined only if ``X`` had names.

    See Also
    --------
    MidiVectorizer : Turns pieces into a matrix, for a Pipeline.
    StyleRank : Scores the rows of a matrix, against other pieces.
    contrast : Says in words what sets styles apart.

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

    kernel_: Document | None
    neighbourhood_: Neighbourhood | None
    _stored: ClassVar[dict[str, Form]] = {"neighbourhood_": optional(NEIGHBOURHOOD)}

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
        blend: bool = True,
        C: float = 10.0,
        unknown_label: Label = None,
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
        self.blend = blend
        self.C = C
        self.unknown_label = unknown_label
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
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        y : array-like of shape (n_pieces,)
            The label of each piece.
        sources : array-like of shape (n_pieces,), default=None
            For excerpts or movements, the work that each comes from. See :meth:`StyleRank.fit`.
        sample_weight : array-like of shape (n_pieces,), default=None
            The weight of each piece, in the forests and in the linear model.
        """
        settings = self._settings()
        if not (is_number(self.C) and self.C > 0):
            raise invalid("C", "a positive number", self.C)
        check_flag("blend", self.blend)
        data = self._training_data(X, y, sources, sample_weight)
        matrix, classes, numbers, sources, own, *_ = data
        self._check_unknown_label(classes)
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
            parts = np.zeros((len(groups), 1))
        self.neighbourhood_ = Neighbourhood.fit(
            matrix, sparse.issparse(X), groups, numbers, sources
        )
        self.estimators_ = rankers
        self.classes_ = classes
        self.feature_groups_ = groups
        self.feature_importances_ = self._importances(oob, parts)
        self._settle_importances()
        return self

    def transform(self, X: MatrixLike) -> Floats:
        """Return the probability of each style by each feature, grouped by style.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        probabilities : ndarray of shape (n_pieces, n_styles * n_groups)
        """
        return self._by_style_and_feature(self._new_data(X))

    def decision_function(self, X: MatrixLike) -> Floats:
        """Return the linear model's scores.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        scores : ndarray of shape (n_pieces, n_styles)
            For two styles, of shape (n_pieces,) and positive towards ``classes_[1]``.
        """
        return self._decisions(self._new_data(X))

    def predict_proba(self, X: MatrixLike) -> Floats:
        """Return the probability of each style.

        With balanced class weights, all styles are taken to be equally likely beforehand. The
        probabilities assume that a piece is of one of the styles; :meth:`typicality` checks that.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        probabilities : ndarray of shape (n_pieces, n_styles)
        """
        scores = self._decisions(matrix := self._new_data(X))
        if self.unknown_label is None:
            self._warn_of_strangers(matrix)
        if scores.ndim == 1:
            return np.column_stack([expit(-scores), expit(scores)])
        return np.asarray(softmax(scores, axis=1))

    def predict(self, X: MatrixLike) -> Array:
        """Return each piece's most probable style, or ``unknown_label`` if it is like none.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        """
        scores = self._decisions(matrix := self._new_data(X))
        labels = self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]
        if self.unknown_label is None:
            self._warn_of_strangers(matrix)
            return labels
        self._check_unknown_label(self.classes_)
        unknown = np.asarray(self.unknown_label)
        # NumPy would turn numbers into text beside a label of the other kind.
        kinds = {"f" if own.dtype.kind in "iuf" else own.dtype.kind for own in (labels, unknown)}
        labels = labels if len(kinds) == 1 else labels.astype(object)
        unknown = unknown if len(kinds) == 1 else unknown.astype(object)
        return np.where(self._typicality(matrix) < _UNKNOWN_BELOW, unknown, labels)

    def typicality(self, X: MatrixLike) -> Floats:
        """Return how much each piece resembles the training pieces, whatever their styles.

        It is the share of training pieces that lie at least as far from their five nearest
        neighbours, each judged without its :term:`source`. Of many, up to 1,000 stand for all. It
        shows other kinds of music, but seldom a style that is close to one of the known ones.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        typicality : ndarray of shape (n_pieces,), from 0 to 1
            It is evenly spread for new pieces of the known styles.
        """
        return self._typicality(self._new_data(X))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the names of the columns of ``transform``, such as ``Bach:ChordPCD``.

        Parameters
        ----------
        input_features : array-like of str or None, default=None
            The names of the input's columns. None means those seen in ``fit``.
        """
        features = self._group_names(input_features)
        return np.array([f"{c}:{name}" for c in self.classes_ for name in features], dtype=object)

    @property
    def coef_(self) -> Floats:
        if is_read_by_a_selector():  # It then takes the importances.
            raise AttributeError("coef_ is not by column; use column_importances_")
        return np.asarray(self._learned("coef_"))

    @coef_.setter
    def coef_(self, values: Floats) -> None:
        self.__dict__["coef_"] = values

    def _decisions(self, matrix: Matrix) -> Floats:
        scores = self._by_style_and_feature(matrix) @ self._learned("coef_").T + self.intercept_
        if self.kernel_ is not None:
            scores += kernel_scores(self.kernel_, matrix, self.feature_groups_)
        return np.asarray(scores[:, 0] if len(self.classes_) == 2 else scores)

    def _typicality(self, matrix: Matrix) -> Floats:
        if self.neighbourhood_ is None:
            raise ValueError(
                "this classifier was saved by an earlier release: fit it again for typicality and "
                "for unknown_label"
            )
        return self.neighbourhood_.typicality(matrix, self.feature_groups_)

    def _check_unknown_label(self, classes: Array) -> None:
        label = self.unknown_label
        if label is not None and (not np.isscalar(label) or label in classes.tolist()):
            raise invalid("unknown_label", "None, or a string or number that is no style's", label)

    def _warn_of_strangers(self, matrix: Matrix) -> None:
        if self.neighbourhood_ is None:
            return
        count, known = (
            int(np.sum(self._typicality(matrix) < _STRANGE_BELOW)),
            len(self.neighbourhood_.points),
        )
        by_chance = bdtrc(count - 1, len(matrix), np.ceil(_STRANGE_BELOW * known) / (known + 1))
        if count >= _MANY * len(matrix) and by_chance < _LEVEL_OF_MANY:
            warn(
                f"{count:,} of {len(matrix):,} pieces are unlike all that the classifier was "
                "trained on, so their labels and probabilities may mean nothing; see typicality "
                "and unknown_label (--typicality, --unknown-label)"
            )

    def _ranker_parameters(self, groups: list[Group], n_styles: int) -> Parameters:
        shared: Parameters = self.get_params(deep=False)
        del shared["C"], shared["blend"], shared["unknown_label"]
        if isinstance(self.feature_groups, str) and hasattr(self, "feature_names_in_"):
            shared["feature_groups"] = groups  # The rankers get no names.
        if not (self.class_weight is None or isinstance(self.class_weight, str)):
            shared["class_weight"] = "balanced"
        if self.blend:
            trees = self.n_estimators
            shared["n_estimators"] = max(2 * trees // n_styles, min(trees, _FEWEST_TREES))
        return shared

    def _forests_by_group(self) -> Iterable[Sequence[Forest]]:
        return zip(
            *(forests_of(ranker).forests.members for ranker in self.estimators_), strict=True
        )

    def _out_of_bag(self) -> Floats:
        return np.hstack([ranker.oob_similarity_ for ranker in self.estimators_])

    def _by_style_and_feature(self, matrix: Matrix) -> Floats:
        X = matrix.to_scipy()
        return np.hstack([ranker.transform(X) for ranker in self.estimators_])

    def _fit_linear_model(self, oob: Floats, numbers: NDArray[np.intp], weights: Floats) -> None:
        centre = oob.mean(axis=0)
        # The floor keeps a column that barely varies from being blown up into noise.
        spread = (oob.std(axis=0) + 0.01) * np.sqrt(oob.shape[1])
        model = LogisticRegression(max_iter=5000)
        # scikit-learn 1.10 replaces C by its inverse.
        has_alpha = "alpha" in model.get_params()
        model.set_params(**({"alpha": 1 / self.C} if has_alpha else {"C": self.C}))
        model.fit((oob - centre) / spread, numbers, sample_weight=weights)
        self.kernel_ = None
        self.coef_ = model.coef_ / spread
        self.intercept_ = model.intercept_ - self.coef_ @ centre

    def _importances(self, oob: Floats, parts: Iterable[Floats]) -> Floats:
        count = len(self.feature_groups_)
        moves = (
            oob[:, f::count] @ self.coef_[:, f::count].T + part for f, part in enumerate(parts)
        )
        return as_shares(np.array([move.std(axis=0).mean() for move in moves]))
