"""The directions in which the pieces of a collection differ most. docs/method.md has the steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.sparse import csr_matrix

from .._core import BLOCK_WIDTH
from .._engine.features.extraction import Distributions, Extraction
from .._engine.input.notes import Notes
from .._engine.matrix.vocabulary import Vocabulary, assemble
from .._engine.model.schema import EXTRACTION, VOCABULARY
from .._support.arrays import Positions, sums_by
from .._support.forms import FLOATS, TABLE, record

Vectors = NDArray[np.float32]

# The categories beyond these vary too little to move a piece, and would fill most of the file.
_MOST_CATEGORIES = 8192
# A direction with less than this share of the first one's variance is rounding error.
_LEAST_VARIANCE = 1e-8


def unit_rows(vectors: np.ndarray) -> Vectors:
    """Return the rows scaled to length 1. A row of zeros stays."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1), np.float32)


def _roots(rows: Sequence[Distributions], vocabulary: Vocabulary) -> csr_matrix:
    """The cube roots of the shares, in the vectorizer's blocks."""
    matrix = assemble(rows, vocabulary, True, 1)
    return replace(matrix, data=np.cbrt(matrix.data, dtype=np.float32)).to_scipy()


def _columns_of(vocabulary: Vocabulary) -> Positions:
    """The columns of its categories in those blocks."""
    blocks = enumerate(vocabulary.values())
    return np.concatenate([BLOCK_WIDTH * i + np.arange(len(codes)) for i, codes in blocks])


@dataclass(frozen=True)
class StyleSpace:
    extraction: Extraction
    vocabulary: Vocabulary
    # The first two have one value for each category, and the directions have one row.
    means: Vectors
    scales: Vectors
    directions: NDArray[np.float16]

    @classmethod
    def fit(
        cls, rows: Sequence[Distributions], extraction: Extraction, every: Vocabulary, count: int
    ) -> "StyleSpace":
        """Return the space of `count` directions. Those that the rows cannot fill are zeros."""
        roots, sizes = _roots(rows, every)[:, _columns_of(every)], list(map(len, every.values()))
        values, features = roots.data.astype(np.float64), np.repeat(np.arange(len(sizes)), sizes)
        means, squares = (sums_by(roots.indices, values**p, sum(sizes)) / len(rows) for p in (1, 2))
        variances = np.where(squares - means**2 > 1e-9 * squares, squares - means**2, 0)
        scales = 1 / np.sqrt(sums_by(features, variances).clip(1e-12))[features]
        order = np.argsort(-variances * scales**2, kind="stable")
        kept = np.sort(order[: min(_MOST_CATEGORIES, np.count_nonzero(variances))])
        if not len(kept):
            raise ValueError("an embedding needs at least two readable pieces that differ")
        is_kept = np.split(np.isin(np.arange(sum(sizes)), kept), np.cumsum(sizes)[:-1])
        vocabulary = {name: every[name][own] for name, own in zip(every, is_kept, strict=True)}
        centre, units = means[kept].astype(np.float32), scales[kept].astype(np.float32)
        points = unit_rows((roots[:, kept].toarray() - centre) * units).astype(np.float64)
        return cls(extraction, vocabulary, centre, units, _principal_directions(points, count))

    def __post_init__(self) -> None:
        sizes = [len(codes) for codes in self.vocabulary.values()]
        lengths = {sum(sizes), len(self.means), len(self.scales), len(self.directions)}
        if list(self.vocabulary) != list(self.extraction.definitions) or len(lengths) > 1:
            raise ValueError("its arrays are not those of its features")

    @cached_property
    def _weights(self) -> tuple[Vectors, Vectors]:
        """With a row for every column of the blocks. Memory that is never written costs nothing."""
        known = self.directions.astype(np.float32) * self.scales[:, None]
        weights = np.zeros((BLOCK_WIDTH * len(self.vocabulary), known.shape[1]), np.float32)
        weights[_columns_of(self.vocabulary)] = known
        return weights, (self.means.astype(np.float64) @ known).astype(np.float32)

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_weights"}

    def project(self, rows: Sequence[Distributions]) -> Vectors:
        """Return a unit vector for each row. It does not depend on the other rows."""
        weights, centre = self._weights
        return unit_rows(_roots(rows, self.vocabulary) @ weights - centre)

    def embed(self, pieces: list[Notes]) -> list[Vectors]:
        """Return each piece's vector."""
        return list(self.project(self.extraction.extract(pieces))) if pieces else []


def _principal_directions(points: np.ndarray, count: int) -> NDArray[np.float16]:
    is_wide = len(points) <= points.shape[1]
    products = points @ points.T if is_wide else points.T @ points
    variances, vectors = eigh(
        products, subset_by_index=[max(len(products) - count, 0), len(products) - 1]
    )
    is_real = variances > _LEAST_VARIANCE * variances[-1]
    vectors = vectors[:, is_real][:, ::-1]
    found = unit_rows(vectors.T @ points if is_wide else vectors.T)
    # The sign of a direction is arbitrary, and would differ between libraries.
    found *= np.sign(found[np.arange(len(found)), np.abs(found).argmax(axis=1)])[:, None]
    return np.pad(found, ((0, count - len(found)), (0, 0))).T.astype(np.float16, order="C")


STYLE_SPACE = record(
    StyleSpace,
    extraction=EXTRACTION,
    vocabulary=VOCABULARY,
    **dict.fromkeys(["means", "scales"], FLOATS),
    directions=TABLE,
)
