"""The files of `stylerank features`."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._core import BLOCK_WIDTH
from .._engine.features.table import BUILT_IN
from .._engine.input.sources import Piece
from .._engine.matrix.sparse import Matrix
from .._engine.matrix.vocabulary import Vocabulary, column_names
from .._results.ranking import Problems
from .._support.files import check_writable, replacing
from .._support.parameters import Parameters
from .._support.text import write_csv
from .matrices import read_matrix

FEATURE_FORMAT_VERSION = 1


def _csv_rows(
    vocabulary: Vocabulary, matrix: Matrix, names: Sequence[str]
) -> Iterator[list[object]]:
    columns = {}
    for number, (feature, codes) in enumerate(vocabulary.items()):
        for column, code in enumerate(codes.tolist(), number * BLOCK_WIDTH):
            columns[column] = feature, code, BUILT_IN[feature].label(code)
        columns[(number + 1) * BLOCK_WIDTH - 1] = feature, None, "other"
    for name, start, end in zip(names, matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        for column, weight in zip(matrix.indices[start:end], matrix.data[start:end], strict=True):
            yield [name, *columns[column], float(weight)]


def _write(vocabulary: Vocabulary, matrix: Matrix, names: Sequence[str], path: str) -> None:
    if path.lower().endswith(".csv"):
        with replacing(path, text=True) as file:
            header = ["name", "feature", "code", "category", "weight"]
            write_csv(file, header, _csv_rows(vocabulary, matrix, names))
        return
    codes = np.zeros((len(vocabulary), BLOCK_WIDTH), np.uint64)
    for row, known in zip(codes, vocabulary.values(), strict=True):
        row[: len(known)] = known
    with replacing(path) as file:
        # The first five are what scipy.sparse.load_npz reads.
        np.savez_compressed(
            file,
            format="csr",
            shape=(len(matrix), matrix.width),
            data=matrix.data,
            indices=matrix.indices,
            indptr=matrix.indptr,
            names=np.array(names),
            feature_names=np.array(list(vocabulary)),
            column_names=np.array(column_names(vocabulary, BUILT_IN)),
            codes=codes.ravel(),
            format_version=FEATURE_FORMAT_VERSION,
        )


def export_features(
    pieces: Sequence[Piece], path: str, parameters: Parameters, n_jobs: int | None
) -> tuple[int, Problems]:
    """Write the pieces' distributions. Return how many were read, and what went wrong with any."""
    if not path.lower().endswith((".npz", ".csv")):
        raise ValueError(f"{path}: the output must end in .npz or .csv")
    check_writable(path)
    read = read_matrix(pieces, "the paths", parameters, n_jobs)
    _write(read.vocabulary, read.matrix, read.names, path)
    return len(read.names), Problems.of(read.outcomes)
