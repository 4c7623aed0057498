"""The files that the command line writes: models and exported features."""

import pickle
from collections.abc import Iterator, Sequence
from typing import Any

import joblib
import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils.validation import check_is_fitted

from .._core import BLOCK_WIDTH
from .._engine.features.table import FEATURES
from .._estimators.stylerank import StyleRank
from .._estimators.vectorizer import MidiVectorizer
from .._support.files import replacing
from .output import write_csv

FEATURE_FORMAT_VERSION = 1


class _PipelineRecipe:
    """Unpickles as a Pipeline, without storing that class's state, which varies by version."""

    def __init__(self, *steps: Any) -> None:
        self.steps = steps

    def __reduce__(self) -> tuple[Any, ...]:
        return make_pipeline, self.steps


def save_model(vectorizer: MidiVectorizer, ranker: StyleRank, path: str) -> None:
    with replacing(path) as file:
        pickle.dump(_PipelineRecipe(vectorizer, ranker), file, protocol=4)


def load_model(path: str) -> tuple[MidiVectorizer, StyleRank]:
    try:
        model = joblib.load(path)
    except OSError as error:
        raise OSError(f"cannot read the model {path}: {error.strerror or error}") from error
    except Exception as error:
        cause = str(error) if isinstance(error, ValueError) else repr(error)
        raise ValueError(f"{path} is not a usable model file: {cause}") from error
    steps = [step for _, step in model.steps] if isinstance(model, Pipeline) else []
    if [type(step) for step in steps] != [MidiVectorizer, StyleRank]:
        raise ValueError(
            f"{path} is not a model: it holds no pipeline of MidiVectorizer and StyleRank"
        )
    check_is_fitted(steps[0])
    return steps[0], steps[1]


def _csv_rows(vectorizer: MidiVectorizer, matrix: Any, names: Sequence[str]) -> Iterator[list[Any]]:
    columns = {}
    for number, (feature, codes) in enumerate(vectorizer.vocabulary_.items()):
        for column, code in enumerate(codes.tolist(), number * BLOCK_WIDTH):
            columns[column] = feature, code, FEATURES[feature].label(code)
        columns[(number + 1) * BLOCK_WIDTH - 1] = feature, None, "other"
    for name, start, end in zip(names, matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        for column, weight in zip(matrix.indices[start:end], matrix.data[start:end], strict=True):
            yield [name, *columns[column], float(weight)]


def export_features(
    vectorizer: MidiVectorizer, matrix: Any, names: Sequence[str], path: str
) -> None:
    if path.lower().endswith(".csv"):
        with replacing(path, text=True) as file:
            header = ["name", "feature", "code", "category", "weight"]
            write_csv(file, header, _csv_rows(vectorizer, matrix, names))
        return
    codes = np.zeros((len(vectorizer.vocabulary_), BLOCK_WIDTH), np.uint64)
    for row, known in zip(codes, vectorizer.vocabulary_.values(), strict=True):
        row[: len(known)] = known
    with replacing(path) as file:
        # The first five are what scipy.sparse.load_npz reads.
        np.savez_compressed(
            file,
            format="csr",
            shape=matrix.shape,
            data=matrix.data,
            indices=matrix.indices,
            indptr=matrix.indptr,
            names=np.array(names),
            feature_names=np.array(list(vectorizer.vocabulary_)),
            column_names=vectorizer.get_feature_names_out().astype(str),
            codes=codes.ravel(),
            format_version=FEATURE_FORMAT_VERSION,
        )
