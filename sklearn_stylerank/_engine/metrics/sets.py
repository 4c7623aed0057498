"""The metrics of whole sets, and Yang and Lerch's two measures of how a set fits a corpus."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Floats, evenly
from ..input.sources import Piece
from ..input.stream import Outcome, usable
from .pieces import HISTOGRAMS, NAMES, MetricReader

# The distances of all pairs are needed, so only this many pieces of a set take part.
MOST_IN_PAIRS = 500
# The densities are evaluated at so many points, and to this many bandwidths beyond the data.
_GRID_POINTS, _MARGIN = 2048, 4
# Keeps the divergence finite where a set has no distances at all. It is then at most 23.
_LEAST_MASS = 1e-10


class SetMetrics(NamedTuple):
    values: Floats  # The metrics of each piece that was read.
    sample: Floats  # The whole rows of those that take part in the pairs.
    troubled: list[Outcome[None]]

    def points(self) -> list[Floats]:
        """Return, for each metric and each histogram, a row for each piece to which it applies."""
        ends = np.cumsum([1] * len(NAMES) + list(HISTOGRAMS.values()))
        parts = np.split(self.sample, ends[:-1], axis=1)
        metrics = [part[~np.isnan(part[:, 0])] for part in parts[: len(NAMES)]]
        counts = [part[part.any(axis=1)] for part in parts[len(NAMES) :]]
        return metrics + [part / part.sum(axis=1, keepdims=True) for part in counts]


def measure_set(
    name: str, pieces: Sequence[Piece], reader: MetricReader, n_jobs: int | None
) -> SetMetrics:
    """Return the metrics of a set, which streams. If no piece is readable, raise an error."""
    values, is_read = np.empty((len(pieces), len(NAMES))), np.zeros(len(pieces), bool)
    drawn, troubled = evenly(len(pieces), MOST_IN_PAIRS).tolist(), []
    sample: list[Floats] = []
    for place, outcome in enumerate(reader.stream(pieces, n_jobs, strict=False)):
        troubled += [outcome.without_result()] if outcome.problem else []
        if outcome.usable:
            values[place], is_read[place] = outcome.result[: len(NAMES)], True
            if place >= drawn[len(sample)]:  # The next piece stands in for an unreadable one.
                sample.append(outcome.result.copy())
    if not sample:
        usable(troubled, name)
    return SetMetrics(values[is_read], np.array(sample), troubled)


def _masses(*samples: Floats) -> list[Floats]:
    """Return Gaussian kernel densities with Scott's bandwidth, as masses on one grid."""
    from scipy.ndimage import gaussian_filter1d

    bandwidths = [float(sample.std(ddof=1)) * len(sample) ** -0.2 for sample in samples]
    margin = _MARGIN * max(bandwidths)
    low, high = min(map(np.min, samples)) - margin, max(map(np.max, samples)) + margin
    step = max((high - low) / (_GRID_POINTS - 1), 1e-12)
    masses = []
    for sample, bandwidth in zip(samples, bandwidths, strict=True):
        counts = np.bincount(np.rint((sample - low) / step).astype(np.intp), None, _GRID_POINTS)
        # Distances that are all equal have no bandwidth, and get that of one grid point.
        smooth = gaussian_filter1d(1.0 * counts, max(bandwidth / step, 1), truncate=8)
        masses.append(smooth / smooth.sum())
    return masses


def overlap_and_divergence(corpus: Floats, other: Floats) -> tuple[float, float]:
    """Compare the distances within the corpus with those from the other pieces to the corpus."""
    from scipy.spatial.distance import cdist, pdist
    from scipy.special import rel_entr

    if len(corpus) < 3 or not len(other):
        return np.nan, np.nan
    within, between = _masses(pdist(corpus), cdist(other, corpus).ravel())
    divergence = rel_entr(within, between.clip(_LEAST_MASS)).sum()
    return float(np.minimum(within, between).sum()), max(float(divergence), 0.0)
