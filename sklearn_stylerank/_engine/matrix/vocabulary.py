"""Gives each feature a block of columns, and fills the blocks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._core import BLOCK_WIDTH
from ..._support.parallel import thread_count
from ..features.definition import Definitions
from ..features.extraction import Distributions, Extraction
from .sparse import Matrix

# Each feature's codes. Both are in column order.
Vocabulary = dict[str, NDArray[np.uint64]]


def choose_vocabulary(
    rows: Sequence[Distributions], extraction: Extraction, n_jobs: int | None
) -> Vocabulary:
    """Return, for each feature, the codes that get a column of their own."""
    names = extraction.definitions
    codes = _core.choose_vocabulary(
        rows, len(names), extraction.max_categories, thread_count(n_jobs)
    )
    return dict(zip(names, codes, strict=True))


def assemble(
    rows: Sequence[Distributions], vocabulary: Vocabulary, normalize: bool, n_jobs: int | None
) -> Matrix:
    """Return the distributions as a matrix, with a block of columns for each feature."""
    arrays = _core.assemble(rows, list(vocabulary.values()), normalize, thread_count(n_jobs))
    return Matrix(*arrays, BLOCK_WIDTH * len(vocabulary))


def column_names(vocabulary: Vocabulary, definitions: Definitions) -> list[str]:
    """Return a name for each column of the matrix."""
    names: list[str] = []
    for name, codes in vocabulary.items():
        labels = [definitions[name].label(code) for code in codes]
        labels += [f"unused {column}" for column in range(len(codes), BLOCK_WIDTH - 1)]
        names += [f"{name}={label}" for label in [*labels, "other"]]
    return names
