"""Writes and reads model files. A `.stylerank` file is safe; any other name means a pickle.

scikit-learn is imported only for pickles and for classifiers.
"""

import os
import pickle
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from .._engine.input.export import to_score
from .._engine.model.fitted import FittedModel
from .._engine.model.storage import dump_model, restore_model, trial_notes, tried
from .._support.array_files import ZIP_MAGIC, can_store, read_arrays, write_arrays
from .._support.errors import invalid, warn
from .._support.files import StrPath, replacing
from .._support.parameters import Parameters
from .._support.text import printable

if TYPE_CHECKING:
    from .._estimators.classifier import StyleRankClassifier
    from .._estimators.vectorizer import MidiVectorizer

_SUFFIX = ".stylerank"
_STEPS = "MidiVectorizer and StyleRank, StyleOutlierDetector or StyleRankClassifier"


class Classifier(NamedTuple):
    vectorizer: "MidiVectorizer"
    classifier: "StyleRankClassifier"


Model = FittedModel | Classifier


class _PipelineRecipe:
    """Unpickles as a Pipeline, without storing that class's state, which varies by version."""

    def __init__(self, *steps: Any) -> None:
        self.steps = steps

    def __reduce__(self) -> tuple[Any, ...]:
        from sklearn.pipeline import make_pipeline

        return make_pipeline, self.steps


def is_safe_name(path: StrPath) -> bool:
    """Return whether a model of this name is stored without pickle."""
    return os.fsdecode(path).lower().endswith(_SUFFIX)


def _storable(parameters: Parameters, lost: set[str]) -> dict[str, Any]:
    """Objects such as a generator matter only for another fit, and become None."""
    dropped = {name for name, value in parameters.items() if not can_store(value)}
    lost |= dropped
    return parameters | dict.fromkeys(dropped)


def _content_of(model: Model, lost: set[str]) -> dict[str, Any]:
    if isinstance(model, FittedModel):
        settings, parameters = (_storable(own, lost) for own in (model.settings, model.parameters))
        return {"model": dump_model(replace(model, settings=settings, parameters=parameters))}

    def state_of(step: Any, **more: Any) -> dict[str, Any]:
        return dict(step.__getstate__() | _storable(step.get_params(deep=False), lost) | more)

    rankers = list(map(state_of, model.classifier.estimators_))
    classifier = state_of(model.classifier, estimators_=rankers)
    return {"vectorizer": state_of(model.vectorizer), "classifier": classifier}


def _model_in(content: Any) -> Model:
    if "model" in content:
        return tried(restore_model(content["model"]))
    from .._estimators.classifier import StyleRankClassifier
    from .._estimators.stylerank import StyleRank
    from .._estimators.vectorizer import MidiVectorizer

    def restored(kind: Any, state: dict[str, Any]) -> Any:
        (step := kind()).__setstate__(state)
        return step

    rankers = [restored(StyleRank, state) for state in content["classifier"]["estimators_"]]
    classifier = restored(StyleRankClassifier, content["classifier"] | {"estimators_": rankers})
    vectorizer = restored(MidiVectorizer, content["vectorizer"])
    classifier.predict(vectorizer.transform([to_score(trial_notes())]))
    return Classifier(vectorizer, classifier)


def model_of_estimator(estimator: Any) -> Model:
    """Return the model in a fitted StyleModel or Pipeline. Raise ValueError for anything else."""
    from sklearn.pipeline import Pipeline
    from sklearn.utils.validation import check_is_fitted

    from .._estimators.classifier import StyleRankClassifier
    from .._estimators.detector import StyleOutlierDetector
    from .._estimators.pipelines import model_of
    from .._estimators.stylerank import StyleRank
    from .._estimators.vectorizer import MidiVectorizer

    if isinstance(found := getattr(estimator, "model_", None), FittedModel):
        return found
    steps = [step for _, step in estimator.steps] if isinstance(estimator, Pipeline) else []
    kinds = [type(step) for step in steps]
    if kinds == [MidiVectorizer, StyleRankClassifier]:
        check_is_fitted(steps[1])
        return Classifier(*steps)
    if kinds in ([MidiVectorizer, StyleRank], [MidiVectorizer, StyleOutlierDetector]):
        return model_of(*steps)
    expected = f"a fitted StyleModel, or a Pipeline of {_STEPS}"
    raise invalid("the model", expected, [kind.__name__ for kind in kinds or [type(estimator)]])


def write_model(model: Model, path: StrPath) -> None:
    """Write a model file. An older file is replaced only once the new one is whole."""
    if not is_safe_name(path):
        from .._estimators.pipelines import steps_of

        steps = steps_of(model) if isinstance(model, FittedModel) else model
        with replacing(path) as file:
            return pickle.dump(_PipelineRecipe(*steps), file, protocol=4)
    lost: set[str] = set()
    try:
        write_arrays(_content_of(model, lost), path)
    except (ValueError, TypeError) as error:
        raise ValueError(f"cannot write {printable(path)}: {error}") from error
    for name in sorted(lost):
        warn(
            f"{printable(path)} cannot hold the object given as {name}, so that parameter is saved "
            "as None. The scores stay the same"
        )


def _read_safely(file: IO[bytes]) -> Model:
    content = read_arrays(file)
    try:
        return _model_in(content)
    except Exception as error:  # The checksum is right, so we did not write this.
        raise ValueError(f"it is damaged ({type(error).__name__}: {error})") from error


def _unpickle(path: StrPath) -> Model:
    import joblib

    try:
        return model_of_estimator(joblib.load(path))
    except (OSError, ValueError):
        raise
    except Exception as error:
        raise ValueError(repr(error)) from error


def read_model(path: StrPath) -> Model:
    """Return the model in a file of any release. A pickle is opened unless its name forbids it."""
    try:
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            raise ValueError("it is a pipe or a device")
        with open(path, "rb") as file:
            if is_safe_name(path) or file.peek(len(ZIP_MAGIC)).startswith(ZIP_MAGIC):
                return _read_safely(file)
        return _unpickle(path)
    except OSError as error:
        message = f"cannot read the model {printable(path)}: {error.strerror or error}"
        raise type(error)(message) from error
    except ValueError as error:
        raise ValueError(printable(f"{path} is not a usable model file: {error}")) from error


def read_style_model(path: StrPath) -> FittedModel:
    """Return the model in a file, which must not be a classifier."""
    if isinstance(model := read_model(path), Classifier):
        raise ValueError(f"{path} is a classifier: use stylerank classify FILES --model {path}")
    return model
