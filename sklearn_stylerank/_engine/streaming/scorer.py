"""All that a thread or a worker needs to turn a chunk of sources into scores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Floats
from ..input.notes import Unreadable
from ..input.sources import load_all
from ..input.stream import BATCH_SIZE, digest_loaded
from ..joint.kept import KeptNorms
from ..matching.profiles import Profiles
from ..matrix.sparse import Matrix
from ..norms.ladder import Verdicts, judge_pieces
from ..norms.outliers import CONTAMINATION
from .rows import Counted, PieceRows, RowMaker

# By name, arrays with a value or a row for each piece that was read.
Columns = dict[str, Any]


class Chunk(NamedTuple):
    columns: Columns
    profiles: Profiles | None
    problems: list[tuple[int, bool, str]]  # A place in the chunk, whether it was read, and why.
    unopened: list[int]


@dataclass(frozen=True)
class Judge:
    norms: KeptNorms
    contamination: float = CONTAMINATION
    arrange: Callable[[Matrix], Matrix] | None = None  # If the norms have other columns.

    def __call__(self, rows: PieceRows, row_lengths: Floats, each_row: bool = False) -> Verdicts:
        owners, too_short = rows.owners, rows.too_short
        rungs = self.norms.rungs(row_lengths, too_short)
        if each_row:
            rungs, too_short = rungs[owners], np.flatnonzero(np.isin(owners, too_short)).tolist()
            owners = np.arange(len(owners))
        matrix = self.arrange(rows.matrix) if self.arrange else rows.matrix
        return judge_pieces(self.norms.ladder, matrix, owners, rungs, too_short, self.contamination)


@dataclass(frozen=True)
class Scorer:
    maker: RowMaker
    similarity: Callable[[Matrix], Floats] | None  # Gives the shape (rows, features).
    judge: Judge | None
    by_feature: bool = True  # Keep the similarities, or without them the departures.
    by_window: bool = False
    corpus_fingerprints: frozenset[int] = frozenset()

    def __call__(self, sources: Sequence[Any]) -> Chunk:
        counted: list[Counted] = []
        problems, unopened = [], []
        for start in range(0, len(sources), BATCH_SIZE):
            loaded = load_all(sources[start : start + BATCH_SIZE], self.maker.wanted)
            unopened += [i for i, item in enumerate(loaded, start) if isinstance(item, Unreadable)]
            digested = digest_loaded(loaded, self.maker.count, self.maker.wanted)
            for place, item in enumerate(digested, start):
                if isinstance(item, Unreadable):
                    problems.append((place, False, str(item)))
                    continue
                counted.append(item[0])
                problems += [(place, True, item[2])] if item[2] else []
        if not counted:
            return Chunk({}, None, problems, unopened)
        rows = self.maker.assemble(counted)
        in_corpus = [found.fingerprint in self.corpus_fingerprints for _, found in counted]
        columns = {**self._score(rows), "lengths": rows.lengths, "in_corpus": np.array(in_corpus)}
        return Chunk(columns, rows.profiles, problems, unopened)

    def _score(self, rows: PieceRows) -> Columns:
        columns: Columns = {}
        row_lengths = self.maker.footing.row_lengths(rows.lengths)
        if self.judge:
            verdicts = self.judge(rows, row_lengths)
            if self.similarity or not self.by_feature:
                verdicts = verdicts._replace(by_feature=verdicts.by_feature[:, :0])
            columns |= verdicts._asdict()
        if self.similarity is None:
            return columns
        by_row = np.array(self.similarity(rows.matrix))
        by_row[np.isin(rows.owners, rows.too_short)] = 0
        by_piece = rows.by_piece(by_row)
        columns |= {
            "scores": by_piece.mean(axis=1),
            "similarity": by_piece if self.by_feature else by_piece[:, :0],
        }
        if self.by_window:
            repeated = rows.repeated()
            columns["window_scores"] = by_row.mean(axis=1)[repeated]
            if self.judge:
                columns["window_junk"] = self.judge(rows, row_lengths, True).junk[repeated]
        return columns
