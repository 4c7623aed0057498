"""Pieces as rows, once the reading, the lengths and the vocabulary are settled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Floats, Positions
from ..features.extraction import Distributions, Extraction
from ..input.notes import Notes, Wanted
from ..input.sources import Piece
from ..joint.material import Material, judged_lengths
from ..matching.lengths import Footing
from ..matching.profiles import Profile, Profiles, profile
from ..matrix.sparse import Matrix
from ..matrix.vocabulary import Vocabulary, assemble
from ..reading.excerpts import WINDOW_COUNTS, windows

# A piece's distributions, for the whole or for each window, and its profile.
Counted = tuple[list[Distributions], Profile]


class PieceRows(NamedTuple):
    matrix: Matrix
    owners: Positions  # For each row its piece. A long piece has several windows.
    profiles: Profiles
    lengths: Floats
    too_short: list[int]

    def by_piece(self, values: Floats) -> Floats:
        """From values of shape (rows, features) to each piece's mean."""
        sizes = np.bincount(self.owners)
        return np.asarray(np.add.reduceat(values, np.cumsum(sizes) - sizes) / sizes[:, None])

    def repeated(self) -> Positions:
        """For each piece, equally many of its rows."""
        sizes = np.bincount(self.owners)[:, None]
        return np.cumsum(sizes, axis=0) - sizes + np.arange(WINDOW_COUNTS[-1]) % sizes


@dataclass(frozen=True)
class RowMaker:
    extraction: Extraction
    footing: Footing
    vocabulary: Vocabulary

    @classmethod
    def like(cls, material: Material) -> "RowMaker":
        return cls(material.extraction, material.footing, material.table.vocabulary)

    @property
    def wanted(self) -> Wanted:
        return self.extraction.wanted._replace(performance=True)

    def count(self, pieces: list[Notes]) -> list[Counted]:
        if not pieces:
            return []
        profiles = profile(pieces, self.extraction)
        is_long = self.footing.is_long(judged_lengths(Profiles.of(profiles), self.extraction))
        parts = [
            windows(notes, self.footing.window) if long and self.footing.window else [notes]
            for notes, long in zip(self.extraction.judged(pieces), is_long.tolist(), strict=True)
        ]
        rows = iter(self.extraction.count([part for own in parts for part in own]))
        return [([next(rows) for _ in own], p) for own, p in zip(parts, profiles, strict=True)]

    def assemble(self, counted: Sequence[Counted]) -> PieceRows:
        rows = [row for parts, _ in counted for row in parts]
        profiles = Profiles.of([found for _, found in counted])
        lengths = judged_lengths(profiles, self.extraction)
        return PieceRows(
            assemble(rows, self.vocabulary, self.extraction.normalize, 1),
            np.repeat(np.arange(len(counted)), [len(parts) for parts, _ in counted]),
            profiles,
            lengths,
            np.flatnonzero(lengths < self.footing.fewest).tolist(),
        )

    def read_again(self, pieces: Sequence[Piece], n_jobs: int | None) -> PieceRows:
        read = self.extraction.read(pieces, n_jobs, self.count, strict=True, performance=True)
        return self.assemble([item.result for item in read])
