"""Opens the pickled rankings of release 0.1, which held two estimators in place of a fit."""

from typing import Any

import numpy as np

from .._engine.forests.style import Forests, StyleFit
from .._engine.joint.fit import JointFit
from .._engine.joint.material import Material
from .._engine.joint.table import Table
from .._engine.matching.lengths import Footing
from .._engine.matrix.sparse import Matrix
from .._results.evidence import Evidence
from .jobs import FOREST_PARAMETERS, VECTORIZER_PARAMETERS, make_job, picked


class FormerObject:
    """Takes the state of a class that is gone."""


def _present_fit(former: Any) -> JointFit:
    vectorizer, ranker = former.vectorizer, former.ranker
    parameters = picked(vars(vectorizer), VECTORIZER_PARAMETERS)
    parameters |= picked(vars(ranker), FOREST_PARAMETERS)
    job = make_job(parameters, former.excerpt_notes, ranker.n_jobs)
    matrix, sources = Matrix.of(former.matrix), former.sources.astype(np.int32)
    table = Table(vectorizer.vocabulary_, matrix, sources, len(former.candidates))
    material = Material(
        table,
        former.candidates,
        former.corpus,
        job.extraction,
        Footing(excerpt=former.excerpt_notes),
    )
    forests = Forests.from_arrays(ranker.__getstate__()["_forests"])
    return JointFit(job, material, StyleFit(forests, ranker.oob_similarity_, ranker.threshold_))


def migrated_ranking(state: dict[str, Any]) -> dict[str, Any]:
    if "_fit" not in state:
        return state
    public = {name: value for name, value in state.items() if not name.startswith("_")}
    return {**public, "evidence": Evidence(_present_fit(state["_fit"]))}
