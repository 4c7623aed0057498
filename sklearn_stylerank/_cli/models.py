"""Model files, which hold a Pipeline. Only the commands that need one import scikit-learn."""

import pickle
from collections.abc import Mapping
from typing import Any

import joblib
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils.validation import check_is_fitted

from .._calls.jobs import FOREST_PARAMETERS, VECTORIZER_PARAMETERS, picked
from .._engine.joint import Table
from .._estimators.stylerank import StyleRank
from .._estimators.vectorizer import MidiVectorizer
from .._support.files import replacing


class _PipelineRecipe:
    """Unpickles as a Pipeline, without storing that class's state, which varies by version."""

    def __init__(self, *steps: Any) -> None:
        self.steps = steps

    def __reduce__(self) -> tuple[Any, ...]:
        return make_pipeline, self.steps


def fit_model(
    table: Table, parameters: Mapping[str, Any], n_jobs: int
) -> tuple[MidiVectorizer, StyleRank]:
    vectorizer = MidiVectorizer(**picked(parameters, VECTORIZER_PARAMETERS))
    vectorizer.vocabulary_ = table.vocabulary
    ranker = StyleRank(**picked(parameters, FOREST_PARAMETERS), n_jobs=n_jobs)
    ranker.fit(table.matrix.to_scipy(), table.labels(), table.sources)
    return vectorizer, ranker.set_params(n_jobs=None)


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
