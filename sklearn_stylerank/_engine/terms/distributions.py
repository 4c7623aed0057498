"""The terms that judge a piece by its distributions, through the forests or the norms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..._support.arrays import Floats
from ..._support.forms import NUMBER, Form
from .flow import FlowTerm
from .term import Item, Lesson, PieceScores, Term

# In the corpus's out-of-bag scores. This keeps a corpus that the forests never mistake in bounds.
_LEAST_DEVIATION = 0.01


@dataclass(frozen=True)
class ForestTerm(Term):
    """The forests' mean similarity, as a z-score against the corpus's out-of-bag values."""

    name: ClassVar[str] = "forests"
    stored: ClassVar[dict[str, Form]] = {"centre": NUMBER, "unit": NUMBER}

    centre: float = 0
    unit: float = 1

    def fit(self, lesson: Lesson, items: Sequence[Item]) -> "ForestTerm":
        assert lesson.similarity is not None
        own = lesson.similarity.mean(axis=1)
        return replace(self, centre=float(own.mean()), unit=max(float(own.std()), _LEAST_DEVIATION))

    def value(self, found: PieceScores, terms: Mapping[str, Term]) -> Floats:
        assert found.similarity is not None
        return np.asarray((found.similarity.mean(axis=1) - self.centre) / self.unit)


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
