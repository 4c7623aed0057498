"""From pieces to the metrics that papers print."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from .._engine.input.folders import gather
from .._engine.input.sources import PiecesLike
from .._engine.input.stream import warn_each
from .._engine.input.tracks import TracksLike
from .._engine.metrics.pieces import NAMES, MetricReader
from .._support.arrays import Floats
from .._support.errors import check_n_jobs, check_option
from .state import PlainState


class MidiMetrics(PlainState, TransformerMixin, BaseEstimator):
    """Measure the usual metrics of generated music, such as the pitch range and the polyphony.

    Each piece gets one row of 18 numbers. The first twelve have the names and the values of MusPy's
    metrics. :doc:`/metrics` defines them all. A metric that does not apply to a piece is NaN.
    Nothing is learned, so ``transform`` needs no ``fit``.

    Parameters
    ----------
    quarters_per_bar : float or None, default=None
        The length of a bar, for the metrics that count bars. None takes the meter that fills most
        of each piece, or 4/4 if it has none. 4 corresponds to MusPy's ``measure_resolution=96``.
    tracks : str, int, list of them or None, default=None
        Measure only these tracks, as for :class:`MidiVectorizer`. None means all.
    on_error : {"raise", "warn"}, default="raise"
        For a piece that cannot be read: raise :class:`MidiError`, or warn and give a row of NaN.
    n_jobs : int or None, default=None
        The number of threads, or of workers of the active joblib backend. -1 means all cores, and
        None means one. It never changes a result.

    See Also
    --------
    compare_metrics : A table of these metrics for whole sets, beside a corpus.
    MidiVectorizer : The distributions that style is judged by.

    Examples
    --------
    >>> from sklearn_stylerank import MidiMetrics, datasets
    >>> metrics = MidiMetrics().set_output(transform="pandas")
    >>> frame = metrics.fit_transform(datasets.load_chorales(3))
    >>> frame.shape
    (3, 18)
    >>> frame["polyphony"].round().tolist()
    [4.0, 4.0, 4.0]
    """

    def __init__(
        self,
        *,
        quarters_per_bar: float | None = None,
        tracks: TracksLike | None = None,
        on_error: str = "raise",
        n_jobs: int | None = None,
    ) -> None:
        self.quarters_per_bar = quarters_per_bar
        self.tracks = tracks
        self.on_error = on_error
        self.n_jobs = n_jobs

    def fit(self, X: PiecesLike, y: ArrayLike | None = None) -> "MidiMetrics":
        """Check the parameters. No piece is read.

        Parameters
        ----------
        X : ignored
            Not used. It is accepted for the sake of Pipelines.
        y : ignored
            Not used. It is accepted for the sake of Pipelines.
        """
        self._reader()
        return self

    def transform(self, X: PiecesLike) -> Floats:
        """Return the metrics of each piece.

        Parameters
        ----------
        X : piece, folder, glob pattern or list of them
            The pieces. A folder gives them in the order of :func:`find_pieces`.

        Returns
        -------
        metrics : ndarray of shape (n_pieces, 18)
        """
        reader, pieces = self._reader(), gather(X, "X", keep_missing=True)
        values, troubled = reader.read(pieces, self.n_jobs, strict=self.on_error == "raise")
        warn_each(troubled, "left as a row of NaN")
        return values

    def get_feature_names_out(
        self, input_features: Iterable[str] | None = None
    ) -> NDArray[np.object_]:
        """Return the names of the metrics.

        Parameters
        ----------
        input_features : ignored
            Not used. It is accepted for the sake of Pipelines.
        """
        return np.array(NAMES, dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string, tags.input_tags.two_d_array = True, False
        tags.transformer_tags.preserves_dtype = []
        tags.requires_fit = False
        return tags

    def _reader(self) -> MetricReader:
        check_option("on_error", self.on_error, ("raise", "warn"))
        check_n_jobs(self.n_jobs)
        return MetricReader(self.quarters_per_bar, self.tracks)
