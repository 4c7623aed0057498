"""How far a piece lies from its nearest neighbours among a classifier's training pieces."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._engine.matrix.groups import Group, side_by_side
from .._engine.matrix.sparse import Matrix
from .._engine.training.repeats import joined_sources
from .._support.arrays import Floats, Ints, Positions, equal_parts, evenly, sums_by
from .._support.forms import FLAG, FLOATS, INTEGER, TABLE, record
from .blend import group_of_columns, points_of
from .columns import holds_distributions

# So many training pieces show what is usual, and keep the work linear in their number.
_MOST_PIECES = 1000
# Wider rows are folded into so many sums with random signs, which keeps distances to about 3%.
_DIMENSIONS = 512
_ROWS_AT_ONCE = 2048


def _folded(points: Matrix, scales: Floats) -> Floats:
    """Return the scaled rows with at most `_DIMENSIONS` columns. Saved models rely on this hash."""
    width, columns = min(points.width, _DIMENSIONS), points.indices.astype(np.uint64)
    values = points.data * scales[points.indices]
    if points.width > width:
        columns = (columns + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        columns = (columns ^ columns >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(
            32
        )
        values = np.where(columns // np.uint64(width) % np.uint64(2), values, -values)
    cells = points.entry_rows() * width + (columns % np.uint64(width)).astype(np.intp)
    return sums_by(cells, values, len(points) * width).reshape(-1, width)


def _mean_of_nearest(squares: Floats, count: int) -> Floats:
    """The mean distance to up to `count` neighbours. Those that must not count are infinite."""
    count = min(count, squares.shape[1])
    nearest = np.sqrt(np.partition(squares, count - 1, axis=1)[:, :count].clip(0))
    return np.asarray(np.ma.masked_invalid(nearest).mean(axis=1).filled(np.inf))


def _squared_distances(rows: Floats, known: Floats) -> Floats:
    return np.asarray((rows**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * rows @ known.T)


@dataclass(frozen=True)
class Neighbourhood:
    distributions: bool
    scales: Floats  # For each feature of distributions, and else for each column.
    centre: Floats
    points: NDArray[np.float32]
    distances: Floats  # Ascending: each point's own, without its source.
    neighbours: int = 5

    @classmethod
    def fit(
        cls, matrix: Matrix, is_sparse: bool, groups: list[Group], labels: Positions, sources: Ints
    ) -> "Neighbourhood":
        """Return the neighbourhood of a sample in which each label has about as many pieces."""
        members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        counts = equal_parts(list(map(len, members)), max(_MOST_PIECES, len(members)))
        drawn = np.concatenate(
            [own[evenly(len(own), n)] for own, n in zip(members, counts, strict=True)]
        )
        matrix, owners = matrix.take(drawn), group_of_columns(groups)
        edges = np.cumsum([0, *map(len, groups)])
        distributions = holds_distributions(side_by_side(matrix, groups), edges, is_sparse)
        points = points_of(matrix, groups, distributions)
        means, squares = (sums_by(points.indices, points.data**p, points.width) for p in (1, 2))
        variances = (squares / len(drawn) - (means / len(drawn)) ** 2).clip(0)
        variances[variances <= 1e-12 * squares / len(drawn)] = 0
        variances = sums_by(owners, variances) if distributions else variances
        scales = np.divide(1, np.sqrt(variances), where=variances > 0, out=0 * variances)
        folded = _folded(points, scales[owners] if distributions else scales)
        known = (folded - (centre := folded.mean(axis=0))).astype(np.float32)
        apart = _squared_distances(*[known.astype(np.float64)] * 2)
        sources = joined_sources(sources[drawn], matrix.hashes())
        apart[sources[:, None] == sources] = np.inf
        return cls(
            distributions, scales, centre, known, np.sort(_mean_of_nearest(apart, cls.neighbours))
        )

    def typicality(self, matrix: Matrix, groups: list[Group]) -> Floats:
        """Return the share of the points that lie at least as far from their neighbours."""
        scales = self.scales[group_of_columns(groups)] if self.distributions else self.scales
        known, distances = self.points.astype(np.float64), []
        for start in range(0, len(matrix), _ROWS_AT_ONCE):
            points = points_of(
                matrix.span(start, start + _ROWS_AT_ONCE), groups, self.distributions
            )
            apart = _squared_distances(_folded(points, scales) - self.centre, known)
            distances.append(_mean_of_nearest(apart, self.neighbours))
        # Rounding must not make a piece less typical than a training piece that is as far.
        nearer = np.searchsorted(self.distances, np.concatenate(distances) * (1 - 1e-6) - 1e-6)
        return np.asarray(1 - nearer / len(self.distances))


NEIGHBOURHOOD = record(
    Neighbourhood,
    distributions=FLAG,
    **dict.fromkeys(["scales", "centre"], FLOATS),
    points=TABLE,
    distances=FLOATS,
    neighbours=INTEGER,
)
