"""Writes and reads model files. A `.stylerank` file is safe; any other name means a pickle.

scikit-learn is imported only for pickles and for Pipelines.
"""

import os
import pickle
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, NamedTuple, TypeAlias

from .._engine.features.stored import (
    MissingFeatureError,
    check_features,
    with_code,
    with_stand_ins,
)
from .._engine.model.contents import write_content
from .._engine.model.fitted import FittedModel
from .._engine.model.storage import dump_model, restore_model, tried
from .._support.array_files import ZIP_MAGIC, read_arrays
from .._support.errors import warn
from .._support.files import StrPath, replacing
from .._support.forms import Document
from .._support.text import listed, printable

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator
    from sklearn.pipeline import Pipeline

_SUFFIX = ".stylerank"

# What a file holds: a model, a Pipeline of two of our estimators, or one that stands alone.
Model: TypeAlias = "FittedModel | BaseEstimator"


class _PipelineRecipe(NamedTuple):
    """Unpickles as a Pipeline, without storing that class's state, which varies by version."""

    pipeline: "Pipeline"

    def __reduce__(self) -> tuple[object, ...]:
        return type(self.pipeline), (self.pipeline.steps,)


def is_safe_name(path: StrPath) -> bool:
    """Return whether a model of this name is stored without pickle."""
    return os.fsdecode(path).lower().endswith(_SUFFIX)


def _content_of(model: Model) -> Document:
    if isinstance(model, FittedModel):
        return {"model": dump_model(model)}
    from .pipelines import dump_pipeline

    return {"pipeline": dump_pipeline(model)}


def _model_in(content: Document, must_try: bool = True) -> Model:
    if "model" in content:
        model = restore_model(content["model"])
        return tried(model) if must_try else model
    if "estimator" in content:
        from .._estimators.copy_detector import CopyDetector
        from .._estimators.embedding import StyleEmbedding
        from .._estimators.standalone import restore_estimator

        return restore_estimator([CopyDetector, StyleEmbedding], content["estimator"], must_try)
    from .pipelines import restore_pipeline, tried_pipeline

    pipeline = restore_pipeline(content)
    return tried_pipeline(pipeline) if must_try else pipeline


def _write_pickle(model: Model, path: StrPath) -> None:
    from .pipelines import pipeline_of, what_a_pipeline_lacks

    with replacing(path) as file:
        pipeline = pipeline_of(model) if isinstance(model, FittedModel) else model
        pickle.dump(_PipelineRecipe(pipeline), file, protocol=4)
    if isinstance(model, FittedModel) and (lacking := what_a_pipeline_lacks(model)):
        warn(
            f"{printable(path)} is a pickled Pipeline. load_model gives the whole model back, but "
            f"pickle.load gives other answers, without {listed(lacking)}. Use a name that ends in "
            ".stylerank, or pickle the StyleModel itself"
        )


def write_model(model: Model, path: StrPath) -> None:
    """Write a model file. An older file is replaced only once the new one is whole."""
    if not is_safe_name(path):
        return _write_pickle(model, path)
    write_content(_content_of(model), path)


def _read_safely(file: IO[bytes], features: Sequence[object]) -> Model:
    content = read_arrays(file)
    try:
        # A user's function might fail on the trial piece, which would not be the file's fault.
        harmless, saved = with_stand_ins(content)
        model = _model_in(harmless)
    except Exception as error:  # The checksum is right, so we did not write this.
        raise ValueError(f"it is damaged ({type(error).__name__}: {error})") from error
    return _model_in(with_code(content, saved, features), False) if saved else model


def _unpickle(path: StrPath) -> Model:
    import joblib

    from .pipelines import checked_model

    try:
        return checked_model(joblib.load(path))
    except (OSError, ValueError):
        raise
    except Exception as error:
        raise ValueError(repr(error)) from error


def read_model(path: StrPath, features: Sequence[object] = (), may_unpickle: bool = True) -> Model:
    """Return the model in a file of any release. A pickle is opened unless its name forbids it."""
    check_features(features)
    try:
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            raise ValueError("it is a pipe or a device")
        with open(path, "rb") as file:
            if (
                not may_unpickle
                or is_safe_name(path)
                or file.peek(len(ZIP_MAGIC)).startswith(ZIP_MAGIC)
            ):
                return _read_safely(file, features)
        return _unpickle(path)
    except OSError as error:
        message = f"cannot read the model {printable(path)}: {error.strerror or error}"
        raise type(error)(message) from error
    except MissingFeatureError as error:
        raise ValueError(printable(f"cannot load {path}: {error}")) from None
    except ValueError as error:
        raise ValueError(printable(f"{path} is not a usable model file: {error}")) from error


def read_scorer(path: StrPath, features: Sequence[object] = ()) -> Model:
    """Return the model that scores as the commands do, or else the estimator in the file."""
    if not hasattr(found := read_model(path, features), "steps"):
        return found
    from .pipelines import is_classifier, model_of

    try:
        return found if is_classifier(found) else tried(model_of(found))
    except Exception as error:
        raise ValueError(printable(f"{path} is not a usable model file: {error}")) from error


def _wrong_kind(path: StrPath, found: Model, wanted: str) -> ValueError:
    if isinstance(found, FittedModel):
        return ValueError(f"{path} is not {wanted}: use stylerank score with it")
    if hasattr(found, "steps"):
        return ValueError(f"{path} is a classifier: use stylerank classify FILES --model {path}")
    return ValueError(f"{path} holds a {type(found).__name__}, which is not {wanted}")


def read_style_model(path: StrPath) -> FittedModel:
    """Return the model in a file, which must be one that scores."""
    if not isinstance(model := read_scorer(path), FittedModel):
        raise _wrong_kind(path, model, "a model that scores")
    return model


def read_classifier(path: StrPath) -> "Pipeline":
    if not hasattr(model := read_scorer(path), "steps"):
        raise _wrong_kind(path, model, "a classifier")
    return model
