"""From pieces to a sparse matrix."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._engine.features.choice import only_features, with_supported_features
from .._engine.features.contents import contents_of
from .._engine.features.custom import CustomFeature
from .._engine.features.extraction import Distributions, Extraction
from .._engine.features.table import FeaturesLike, Open
from .._engine.input.cache import caching
from .._engine.input.notes import Notes
from .._engine.input.sources import PieceLike, as_pieces
from .._engine.input.stream import Digest, Outcome, Result, usable, warn_each
from .._engine.input.tracks import TracksLike
from .._engine.matrix.vocabulary import assemble, choose_vocabulary, column_names
from .._support.arrays import Floats
from .._support.errors import check_flag, check_n_jobs, check_option
from .._support.forms import Document
from .base import as_configured_csr
from .state import PlainState


class MidiVectorizer(PlainState, TransformerMixin, BaseEstimator):
    """Turn pieces of music into a matrix of distributions.

    Each :term:`feature` counts one kind of event, such as chord types, and owns a block of exactly
    1001 columns. The categories of its :term:`vocabulary` fill the block from the left, and the
    last column holds the weight of all other categories. :class:`StyleRank` finds the features by
    that width.

    Parameters
    ----------
    features : str or list of str, default="paper"
        "paper" for the 31 features of Ens and Pasquier (2019); "all" for the 56 of pitches and
        lengths; "everything", which adds dynamics, timing, structure, instruments and drums; a
        family's name; or a list of such names and names of features. "auto" takes at ``fit`` those
        of "everything" that the pieces support. See :func:`list_features`. A list may also hold
        any :class:`CustomFeature`, beside those names or "auto".
    max_categories : int, default=1000
        How many categories of each feature get a column of their own, at most 1000. Those found in
        the most pieces are chosen, and at a tie those with the smaller codes.
    normalize : bool, default=True
        Whether to scale each feature's weights so that they sum to 1. Without that, forests learn
        the lengths of the pieces.
    resolution : int or None, default=None
        Round the start and the end of each note to a grid with this many steps per quarter note.
        Every note stays at least one step long. This is done after ``pedal`` and ``reading``.
    include_drums : bool, default=False
        Whether drum hits count as pitched notes in the features of pitches and lengths.
    pedal : bool, default=False
        Whether a note sounds until the sustain pedal lifts or its pitch is struck again.
    reading : {"written", "heard", "roll", "onsets"}, default="written"
        "written" takes the notes as they stand. "heard" is what a listener would write down: onsets
        within about 30 ms are one, slight overlaps and gaps close, unisons merge, and times go on a
        grid. "roll" also joins repeated notes, as a piano roll does. "onsets" has the same onsets,
        and no lengths or times. :func:`match_encodings` chooses for you.
    pace : tuple of float or None, default=None
        How the corpus writes its time: its lowest and highest tempo, and its shortest and longest
        typical time between onsets, in quarters. A piece that writes the same sounds on another
        time scale is then rescaled. :func:`match_encodings` finds this parameter for you.
    tracks : str, int, list of them or None, default=None
        Judge only these tracks. Each is given by its name, such as "melody"; by its number from 0,
        or from -1 for the last; or by an instrument family, such as "bass" or "strings". A piece
        that has none of them cannot be read. None means all.
    on_error : {"raise", "warn"}, default="raise"
        For a piece that cannot be read: raise :class:`MidiError`, or warn and leave its row empty.
    sparse_output : bool, default=True
        Whether to return a sparse CSR matrix. ``set_output(transform="pandas")`` needs False.
    cache : bool, default=True
        Whether to remember each piece's distributions, so that a grid search or a cross-validation
        computes them only once. All estimators of a process share one cache of at most 256 MiB. It
        knows a piece by its content, and never changes a result. :func:`clear_cache` empties it.
    n_jobs : int or None, default=None
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.

    Attributes
    ----------
    vocabulary_ : dict of str to ndarray of uint64
        For each feature, the codes of the categories that have a column. Features and codes are in
        the order of the columns. A :class:`CustomFeature` has its categories as text.
    fitted_on_ : dict
        Only in the Pipeline of a pickled model file: the rest of the model, which
        :func:`load_model` reads. Its layout is not public.

    See Also
    --------
    StyleModel : Learns a style once, and scores any pieces later.
    StyleRank : Scores the rows of a matrix, against other pieces.
    MidiMetrics : Turns pieces into the metrics that papers print.
    StyleEmbedding : Gives each piece a short vector, without labels.
    list_features : Describes the built-in features.

    Examples
    --------
    >>> from sklearn_stylerank import MidiVectorizer, datasets
    >>> vectorizer = MidiVectorizer(["ChordPCD", "ChordSize"])
    >>> vectorizer.fit_transform(datasets.load_chorales(5)).shape
    (5, 2002)
    >>> "ChordPCD={0,4,7}" in vectorizer.get_feature_names_out()
    True
    """

    fitted_on_: Document

    def __init__(
        self,
        features: FeaturesLike = "paper",
        *,
        max_categories: int = 1000,
        normalize: bool = True,
        resolution: int | None = None,
        include_drums: bool = False,
        pedal: bool = False,
        reading: str = "written",
        pace: Sequence[float] | None = None,
        tracks: TracksLike | None = None,
        on_error: str = "raise",
        sparse_output: bool = True,
        cache: bool = True,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.max_categories = max_categories
        self.normalize = normalize
        self.resolution = resolution
        self.include_drums = include_drums
        self.pedal = pedal
        self.reading = reading
        self.pace = pace
        self.tracks = tracks
        self.on_error = on_error
        self.sparse_output = sparse_output
        self.cache = cache
        self.n_jobs = n_jobs

    def fit(self, X: Iterable[PieceLike], y: ArrayLike | None = None) -> "MidiVectorizer":
        """Choose each feature's vocabulary.

        Parameters
        ----------
        X : sequence of shape (n_pieces,)
            Paths, open files, a file's bytes or text, or objects of symusic, pretty_midi, mido,
            miditoolkit, MusPy or music21. It may be a column of a table or of a data set.
        y : ignored
            Not used. It is accepted for the sake of Pipelines.
        """
        self._fit(X)
        return self

    def fit_transform(
        self, X: Iterable[PieceLike], y: ArrayLike | None = None
    ) -> csr_matrix | Floats:
        """Choose the vocabulary and return the pieces' rows, reading each piece only once.

        Parameters
        ----------
        X : sequence of shape (n_pieces,)
            The pieces, in any of the forms that :meth:`fit` takes.
        y : ignored
            Not used. It is accepted for the sake of Pipelines.
        """
        return self._matrix(self._fit(X))

    def transform(self, X: Iterable[PieceLike]) -> csr_matrix | Floats:
        """Return one row for each piece.

        Parameters
        ----------
        X : sequence of shape (n_pieces,)
            The pieces, in any of the forms that :meth:`fit` takes.

        Returns
        -------
        matrix : CSR matrix or ndarray of shape (n_pieces, 1001 * n_features)
        """
        return self._matrix(self._rows(X, fitted_extraction(self)))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the names of the columns, such as ``ChordPCD={0,4,7}``.

        Parameters
        ----------
        input_features : ignored
            Not used. It is accepted for the sake of Pipelines.
        """
        definitions = fitted_extraction(self).definitions
        return np.array(column_names(self.vocabulary_, definitions), dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        tags.input_tags.two_d_array = False
        tags.transformer_tags.preserves_dtype = []
        return tags

    def _read(
        self, X: Iterable[PieceLike], extraction: Extraction, digest: Digest[Result]
    ) -> list[Outcome[Result]]:
        check_flag("sparse_output", self.sparse_output)
        check_option("on_error", self.on_error, ("raise", "warn"))
        check_flag("cache", self.cache)
        check_n_jobs(self.n_jobs)
        strict = self.on_error == "raise"
        with caching(self.cache):
            outcomes = extraction.read(as_pieces(X, "X"), self.n_jobs, digest, strict=strict)
        warn_each(outcomes, "left as an empty row")
        return outcomes

    def _rows(self, X: Iterable[PieceLike], extraction: Extraction) -> list[Distributions]:
        outcomes = self._read(X, extraction, extraction.extract)
        return [item.result if item.usable else extraction.nothing() for item in outcomes]

    def _choose(
        self, X: Iterable[PieceLike], offered: Extraction
    ) -> tuple[Extraction, list[Distributions]]:
        outcomes = self._read(X, offered, partial(_count_with_contents, extraction=offered))
        rows = [
            item.result.distributions if item.usable else offered.nothing() for item in outcomes
        ]
        contents = [item.result.contents for item in usable(outcomes, "X")]
        chosen = with_supported_features(offered, rows, contents, np.inf)
        return chosen, only_features(rows, offered, chosen)

    def _fit(self, X: Iterable[PieceLike]) -> list[Distributions]:
        extraction = _extraction(self, self.features)
        if isinstance(extraction.features, Open):
            extraction, rows = self._choose(X, extraction)
        else:
            rows = self._rows(X, extraction)
        self.__dict__.pop("fitted_on_", None)
        self.vocabulary_ = choose_vocabulary(rows, extraction, self.n_jobs)
        return rows

    def _matrix(self, rows: Sequence[Distributions]) -> csr_matrix | Floats:
        matrix = as_configured_csr(assemble(rows, self.vocabulary_, self.normalize, self.n_jobs))
        return matrix if self.sparse_output else matrix.toarray()


class _WithContents(NamedTuple):
    distributions: Distributions
    contents: int


def _count_with_contents(pieces: list[Notes], extraction: Extraction) -> list[_WithContents]:
    return list(map(_WithContents, extraction.extract(pieces), contents_of(pieces)))


def _extraction(vectorizer: MidiVectorizer, features: FeaturesLike) -> Extraction:
    given = {field.name: getattr(vectorizer, field.name) for field in fields(Extraction)}
    return Extraction(**{**given, "features": features})


def fitted_extraction(vectorizer: MidiVectorizer) -> Extraction:
    """Return the vectorizer's settings, with the features that were fitted."""
    check_is_fitted(vectorizer)
    given = (
        vectorizer.features
        if isinstance(vectorizer.features, (list, tuple))
        else [vectorizer.features]
    )
    custom = {item.name: item for item in given if isinstance(item, CustomFeature)}
    return _extraction(vectorizer, [custom.get(name, name) for name in vectorizer.vocabulary_])
