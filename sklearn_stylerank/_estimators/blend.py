"""One linear model on the distributions themselves and on the forests' out-of-bag values."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .._engine.matrix.groups import Group, side_by_side
from .._engine.matrix.sparse import Matrix
from .._support.arrays import Floats, Positions
from .._support.forms import Document
from .columns import holds_distributions
from .ridge import Labels, fit_ridge

# Beyond this many rows the kernel is approximated, which keeps the work linear.
MOST_LANDMARKS = 1000
# A column that is filled in this share of the rows is multiplied faster as a dense one.
_DENSE_SHARE = 0.03
_DENSE_CELLS_AT_ONCE = 2**21


class Blend(NamedTuple):
    kernel: Document  # For `kernel_scores`.
    coef: Floats  # Of shape (classes, the forests' values).
    intercept: Floats
    parts: Iterable[
        Floats
    ]  # For each feature in turn, what its columns add to the training rows' scores.


def group_of_columns(groups: list[Group]) -> Positions:
    """Return the number of each column's group, once the groups stand side by side."""
    return np.repeat(np.arange(len(groups)), [len(group) for group in groups])


def points_of(matrix: Matrix, groups: list[Group], distributions: bool) -> Matrix:
    """Return the groups side by side. The cube roots of shares let rare categories count."""
    matrix = side_by_side(matrix, groups)
    data = matrix.data.astype(np.float64)
    if distributions:
        blocks = matrix.entry_rows() * len(groups) + group_of_columns(groups)[matrix.indices]
        data = np.cbrt(data / np.bincount(blocks, np.abs(data)).clip(1e-300)[blocks])
    return Matrix(data, matrix.indices, matrix.indptr, matrix.width)


def kernel_scores(kernel: Document, matrix: Matrix, groups: list[Group]) -> Floats:
    """Return what the distributions add to each row's decision values."""
    points = points_of(matrix, groups, kernel["distributions"]).to_scipy(as_array=True)
    return np.asarray(points[:, kernel["columns"]] @ kernel["coef"])


def _scaled(points: csr_matrix, scales: Floats) -> csr_matrix:
    """A CSC array with each column multiplied by its scale."""
    data = points.data * np.repeat(scales, np.diff(points.indptr))
    return sparse.csc_array((data, points.indices, points.indptr), shape=points.shape)


def _relevance(points: csr_matrix, means: Floats, owners: Positions, labels: Labels) -> Floats:
    """For each feature, how far distinct rows are alike where their labels are."""
    targets = labels.one_hot() * labels.weights[:, None]
    targets -= targets.mean(axis=0)
    own = (targets**2).sum(axis=1)
    everyone = ((points.T @ targets) ** 2).sum(axis=1)
    themselves = (points**2).T @ own - 2 * means * (points.T @ own) + means**2 * own.sum()
    return np.asarray(np.bincount(owners, everyone - themselves), np.float64)


def _scales(
    points: csr_matrix, means: Floats, owners: Positions, distributions: bool, labels: Labels
) -> Floats:
    """For each column. The variances then sum to 1, with more for the features that tell more."""
    variances = np.maximum((points**2).mean(axis=0) - means**2, 0)
    scales = (variances > 1e-12 * means**2).astype(float)
    if not distributions:
        scales /= np.sqrt(np.where(scales, variances, 1))
    totals = np.bincount(owners, variances * scales**2)
    if not (is_varied := totals > 0).any():
        return scales
    totals[~is_varied] = np.inf
    relevance = _relevance(_scaled(points, scales), means * scales, owners, labels) / totals
    weights = is_varied * (relevance.clip(0.02 * relevance.max()) if relevance.max() > 0 else 1)
    return np.asarray(scales * np.sqrt(weights / weights.sum() / totals)[owners])


def _centred_kernel(points: csr_matrix, means: Floats, landmarks: Positions) -> Floats:
    """The products of all rows with the landmarks, once the columns' means are taken off."""
    count = points.shape[0]
    chosen = slice(None) if len(landmarks) == count else landmarks
    is_dense = np.diff(points.indptr) >= _DENSE_SHARE * count
    rare, rare_means = points[:, ~is_dense].tocsr(), means[~is_dense]
    shifts = rare @ rare_means - rare_means @ rare_means / 2
    kernel = (rare @ rare[chosen].T).toarray() - shifts[:, None] - shifts[chosen]
    dense, step = np.flatnonzero(is_dense), max(_DENSE_CELLS_AT_ONCE // count, 256)
    for start in range(0, len(dense), step):
        columns = dense[start : start + step]
        block = points[:, columns].toarray()
        block -= means[columns]
        kernel += block @ block[chosen].T
    return np.asarray(kernel)


def fit_blend(
    matrix: Matrix, is_sparse: bool, groups: list[Group], oob: Floats, labels: Labels, seed: int
) -> Blend:
    """Return the weights of the forests' probabilities and of the distributions."""
    edges = np.cumsum([0, *map(len, groups)])
    distributions = holds_distributions(side_by_side(matrix, groups), edges, is_sparse)
    points = points_of(matrix, groups, distributions).to_scipy(as_array=True).tocsc()
    columns = np.flatnonzero(np.diff(points.indptr)).astype(np.int32)
    points, owners = points[:, columns], group_of_columns(groups)[columns]
    means = points.mean(axis=0)
    scales = _scales(points, means, owners, distributions, labels) if len(columns) else means
    scaled = _scaled(points, scales)

    centre = oob.mean(axis=0)
    # The floor keeps a column that barely varies from being blown up into noise.
    spread = (oob.std(axis=0) + 0.01) * np.sqrt(oob.shape[1])
    votes = (oob - centre) / spread
    landmarks = np.sort(np.random.default_rng(seed).permutation(len(matrix))[:MOST_LANDMARKS])
    kernels = _centred_kernel(scaled, means * scales, landmarks), votes @ votes[landmarks].T
    _, weight, dual, intercept = fit_ridge(*kernels, landmarks, labels)
    if dual.shape[1] == 2:
        dual, intercept = np.diff(dual), np.diff(intercept)

    by_row = np.zeros((len(matrix), dual.shape[1]))
    by_row[landmarks] = dual
    by_column = scales[:, None] * (scaled.T @ by_row - np.outer(means * scales, dual.sum(0)))
    by_vote = weight * votes[landmarks].T @ dual / spread[:, None]
    bounds = np.searchsorted(owners, np.arange(len(groups) + 1))
    return Blend(
        {"distributions": distributions, "columns": columns, "coef": by_column},
        by_vote.T,
        intercept - means @ by_column - centre @ by_vote,
        (points[:, a:b] @ by_column[a:b] for a, b in pairwise(bounds)),
    )
