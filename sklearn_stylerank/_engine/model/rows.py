"""Pieces as rows, once the reading, the lengths and the vocabulary are settled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Floats, Hashes, Positions
from ..features.extraction import Distributions, Extraction
from ..input.notes import Notes, Wanted
from ..input.sources import Piece
from ..input.stream import Outcome, digest_pieces
from ..matching.length_policy import LengthPolicy
from ..matching.profiles import Profile, Profiles, judged_lengths, rescale_and_profile
from ..matrix.sparse import Matrix
from ..matrix.vocabulary import Vocabulary, assemble
from ..reading.excerpts import WINDOW_COUNTS, windows
from ..terms.preset import Items, measure_terms, read_terms
from ..terms.term import Heard, Term


class CountedPiece(NamedTuple):
    parts: list[Distributions]  # For the whole piece, or for each of its windows.
    profile: Profile
    items: Items


class PieceRows(NamedTuple):
    matrix: Matrix
    owners: Positions  # For each row its piece, in order. A long piece has several windows.
    lengths: Floats  # For each piece, as are the fingerprints.
    fingerprints: Hashes
    measures: dict[str, Floats]  # By the name of each term, with a row for each piece.

    def take(self, pieces: Sequence[int]) -> "PieceRows":
        """Return the rows of some of the pieces, which must all have equally many."""
        depth, chosen = len(self.owners) // len(self.lengths), np.array(pieces, np.intp)
        rows = (depth * chosen[:, None] + np.arange(depth)).ravel()
        owners = np.repeat(np.arange(len(chosen)), depth)
        return PieceRows(
            self.matrix.take(rows), owners, self.lengths[chosen], self.fingerprints[chosen], {}
        )

    def each_as_a_piece(self) -> "PieceRows":
        """Return the rows as pieces of their own. A window has its whole piece's measures."""
        owners = self.owners
        beside = self.lengths[owners], self.fingerprints[owners]
        measures = {name: values[owners] for name, values in self.measures.items()}
        return PieceRows(self.matrix, np.arange(len(owners)), *beside, measures)

    def by_piece(self, values: Floats) -> Floats:
        """Return each piece's mean, from values of shape (rows, features)."""
        sizes = np.bincount(self.owners)
        return np.asarray(np.add.reduceat(values, np.cumsum(sizes) - sizes) / sizes[:, None])

    def first_rows(self) -> Matrix:
        """Return one row of each piece."""
        return self.matrix.take(np.searchsorted(self.owners, np.arange(len(self.lengths))))

    def repeated(self) -> Positions:
        """Return equally many rows of each piece, as positions of shape (pieces, windows)."""
        sizes = np.bincount(self.owners)[:, None]
        return np.cumsum(sizes, axis=0) - sizes + np.arange(WINDOW_COUNTS[-1]) % sizes


@dataclass(frozen=True)
class RowMaker:
    extraction: Extraction
    length_policy: LengthPolicy
    vocabulary: Vocabulary

    @property
    def wanted(self) -> Wanted:
        return self.extraction.wanted._replace(performance=True)

    @property
    def cache_key(self) -> tuple[Extraction, LengthPolicy]:
        """What `count` depends on."""
        return self.extraction, self.length_policy

    def count(self, pieces: list[Notes], terms: Sequence[Term] = ()) -> list[CountedPiece]:
        """Return each piece's distributions and profile, and what the terms need from it."""
        if not pieces:
            return []
        extraction, policy = self.extraction, self.length_policy
        pieces, profiles = rescale_and_profile(pieces, extraction)
        is_long = policy.is_long(judged_lengths(Profiles.of(profiles), extraction))
        judged = extraction.judged(pieces)
        items = read_terms(terms, Heard(pieces, judged, extraction))
        stretches: list[Positions | None] = [None] * len(pieces)
        for i in np.flatnonzero(is_long).tolist():
            judged[i] = judged[i].in_order()
            stretches[i] = windows(judged[i], policy.window) if policy.window else None
        return list(map(CountedPiece, extraction.count(judged, stretches), profiles, items))

    def read(
        self, pieces: Sequence[Piece], n_jobs: int | None, *, strict: bool
    ) -> list[Outcome[CountedPiece]]:
        """Return what `count` makes of each piece, or why it is unreadable."""
        return digest_pieces(pieces, self.count, strict=strict, wanted=self.wanted, n_jobs=n_jobs)

    def assemble(
        self, counted: Sequence[CountedPiece], terms: Sequence[Term] = ()
    ) -> tuple[PieceRows, Profiles]:
        """Return the pieces' rows, and their profiles as columns."""
        parts = [row for item in counted for row in item.parts]
        profiles = Profiles.of([item.profile for item in counted])
        rows = PieceRows(
            assemble(parts, self.vocabulary, self.extraction.normalize, 1),
            np.repeat(np.arange(len(counted)), [len(item.parts) for item in counted]),
            judged_lengths(profiles, self.extraction),
            np.array([item.profile.fingerprint for item in counted], np.uint64),
            measure_terms(terms, [item.items for item in counted]),
        )
        return rows, profiles

    def read_again(self, pieces: Sequence[Piece], n_jobs: int | None) -> PieceRows:
        """Return the rows of pieces that were readable before."""
        return self.assemble([item.result for item in self.read(pieces, n_jobs, strict=True)])[0]
