"""Pickling as plain arrays, with a format version and a checksum."""

import zlib
from copy import deepcopy
from numbers import Number
from typing import ClassVar

import numpy as np

from .._engine.forests.style import Forests, importances
from .._engine.model.schema import NORMS
from .._engine.model.upgrades import from_document, to_document
from .._support.errors import is_integer
from .._support.forms import Document, Form
from .._support.parameters import Parameters

# Raise it when the state changes, and migrate the older ones.
FORMAT_VERSION = 8
# By class, the parameters that came later, with the values that keep an older state as it was.
_LATER_PARAMETERS: dict[str, Parameters] = {
    "MidiVectorizer": {
        "pedal": False,
        "reading": "written",
        "pace": None,
        "tracks": None,
        "cache": True,
    },
    "ForestEstimator": {"oob_transform": False, "min_samples_split": 2, "max_samples": None},
    "StyleModel": {
        "tracks": None,
        "other_label": None,
        "cache": True,
        "min_samples_split": 2,
        "max_samples": None,
    },
    "StyleRank": {"reject_outliers": False, "other_label": None},
    "StyleRankClassifier": {"blend": False, "unknown_label": None},
}


def _checksum(value: object, running: int = 0) -> int:
    """Covers text, numbers and containers of them, in a way that no library's version changes."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        running = _checksum([value.dtype.kind, value.shape], running)
        return zlib.crc32(np.ascontiguousarray(value, value.dtype.newbyteorder("<")).data, running)
    if isinstance(value, PlainState):
        value = type(value).__name__  # It has a checksum of its own.
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, (list, tuple, np.ndarray)):
        for item in value:
            running = _checksum(item, running)
        return running
    if isinstance(value, (str, Number)):
        return zlib.crc32(str(value).encode("utf-8", "surrogatepass") + b"\0", running)
    return running


def _fitted_checksum(state: Document) -> int:
    fitted = sorted(key for key in state if key.endswith("_") or key == "_forests")
    return _checksum([(key, state[key]) for key in fitted])


class PlainState:
    """Replaces scikit-learn's pickling, whose state is tied to scikit-learn's version."""

    # The attributes that are no plain arrays, with the form in which each is stored.
    _stored: ClassVar[dict[str, Form]] = {}

    # A copy is no stored state, and so keeps the pieces that were given in memory.
    def __copy__(self) -> "PlainState":
        vars(other := object.__new__(type(self))).update(vars(self))
        return other

    def __deepcopy__(self, memo: dict[int, object]) -> "PlainState":
        other = memo[id(self)] = object.__new__(type(self))
        vars(other).update(deepcopy(vars(self), memo))
        return other

    def __getstate__(self) -> Document:
        state = dict(self.__dict__)
        if "_forests" in state:
            state["_forests"] = state["_forests"].to_arrays()
        state |= {key: form.dump(state[key]) for key, form in self._stored.items() if key in state}
        return {**state, "_format_version": FORMAT_VERSION, "_checksum": _fitted_checksum(state)}

    def __setstate__(self, state: Document) -> None:
        name = type(self).__name__
        state = dict(state) if isinstance(state, dict) else {}
        version = state.pop("_format_version", None)
        if not is_integer(version) or version < 1:
            raise ValueError(f"the saved {name} is damaged: it has no valid format version")
        if version > FORMAT_VERSION:
            raise ValueError(
                f"the saved {name} has format version {version}, newer than the {FORMAT_VERSION} "
                "that this release reads: upgrade sklearn_stylerank"
            )
        try:
            if state.pop("_checksum", None) != _fitted_checksum(state):
                raise ValueError("its contents do not match their checksum")
            if "_forests" in state:
                state["_forests"] = Forests.from_arrays(state["_forests"])
            state |= {k: form.load(state[k]) for k, form in self._stored.items() if k in state}
            if "norms_" in state and version < 8:
                norms = from_document("norms", NORMS, state["norms_"])
                state["norms_"] = to_document("norms", NORMS, norms)
        except (ValueError, TypeError, AttributeError) as error:
            raise ValueError(f"the saved {name} is damaged: {error}") from error
        for kind in type(self).__mro__:
            self.__dict__.update(_LATER_PARAMETERS.get(kind.__name__, {}))
        if "_forests" in state:
            state.setdefault("outlier_detector_", None)
            state.setdefault("slopes_", None)
        if "_forests" in state and version < 4:
            # The labels were not kept, so the model's own predictions stand in.
            oob = state["oob_similarity_"]
            state["feature_importances_"] = importances(oob, oob.mean(axis=1) > state["threshold_"])
        if "estimators_" in state:
            state.setdefault("kernel_", None)
            state.setdefault("neighbourhood_", None)
        self.__dict__.update(state)
