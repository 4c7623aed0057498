"""The estimator that measures how much of a piece is copied from a corpus."""

from typing import ClassVar

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._engine.copies.stretches import COPY_INDEX, CopiedStretch, CopyIndex, read_texts
from .._engine.input.folders import gather
from .._engine.input.sources import PieceLike, PiecesLike
from .._engine.input.stream import warn_once
from .._engine.input.tracks import TracksLike
from .._support.arrays import Floats
from .._support.errors import ParameterError
from .._support.forms import FLOATS, Form
from .._support.parallel import showing_progress
from .standalone import StandaloneEstimator


class CopyDetector(StandaloneEstimator):
    """Measure how much of a piece is copied from a corpus, and find where from.

    A *stretch* is 15 or more successive notes that a corpus piece also has, in any key and rhythm.
    A piece's *copied share* is the share of its notes that lie in such stretches, so it also shows
    a piece that is spliced together from many. Drums do not count.

    The corpus is read once. The detector keeps its pitches, and needs its files no more.

    Parameters
    ----------
    tracks : str, int, list of them or None, default=None
        Compare only these tracks, as for :class:`MidiVectorizer`. None means all together, so that
        a copied melody with a new accompaniment is not found.
    on_error : {"warn", "raise"}, default="warn"
        What to do with a piece that cannot be read, or that has only drums. With "warn" it is left
        out of the corpus, and its copied share is NaN.
    progress : bool, default=False
        Whether to show bars for long work, if stderr is a terminal.
    n_jobs : int or None, default=-1
        The number of threads, or of workers of the active joblib backend. It changes no result.

    Attributes
    ----------
    names_ : list of str
        The corpus pieces that were read.
    corpus_shares_ : ndarray of shape (n_corpus,)
        The copied share of each of them among the others. It shows what is usual in the style.
    index_ : object
        The corpus's pitches. Its layout is not public.

    See Also
    --------
    find_copies : Flags near-duplicates, and long quotes of the melody or the bass alone.

    Examples
    --------
    >>> from sklearn_stylerank import CopyDetector, datasets
    >>> chorales, masses = datasets.load_chorales(10), datasets.load_palestrina(1)
    >>> detector = CopyDetector().fit(chorales)
    >>> detector.copied_share([chorales[3], masses[0]]).tolist()
    [1.0, 0.0]
    >>> print(detector.stretches(chorales[3])[0])
    bars 1-... from bars 1-... of ...mid
    """

    _stored: ClassVar[dict[str, Form]] = {"index_": COPY_INDEX, "corpus_shares_": FLOATS}

    def __init__(
        self,
        *,
        tracks: TracksLike | None = None,
        on_error: str = "warn",
        progress: bool = False,
        n_jobs: int | None = -1,
    ) -> None:
        self.tracks = tracks
        self.on_error = on_error
        self.progress = progress
        self.n_jobs = n_jobs

    def fit(self, X: PiecesLike, y: ArrayLike | None = None) -> "CopyDetector":
        """Read the corpus, and index it.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The corpus, such as a generator's training set.
        y : ignored
            Not used. It is accepted for the sake of Pipelines.

        Returns
        -------
        self : CopyDetector
        """
        strict, pieces = self._is_strict(), gather(X, "X", keep_missing=True)
        with showing_progress(self.progress):
            outcomes = list(read_texts(pieces, self.tracks, self.n_jobs, strict=strict))
        index = CopyIndex.of(outcomes)
        warn_once(outcomes)
        del outcomes  # The index has a copy of their notes.
        self.index_, self.corpus_shares_ = index, index.corpus_shares()
        return self

    def copied_share(self, X: PiecesLike) -> Floats:
        """Return the share of each piece's notes that lie in stretches of the corpus.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The pieces. A folder gives them in the order of :func:`find_pieces`.

        Returns
        -------
        shares : ndarray of shape (n_pieces,), from 0 to 1
        """
        check_is_fitted(self)
        strict, pieces = self._is_strict(), gather(X, "X", keep_missing=True)
        with showing_progress(self.progress):
            texts = read_texts(pieces, self.tracks, self.n_jobs, strict=strict)
            shares, troubled = self.index_.shares(texts)
        warn_once(troubled, "unreadable, and so given the share NaN")
        return shares

    def stretches(self, piece: PieceLike) -> list[CopiedStretch]:
        """Return the stretches of one piece that the corpus has, in order. They may overlap.

        Parameters
        ----------
        piece : piece
            A path, or any other form of a single piece. If it cannot be read, that is an error.

        Returns
        -------
        stretches : list of CopiedStretch
        """
        check_is_fitted(self)
        if len(pieces := gather(piece, "piece")) > 1:
            raise ParameterError(f"piece must be a single piece; got {len(pieces):,}")
        (outcome,) = read_texts(pieces, self.tracks, 1, strict=True)
        warn_once([outcome])
        return self.index_.stretches(outcome.result)

    @property
    def names_(self) -> list[str]:
        check_is_fitted(self)
        return self.index_.names

    def _check_state(self) -> None:
        self.index_.table  # noqa: B018  The core checks the arrays as it builds the table.
        if len(self.corpus_shares_) != len(self.names_):
            raise ValueError("it has not one share for each piece")
