"""A CSR matrix as bare arrays, since importing SciPy takes longer than a ranking."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._support.arrays import Flags, Floats, Hashes, Ints, Positions


@dataclass(frozen=True)
class Matrix:
    """Each row's columns ascend, and none stands twice."""

    data: NDArray[np.floating]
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

    def copy(self, dtype: type[np.floating]) -> "Matrix":
        return Matrix(self.data.astype(dtype), self.indices.copy(), self.indptr.copy(), self.width)

    def take(self, rows: ArrayLike) -> "Matrix":
        rows = np.asarray(rows, np.intp)
        counts = self.indptr[rows + 1] - self.indptr[rows]
        indptr = np.hstack([0, np.cumsum(counts)]).astype(np.int32)
        entries = np.arange(indptr[-1]) + np.repeat(self.indptr[rows] - indptr[:-1], counts)
        return Matrix(self.data[entries], self.indices[entries], indptr, self.width)

    @classmethod
    def stacked(cls, parts: Sequence["Matrix"]) -> "Matrix":
        """Return the rows of all the parts, one below the other."""
        counts = np.concatenate([[0], *(np.diff(part.indptr) for part in parts)])
        data, indices = (
            np.concatenate([getattr(p, n) for p in parts]) for n in ("data", "indices")
        )
        return cls(data, indices, np.cumsum(counts, dtype=np.int32), parts[0].width)

    def only_columns(self, columns: Ints) -> "Matrix":
        """The same shape, with the other columns emptied."""
        entries = np.flatnonzero(np.isin(self.indices, columns))
        indptr = np.searchsorted(entries, self.indptr).astype(np.int32)
        return Matrix(self.data[entries], self.indices[entries], indptr, self.width)

    def find_in(self, hashes: Hashes) -> tuple[Flags, Positions]:
        """Return which rows have one of these ascending hashes, and the places of their hashes."""
        own = self.hashes()
        places = np.searchsorted(hashes, own).clip(max=len(hashes) - 1)
        is_known = hashes[places] == own
        return is_known, places[is_known]

    def hashes(self) -> Hashes:
        """Return one hash for each row. Saved models hold them."""
        return _core.hash_rows(self.indptr, self.indices, np.asarray(self.data, np.float64))
