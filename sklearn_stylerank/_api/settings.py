"""Resolves the parameters of a call, an estimator or a command into the settings of a fit.

A parameter is *given* if the mapping has it, with a value other than those of `_NOT_GIVEN`. Given
parameters always win over the preset and over the matching of encodings.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from .._engine.features.definition import SEES_TIMING, Needs
from .._engine.features.extraction import Extraction
from .._engine.features.table import BUILT_IN, HELPFUL, Helpful
from .._engine.forests.settings import ForestSettings
from .._engine.input.sources import PiecesLike
from .._engine.training.settings import FOREST_PARAMETERS, VECTORIZER_PARAMETERS, FitSettings
from .._support.defaults import SAMPLE_SIZE
from .._support.errors import ParameterError, check_flag, check_option, invalid
from .._support.parameters import Parameters, picked

# What the pieces outside the corpus are for: to grow forests against, or to show what later pieces
# are like. None means that there are no such pieces.
Role = Literal["against", "like"] | None

# The preset reads every piece as it sounds, unless the matching of encodings finds cause not to.
AS_IT_SOUNDS = {"reading": "heard", "pedal": True}
_PRESETS = {"best": {"features": HELPFUL, "similarity": "probability", **AS_IT_SOUNDS}}
# Without other pieces, nothing is known of how later ones are encoded, so the preset leaves out the
# features that would show it.
_OF_ANY_ENCODING = Helpful(
    f for f in HELPFUL if not BUILT_IN[str(f)].needs & (SEES_TIMING | Needs.PEDAL)
)
# For these parameters, None is no value of its own.
_NOT_GIVEN = ("features", "pedal", "reading", "similarity")
_OF_THE_METHOD = ("preset", "match", "excerpts", "max_fit", "reject_outliers")


def with_preset(parameters: Parameters, preset: str | None) -> Parameters:
    """Return the preset's parameters, overruled by those that were given."""
    if preset is not None:
        check_option("preset", preset, list(_PRESETS))
    return {**_PRESETS.get(preset or "", {}), **parameters}


def resolve_settings(
    parameters: Parameters, n_jobs: int | None, role: Role = "against", strict: bool = False
) -> FitSettings:
    """Return the validated settings of a fit. `parameters` are named as in StyleModel."""
    allowed = {*_OF_THE_METHOD, *VECTORIZER_PARAMETERS, *FOREST_PARAMETERS, "estimator"}
    if unknown := sorted(set(parameters) - allowed):
        raise ParameterError(
            f"unknown parameter {unknown[0]!r}; the model's are {', '.join(sorted(allowed))}"
        )
    given = {k: v for k, v in parameters.items() if v is not None or k not in _NOT_GIVEN}
    preset, match, excerpts = (given.pop(name, None) for name in ("preset", "match", "excerpts"))
    if isinstance(max_fit := given.pop("max_fit", "auto"), str) and max_fit == "auto":
        max_fit = SAMPLE_SIZE if preset or role == "like" else None
    check_flag("reject_outliers", rejects_outliers := given.get("reject_outliers", True))
    used = with_preset(given, preset)
    if preset and role is None and "features" not in given:
        used["features"] = _OF_ANY_ENCODING
    extraction, grower = Extraction(**picked(used, VECTORIZER_PARAMETERS)), None
    n_custom, n_words = (
        len(extraction.custom),
        np.size(used["features"]) if "features" in given else 0,
    )
    if len(extraction.features) - n_custom == len(BUILT_IN) and n_words - n_custom == 1:
        del given["features"]  # "auto" and "everything" mean whatever there is.
    if (estimator := used.get("estimator")) is not None:
        from .._estimators.sklearn_forests import grower_of

        grower = grower_of(estimator)
    forests = ForestSettings(**picked(used, FOREST_PARAMETERS), grower=grower)
    forests.warn_of_ignored()
    method = excerpts, n_jobs, match, given, preset, max_fit, role == "against"
    # Without forests, nothing but the outliers' limit could drop a piece.
    return FitSettings(extraction, forests, *method, rejects_outliers or role != "against", strict)


def sets_by_name(sets: Mapping[str, PiecesLike]) -> dict[str, PiecesLike]:
    """Return the `sets` parameter of a comparison, checked and with its names as text."""
    if not isinstance(sets, Mapping) or not sets:
        raise invalid("sets", "a dict from names to pieces, with at least one", type(sets).__name__)
    named = {str(name): pieces for name, pieces in sets.items()}
    if len(named) < len(sets):
        raise invalid("sets", "keyed by names that differ as text", list(sets))
    return named
