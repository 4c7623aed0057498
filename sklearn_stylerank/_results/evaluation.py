"""The figures of a whole set under one fitted model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._engine.input.sources import Piece
from .._engine.input.stream import Problem
from .._engine.model.fitted import FittedModel
from .._engine.model.rows import PieceRows
from .._engine.model.scoring import Scored, score_new_pieces
from .._engine.norms.distance import Diversity, SetPoints
from .._support.arrays import Floats
from .._support.errors import warn
from .ranking import Problems
from .statistics import interval_of_distance, interval_of_skewed_mean

_CONFIDENCE = 0.95
# From this ratio of lengths on, real pieces get a distance like that of a fair generator.
_MUCH_SHORTER = 2


@dataclass(frozen=True, repr=False, eq=False)
class EvaluationData:
    """The attributes that Evaluation documents."""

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


def _warn_of_lengths(model: FittedModel, lengths: Floats) -> None:
    assert model.corpus is not None
    own = np.median(model.row_maker.length_policy.row_lengths(lengths))
    if _MUCH_SHORTER * own < (usual := np.median(model.corpus.lengths)):
        warn(
            f"the pieces have about {own:,.0f} notes and the corpus's have {usual:,.0f}, which "
            "raises the distance and the diversity; fit again with some such pieces as samples "
            "(--like, or like=)"
        )


def evaluate_pieces(
    model: FittedModel, pieces: Sequence[Piece], n_jobs: int | None, strict: bool
) -> EvaluationData:
    """Return the figures of a set, which streams through the model. Paths must be absolute."""
    points, width = SetPoints(model.corpus_points), model.corpus_points.mean.size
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
    distance = points.distance()
    assert model.corpus is not None
    return EvaluationData(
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
    )
