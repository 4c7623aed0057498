"""The figures of a whole set under one fitted model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._engine.input.sources import Piece
from .._engine.input.stream import Problem
from .._engine.model.fitted import FittedModel
from .._engine.model.rows import PieceRows
from .._engine.model.scoring import Scored, score_new_pieces
from .._engine.norms.distance import Diversity, SetPoints
from .._engine.terms.coherence import Coherence, CoherenceTerm
from .._support.arrays import Floats
from .._support.errors import warn
from . import notebook, text
from .ranking import Problems
from .statistics import interval_of_distance, interval_of_skewed_mean
from .tables import figures_of

_CONFIDENCE = 0.95
# From this ratio of lengths on, real pieces seem clearly more diverse than the corpus.
_MUCH_SHORTER = 2


@dataclass(frozen=True, repr=False, eq=False)
class Evaluation:
    """The result of :meth:`StyleModel.evaluate`: figures for a whole set of pieces.

    With one saved model, they compare across epochs, runs and papers.

    Attributes
    ----------
    n_pieces : int
        The pieces that were given. One that cannot be read scores 0 and counts as an outlier, but
        has no part in the distance and the diversity.
    score : float
        The mean of the pieces' scores. Higher is closer to the style.
    distance : float
        How far the set's mean distributions lie from the corpus's, in units of the corpus's
        variance. Real pieces give about 0 however few they are, so it may be slightly negative. It
        also grows if the set is less varied than the corpus. A set of short pieces is measured
        from equally short excerpts of the corpus. NaN for a single piece.
    score_interval, distance_interval : tuple of two floats
        The 95% confidence intervals, over other samples of the same generator.
    outlier_share : float
        The share that is junk or otherwise unlike the corpus. Real pieces give 0.05.
    coherence : float
        The mean of :class:`Ranking`'s coherence. Real pieces give about -0.4, and pieces that
        wander less. NaN for a model without the preset, or of release 0.3.
    diversity, corpus_diversity : float
        How far the set's pieces lie from each other, and the corpus's, from 0 to 1.
    distance_by_feature : ndarray of shape (n_features,)
        The distance in each feature, in units of the corpus's variance in that feature.
    feature_names : list of str
        The names of the features.
    skipped, repaired : list of (name, reason)
        As for :class:`Ranking`.

    See Also
    --------
    Comparison : The figures of several sets from one fit.
    Ranking : The scores of single pieces.
    """

    n_pieces: int
    score: float
    score_interval: tuple[float, float]
    distance: float
    distance_interval: tuple[float, float]
    outlier_share: float
    diversity: float
    corpus_diversity: float
    distance_by_feature: Floats
    feature_names: list[str]
    skipped: list[Problem]
    repaired: list[Problem]
    coherence: float = np.nan

    def to_dict(self, *, by_feature: bool = False) -> dict[str, float]:
        """Return the figures as a plain dict of floats, for a logger.

        ``dict(evaluation)`` does the same.

        Parameters
        ----------
        by_feature : bool, default=False
            Whether to add a key such as ``distance/ChordPCD`` for each feature.
        """
        return {name: float(value) for name, value in figures_of(self, by_feature).items()}

    def __iter__(self) -> Iterator[tuple[str, float]]:
        return iter(self.to_dict().items())

    def __repr__(self) -> str:
        return text.evaluations_text({"the set": self})

    def _repr_html_(self) -> str:
        return notebook.evaluation_html(self)


def _warn_of_lengths(model: FittedModel, lengths: Floats) -> None:
    assert model.corpus is not None
    own = np.median(model.row_maker.length_policy.row_lengths(lengths))
    if _MUCH_SHORTER * own < (usual := np.median(model.corpus.lengths)):
        also = "the distance and " * (model.points_beside(lengths) is model.corpus_points)
        warn(
            f"the pieces have about {own:,.0f} notes and the corpus's have {usual:,.0f}, which "
            f"raises {also}the diversity; fit again with some such pieces as samples "
            "(--like, or like=)"
        )


def evaluate_pieces(
    model: FittedModel, pieces: Sequence[Piece], n_jobs: int | None, strict: bool
) -> Evaluation:
    """Return the figures of a set, which streams through the model. Paths must be absolute."""
    width, points = model.corpus_points.mean.size, SetPoints(len(model.row_maker.vocabulary))
    diversity = Diversity(width)

    def add(rows: PieceRows) -> None:
        points.add(rows.matrix, rows.owners)
        diversity.add(rows.first_rows())

    found = score_new_pieces(model, pieces, n_jobs, strict=strict, by_feature=False, on_rows=add)
    scored = Scored.of(pieces, found, "the set")
    _warn_of_lengths(model, scored.scores.lengths)
    # A generator must not look better for writing files that cannot be read.
    scores, outliers = np.zeros(len(pieces)), np.ones(len(pieces))
    scores[scored.is_read] = scored.scores.scores
    outliers[scored.is_read] = scored.scores.outliers.outliers if scored.scores.outliers else np.nan
    distance = points.distance(model.points_beside(scored.scores.lengths))
    measures = scored.scores.measures.get(CoherenceTerm.name)
    assert model.corpus is not None
    return Evaluation(
        len(pieces),
        float(scores.mean()),
        interval_of_skewed_mean(scores, _CONFIDENCE),
        distance.value,
        interval_of_distance(distance, _CONFIDENCE),
        float(outliers.mean()),
        diversity.value(),
        Diversity(width).add(model.corpus.first_rows()).value(),
        distance.by_feature,
        model.feature_names,
        *Problems.of(scored.outcomes),
        np.nan if measures is None else float(Coherence(*measures.T).overall.mean()),
    )
