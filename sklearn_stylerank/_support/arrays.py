"""Names for the kinds of array that pass between the stages."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Positions = NDArray[np.intp]
Bits = NDArray[np.int64]
Hashes = NDArray[np.uint64]
Flags = NDArray[np.bool_]
Array = np.ndarray  # Of any type.
Index = Positions | Ints | Flags | slice


class _Sparse(Protocol):
    def tocsr(self) -> object: ...


# What an estimator takes: an array, a table, or a sparse matrix of SciPy.
MatrixLike = ArrayLike | _Sparse


def evenly(count: int, most: int | None) -> Positions:
    """Return up to `most` evenly spaced positions among `count`, or all if `most` is None."""
    return np.linspace(0, count - 1, min(count, most or count)).round().astype(np.intp)


def equal_parts(sizes: Sequence[int], total: int) -> list[int]:
    """Return each set's part of the total. What a small set cannot fill goes to the others."""
    parts, used = [0] * len(sizes), 0
    for done, number in enumerate(np.argsort(sizes, kind="stable").tolist()):
        parts[number] = min(sizes[number], (total - used) // (len(sizes) - done))
        used += parts[number]
    return parts


def sums_by(keys: np.ndarray, values: np.ndarray, count: int = 0) -> Floats:
    """Return the sum of the values for each key, from 0 up to at least `count`."""
    return np.bincount(keys, values, count).astype(np.float64, copy=False)
