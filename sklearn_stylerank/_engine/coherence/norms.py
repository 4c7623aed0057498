"""Puts the measures of a piece on the scale of the corpus's equally long stretches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._support.arrays import Floats, Ints, Positions
from .outlines import GAINS, MEASURES, RETURNS, STEADINESS, Outline, measure_stretches

# The lengths at which the corpus's stretches are measured, and where in each piece.
_LENGTHS, _PLACES = 2 ** np.arange(5, 13), (0.25, 0.75)
# With fewer sources that have a measure, its spread is not known.
_FEWEST_SOURCES = 5
# These keep a measure, and a mean of measures, in which the corpus is uniform from exploding.
_LEAST_DEVIATION, _LEAST_SPREAD = 0.02, 0.3
# Real pieces change their texture more freely than they give up their material.
_WEIGHTS = (
    dict.fromkeys([*GAINS, *RETURNS], 1.0) | dict.fromkeys(STEADINESS, 0.5) | {"Novelty": 0.0}
)


def _mean_and_deviation(values: Floats) -> tuple[Floats, Floats]:
    """Over the first axis, without the NaN."""
    known = np.ma.masked_invalid(values)
    return known.mean(axis=0).filled(np.nan), known.std(axis=0).filled(np.nan)


@dataclass(frozen=True)
class CoherenceNorms:
    """The tables have a row for each length and a column for each measure, with NaN if unknown."""

    weights: dict[str, float]  # The measures, and how much each counts in coherence.
    lengths: Positions
    means: Floats
    deviations: Floats
    spreads: Floats  # For each length, the deviation of the weighted mean of the z-scores.
    # No single measure may count as lower or higher than this, in standard deviations.
    lowest: float = -5
    highest: float = 3

    def __post_init__(self) -> None:
        if unknown := self.weights.keys() - set(MEASURES):
            raise ValueError(f"the measure {min(unknown)!r} is unknown: upgrade sklearn_stylerank")

    @classmethod
    def fit(
        cls, outlines: Sequence[Outline], sources: Ints, names: Sequence[str]
    ) -> "CoherenceNorms":
        """Return the norms of these measures, in which each piece counts once."""
        sizes, weights = np.array([own.length for own in outlines]), {n: _WEIGHTS[n] for n in names}
        shape = len(_PLACES), len(outlines), len(_LENGTHS), len(MEASURES)
        table = np.broadcast_to(measure_stretches(outlines, sizes)[:, None], shape).copy()
        for column, length in enumerate(_LENGTHS.tolist()):
            longer = np.flatnonzero(sizes > length)
            some = [outlines[i] for i in longer.tolist()]
            for row, at in enumerate(_PLACES):
                table[row, longer, column] = measure_stretches(some, np.array(length), at)
        unfitted = cls(weights, _LENGTHS, table, table, table)
        table = unfitted.select(table)
        for column, has_it in enumerate(np.isfinite(table[0, :, -1]).T):
            table[..., column] *= 1 if len(set(sources[has_it])) >= _FEWEST_SOURCES else np.nan
        table = table.reshape(-1, len(_LENGTHS), len(names))
        means, deviations = _mean_and_deviation(table)
        deviations = deviations.clip(_LEAST_DEVIATION)
        spreads = _mean_and_deviation(unfitted.mean_of((table - means) / deviations))[1]
        return replace(
            unfitted, means=means, deviations=deviations, spreads=spreads.clip(_LEAST_SPREAD)
        )

    def select(self, measures: Floats) -> Floats:
        """Return the columns of these norms, from those of all the core's measures."""
        measures = measures[..., [MEASURES.index(name) for name in self.weights]]
        # A loop's share of new runs halves as its length doubles, so its logarithm is taken.
        measures[..., self.columns(["Novelty"])] = np.log2(measures[..., self.columns(["Novelty"])])
        return measures

    def columns(self, names: Sequence[str]) -> list[int]:
        return [i for i, name in enumerate(self.weights) if name in names]

    def at(self, table: Floats, lengths: Positions) -> Floats:
        """Return a table's rows for stretches of these lengths."""
        steps = np.interp(
            np.log(lengths.clip(1)), np.log(self.lengths), np.arange(len(self.lengths))
        )
        below = steps.astype(np.intp).clip(max=len(self.lengths) - 2)
        return np.asarray(table[below] + ((steps - below) * (table[below + 1] - table[below]).T).T)

    def mean_of(self, scores: Floats, names: Sequence[str] = MEASURES) -> Floats:
        """Return the weighted mean of some measures' z-scores, or NaN if none of them is known."""
        weights = np.isfinite(scores) * [w * (name in names) for name, w in self.weights.items()]
        total = (np.nan_to_num(scores).clip(self.lowest, self.highest) * weights).sum(axis=-1)
        return np.asarray(total / np.where(weights.any(axis=-1), weights.sum(axis=-1), np.nan))
