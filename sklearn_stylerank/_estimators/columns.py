"""What kind of columns an estimator was given."""

import numpy as np

from .._core import BLOCK_WIDTH
from .._engine.matrix.sparse import Matrix
from .._support.arrays import Positions


def holds_distributions(matrix: Matrix, edges: Positions, is_sparse: bool) -> bool:
    """Return whether no value is negative, and a vectorizer made it or each feature sums to 1."""
    if (matrix.data < 0).any():
        return False
    is_vectorized = is_sparse or len(edges) > 2 or matrix.width % BLOCK_WIDTH == 0
    if is_vectorized and 2 * len(matrix.data) < len(matrix) * matrix.width and matrix.width >= 50:
        return True
    sums = np.add.reduceat(matrix.to_dense(), edges[:-1], axis=1)
    return bool(np.all((np.abs(sums - 1) < 1e-3) | (sums == 0)) and np.diff(edges).max() > 1)
