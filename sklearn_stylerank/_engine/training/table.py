"""The matrix of a fit, and which rows are which piece."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._core import BLOCK_WIDTH
from ..._support.arrays import Ints, Positions
from ..features.extraction import Extraction, Parts
from ..forests.settings import ForestSettings, make_training
from ..forests.style import StyleFit, fit_style
from ..matrix.groups import resolve_groups
from ..matrix.sparse import Matrix
from ..matrix.vocabulary import Vocabulary, assemble, choose_vocabulary


@dataclass(frozen=True)
class Table:
    """The candidates' rows, and then the corpus's.

    Each candidate has `depth` rows, so that a long one weighs no more than a short one. Those with
    fewer windows repeat them.
    """

    vocabulary: Vocabulary
    matrix: Matrix
    owners: Ints  # For each row its piece, the candidates being numbered first.
    split: int  # The first row of the corpus.
    depth: int = 1

    @property
    def candidate_rows(self) -> Matrix:
        return self.matrix.span(0, self.split)

    @property
    def corpus_rows(self) -> Matrix:
        return self.matrix.span(self.split, len(self.matrix))

    def labels(self) -> Positions:
        """Return 1 for each row of the corpus, and 0 for the others."""
        return (np.arange(len(self.matrix)) >= self.split).astype(np.intp)


def tabulate(
    candidates: Sequence[Parts],
    corpus: Sequence[Parts],
    extraction: Extraction,
    n_jobs: int | None,
    takes_all_codes: bool = True,
) -> Table:
    """Return the table. Its vocabulary is that of all the pieces, or else of the corpus."""
    depth = math.lcm(*{len(parts) for parts in candidates})
    rows = [row for parts in candidates for row in [*parts] * (depth // len(parts))]
    rows += [row for parts in corpus for row in parts]
    # Counted once for each repeat, a short piece's rare codes would win columns of their own.
    counted = [*candidates, *corpus] if takes_all_codes else corpus
    vocabulary = choose_vocabulary([row for parts in counted for row in parts], extraction, n_jobs)
    sizes = [depth] * len(candidates) + [len(parts) for parts in corpus]
    owners = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    matrix = assemble(rows, vocabulary, extraction.normalize, n_jobs)
    return Table(vocabulary, matrix, owners, depth * len(candidates), depth)


def fit_table(
    table: Table, settings: ForestSettings, n_jobs: int | None, sources: Ints | None = None
) -> StyleFit:
    """Return a forest for each feature. `sources` has a number for each piece."""
    by_row = table.owners
    if sources is not None:
        by_row = np.unique(sources, return_inverse=True)[1].astype(np.int32)[table.owners]
    training = make_training(table.matrix, table.labels(), by_row, settings.class_weight)
    return fit_style(training, resolve_groups(BLOCK_WIDTH, table.matrix.width), settings, n_jobs)
