"""Kernel ridge classification, with its settings and its calibration from leave-one-out figures."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from .._support.arrays import Floats, Ints, Positions

_SECOND_KERNEL_WEIGHTS = (0.15, 0.6)
_PENALTIES = (0.05, 0.15, 0.5, 2.0)


class Labels(NamedTuple):
    numbers: Positions
    sources: Ints
    weights: Floats  # With a mean of 1.

    def one_hot(self) -> Floats:
        return np.eye(self.numbers.max() + 1)[self.numbers]


class Ridge(NamedTuple):
    """Scores are (first + second_weight * second) @ dual + intercept, and are log-probabilities
    but for a constant."""

    loss: float
    second_weight: float
    dual: Floats  # Of shape (landmarks, classes).
    intercept: Floats


def _left_out(factor: Floats, residuals: Floats, sources: Ints) -> Floats:
    """The residuals of fits without each source. The hat matrix is `factor` times its transpose."""
    found = residuals / (1 - (factor**2).sum(axis=1))[:, None]
    groups = np.split(np.argsort(sources, kind="stable"), np.cumsum(np.bincount(sources))[:-1])
    for rows in (rows for rows in groups if len(rows) > 1):
        part, own = factor[rows], residuals[rows]
        if len(rows) <= part.shape[1]:
            found[rows] = np.linalg.solve(np.eye(len(rows)) - part @ part.T, own)
        else:
            inner = np.eye(part.shape[1]) - part.T @ part
            found[rows] = own + part @ np.linalg.solve(inner, part.T @ own)
    return np.asarray(found)


def _calibrate(scores: Floats, labels: Labels) -> tuple[float, float, Floats]:
    """The loss, a factor, and a bias for each class, under which the scores fit the labels best."""
    count, classes = scores.shape
    # As Platt does, so that a few pieces that part cleanly give no certainty.
    doubt = 1 / (count + 2)
    targets, weights = (1 - doubt) * labels.one_hot() + doubt / classes, labels.weights / count

    def loss(values: Floats) -> tuple[float, Floats]:
        factor, bias = values[0], values[1:]
        logs = log_softmax(factor * scores + bias, axis=1)
        slopes = (np.exp(logs) - targets) * weights[:, None]
        value = bias @ bias / (2 * count) - weights @ (targets * logs).sum(axis=1)
        return value, np.append((slopes * scores).sum(), slopes.sum(axis=0) + bias / count)

    bounds: list[Any] = [(1, 100), *[(None, None)] * classes]
    found = minimize(
        loss, np.hstack([4, np.zeros(classes)]), jac=True, method="L-BFGS-B", bounds=bounds
    )
    return found.fun, found.x[0], found.x[1:]


def _spectrum(kernel: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues that are not rounding errors, and their vectors."""
    values, vectors = np.linalg.eigh(kernel)
    first = np.searchsorted(values, 1e-9 * values[-1], "right")
    return values[first:], vectors[:, first:]


def _principal_axes(kernel: Floats, landmarks: Positions, roots: Floats) -> tuple[Floats, ...]:
    """The weighted rows on orthogonal axes, their sums of squares, and each axis as dual weights.

    This is exact if all rows are landmarks, and else Nyström's approximation.
    """
    if len(landmarks) == len(kernel):
        spectrum, vectors = _spectrum(roots * kernel * roots.T)
        return vectors * np.sqrt(spectrum), spectrum, roots * vectors / np.sqrt(spectrum)
    values, vectors = _spectrum(kernel[landmarks])
    basis = vectors / np.sqrt(values)
    points = roots * (kernel @ basis)
    spectrum, turn = np.linalg.eigh(points.T @ points)
    return points @ turn, spectrum, basis @ turn


def _fits(kernel: Floats, landmarks: Positions, labels: Labels) -> Any:
    """For each penalty the loss, the dual weights and the intercept."""
    roots = np.sqrt(labels.weights)[:, None]
    points, spectrum, basis = _principal_axes(kernel + 1, landmarks, roots)  # 1 is the intercept.
    targets = labels.one_hot() - 1 / (labels.numbers.max() + 1)
    for penalty in _PENALTIES:
        coefficients = points.T @ (roots * targets) / (spectrum + penalty)[:, None]
        residuals = roots * targets - points @ coefficients
        unseen = _left_out(points / np.sqrt(spectrum + penalty), residuals, labels.sources)
        loss, factor, bias = _calibrate(targets - unseen / roots, labels)
        dual = factor * (basis @ coefficients)
        yield loss, dual, dual.sum(axis=0) + bias


def fit_ridge(first: Floats, second: Floats, landmarks: Positions, labels: Labels) -> Ridge:
    """Return the fitted ridge. The two kernels are of shape (rows, landmarks)."""
    fits = itertools.chain.from_iterable(
        [
            Ridge(loss, weight, *rest)
            for loss, *rest in _fits(first + weight * second, landmarks, labels)
        ]
        for weight in _SECOND_KERNEL_WEIGHTS
    )
    return min(fits, key=lambda fit: fit.loss)
