"""Stores users' features by their names, since a `.stylerank` file never holds code."""

import zlib
from collections.abc import Callable, Sequence

import numpy as np

from ..._support.errors import invalid, warn
from ..._support.forms import Document, Stored
from ..._support.text import listed
from ..input.notes import UserCodeFailed
from .custom import CustomFeature, NoteArrays, definition_of, tally

_KEY = "custom_feature"


class MissingFeatureError(ValueError):
    pass


def _behaviour(feature: CustomFeature) -> int:
    """A checksum of what the feature counts in a fixed piece, which shows most changes to it."""
    steps = np.arange(96)
    onsets, durations = steps // 3 / 2 + steps // 24, (1 + steps**2 % 5) / 4
    pitches = np.sort((36 + steps**3 % 47).reshape(-1, 3) + np.arange(3)).ravel()
    try:
        counts = tally(definition_of(feature), NoteArrays(onsets, durations, pitches, 30 + steps))
    except UserCodeFailed:
        counts = {}
    words = sorted(feature.needs), sorted(f"{key} {weight:.4g}" for key, weight in counts.items())
    return zlib.crc32(ascii(words).encode())


def _replaced(stored: Stored, replace: Callable[[Stored], Stored]) -> Stored:
    """Return a copy in which `replace` has been applied to every value, from the top down."""
    stored = replace(stored)
    if isinstance(stored, dict):
        return {key: _replaced(item, replace) for key, item in stored.items()}
    if isinstance(stored, (list, tuple)):
        return [_replaced(item, replace) for item in stored]
    return stored


def without_code(content: Document) -> Document:
    """Return a file's content with a record in place of each CustomFeature."""

    def as_record(value: object) -> object:
        if not isinstance(value, CustomFeature):
            return value
        return {_KEY: {"name": value.name, "needs": value.needs, "behaviour": _behaviour(value)}}

    return dict(_replaced(content, as_record))


def _is_record(value: object) -> bool:
    return isinstance(value, dict) and value.keys() == {_KEY}


def _count_nothing(notes: NoteArrays) -> list[str]:
    return []


def with_stand_ins(content: Document) -> tuple[Document, dict[str, int]]:
    """Return the content with features that count nothing, and each one's saved behaviour."""
    saved: dict[str, int] = {}

    def stand_in(value: Stored) -> object:
        if not _is_record(value):
            return value
        name, needs, saved[value[_KEY]["name"]] = value[_KEY].values()
        return CustomFeature(name, _count_nothing, needs=needs)

    return _replaced(content, stand_in), saved


def with_code(content: Document, saved: dict[str, int], features: Sequence[object]) -> Document:
    """Return the content with the user's features in place of their records."""
    given = {item.name: item for item in features if isinstance(item, CustomFeature)}
    if missing := [name for name in saved if name not in given]:
        raise MissingFeatureError(
            f"it was fitted with the CustomFeature {listed(missing)}, whose code it does not hold. "
            "Open it in Python with load_model(path, features=[...])"
        )
    for name in (name for name in saved if _behaviour(given[name]) != saved[name]):
        warn(
            f"the feature {name} counts a test piece differently than when the model was saved, so "
            "the results may be wrong; give the old function, or fit again"
        )
    return dict(_replaced(content, lambda v: given[v[_KEY]["name"]] if _is_record(v) else v))


def check_features(features: object) -> None:
    """Raise an error unless this is the `features` of a function that loads a file."""
    if not isinstance(features, (list, tuple)):
        raise invalid("features", "a list of CustomFeature", features)
