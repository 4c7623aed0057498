"""From pieces to a sparse matrix."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .. import _core
from .._core import BLOCK_WIDTH
from .._engine.features.table import FEATURES, ROWS, select_features
from .._engine.input.notes import Notes
from .._engine.input.sources import Piece, as_pieces
from .._engine.input.stream import Digest, Outcome, digest_pieces, warn_each
from .._support.errors import check_flag, check_integer, check_n_jobs, check_option
from .._support.parallel import thread_count
from .state import PlainState

# One piece's offsets by feature, codes and weights.
Distributions = tuple[NDArray[np.uint32], NDArray[np.uint64], NDArray[np.float64]]


def _extract(pieces: list[Notes], rows: list[int], resolution: int) -> list[Distributions]:
    return _core.extract(pieces, rows, resolution)


def as_configured_csr(arrays: tuple[Any, Any, Any], shape: tuple[int, int]) -> Any:
    """A CSR matrix or array, as scikit-learn's `sparse_interface` setting asks."""
    wants_array = get_config().get("sparse_interface") == "sparray"
    return (sparse.csr_array if wants_array else sparse.csr_matrix)(arrays, shape=shape)


class MidiVectorizer(PlainState, TransformerMixin, BaseEstimator):
    """Turn pieces of music into categorical distributions, one block of columns each.

    Each feature owns exactly 1001 columns: its vocabulary from the left, and in the last column
    the weight of all other codes. :class:`StyleRank` finds the features by that width.

    Parameters
    ----------
    features : str or list of str, default="paper"
        "paper" for the 31 features of Ens and Pasquier (2019), "all", a family's name, or a list
        of such names and names of features. See :func:`list_features`.
    max_categories : int, default=1000
        How many codes each feature keeps, at most 1000: those found in the most pieces.
    normalize : bool, default=True
        Make each block that is not empty sum to 1. On raw weights, forests learn a piece's length.
    resolution : int or None, default=None
        Snap each onset and end to this many steps per quarter note. A note keeps at least one.
    include_drums : bool, default=False
        Count drum hits as pitched notes.
    on_error : {"raise", "warn"}, default="raise"
        For a piece that cannot be read: raise :class:`MidiError`, or warn and leave its row empty.
    sparse_output : bool, default=True
        Return a CSR matrix. ``set_output(transform="pandas")`` needs False.
    n_jobs : int or None, default=None
        Threads, or workers of the active joblib backend. -1 means all.

    Attributes
    ----------
    vocabulary_ : dict of str to ndarray of uint64
        Each feature's codes. Both are in column order.

    Examples
    --------
    >>> from sklearn_stylerank import MidiVectorizer, datasets
    >>> vectorizer = MidiVectorizer(["ChordPCD", "ChordSize"])
    >>> vectorizer.fit_transform(datasets.load_chorales(5)).shape
    (5, 2002)
    >>> "ChordPCD={0,4,7}" in vectorizer.get_feature_names_out()
    True
    """

    def __init__(
        self,
        features: str | Sequence[str] = "paper",
        *,
        max_categories: int = 1000,
        normalize: bool = True,
        resolution: int | None = None,
        include_drums: bool = False,
        on_error: str = "raise",
        sparse_output: bool = True,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.max_categories = max_categories
        self.normalize = normalize
        self.resolution = resolution
        self.include_drums = include_drums
        self.on_error = on_error
        self.sparse_output = sparse_output
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> "MidiVectorizer":
        """Choose each feature's vocabulary.

        Parameters
        ----------
        X : sequence of shape (n_pieces,)
            Paths, MIDI bytes, or objects of symusic, pretty_midi, mido or music21.
        y : ignored
        """
        self._fit_distributions(self._distributions(X, select_features(self.features)))
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit and transform, reading each piece once."""
        distributions = self._distributions(X, select_features(self.features))
        self._fit_distributions(distributions)
        return self._matrix(distributions)

    def transform(self, X: Any) -> Any:
        """Give one row for each piece.

        Returns
        -------
        matrix : CSR matrix or ndarray of shape (n_pieces, 1001 * n_features)
        """
        check_is_fitted(self)
        return self._matrix(self._distributions(X, list(self.vocabulary_)))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Name the columns, such as ``ChordPCD={0,4,7}``. ``input_features`` is ignored."""
        check_is_fitted(self)
        names: list[str] = []
        for name, codes in self.vocabulary_.items():
            labels = [FEATURES[name].label(code) for code in codes]
            labels += [f"unused {column}" for column in range(len(codes), BLOCK_WIDTH - 1)]
            names += [f"{name}={label}" for label in [*labels, "other"]]
        return np.array(names, dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        tags.input_tags.two_d_array = False
        tags.transformer_tags.preserves_dtype = []
        return tags

    def _check_parameters(self) -> None:
        check_integer("max_categories", self.max_categories, 1, BLOCK_WIDTH - 1)
        check_integer("resolution", self.resolution, 1, _core.MAX_RESOLUTION, optional=True)
        for flag in ("normalize", "include_drums", "sparse_output"):
            check_flag(flag, getattr(self, flag))
        check_option("on_error", self.on_error, ("raise", "warn"))
        check_n_jobs(self.n_jobs)

    def _extractor(self, names: Sequence[str] | None = None) -> Digest:
        self._check_parameters()
        rows = [ROWS[name] for name in names or select_features(self.features)]
        return partial(_extract, rows=rows, resolution=self.resolution or 0)

    def _read(self, pieces: Sequence[Piece], digest: Digest, strict: bool = False) -> list[Outcome]:
        return digest_pieces(
            pieces,
            digest,
            strict=strict or self.on_error == "raise",
            include_drums=self.include_drums,
            n_jobs=self.n_jobs,
        )

    def _distributions(self, X: Any, names: list[str]) -> list[Distributions]:
        outcomes = self._read(as_pieces(X, "X"), self._extractor(names))
        warn_each(outcomes, "left as an empty row")
        empty = (np.zeros(len(names) + 1, np.uint32), np.empty(0, np.uint64), np.empty(0))
        return [outcome.result or empty for outcome in outcomes]

    def _fit_distributions(self, distributions: Sequence[Distributions]) -> None:
        names = select_features(self.features)
        codes = _core.choose_vocabulary(
            distributions, len(names), self.max_categories, thread_count(self.n_jobs)
        )
        self.vocabulary_ = dict(zip(names, codes, strict=True))

    def _matrix(self, distributions: Sequence[Distributions]) -> Any:
        codes = list(self.vocabulary_.values())
        arrays = _core.assemble(distributions, codes, self.normalize, thread_count(self.n_jobs))
        matrix = as_configured_csr(arrays, (len(distributions), BLOCK_WIDTH * len(codes)))
        return matrix if self.sparse_output else matrix.toarray()
