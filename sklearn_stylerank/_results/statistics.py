"""Intervals and tests of sets of scores."""

import itertools
from typing import NamedTuple

import numpy as np

from .._engine.norms.distance import JACKKNIFE_GROUPS, Distance
from .._support.arrays import Floats, Positions


class PairTest(NamedTuple):
    """A two-sided Mann-Whitney test between the scores of two sets.

    Attributes
    ----------
    first, second : str
        The names of the two sets.
    effect_size : float
        The rank-biserial correlation, from -1 to 1. It is positive if ``first`` scores higher.
    p_value : float
        The p-value of the test. If long pieces were scored by windows, the single windows are
        tested too, and the greater p-value is taken.
    p_adjusted : float
        The p-value, corrected for the number of pairs by Holm's method.
    significant : bool
        Whether ``p_adjusted`` is below 1 - ``confidence``.
    """

    first: str
    second: str
    effect_size: float
    p_value: float
    p_adjusted: float
    significant: bool


class DistanceTest(NamedTuple):
    """A two-sided Welch test between the distances of two sets from the corpus.

    Attributes
    ----------
    first, second : str
        The names of the two sets.
    difference : float
        The distance of ``first`` minus that of ``second``. It is negative if ``first`` is nearer.
    p_value : float
        The p-value, from the distances' standard errors. It is 1 for a set of under three pieces.
    p_adjusted : float
        The p-value, corrected for the number of pairs by Holm's method.
    significant : bool
        Whether ``p_adjusted`` is below 1 - ``confidence``.
    """

    first: str
    second: str
    difference: float
    p_value: float
    p_adjusted: float
    significant: bool


def share_of_wins(first: Floats, second: Floats) -> float:
    """Return the ROC AUC: how often one of `first` exceeds one of `second`. A tie counts half."""
    second = np.sort(second)
    halves = np.searchsorted(second, first, "left") + np.searchsorted(second, first, "right")
    middle = (len(first) + 1) / 2
    mean_rank = (halves.sum() / 2 + len(first) * middle) / len(first)
    return float((mean_rank - middle) / len(second))


def _margin(error: float, count: int, confidence: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + confidence) / 2) * error)


def margin_of_mean(values: Floats, confidence: float, sources: Positions | None = None) -> float:
    """Return half the width of Student's interval. Values of one source are one observation."""
    gaps = values - values.mean()
    gaps = gaps if sources is None else np.bincount(sources, gaps)
    if (count := len(gaps)) < 2:
        return np.nan
    return _margin(np.sqrt(gaps @ gaps * count / (count - 1)) / len(values), count, confidence)


def interval_of_mean(
    scores: Floats, confidence: float, sources: Positions | None = None
) -> tuple[float, float]:
    """Return Student's interval for the mean of scores, within the range from 0 to 1."""
    margin = margin_of_mean(scores, confidence, sources)
    low, high = np.clip([scores.mean() - margin, scores.mean() + margin], 0, 1).tolist()
    return low, high


def interval_of_skewed_mean(scores: Floats, confidence: float) -> tuple[float, float]:
    """Return Student's interval, lengthened towards the longer tail after Johnson (1978).

    A few good pieces among many bad ones are often missed by a small sample.
    """
    (low, high), count, gaps = (
        interval_of_mean(scores, confidence),
        len(scores),
        scores - scores.mean(),
    )
    if count < 3 or not (variance := gaps @ gaps / count):
        return low, high
    shift = (
        float(np.mean(gaps**3) / variance)
        * (2 * _margin(1, count, confidence) ** 2 + 1)
        / (6 * count)
    )
    return max(low + min(shift, 0), 0.0), min(high + max(shift, 0), 1.0)


def interval_of_distance(distance: Distance, confidence: float) -> tuple[float, float]:
    """Return the lower and the upper end of a confidence interval for a set's distance."""
    margin = _margin(distance.error, max(distance.groups, 2), confidence)
    return distance.value - margin, distance.value + margin


def distance_with_margin(value: float, margin: float, size: int, confidence: float) -> Distance:
    """Return the distance of a set of this size whose interval reaches so far to either side."""
    groups = min(size, JACKKNIFE_GROUPS)
    return Distance(
        float(value), margin / _margin(1, max(groups, 2), confidence), groups, np.empty(0)
    )


def _holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


def _exact_tail(wins: int, few: int, many: int) -> float:
    """The chance of at most that many wins. Their counts are a Gaussian binomial's coefficients."""
    chances = np.zeros(wins + 1)
    chances[0] = 1
    for i in range(1, few + 1):
        rows = np.append(chances, np.zeros(-len(chances) % i)).reshape(-1, i)
        chances = rows.cumsum(axis=0).ravel()[: wins + 1] * i / (many + i)
        chances[many + i :] -= chances[: max(wins + 1 - many - i, 0)].copy()
    return float(chances.sum())


def p_by_ranks(first: Floats, second: Floats) -> float:
    """SciPy's two-sided Mann-Whitney test, whose exact form takes minutes beside a large set."""
    from scipy import stats

    few, many = sorted([len(first), len(second)])
    if few > 8 or many < 100 or len(np.unique(np.append(first, second))) < few + many:
        return float(np.nan_to_num(stats.mannwhitneyu(first, second).pvalue, nan=1))
    wins = round(share_of_wins(first, second) * few * many)
    return min(2 * _exact_tail(min(wins, few * many - wins), few, many), 1)


def _places(first: Floats, second: Floats) -> Floats:
    """For each row of `first`, the mean share of `second` that its values exceed."""
    others = np.sort(second, axis=None)
    halves = np.searchsorted(others, first, "left") + np.searchsorted(others, first, "right")
    return np.asarray(halves.mean(axis=1) / (2 * len(others)))


def _p_by_welch(gap: float, variances: Floats, sizes: Positions) -> float:
    from scipy.special import stdtr

    freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    return float(2 * stdtr(freedom, -abs(gap) / np.sqrt(variances.sum())))


def p_by_windows(first: Floats, second: Floats) -> float:
    """Brunner and Munzel's test for pieces that have a row of windows each.

    A mean of windows spreads less than a short piece's score, and differently, which a test of the
    means' ranks would take for a difference. Single windows are like short pieces.
    """
    places = _places(first, second), _places(second, first)
    gap, sizes = abs(places[0].mean() - 0.5), np.array([len(first), len(second)])
    if sizes.min() < 2 or not (variances := [p.var(ddof=1) for p in places] / sizes).any():
        return float(gap == 0)
    return _p_by_welch(gap, variances, sizes)


def pair_tests(
    scores: dict[str, Floats], confidence: float, windows: dict[str, Floats] | None = None
) -> list[PairTest]:
    """Return a test for each pair of sets, corrected for their number."""
    pairs = list(itertools.combinations(scores, 2))
    raw = np.array([p_by_ranks(scores[a], scores[b]) for a, b in pairs])
    if windows:
        raw = np.maximum(raw, [p_by_windows(windows[a], windows[b]) for a, b in pairs])
    return [
        PairTest(a, b, 2 * share_of_wins(scores[a], scores[b]) - 1, p, held, held < 1 - confidence)
        for (a, b), p, held in zip(pairs, raw.tolist(), _holm(raw).tolist(), strict=True)
    ]


def distance_tests(distances: dict[str, Distance], confidence: float) -> list[DistanceTest]:
    """Return a test for each pair of sets, corrected for their number."""
    pairs, gaps, raw = list(itertools.combinations(distances, 2)), [], []
    for first, second in ((distances[a], distances[b]) for a, b in pairs):
        gaps.append(first.value - second.value)
        variances, sizes = (
            np.square([first.error, second.error]),
            np.array([first.groups, second.groups]),
        )
        raw.append(_p_by_welch(gaps[-1], variances, sizes) if variances.sum() > 0 else 1.0)
    return [
        DistanceTest(*pair, gap, p, held, held < 1 - confidence)
        for pair, gap, p, held in zip(pairs, gaps, raw, _holm(np.array(raw)).tolist(), strict=True)
    ]
