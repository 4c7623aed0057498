"""What a model keeps of its corpus."""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Floats, Ints, Positions
from ..input.sources import Piece
from ..matrix.sparse import Matrix


@dataclass(frozen=True)
class Corpus:
    """The first three have one item for each piece."""

    pieces: list[Piece]
    lengths: Floats  # The notes in one of its rows.
    sources: Ints  # Pieces of one source, such as the movements of a work, are left out together.
    rows: Matrix  # One for each piece, or for each of its excerpts.
    owners: Ints  # For each row, its piece.

    @property
    def row_sources(self) -> Ints:
        return self.sources[self.owners]

    @property
    def source_count(self) -> int:
        return len(np.unique(self.sources))

    def first_rows(self) -> Matrix:
        """Return one row of each piece."""
        return self.rows.take(np.unique(self.owners, return_index=True)[1])

    def take(self, pieces: Positions) -> "Corpus":
        """Return the corpus of some of the pieces, whose positions must ascend."""
        rows = np.flatnonzero(np.isin(self.owners, pieces))
        owners = np.searchsorted(pieces, self.owners[rows]).astype(np.int32)
        kept = [self.pieces[i] for i in pieces.tolist()], self.lengths[pieces], self.sources[pieces]
        return Corpus(*kept, self.rows.take(rows), owners)
