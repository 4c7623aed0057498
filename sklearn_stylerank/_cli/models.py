"""Model files, which hold a Pipeline. Only the commands that need one import scikit-learn."""

import pickle
from collections.abc import Sequence
from typing import Any, NamedTuple

import joblib
import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils.validation import check_is_fitted

from .._calls.jobs import FOREST_PARAMETERS, VECTORIZER_PARAMETERS, picked, with_preset
from .._engine.input.sources import Piece
from .._engine.input.stream import Outcome
from .._engine.joint.job import Job
from .._engine.joint.material import Material, find_too_short, parts_of, profiles_of, survey
from .._engine.matching.encodings import unlike_fitted
from .._engine.matching.lengths import Footing
from .._engine.matching.profiles import Profiles
from .._engine.matrix.sparse import Matrix
from .._engine.matrix.vocabulary import assemble
from .._estimators.stylerank import StyleRank
from .._estimators.vectorizer import MidiVectorizer, fitted_extraction
from .._support.arrays import Floats, Positions
from .._support.errors import warn
from .._support.files import replacing

_MOST_PROFILES = 1000


class _PipelineRecipe:
    """Unpickles as a Pipeline, without storing that class's state, which varies by version."""

    def __init__(self, *steps: Any) -> None:
        self.steps = steps

    def __reduce__(self) -> tuple[Any, ...]:
        return make_pipeline, self.steps


def fit_model(material: Material, job: Job) -> tuple[MidiVectorizer, StyleRank]:
    table = material.table
    parameters = {**with_preset(job.given, job.preset), **material.matched.settings}
    vectorizer = MidiVectorizer(**picked(parameters, VECTORIZER_PARAMETERS))
    vectorizer.vocabulary_ = table.vocabulary
    footing = material.footing
    if footing.excerpt and not footing.window:
        footing = footing._replace(window=footing.excerpt, long=2 * footing.excerpt)
    vectorizer.fitted_on_ = {"footing": footing._asdict(), "profiles": None}
    if (profiles := material.profiles) is not None:
        kept = np.unique(np.linspace(0, len(profiles) - 1, _MOST_PROFILES).astype(int))
        vectorizer.fitted_on_["profiles"] = profiles.take(kept).columns()
    ranker = StyleRank(**picked(parameters, FOREST_PARAMETERS), n_jobs=job.n_jobs)
    ranker.fit(table.matrix.to_scipy(), table.labels(), table.sources)
    return vectorizer, ranker.set_params(n_jobs=None)


class NewPieces(NamedTuple):
    """Files as a saved model sees them."""

    outcomes: list[Outcome]
    read: list[Outcome]
    matrix: Matrix
    owners: Positions  # For each row, its place in `read`. A long piece has several windows.
    too_short: list[int]

    def by_piece(self, values: Floats) -> Floats:
        """From values of shape (rows, features) to each piece's mean."""
        starts = np.searchsorted(self.owners, np.arange(len(self.read)))
        return np.add.reduceat(values, starts) / np.bincount(self.owners)[:, None]


def read_for_model(vectorizer: MidiVectorizer, pieces: Sequence[Piece], n_jobs: int) -> NewPieces:
    extraction = fitted_extraction(vectorizer)
    fitted_on = getattr(vectorizer, "fitted_on_", {})
    footing = Footing(**fitted_on.get("footing", {}))
    outcomes, (read,) = survey([("the files", pieces)], extraction, n_jobs)
    known = fitted_on.get("profiles")
    if known and (warning := unlike_fitted(profiles_of(read), Profiles(**known), extraction)):
        warn(warning)
    parts = parts_of(read, extraction, footing, n_jobs)
    rows = [row for piece in parts for row in piece]
    matrix = assemble(rows, vectorizer.vocabulary_, extraction.normalize, n_jobs)
    owners = np.repeat(np.arange(len(read)), [len(piece) for piece in parts])
    return NewPieces(outcomes, read, matrix, owners, find_too_short(read, extraction, footing))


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
