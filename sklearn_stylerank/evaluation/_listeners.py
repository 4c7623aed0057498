"""Experiment 2: do scores order pairs of samples as listeners do?"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .._support.arrays import Array


class Agreement(NamedTuple):
    """The result of :func:`listener_agreement`.

    Attributes
    ----------
    accuracy : ndarray of shape (n_alphas,) or (n_runs, n_alphas)
        The share of pairs that the scores order as the listeners do. NaN without pairs.
    n_pairs : ndarray of shape (n_alphas,)
        The number of pairs that count at each level.
    """

    accuracy: NDArray[np.float64]
    n_pairs: NDArray[np.int64]


def _yates_p_values(a: Array, b: Array, c: Array, d: Array) -> Array:
    """For the tables [[a, b], [c, d]], all at once. An empty column gives 1."""
    total = a + b + c + d
    margins = (a + b) * (c + d) * (a + c) * (b + d)
    excess = np.maximum(np.abs(a * d - b * c) - total / 2, 0)
    return stats.chi2.sf(total * excess**2 / np.where(margins > 0, margins, 1), 1)


def listener_agreement(
    scores: Any, correct: Any, missed: Any, alphas: Sequence[float] = (5, 0.5, 0.05, 0.005)
) -> Agreement:
    """Measure pairwise agreement with a listening test: the paper's equation 5.

    The more often a generated sample was taken for real, the closer it is to the style. For each
    alpha, only the pairs count whose chi-square test, with Yates' correction, has a lower p-value.
    A pair that is tied, in the scores or by the listeners, counts half.

    Parameters
    ----------
    scores : array-like of shape (n_samples,) or (n_runs, n_samples)
        The score of each generated sample, from one run or from several.
    correct, missed : array-like of shape (n_samples,)
        How often each sample was recognised as generated, and how often taken for real.
    alphas : sequence of float, default=(5, 0.5, 0.05, 0.005)
        The levels of significance. A level above 1 keeps every pair.

    Returns
    -------
    agreement : Agreement

    See Also
    --------
    style_trials : Runs the paper's Experiment 1.

    Examples
    --------
    >>> from sklearn_stylerank.evaluation import listener_agreement
    >>> result = listener_agreement([0.1, 0.3, 0.2], [90, 50, 48], [10, 50, 52], alphas=[5, 0.05])
    >>> result.n_pairs.tolist(), result.accuracy.round(2).tolist()
    ([3, 2], [0.67, 1.0])
    """
    scores, correct, missed = (np.asarray(x, dtype=float) for x in (scores, correct, missed))
    if scores.ndim not in (1, 2) or not scores.shape[-1:] == correct.shape == missed.shape:
        raise ValueError(
            "scores, correct and missed need one value for each sample; their shapes are "
            f"{scores.shape}, {correct.shape} and {missed.shape}"
        )
    if not np.isfinite(scores).all():
        raise ValueError("scores must be finite")
    if not np.all((correct >= 0) & (missed >= 0) & (correct + missed > 0)):
        raise ValueError("correct and missed must be counts, with a judgement of every sample")
    i, j = np.triu_indices(len(correct), 1)
    fooled = missed / (correct + missed)
    agrees = (1 + np.sign(scores[..., i] - scores[..., j]) * np.sign(fooled[i] - fooled[j])) / 2
    counted = _yates_p_values(correct[i], missed[i], correct[j], missed[j])[:, None] < alphas
    with np.errstate(invalid="ignore"):
        return Agreement(agrees @ counted / counted.sum(0), counted.sum(0))
