"""From the keyword arguments of one call to the engine's settings."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from .._engine.features.extraction import Extraction
from .._engine.features.table import FEATURES, HELPFUL, SEES_TIMING, Helpful
from .._engine.forests.settings import ForestSettings
from .._engine.matching.length_policy import ExcerptsSetting
from .._engine.training.settings import FOREST_PARAMETERS, VECTORIZER_PARAMETERS, Job, picked
from .._support.defaults import SAMPLE_SIZE
from .._support.errors import ParameterError, check_option

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# The preset reads every piece as it sounds, unless the matching of encodings finds cause not to.
AS_IT_SOUNDS = {"reading": "heard", "pedal": True}
PRESETS: dict[str, dict[str, Any]] = {
    "best": {"features": HELPFUL, "similarity": "probability", **AS_IT_SOUNDS}
}
# Without other pieces, nothing is known of how later ones are encoded, so the preset leaves out the
# features that would show it.
_OF_ANY_ENCODING = Helpful(f for f in HELPFUL if f not in SEES_TIMING and "Pedal" not in f)


class Default(str):
    """A default that can be told from the same word given by the caller."""


PAPER = Default("paper")


def with_preset(parameters: Mapping[str, Any], preset: str | None) -> dict[str, Any]:
    """Return the preset's parameters, overruled by those that were given."""
    if preset is not None:
        check_option("preset", preset, list(PRESETS))
    return {**PRESETS.get(preset or "", {}), **parameters}


def bounded_by_preset(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Return a call in which a preset sets `max_fit`, unless that is given, even as None."""

    @wraps(call)
    def bounded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if kwargs.get("preset") is not None:
            kwargs.setdefault("max_fit", SAMPLE_SIZE)
        return call(*args, **kwargs)

    return bounded


def given_only(**parameters: Any) -> dict[str, Any]:
    """Return the parameters without those that were left at a Default."""
    return {name: value for name, value in parameters.items() if not isinstance(value, Default)}


def make_job(
    parameters: Mapping[str, Any],
    excerpts: ExcerptsSetting,
    n_jobs: int | None,
    match: str | None = None,
    preset: str | None = None,
    max_fit: int | None = None,
    others: str | None = "against",
) -> Job:
    """Return the checked settings of a fit.

    `others` says what the pieces outside the corpus are for: to grow forests "against", to show
    what later pieces are "like", or None if there are none.
    """
    given, parameters = dict(parameters), with_preset(parameters, preset)
    if preset and others is None and "features" not in given:
        parameters["features"] = _OF_ANY_ENCODING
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
    forests.warn_of_ignored()
    return Job(
        extraction, forests, excerpts, n_jobs, match, given, preset, max_fit, others == "against"
    )
