"""Gives each feature a block of columns, and fills the blocks."""

from collections.abc import Sequence

import numpy as np

from ... import _core
from ..._core import BLOCK_WIDTH
from ..._support.arrays import Array
from ..._support.parallel import thread_count
from ..features.custom import codes_of
from ..features.definition import Definitions
from ..features.extraction import Distributions, Extraction
from .sparse import Matrix

# Each feature's codes, or for a user's feature the categories as text. Both are in column order.
Vocabulary = dict[str, Array]


def choose_vocabulary(
    rows: Sequence[Distributions], extraction: Extraction, n_jobs: int | None
) -> Vocabulary:
    """Return, for each feature, the codes that get a column of their own."""
    names, threads = extraction.definitions, thread_count(n_jobs)
    plain = [row[:3] for row in rows]
    codes = _core.choose_vocabulary(plain, len(names), extraction.max_categories, threads)
    vocabulary: Vocabulary = dict(zip(names, codes, strict=True))
    categories = list({category for row in rows for category in row.categories})
    by_code = dict(zip(codes_of(categories).tolist(), categories, strict=True))
    for name in (own.name for own in extraction.custom.values()):
        vocabulary[name] = np.array([by_code[code] for code in vocabulary[name].tolist()], str)
    return vocabulary


def assemble(
    rows: Sequence[Distributions], vocabulary: Vocabulary, normalize: bool, n_jobs: int | None
) -> Matrix:
    """Return the distributions as a matrix, with a block of columns for each feature."""
    codes = [
        codes_of(own.tolist()) if own.dtype.kind == "U" else own for own in vocabulary.values()
    ]
    arrays = _core.assemble([row[:3] for row in rows], codes, normalize, thread_count(n_jobs))
    return Matrix(*arrays, BLOCK_WIDTH * len(vocabulary))


def column_names(vocabulary: Vocabulary, definitions: Definitions) -> list[str]:
    """Return a name for each column of the matrix."""
    names: list[str] = []
    for name, codes in vocabulary.items():
        labels = [definitions[name].label(code) for code in codes]
        labels += [f"unused {column}" for column in range(len(codes), BLOCK_WIDTH - 1)]
        names += [f"{name}={label}" for label in [*labels, "other"]]
    return names
