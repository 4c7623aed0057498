"""How far rows depart from a corpus's rows of about the same length."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Flags, Floats, Hashes, Ints, Positions
from ..matrix.sparse import Matrix
from .figures import DISTANT, Figures
from .scales import Scale, held_out, mean_of_highest
from .shares import Measures, Shares

# With fewer, one piece is more than a tenth of the corpus, and the scales mean little.
FEWEST_SOURCES = 10
# The share of real pieces that are called outliers, as is usual for a test.
CONTAMINATION = 0.05
# Then the limit rests on two pieces, and the short ones can be left out of it.
_ENOUGH_PEERS = 40
# A column's unit is arbitrary, so the floor under its spread is this part of its greatest value.
_LEAST_RELATIVE_SPREAD = 1e-3


class TooFewPieces(ValueError):
    pass


def too_few(count: int, purpose: str = "judge outliers") -> TooFewPieces:
    """Return the error for a corpus of so many sources."""
    return TooFewPieces(
        f"the corpus is too small to {purpose} by: it needs at least {FEWEST_SOURCES} "
        f"pieces, and better 40 or more; got {count} (n_samples={count})"
    )


def check_enough(count: int, purpose: str = "judge outliers") -> None:
    if count < FEWEST_SOURCES:
        raise too_few(count, purpose)


class RowDepartures(NamedTuple):
    by_feature: Floats  # Distances from the corpus, in its standard deviations.
    figures: Floats  # How random, how repetitive and how distant each row is.
    surprise: Floats  # The mean over the features.

    @property
    def overall(self) -> Floats:
        return self.figures.max(axis=1)


@dataclass(frozen=True)
class DistributionMeasure:
    """For columns that hold distributions."""

    shares: Shares
    distance: Scale
    figures: Figures
    scale: Scale
    # Of the three figures. Real music of another kind is often distant too, so that figure must go
    # further. A loop over half of a piece shows only faintly.
    weights: Floats = field(default_factory=lambda: np.array([1, 1.2, 0.7]))

    @classmethod
    def fit(
        cls, matrix: Matrix, edges: Positions, sources: Ints
    ) -> tuple["DistributionMeasure", RowDepartures]:
        shares = Shares.of(matrix, edges)
        own = shares.measure(matrix, sources)
        figures = held_out(sources, lambda held: Figures.of(own.take(~held))(own.take(held)))
        measure = cls(
            shares, Scale.by_deviation(own.distance), Figures.of(own), Scale.by_tail(figures)
        )
        return measure, measure.departures(own, figures)

    def departures(self, measures: Measures, figures: Floats) -> RowDepartures:
        surprise = self.figures.mean_surprise(measures)
        return RowDepartures(
            self.distance(measures.distance), self.weights * self.scale(figures), surprise
        )

    def __call__(self, matrix: Matrix) -> RowDepartures:
        measures = self.shares.measure(matrix)
        return self.departures(measures, self.figures(measures))


@dataclass(frozen=True)
class ColumnMeasure:
    """For columns that are no distributions, such as jSymbolic's: the size of their z-scores."""

    edges: Positions
    columns: Scale
    furthest: int = Figures.furthest

    @classmethod
    def fit(
        cls, matrix: Matrix, edges: Positions, sources: Ints
    ) -> tuple["ColumnMeasure", RowDepartures]:
        values = matrix.to_dense()

        def of(rows: Floats) -> "ColumnMeasure":
            floor = _LEAST_RELATIVE_SPREAD * np.abs(values).max(axis=0) + 1e-30
            return cls(edges, Scale(rows.mean(axis=0), np.maximum(rows.std(axis=0), floor)))

        sizes = held_out(sources, lambda held: of(values[~held]).sizes(values[held]))
        return of(values), of(values).departures(sizes)

    def sizes(self, values: Floats) -> Floats:
        squares = np.add.reduceat(self.columns(values) ** 2, self.edges[:-1], axis=1)
        return np.sqrt(squares / np.diff(self.edges))

    def departures(self, sizes: Floats) -> RowDepartures:
        figures = np.outer(mean_of_highest(sizes, self.furthest), np.arange(3) == DISTANT)
        return RowDepartures(sizes, figures, np.zeros(len(sizes)))

    def __call__(self, matrix: Matrix) -> RowDepartures:
        return self.departures(self.sizes(matrix.to_dense()))


@dataclass(frozen=True)
class Norms:
    """A measure, and its values for the corpus's own rows, each taken without its source."""

    measure: DistributionMeasure | ColumnMeasure
    hashes: Hashes  # Of those rows, ascending.
    by_feature: Floats
    figures: Floats
    surprise: Floats | None = None  # Release 0.2 did not keep it.

    @classmethod
    def fit(
        cls,
        matrix: Matrix,
        edges: Positions,
        sources: Ints,
        distributions: bool = True,
        peers: Flags | None = None,
    ) -> "Norms":
        """Return the norms of these rows. `edges` has each feature's first column, and the width.

        `peers` marks the rows that are like those to come. If there are enough, they set the limit.
        """
        _, sources = np.unique(sources, return_inverse=True)  # type: ignore[assignment]
        check_enough(int(sources.max()) + 1)
        measure, own = (DistributionMeasure if distributions else ColumnMeasure).fit(
            matrix, edges, sources
        )
        hashes = matrix.hashes()
        order = np.argsort(hashes, kind="stable")
        if peers is not None and len(np.unique(sources[peers])) >= _ENOUGH_PEERS:
            order = order[peers[order]]
        return cls(measure, hashes[order], *(values[order] for values in own))

    def __call__(self, matrix: Matrix) -> RowDepartures:
        """Return the departures. A row of the corpus is measured without its source."""
        found = self.measure(matrix)
        is_own, places = matrix.find_in(self.hashes)
        found.by_feature[is_own] = self.by_feature[places]
        found.figures[is_own] = self.figures[places]
        if self.surprise is not None:
            found.surprise[is_own] = self.surprise[places]
        return found

    @cached_property
    def _own_departures(self) -> Floats:
        return np.sort(self.figures.max(axis=1))

    def typicality(self, departures: Floats) -> Floats:
        """Return the share of the corpus that departs at least as much."""
        return 1 - np.searchsorted(self._own_departures, departures) / len(self._own_departures)

    def limit(self, contamination: float) -> float:
        """Return the least departure of an outlier. At most that share of new pieces reach it."""
        own = self._own_departures
        place = len(own) - max(math.floor(contamination * (len(own) + 1) + 1e-9), 1)
        # What many pieces share is no departure.
        return float(
            np.nextafter(own[place], np.inf) if own[place] == own[place // 2] else own[place]
        )
