"""The evidence of a fit on a sample. Other pieces are read again when they are asked about."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._engine.input.sources import Piece
from .._engine.joint.fit import JointFit
from .._engine.joint.verdicts import with_outliers_last
from .._engine.matching.encodings import Matched
from .._engine.matrix.sparse import Matrix
from .._engine.norms.ladder import Verdicts
from .._engine.norms.outliers import check_enough
from .._engine.streaming.bounded import Collection
from .._engine.streaming.rows import PieceRows, RowMaker
from .._support.arrays import Floats
from .._support.parallel import progress_bar
from .evidence import Evidence

_PIECES_AT_ONCE = 256


class StreamedEvidence(Evidence):
    def __init__(self, fit: JointFit, collection: Collection) -> None:
        super().__init__(fit)
        self._collection = collection
        self._columns = collection.streamed.columns
        # From a position among all candidates to that in the fit.
        self._fitted = {at: i for i, at in enumerate(collection.sampled.tolist()) if at >= 0}
        self.sample_size = len(fit.material.candidates)
        self.candidate_scores = self._columns["scores"]

    @property
    def candidates(self) -> list[Piece]:
        return self._collection.streamed.pieces

    @property
    def too_short(self) -> list[int]:
        return self._collection.too_short

    @property
    def doubtful(self) -> list[int]:
        return self._collection.doubtful

    @property
    def matched(self) -> Matched:
        return self._collection.matched

    @property
    def has_windows(self) -> bool:
        return bool(self.fit.material.footing.is_long(self._columns["lengths"]).any())

    def similarity(self) -> Floats:
        return np.asarray(self._columns["similarity"])

    @cached_property
    def verdicts(self) -> Verdicts:
        check_enough(self.corpus_size)
        verdicts = self._collection.streamed.verdicts
        assert verdicts is not None
        return verdicts

    def window_scores(self) -> Floats:
        scores: Floats = self._columns["window_scores"]
        if self.fit.job.preset and self.can_judge:
            return with_outliers_last(scores, self._columns["window_junk"])
        return scores

    def stand_ins(self, members: Sequence[int]) -> Sequence[int]:
        return [i for i in members if i in self._fitted] or members

    def _in_fit(self, members: Sequence[int]) -> list[int] | None:
        return [self._fitted[i] for i in members] if self._fitted.keys() >= {*members} else None

    def _read_again(self, members: Sequence[int]) -> PieceRows:
        pieces = [self.candidates[i] for i in members]
        return RowMaker.like(self.fit.material).read_again(pieces, self.fit.job.n_jobs)

    def departures(self, members: Sequence[int]) -> Floats:
        if (fitted := self._in_fit(members)) is not None:
            return super().departures(fitted)
        distances = []
        with progress_bar("Reading again") as show:
            for start in range(0, len(members), _PIECES_AT_ONCE):
                show(start / len(members))
                rows = self._read_again(members[start : start + _PIECES_AT_ONCE])
                distances.append(rows.by_piece(self._yardstick.distances(rows.matrix)))
        return self._yardstick(self.similarity()[list(members)], np.vstack(distances))

    def _rows(self, members: Sequence[int], firsts: bool = False) -> Matrix:
        if (fitted := self._in_fit(members)) is not None:
            return super()._rows(fitted, firsts)
        rows = self._read_again(members)
        return rows.matrix.take(rows.repeated()[:, : 1 if firsts else None].ravel())
