"""Model files, which hold a Pipeline. Only the commands that need one import scikit-learn."""

import pickle
from typing import Any, NamedTuple

import joblib
import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils.validation import check_is_fitted

from .._calls.jobs import FOREST_PARAMETERS, VECTORIZER_PARAMETERS, picked, with_preset
from .._engine.features.table import select_features
from .._engine.joint.job import Job
from .._engine.joint.kept import KeptNorms
from .._engine.joint.material import Material
from .._engine.matching.profiles import Profiles
from .._engine.norms.outliers import FEWEST_SOURCES
from .._estimators.classifier import StyleRankClassifier
from .._estimators.detector import StyleOutlierDetector
from .._estimators.stylerank import StyleRank
from .._estimators.vectorizer import MidiVectorizer
from .._support.files import replacing

_MOST_PROFILES = 1000


class _PipelineRecipe:
    """Unpickles as a Pipeline, without storing that class's state, which varies by version."""

    def __init__(self, *steps: Any) -> None:
        self.steps = steps

    def __reduce__(self) -> tuple[Any, ...]:
        return make_pipeline, self.steps


class Model(NamedTuple):
    """It has a ranker, a detector, or a ranker with its detector."""

    vectorizer: MidiVectorizer
    ranker: StyleRank | None
    detector: StyleOutlierDetector | None


def kept_profiles(profiles: Profiles) -> dict[str, Any]:
    kept = np.unique(np.linspace(0, len(profiles) - 1, _MOST_PROFILES).astype(int))
    return profiles.take(kept).columns()


def _fitted_vectorizer(material: Material, job: Job) -> MidiVectorizer:
    parameters = {**job.given, **material.matched.settings}
    if "features" not in parameters and material.extraction.features != select_features("paper"):
        parameters["features"] = material.extraction.features
    vectorizer = MidiVectorizer(**picked(parameters, VECTORIZER_PARAMETERS))
    vectorizer.vocabulary_ = material.table.vocabulary
    footing = material.footing
    if footing.excerpt and not footing.window:
        footing = footing._replace(window=footing.excerpt, long=2 * footing.excerpt)
    profiles = material.profiles and kept_profiles(material.profiles)
    vectorizer.fitted_on_ = {"footing": footing._asdict(), "profiles": profiles}
    if len(material.corpus) >= FEWEST_SOURCES:
        vectorizer.fitted_on_["norms"] = KeptNorms.fit(material, job.n_jobs).to_plain()
    return vectorizer


def fit_model(material: Material, job: Job, reject_outliers: bool) -> Model:
    """A detector alone if the material has no candidates."""
    table, X = material.table, material.table.matrix.to_scipy()
    if not material.candidates:
        detector = StyleOutlierDetector().fit(X, sources=table.sources)
        return Model(_fitted_vectorizer(material, job), None, detector)
    parameters = picked(with_preset(job.given, job.preset), FOREST_PARAMETERS)
    ranker = StyleRank(**parameters, reject_outliers=reject_outliers, n_jobs=job.n_jobs)
    ranker.fit(X, table.labels(), table.sources).set_params(n_jobs=None)
    return Model(_fitted_vectorizer(material, job), ranker, ranker.outlier_detector_)


def save_pipeline(steps: list[Any], path: str) -> None:
    with replacing(path) as file:
        pickle.dump(_PipelineRecipe(*steps), file, protocol=4)


def load_steps(path: str) -> list[Any]:
    try:
        model = joblib.load(path)
    except OSError as error:
        raise OSError(f"cannot read the model {path}: {error.strerror or error}") from error
    except Exception as error:
        cause = str(error) if isinstance(error, ValueError) else repr(error)
        raise ValueError(f"{path} is not a usable model file: {cause}") from error
    return [step for _, step in model.steps] if isinstance(model, Pipeline) else []


def load_model(path: str) -> Model:
    steps = load_steps(path)
    kinds = [type(step) for step in steps]
    if kinds[-1:] == [StyleRankClassifier]:
        raise ValueError(f"{path} is a classifier: use stylerank classify FILES --model {path}")
    if kinds not in ([MidiVectorizer, StyleRank], [MidiVectorizer, StyleOutlierDetector]):
        raise ValueError(
            f"{path} is not a model: it holds no pipeline of MidiVectorizer and StyleRank or "
            "StyleOutlierDetector"
        )
    vectorizer, last = steps
    check_is_fitted(vectorizer)
    check_is_fitted(last)
    if isinstance(last, StyleRank):
        return Model(vectorizer, last, last.outlier_detector_)
    return Model(vectorizer, None, last)
