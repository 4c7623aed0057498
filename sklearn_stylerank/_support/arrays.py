"""Names for the kinds of array that pass between the stages."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Positions = NDArray[np.intp]
Bits = NDArray[np.int64]
Hashes = NDArray[np.uint64]
Flags = NDArray[np.bool_]


class _Sparse(Protocol):
    def tocsr(self) -> Any: ...


# What an estimator takes: an array, a table, or a sparse matrix of SciPy.
MatrixLike = ArrayLike | _Sparse


def evenly(count: int, most: int | None) -> Positions:
    """Return up to `most` evenly spaced positions among `count`, or all if `most` is None."""
    return np.linspace(0, count - 1, min(count, most or count)).round().astype(np.intp)
