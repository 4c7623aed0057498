"""The estimator that gives each piece a short vector, and searches a collection by them."""

import os
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._engine.features.extraction import Extraction
from .._engine.features.table import FeaturesLike
from .._engine.forests.settings import ForestSettings
from .._engine.input.folders import gather
from .._engine.input.sources import Piece, PiecesLike, with_absolute_paths
from .._engine.input.stamps import UNKNOWN, stamps_of
from .._engine.input.stream import Outcome, stream_pieces, usable, warn_once
from .._engine.input.tracks import TracksLike
from .._engine.matrix.vocabulary import choose_vocabulary
from .._engine.model.storage import trial_notes
from .._engine.training.sample import draw_sample
from .._engine.training.settings import FitSettings
from .._engine.training.survey import survey
from .._support.arrays import Floats, Hashes
from .._support.defaults import SAMPLE_SIZE
from .._support.errors import ParameterError, check_integer
from .._support.forms import INTEGER, INTEGERS, NAMES, TABLE, TEXT, Form
from .._support.parallel import showing_progress
from .._support.seeds import Seed
from .standalone import StandaloneEstimator
from .style_space import STYLE_SPACE, StyleSpace, Vectors, unit_rows

_MOST_COMPONENTS = 1024  # About as many as the usual sample can fill.
_ZEROS = "unreadable, and so given a row of zeros"


class StyleEmbedding(TransformerMixin, StandaloneEstimator):
    """Turn each piece into a short vector, such that pieces of a similar style lie near each other.

    The embedding needs no labels. It learns from a sample of a collection in which ways its pieces
    differ most, and keeps a vector for every piece, so it is also an index to search. Pieces are
    read as they sound.

    Parameters
    ----------
    n_components : int, default=64
        The length of the vectors. If the collection has no more pieces than this, the last
        components are 0.
    features : str or list, default="auto"
        As for :class:`MidiVectorizer`. "all" leaves out dynamics, tempo and instruments, which may
        only show where a file came from.
    tracks : str, int, list of them or None, default=None
        Use only these tracks, as for :class:`MidiVectorizer`. None means all.
    max_fit : int, default=1000
        The most pieces that it learns from. Of more, a seeded sample is taken, and the rest stream.
    on_error : {"warn", "raise"}, default="warn"
        What to do with a piece that cannot be read. With "warn" it keeps its place, and gets a row
        of zeros.
    progress : bool, default=False
        Whether to show bars for long work, if stderr is a terminal.
    random_state : int, RandomState or None, default=0
        The seed of the sample.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. It changes no result.

    Attributes
    ----------
    embedding_ : ndarray of float32, of shape (n_pieces, n_components)
        A unit vector for each piece of the collection.
    names_ : list of str
        The name of each of those pieces.
    folder_ : str
        The working folder in which those names were given.
    feature_names_ : list of str
        The features that were chosen.
    n_samples_fit_ : int
        How many pieces it has learned from.
    space_, stamps_ : object
        What was learned, and how a changed file is known. Their layout is not public.

    See Also
    --------
    StyleModel : Scores pieces against one style, of which it needs ten or more pieces.
    MidiVectorizer : The distributions that the vectors are made from.

    Examples
    --------
    >>> from sklearn_stylerank import StyleEmbedding, datasets
    >>> chorales, masses = datasets.load_chorales(21), datasets.load_palestrina(20)
    >>> embedding = StyleEmbedding(n_components=8).fit(chorales[:20] + masses)
    >>> embedding.embedding_.shape
    (40, 8)
    >>> all(name in chorales for name, _ in embedding.most_similar(chorales[20], top=5))
    True
    """

    _stored: ClassVar[dict[str, Form]] = {
        "space_": STYLE_SPACE,
        "n_samples_fit_": INTEGER,
        "embedding_": TABLE,
        "names_": NAMES,
        "folder_": TEXT,
        "stamps_": INTEGERS,
    }

    def __init__(
        self,
        n_components: int = 64,
        *,
        features: FeaturesLike = "auto",
        tracks: TracksLike | None = None,
        max_fit: int = SAMPLE_SIZE,
        on_error: str = "warn",
        progress: bool = False,
        random_state: Seed = 0,
        n_jobs: int | None = -1,
    ) -> None:
        self.n_components = n_components
        self.features = features
        self.tracks = tracks
        self.max_fit = max_fit
        self.on_error = on_error
        self.progress = progress
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: PiecesLike, y: ArrayLike | None = None) -> "StyleEmbedding":
        """Learn from a sample of the collection, and embed all its pieces.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The collection. A folder gives its pieces in the order of :func:`find_pieces`.
        y : ignored
            Not used. It is accepted for the sake of Pipelines.

        Returns
        -------
        self : StyleEmbedding
        """
        check_integer("n_components", self.n_components, 1, _MOST_COMPONENTS)
        check_integer("max_fit", self.max_fit, 2)
        extraction = Extraction(self.features, pedal=True, reading="heard", tracks=self.tracks)
        seeded, strict = ForestSettings(random_state=self.random_state), self._is_strict()
        settings = FitSettings(
            extraction, seeded, n_jobs=self.n_jobs, max_fit=self.max_fit, strict=strict
        )
        pieces = _gathered(X, "X")
        stamps = stamps_of(pieces)  # Before the reading, so that a change during it shows later.
        with showing_progress(self.progress):
            sample = draw_sample({"X": pieces}, settings)
            places = sample.places if sample else np.arange(len(pieces))
            read = survey([("X", [pieces[i] for i in places])], settings)
            rows = [item.distributions for item in read.sets[0]]
            vocabulary = choose_vocabulary(rows, read.extraction, self.n_jobs)
            space = StyleSpace.fit(rows, read.extraction, vocabulary, self.n_components)
            vectors = np.zeros((len(pieces), self.n_components), np.float32)
            vectors[places[[item.usable for item in read.outcomes]]] = space.project(rows)
            rest = np.setdiff1d(np.arange(len(pieces)), places)
            troubled = self._fill(space, vectors, pieces, rest)
        warn_once(read.outcomes + troubled, _ZEROS)
        self.space_, self.n_samples_fit_ = space, len(rows)
        return self._keep(pieces, vectors, stamps)

    def fit_transform(self, X: PiecesLike, y: ArrayLike | None = None) -> Vectors:
        """Fit, and return a copy of ``embedding_``.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The collection.
        y : ignored
            Not used. It is accepted for the sake of Pipelines.
        """
        return self.fit(X).embedding_.copy()

    def update(self, X: PiecesLike) -> "StyleEmbedding":
        """Index the collection as it is now, and read only the files that are new or have changed.

        What was learned stays as it is. A file counts as changed if its size or its times have.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The whole collection. Pieces that are not in it are dropped.

        Returns
        -------
        self : StyleEmbedding
        """
        check_is_fitted(self)
        stamps = stamps_of(pieces := _gathered(X, "X"))
        order = np.argsort(self.stamps_)
        earlier = order[
            np.searchsorted(self.stamps_, stamps, sorter=order).clip(max=len(order) - 1)
        ]
        # A file that could not be read is tried again, so that its warning is not lost.
        vectors = self.embedding_[earlier]
        is_known = (self.stamps_[earlier] == stamps) & (stamps != UNKNOWN) & vectors.any(axis=1)
        troubled = self._fill(self.space_, vectors, pieces, np.flatnonzero(~is_known))
        warn_once(troubled, _ZEROS)
        return self._keep(pieces, vectors, stamps)

    def transform(self, X: PiecesLike) -> Vectors:
        """Return a unit vector for each piece.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The pieces. A folder gives them in the order of :func:`find_pieces`.

        Returns
        -------
        vectors : ndarray of float32, of shape (n_pieces, n_components)
        """
        vectors, troubled = self._embed(X, "X")
        warn_once(troubled, _ZEROS)
        return vectors

    def most_similar(self, queries: PiecesLike, top: int = 20) -> list[tuple[str, float]]:
        """Return the pieces of the collection that are most like the queries, the nearest first.

        Parameters
        ----------
        queries : piece, folder, glob pattern or list of them
            The vectors of several are averaged. A query that is in the collection finds itself too.
        top : int, default=20
            The most pieces that are returned.

        Returns
        -------
        pairs : list of (name, similarity)
            The similarity is the cosine of the vectors, from -1 to 1. It is about 0 on average.
        """
        check_integer("top", top, 0)
        vectors, troubled = self._embed(queries, "queries")
        if not vectors.any():
            usable(troubled, "queries")
        warn_once(troubled)
        similarity = self.embedding_ @ unit_rows(vectors.mean(axis=0))
        zeros = np.flatnonzero(similarity == 0)
        similarity[zeros[~self.embedding_[zeros].any(axis=1)]] = -np.inf
        least = np.partition(similarity, -min(top, len(similarity)))[-min(top, len(similarity))]
        best = np.flatnonzero((similarity >= least) & np.isfinite(similarity))
        best = best[np.argsort(-similarity[best], kind="stable")[:top]]
        return [(self.names_[i], float(similarity[i].clip(-1, 1))) for i in best]

    def similarity(self, X: PiecesLike, Y: PiecesLike) -> Floats:
        """Return how alike each piece of ``X`` is to the piece of ``Y`` in the same place.

        Parameters
        ----------
        X, Y : piece, folder, glob pattern or list of them
            Equally many pieces, or on one side a single piece for all of the other side.

        Returns
        -------
        similarity : ndarray of shape (n_pairs,)
            The cosine of the two vectors, from -1 to 1. NaN if either piece cannot be read.
        """
        sides = _gathered(X, "X"), _gathered(Y, "Y")
        if len(sides[0]) != len(sides[1]) and min(map(len, sides)) > 1:
            sizes = " and ".join(f"{len(side):,}" for side in sides)
            raise ParameterError(
                f"X and Y must have equally many pieces, or one of them 1; got {sizes}"
            )
        (first, troubled), (second, more) = (self._embed(side, "") for side in sides)
        warn_once(troubled + more, "unreadable, and so given the similarity NaN")
        cosines = (first.astype(np.float64) * second).sum(axis=1).clip(-1, 1)
        return np.where(first.any(axis=1) & second.any(axis=1), cosines, np.nan)

    def get_feature_names_out(
        self, input_features: Iterable[str] | None = None
    ) -> NDArray[np.object_]:
        """Return the names of the components: ``styleembedding0``, ``styleembedding1`` and so on.

        Parameters
        ----------
        input_features : ignored
            Not used. It is accepted for the sake of Pipelines.
        """
        check_is_fitted(self)
        return np.array([f"styleembedding{i}" for i in range(self.embedding_.shape[1])], object)

    @property
    def feature_names_(self) -> list[str]:
        check_is_fitted(self)
        return list(self.space_.vocabulary)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags

    def _fill(
        self, space: StyleSpace, vectors: Vectors, pieces: Sequence[Piece], places: Iterable[int]
    ) -> list[Outcome[None]]:
        """Embed the pieces at these places into their rows, and return the problems."""
        chosen, troubled = [pieces[i] for i in places], []
        strict, wanted = self._is_strict(), space.extraction.wanted
        with showing_progress(self.progress):
            outcomes = stream_pieces(
                "Embedding", chosen, space.embed, strict=strict, wanted=wanted, n_jobs=self.n_jobs
            )
            for outcome, place in zip(outcomes, places, strict=True):
                vectors[place] = outcome.result if outcome.usable else 0
                troubled += [outcome.without_result()] if outcome.problem else []
        return troubled

    def _embed(self, X: PiecesLike, name: str) -> tuple[Vectors, list[Outcome[None]]]:
        check_is_fitted(self)
        pieces = _gathered(X, name)
        vectors = np.empty((len(pieces), self.embedding_.shape[1]), np.float32)
        return vectors, self._fill(self.space_, vectors, pieces, range(len(pieces)))

    def _keep(self, pieces: Sequence[Piece], vectors: Vectors, stamps: Hashes) -> "StyleEmbedding":
        self.embedding_, self.stamps_ = vectors, stamps
        self.names_, self.folder_ = [piece.name for piece in pieces], os.getcwd()
        return self

    def _check_state(self) -> None:
        shape = len(self.names_), self.space_.directions.shape[1]
        if self.embedding_.shape != shape or len(self.stamps_) != shape[0] or not shape[0]:
            raise ValueError("it has not one vector for each piece")
        if not np.isfinite([self.embedding_.sum(), *self.space_.embed([trial_notes()])[0]]).all():
            raise ValueError("its vectors are not numbers")


def _gathered(pieces: PiecesLike, name: str) -> list[Piece]:
    return with_absolute_paths(gather(pieces, name, keep_missing=True))
