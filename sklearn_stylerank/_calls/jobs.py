"""From the keyword arguments of one call to the engine's settings."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from .._engine.features.extraction import Extraction
from .._engine.features.table import FEATURES, HELPFUL
from .._engine.forests.settings import ForestSettings
from .._engine.joint.job import Job
from .._support.defaults import SAMPLE_SIZE
from .._support.errors import ParameterError, check_option

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

VECTORIZER_PARAMETERS = [field.name for field in fields(Extraction)]
FOREST_PARAMETERS = [field.name for field in fields(ForestSettings) if field.name != "grower"]
PRESETS: dict[str, dict[str, Any]] = {"best": {"features": HELPFUL, "similarity": "probability"}}


class Default(str):
    """A default that can be told from the same word given by the caller."""


PAPER = Default("paper")


def with_preset(parameters: Mapping[str, Any], preset: str | None) -> dict[str, Any]:
    if preset is not None:
        check_option("preset", preset, list(PRESETS))
    return {**PRESETS.get(preset or "", {}), **parameters}


def bounded_by_preset(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Lets a preset set `max_fit`, unless it is given: even as None, which is also its default."""

    @wraps(call)
    def bounded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if kwargs.get("preset") is not None:
            kwargs.setdefault("max_fit", SAMPLE_SIZE)
        return call(*args, **kwargs)

    return bounded


def given_only(**parameters: Any) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if not isinstance(value, Default)}


def picked(parameters: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: parameters[name] for name in names if name in parameters}


def make_job(
    parameters: Mapping[str, Any],
    excerpts: Any,
    n_jobs: int | None,
    match: str | None = None,
    preset: str | None = None,
    max_fit: int | None = None,
) -> Job:
    given, parameters = dict(parameters), with_preset(parameters, preset)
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
    if len(extraction.features) == len(FEATURES) and np.size(parameters["features"]) == 1:
        del given["features"]  # "auto" and "everything" mean whatever there is.
    forests = ForestSettings(**picked(parameters, FOREST_PARAMETERS), grower=grower)
    return Job(extraction, forests, excerpts, n_jobs, match, given, preset, max_fit)
