"""Outliers, judged by the corpus alone."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.base import OutlierMixin
from sklearn.utils.validation import validate_data

from .._engine.matrix.groups import Group, side_by_side
from .._engine.matrix.sparse import Matrix
from .._engine.model.schema import NORMS
from .._engine.model.upgrades import from_document, to_document
from .._engine.norms.departures import DistributionMeasure, Norms, RowDepartures
from .._engine.training.repeats import number_sources
from .._support.arrays import Floats, MatrixLike
from .._support.errors import invalid, is_number
from .._support.forms import Document
from .._support.parameters import FeatureGroups
from .base import GroupedEstimator
from .columns import holds_distributions


class StyleOutlierDetector(OutlierMixin, GroupedEstimator):
    """Flag pieces that are too random, too repetitive or too distant for the corpus.

    The detector is fitted on the corpus alone. Each corpus piece is compared with all the others,
    which shows how far real pieces usually depart. Columns that are not distributions, such as
    jSymbolic's features, are judged by their z-scores.

    Parameters
    ----------
    contamination : float, default=0.05
        The share of the corpus, and so of new real pieces, that is flagged. At most 0.5.
    feature_groups : "auto", int, list or dict, default="auto"
        As for :class:`StyleRank`.

    Attributes
    ----------
    offset_ : float
        The score below which a piece is an outlier.
    feature_groups_ : list of ndarray
        The columns of each feature.
    norms_ : dict
        What was learned, as arrays. Its layout is not public.
    n_features_in_ : int
        The number of columns of ``X``.
    feature_names_in_ : ndarray of str
        The names of the columns of ``X``. It is defined only if ``X`` had names.

    See Also
    --------
    StyleModel : Learns a style once, and scores any pieces later.
    StyleRank : Scores the rows of a matrix, against other pieces.
    cut_excerpts : Cuts pieces into excerpts of one length.

    Examples
    --------
    >>> import symusic
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn_stylerank import MidiVectorizer, StyleOutlierDetector, datasets
    >>> bach = datasets.load_chorales(31)
    >>> stuck = symusic.Score(bach[30])
    >>> for note in (note for track in stuck.tracks for note in track.notes):
    ...     note.pitch = 60
    >>> pipe = make_pipeline(MidiVectorizer(), StyleOutlierDetector()).fit(bach[:30])
    >>> pipe.predict([bach[30], stuck]).tolist()
    [1, -1]
    """

    norms_: Document
    offset_: float

    def __init__(
        self, contamination: float = 0.05, *, feature_groups: FeatureGroups = "auto"
    ) -> None:
        self.contamination = contamination
        self.feature_groups = feature_groups

    def fit(
        self, X: MatrixLike, y: ArrayLike | None = None, sources: ArrayLike | None = None
    ) -> "StyleOutlierDetector":
        """Learn what is usual in the corpus, which needs at least 10 pieces.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The corpus's distributions. Its pieces should be about as long as those that will be
            judged, so fit on excerpts if those are short.
        y : ignored
            Not used. It is accepted for the sake of Pipelines.
        sources : array-like of shape (n_pieces,), default=None
            For excerpts, the piece that each comes from. Rows of one source are left out together.
        """
        if not (is_number(self.contamination) and 0 < self.contamination <= 0.5):
            raise invalid("contamination", "a number above 0 and at most 0.5", self.contamination)
        matrix = Matrix.of(validate_data(self, X, accept_sparse="csr", dtype=np.float32))
        groups = self._find_groups(X, matrix)
        edges = np.cumsum([0, *map(len, groups)])
        grouped = side_by_side(matrix, groups)
        distributions = holds_distributions(grouped, edges, sparse.issparse(X))
        norms = Norms.fit(grouped, edges, number_sources(sources, len(matrix)), distributions)
        return detector_with(self, norms, groups, matrix.width)

    def score_samples(self, X: MatrixLike) -> Floats:
        """Return each piece's score. The lower it is, the less the piece is like the corpus.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        """
        return -self._departures(X).overall

    def decision_function(self, X: MatrixLike) -> Floats:
        """Return the score's distance from ``offset_``, negative for an outlier.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        """
        return self.score_samples(X) - self.offset_

    def predict(self, X: MatrixLike) -> NDArray[np.int_]:
        """Return 1 for a piece that is like the corpus, and -1 for an outlier.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.
        """
        return np.where(self.decision_function(X) < 0, -1, 1)

    def typicality(self, X: MatrixLike) -> Floats:
        """Return the share of corpus pieces that are at least as unusual as each piece.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        typicality : ndarray of shape (n_pieces,), from 0 to 1
            Evenly spread for real pieces of the style, and about 0 for junk.
        """
        departures = self._departures(X).overall
        return norms_of(self).typicality(departures)

    def transform(self, X: MatrixLike) -> Floats:
        """Return each piece's distance from the corpus by feature, in standard deviations.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_pieces, n_columns)
            The pieces' distributions, as :class:`MidiVectorizer` gives them.

        Returns
        -------
        departures : ndarray of shape (n_pieces, n_groups)
        """
        return self._departures(X).by_feature

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the names of the columns of ``transform``.

        They are the features' names if the input's columns have the vectorizer's names.

        Parameters
        ----------
        input_features : array-like of str or None, default=None
            The names of the input's columns. None means those seen in ``fit``.
        """
        return np.array(self._group_names(input_features), dtype=object)

    def _departures(self, X: MatrixLike) -> RowDepartures:
        matrix = side_by_side(self._new_data(X), self.feature_groups_)
        norms = norms_of(self)
        if isinstance(norms.measure, DistributionMeasure) and (matrix.data < 0).any():
            raise ValueError("X has negative values, but the detector was fitted on distributions")
        return norms(matrix)


def norms_of(detector: StyleOutlierDetector) -> Norms:
    """Return what a fitted detector has learned, in the engine's form."""
    norms: Norms = from_document("norms", NORMS, detector.norms_)
    return norms


def detector_with(
    detector: StyleOutlierDetector, norms: Norms, groups: list[Group], width: int
) -> StyleOutlierDetector:
    """Return the detector, fitted with these norms."""
    detector.norms_ = to_document("norms", NORMS, norms)
    detector.offset_ = float(np.nextafter(-norms.limit(detector.contamination), np.inf))
    detector.feature_groups_, detector.n_features_in_ = groups, width
    return detector
