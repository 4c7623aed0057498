"""Judges pieces by the corpus alone. docs/outliers.md describes the method."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Flags, Floats, Ints, Positions
from ..matrix.sparse import Matrix
from .scales import Scale, held_out, mean_of_highest
from .shares import Measures, Shares

FEWEST_SOURCES = 10
CONTAMINATION = 0.05
_ENOUGH_PEERS = 40

# The figures, in order.
RANDOM, REPETITIVE, DISTANT = range(3)
# Real music of another kind is often distant too, so that figure must go further. A loop over
# half of a piece shows only faintly.
_WEIGHTS = np.array([1, 1.2, 0.7])


class TooFewPieces(ValueError):
    pass


def check_enough(count: int) -> None:
    if count < FEWEST_SOURCES:
        raise TooFewPieces(
            f"the corpus is too small to judge outliers by: it needs at least {FEWEST_SOURCES} "
            f"pieces, and better 40 or more; got {count} (n_samples={count})"
        )


class Judgement(NamedTuple):
    """One row for each piece."""

    by_feature: Floats  # Distances from the corpus, in its standard deviations.
    figures: Floats  # How random, how repetitive and how distant it is.

    @property
    def departures(self) -> Floats:
        return self.figures.max(axis=1)


@dataclass(frozen=True)
class Figures:
    """From measures by feature to three figures for each row."""

    surprise: Scale
    variety: Scale
    distance: Scale
    steady: Positions  # The features that surprise about equally in all the corpus's pieces.
    rich: Positions  # Those with the most categories in use, where only a loop repeats itself.

    @classmethod
    def of(cls, corpus: Measures) -> "Figures":
        surprise, variety = Scale.by_tail(corpus.surprise), Scale.by_tail(-corpus.sameness)
        known = np.median(corpus.known, axis=0)
        change = (corpus.surprise.std(axis=0) + 0.01) / surprise.centre.clip(1e-9)
        steady = np.lexsort((change, known < 0.3))[:12]
        rich = np.lexsort((-variety.centre, known < 0.65))[:5]
        return cls(surprise, variety, Scale.by_tail(corpus.distance), steady, rich)

    def __call__(self, rows: Measures) -> Floats:
        # Another style surprises too, but only noise is also more varied than the corpus.
        # arcsinh keeps one wild feature from speaking for all.
        random = np.arcsinh(np.minimum(self.surprise(rows.surprise), self.variety(-rows.sameness)))
        sameness, overuse = rows.sameness[:, self.rich], rows.overuse[:, self.rich]
        repetitive = sameness.min(axis=1) + overuse.mean(axis=1)
        distant = mean_of_highest(np.arcsinh(self.distance(rows.distance)), 5)
        return np.column_stack([mean_of_highest(random[:, self.steady], 4), repetitive, distant])


@dataclass(frozen=True)
class DistributionJudge:
    shares: Shares
    distance: Scale
    figures: Figures
    scale: Scale

    @classmethod
    def fit(
        cls, matrix: Matrix, edges: Positions, sources: Ints
    ) -> tuple["DistributionJudge", Judgement]:
        shares = Shares.of(matrix, edges)
        own = shares.measure(matrix, sources)
        figures = held_out(sources, lambda held: Figures.of(own.take(~held))(own.take(held)))
        judge = cls(
            shares, Scale.by_deviation(own.distance), Figures.of(own), Scale.by_tail(figures)
        )
        return judge, judge.judgement(own, figures)

    def judgement(self, measures: Measures, figures: Floats) -> Judgement:
        return Judgement(self.distance(measures.distance), _WEIGHTS * self.scale(figures))

    def __call__(self, matrix: Matrix) -> Judgement:
        measures = self.shares.measure(matrix)
        return self.judgement(measures, self.figures(measures))


@dataclass(frozen=True)
class NumberJudge:
    """For columns that are no distributions, such as jSymbolic's: the size of their z-scores."""

    edges: Positions
    columns: Scale

    @classmethod
    def fit(
        cls, matrix: Matrix, edges: Positions, sources: Ints
    ) -> tuple["NumberJudge", Judgement]:
        values = matrix.to_dense()

        def of(rows: Floats) -> "NumberJudge":
            # A column's unit is arbitrary, so its floor follows its size.
            floor = 1e-3 * np.abs(values).max(axis=0) + 1e-30
            return cls(edges, Scale(rows.mean(axis=0), np.maximum(rows.std(axis=0), floor)))

        sizes = held_out(sources, lambda held: of(values[~held]).sizes(values[held]))
        return of(values), cls.judgement(sizes)

    def sizes(self, values: Floats) -> Floats:
        squares = np.add.reduceat(self.columns(values) ** 2, self.edges[:-1], axis=1)
        return np.sqrt(squares / np.diff(self.edges))

    @staticmethod
    def judgement(sizes: Floats) -> Judgement:
        return Judgement(sizes, np.outer(mean_of_highest(sizes, 5), np.arange(3) == DISTANT))

    def __call__(self, matrix: Matrix) -> Judgement:
        return self.judgement(self.sizes(matrix.to_dense()))


@dataclass(frozen=True)
class Norms:
    """A judge, and what it makes of the corpus's own rows, each without its source."""

    judge: DistributionJudge | NumberJudge
    hashes: NDArray[np.uint64]  # Of those rows, ascending.
    by_feature: Floats
    figures: Floats

    @classmethod
    def fit(
        cls,
        matrix: Matrix,
        edges: Positions,
        sources: Ints,
        distributions: bool = True,
        peers: Flags | None = None,
    ) -> "Norms":
        """`peers` marks the rows that are like those to be judged, if there are enough."""
        _, sources = np.unique(sources, return_inverse=True)  # type: ignore[assignment]
        check_enough(int(sources.max()) + 1)
        judge, own = (DistributionJudge if distributions else NumberJudge).fit(
            matrix, edges, sources
        )
        hashes = matrix.hashes()
        order = np.argsort(hashes, kind="stable")
        if peers is not None and len(np.unique(sources[peers])) >= _ENOUGH_PEERS:
            order = order[peers[order]]
        return cls(judge, hashes[order], own.by_feature[order], own.figures[order])

    def __call__(self, matrix: Matrix) -> Judgement:
        """A row of the corpus itself is judged without its source, as in the fit."""
        found, hashes = self.judge(matrix), matrix.hashes()
        places = np.searchsorted(self.hashes, hashes).clip(max=len(self.hashes) - 1)
        is_own = self.hashes[places] == hashes
        found.by_feature[is_own] = self.by_feature[places[is_own]]
        found.figures[is_own] = self.figures[places[is_own]]
        return found

    def typicality(self, departures: Floats) -> Floats:
        """The share of the corpus that departs at least as much."""
        own = np.sort(self.figures.max(axis=1))
        return 1 - np.searchsorted(own, departures) / len(own)

    def limit(self, contamination: float) -> float:
        """The least departure of an outlier, which at most that share of new pieces reaches."""
        own = np.sort(self.figures.max(axis=1))
        place = len(own) - max(math.floor(contamination * (len(own) + 1) + 1e-9), 1)
        # What many pieces share is no departure.
        return float(
            np.nextafter(own[place], np.inf) if own[place] == own[place // 2] else own[place]
        )

    def outliers(self, departures: Floats, contamination: float = CONTAMINATION) -> Flags:
        return departures >= self.limit(contamination)
