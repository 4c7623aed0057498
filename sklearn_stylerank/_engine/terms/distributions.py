"""The terms that judge a piece by its distributions, through the forests or the norms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..._support.arrays import Floats
from ..._support.forms import NUMBER, Form, optional
from ..norms.figures import DISTANT, RANDOM
from .flow import FlowTerm
from .term import Item, Lesson, PieceScores, Term

# In the corpus's out-of-bag scores. This keeps a corpus that the forests never mistake in bounds.
_LEAST_DEVIATION = 0.01
# The worst pieces outside the corpus are this percentage, so that no single one decides.
_WORST_PERCENT = 5


@dataclass(frozen=True)
class ForestTerm(Term):
    """The forests' mean similarity, as a z-score against the corpus's out-of-bag values.

    The forests may give any score to a piece that is unlike both of their classes. Between the
    outliers' limit and twice that limit, their verdict therefore gives way to that of the worst
    pieces outside the corpus, less the piece's surprise.
    """

    name: ClassVar[str] = "forests"
    stored: ClassVar[dict[str, Form]] = {
        "centre": NUMBER,
        "unit": NUMBER,
        "worst": optional(NUMBER),
    }

    centre: float = 0
    unit: float = 1
    worst: float | None = None  # The mean similarity of those pieces. None keeps every verdict.

    def fit(self, lesson: Lesson, items: Sequence[Item]) -> "ForestTerm":
        assert lesson.similarity is not None
        others, own = np.split(lesson.similarity.mean(axis=1), [-len(lesson.corpus.rows)])
        unit, worst = max(own.std(), _LEAST_DEVIATION), np.percentile(others, _WORST_PERCENT)
        return replace(self, centre=float(own.mean()), unit=float(unit), worst=float(worst))

    def value(self, found: PieceScores, terms: Mapping[str, Term]) -> Floats:
        assert found.similarity is not None and found.outliers
        verdict: Floats = (found.similarity.mean(axis=1) - self.centre) / self.unit
        if self.worst is None or found.outliers.surprise is None:
            return verdict
        doubt = (found.outliers.figures[:, [RANDOM, DISTANT]].max(axis=1) - 1).clip(0, 1)
        low = np.minimum(verdict, (self.worst - self.centre) / self.unit)
        return np.asarray(verdict + doubt * (low - found.outliers.surprise.clip(0) - verdict))


@dataclass(frozen=True)
class SurpriseTerm(Term):
    """How seldom a piece uses categories that are rare in the corpus."""

    name: ClassVar[str] = "surprise"

    def value(self, found: PieceScores, terms: Mapping[str, Term]) -> Floats:
        assert found.outliers and found.outliers.surprise is not None
        return -found.outliers.surprise


@dataclass(frozen=True)
class JunkTerm(Term):
    """A penalty for loops, stuck notes and noise, which the other terms may even reward."""

    name: ClassVar[str] = "junk"
    stored: ClassVar[dict[str, Form]] = {"random_weight": NUMBER}

    # Without flow, a piece is noise from half of the random figure's limit on.
    random_weight: float = 2

    def value(self, found: PieceScores, terms: Mapping[str, Term]) -> Floats:
        flow = terms["flow"]
        assert found.outliers and isinstance(flow, FlowTerm)
        random, repetitive, distant = found.outliers.figures.T
        # A stuck note that the corpus never has shows no repeats, but is far from random. Rich
        # music seems random too, but unlike noise it flows.
        stuck = np.minimum(distant, -random)
        noise = np.minimum(self.random_weight * random, -flow.plain_mean(found))
        # Real music reaches the outliers' limit and junk goes far beyond, so the excess is squared.
        return np.asarray(-((np.maximum.reduce([repetitive, stuck, noise]) - 1).clip(0) ** 2))
