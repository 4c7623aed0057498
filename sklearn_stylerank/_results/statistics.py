"""Intervals and tests of sets of scores."""

import itertools
from typing import NamedTuple

import numpy as np

from .._support.arrays import Floats


class PairTest(NamedTuple):
    """A two-sided Mann-Whitney test between the scores of two sets.

    Attributes
    ----------
    first, second : str
    effect_size : float
        The rank-biserial correlation, from -1 to 1. It is positive if ``first`` scores higher.
    p_value : float
    p_adjusted : float
        Corrected for the number of pairs by Holm's method.
    significant : bool
        Whether ``p_adjusted`` is below 1 - ``confidence``.
    """

    first: str
    second: str
    effect_size: float
    p_value: float
    p_adjusted: float
    significant: bool


def share_of_wins(first: Floats, second: Floats) -> float:
    """The ROC AUC: how often one of `first` exceeds one of `second`, a tie counting half."""
    second = np.sort(second)
    halves = np.searchsorted(second, first, "left") + np.searchsorted(second, first, "right")
    middle = (len(first) + 1) / 2
    mean_rank = (halves.sum() / 2 + len(first) * middle) / len(first)
    return float((mean_rank - middle) / len(second))


def interval_of_mean(scores: Floats, confidence: float) -> tuple[float, float]:
    from scipy import stats

    if len(scores) < 2:
        return np.nan, np.nan
    margin = stats.t.ppf((1 + confidence) / 2, len(scores) - 1) * stats.sem(scores)
    return max(scores.mean() - margin, 0), min(scores.mean() + margin, 1)


def _holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


def pair_tests(scores: dict[str, Floats], confidence: float) -> list[PairTest]:
    from scipy import stats

    pairs = list(itertools.combinations(scores, 2))
    raw = np.array([stats.mannwhitneyu(scores[a], scores[b]).pvalue for a, b in pairs])
    raw = np.nan_to_num(raw, nan=1)  # All scores are equal.
    return [
        PairTest(a, b, 2 * share_of_wins(scores[a], scores[b]) - 1, p, held, held < 1 - confidence)
        for (a, b), p, held in zip(pairs, raw.tolist(), _holm(raw).tolist(), strict=True)
    ]
