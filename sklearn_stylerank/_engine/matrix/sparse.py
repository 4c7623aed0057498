"""A CSR matrix as bare arrays, since importing SciPy takes longer than a ranking."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._support.arrays import Floats, Ints, Positions


@dataclass(frozen=True)
class Matrix:
    """Each row's columns ascend, and none stands twice."""

    data: NDArray[np.floating[Any]]
    indices: Ints
    indptr: Ints
    width: int

    @classmethod
    def of(cls, X: Any) -> "Matrix":
        """From a checked array, or a CSR matrix of SciPy's. The caller's stays untouched."""
        from scipy import sparse

        X = X if sparse.issparse(X) else sparse.csr_matrix(X)
        if max(X.nnz, *X.shape) >= 2**31:
            raise ValueError("X is too large for 32-bit indices")
        if not X.has_canonical_format:
            X = X.copy()
            X.sum_duplicates()
        indices, indptr = (np.asarray(array, np.int32) for array in (X.indices, X.indptr))
        return cls(X.data, indices, indptr, X.shape[1])

    def __len__(self) -> int:
        return len(self.indptr) - 1

    def to_scipy(self, as_array: bool = False) -> Any:
        from scipy import sparse

        kind = sparse.csr_array if as_array else sparse.csr_matrix
        return kind((self.data, self.indices, self.indptr), shape=(len(self), self.width))

    def to_dense(self) -> Floats:
        dense = np.zeros((len(self), self.width))
        dense[self.entry_rows(), self.indices] = self.data
        return dense

    def for_core(self) -> tuple[Ints, Ints, NDArray[np.float32], int]:
        return self.indptr, self.indices, np.asarray(self.data, np.float32), self.width

    def entry_rows(self) -> Positions:
        return np.repeat(np.arange(len(self)), np.diff(self.indptr))

    def span(self, start: int, stop: int) -> "Matrix":
        """These rows, sharing this matrix's memory."""
        indptr = self.indptr[start : stop + 1]
        entries = slice(indptr[0], indptr[-1])
        return Matrix(self.data[entries], self.indices[entries], indptr - indptr[0], self.width)

    def take(self, rows: Any) -> "Matrix":
        rows = np.asarray(rows, np.intp)
        counts = self.indptr[rows + 1] - self.indptr[rows]
        indptr = np.append(0, np.cumsum(counts)).astype(np.int32)
        entries = np.arange(indptr[-1]) + np.repeat(self.indptr[rows] - indptr[:-1], counts)
        return Matrix(self.data[entries], self.indices[entries], indptr, self.width)

    def followed_by(self, other: "Matrix") -> "Matrix":
        data, indices = np.append(self.data, other.data), np.append(self.indices, other.indices)
        indptr = np.append(self.indptr, other.indptr[1:] + self.indptr[-1])
        return Matrix(data, indices, indptr, self.width)

    def only_columns(self, columns: Ints) -> "Matrix":
        """The same shape, with the other columns emptied."""
        entries = np.flatnonzero(np.isin(self.indices, columns))
        indptr = np.searchsorted(entries, self.indptr).astype(np.int32)
        return Matrix(self.data[entries], self.indices[entries], indptr, self.width)

    def hashes(self) -> NDArray[np.uint64]:
        """One for each row. Saved models hold them."""
        return _core.hash_rows(self.indptr, self.indices, np.asarray(self.data, np.float64))
