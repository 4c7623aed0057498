"""The matrix of a joint fit, and which rows are which piece."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Floats, Ints, Positions
from ..features.extraction import Distributions, Extraction
from ..matrix.sparse import Matrix
from ..matrix.vocabulary import Vocabulary, assemble, choose_vocabulary

# A piece's distributions: one for each of its excerpts or windows, or one for the whole.
Parts = Sequence[Distributions]


@dataclass(frozen=True)
class Table:
    """The candidates' rows, and then the corpus's.

    Each candidate has `depth` rows, so that a long one weighs no more than a short one. Those with
    fewer windows repeat them.
    """

    vocabulary: Vocabulary
    matrix: Matrix
    sources: Ints  # For each row its piece, the candidates being numbered first.
    split: int  # The first row of the corpus.
    depth: int = 1

    @property
    def candidate_rows(self) -> Matrix:
        return self.matrix.span(0, self.split)

    @property
    def corpus_rows(self) -> Matrix:
        return self.matrix.span(self.split, len(self.matrix))

    def labels(self) -> Positions:
        return (np.arange(len(self.matrix)) >= self.split).astype(np.intp)

    def rows_of(self, candidates: Sequence[int] | Positions) -> Positions:
        return (
            self.depth * np.asarray(candidates, np.intp)[:, None] + np.arange(self.depth)
        ).ravel()

    def by_candidate(self, values: Floats) -> Floats:
        """From values for the rows to each candidate's mean."""
        return values[: self.split].reshape(-1, self.depth, *values.shape[1:]).mean(axis=1)


def tabulate(
    candidates: Sequence[Parts], corpus: Sequence[Parts], extraction: Extraction, n_jobs: int | None
) -> Table:
    depth = math.lcm(*{len(parts) for parts in candidates})
    rows = [row for parts in candidates for row in [*parts] * (depth // len(parts))]
    rows += [row for parts in corpus for row in parts]
    # Counted once for each repeat, a short piece's rare codes would win columns of their own.
    distinct = [row for parts in [*candidates, *corpus] for row in parts]
    vocabulary = choose_vocabulary(distinct, extraction, n_jobs)
    sizes = [depth] * len(candidates) + [len(parts) for parts in corpus]
    sources = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    matrix = assemble(rows, vocabulary, extraction.normalize, n_jobs)
    return Table(vocabulary, matrix, sources, depth * len(candidates), depth)
