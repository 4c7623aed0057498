"""From the keyword arguments of one call to the engine's settings."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .._engine.features.extraction import Extraction
from .._engine.forests.settings import ForestSettings
from .._engine.joint import Job
from .._support.errors import ParameterError

VECTORIZER_PARAMETERS = [field.name for field in fields(Extraction)]
FOREST_PARAMETERS = [field.name for field in fields(ForestSettings) if field.name != "grower"]


def picked(parameters: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: parameters[name] for name in names if name in parameters}


def make_job(parameters: Mapping[str, Any], excerpts: Any, n_jobs: int | None) -> Job:
    allowed = {*VECTORIZER_PARAMETERS, *FOREST_PARAMETERS, "estimator"}
    if unknown := sorted(set(parameters) - allowed):
        raise ParameterError(
            f"unknown parameter {unknown[0]!r}; the model's are {', '.join(sorted(allowed))}"
        )
    grower = None
    if (estimator := parameters.get("estimator")) is not None:
        from .._estimators.sklearn_forests import grower_of

        grower = grower_of(estimator)
    extraction = Extraction(**picked(parameters, VECTORIZER_PARAMETERS))
    forests = ForestSettings(**picked(parameters, FOREST_PARAMETERS), grower=grower)
    return Job(extraction, forests, excerpts, n_jobs)
