"""The table of features, which the C++ core holds, and the choice among them."""

import difflib
from collections.abc import Iterable
from enum import IntFlag
from typing import Any, NamedTuple

from ... import _core
from ..._support.errors import ParameterError, invalid
from .contents import Contents
from .decoders import LABELS, NUMERIC, WORDS
from .played_decoders import PLAYED_LABELS, PLAYED_NUMERIC

_PAPER_FAMILIES = ("chord", "transition", "melody", "interval")
_PLAYED_FAMILIES = ("dynamics", "timing", "instruments", "drums")


class Needs(IntFlag):
    """What a feature says of itself in its row of the table. `feature.hpp` explains each flag."""

    DRUMS = Contents.DRUMS
    PEDAL = Contents.PEDAL
    INSTRUMENTS = Contents.INSTRUMENTS
    BEAT, LENGTHS, HANDS, LONG_PIECE = (1 << bit for bit in range(10, 14))
    ABSOLUTE, SEES_ENDS, SEES_TIMING, SEES_WRONG_NOTES = (1 << bit for bit in range(14, 18))


class Feature(NamedTuple):
    """One categorical distribution of a piece.

    Attributes
    ----------
    name : str
        The name, such as ``ChordPCD``.
    family : str
        The group of features that it belongs to, such as ``harmony``.
    weighting : {"count", "duration"}
        Whether an observation adds 1, or the chord's duration in quarter notes.
    description : str
        What it counts, in words.
    """

    name: str
    family: str
    weighting: str
    description: str

    def label(self, code: int) -> str:
        """Return a category's name as it stands in a column's name, such as ``{0,3,7}``.

        Parameters
        ----------
        code : int
            The number that stands for the category.
        """
        return _LABELS[_DECODERS[self.name]](int(code))

    def describe(self, code: int) -> str:
        """Return a category in words, such as ``minor triad``.

        Parameters
        ----------
        code : int
            The number that stands for the category.
        """
        return _WORDS[_DECODERS[self.name]](int(code))


_LABELS, _WORDS = LABELS | PLAYED_LABELS, WORDS | PLAYED_LABELS
_DECODERS = {row[0]: row[4] for row in _core.feature_table()}
FEATURES = {row[0]: Feature(*row[:4]) for row in _core.feature_table()}
ROWS = {name: row for row, name in enumerate(FEATURES)}

_SETS = {
    "paper": [name for name, f in FEATURES.items() if f.family in _PAPER_FAMILIES],
    "all": [n for n, f in FEATURES.items() if f.family not in (*_PLAYED_FAMILIES, "structure")],
    "everything": list(FEATURES),
    **{
        family: [name for name, f in FEATURES.items() if f.family == family]
        for family in dict.fromkeys(f.family for f in FEATURES.values())
    },
}

_NEEDS = {row[0]: Needs(row[5]) for row in _core.feature_table()}


def features_with(needs: Needs) -> frozenset[str]:
    """Return the names of the features that have any of these needs."""
    return frozenset(name for name, own in _NEEDS.items() if own & needs)


def contents_needed(name: str) -> Contents:
    """Return what a file must hold for this feature to count anything."""
    needed = Contents(_NEEDS[name] & sum(Contents))
    return needed if Contents.DRUMS in needed else needed | Contents.PITCHES


# The features that read the file's own notes, whatever the reading.
NEEDS_PLAYING = frozenset(row[0] for row in _core.feature_table() if row[6])
NEEDS_DRUMS, NEEDS_LENGTHS = features_with(Needs.DRUMS), features_with(Needs.LENGTHS)
NEEDS_BEAT = features_with(Needs.BEAT) - NEEDS_DRUMS
DRUMS_NEED_BEAT = features_with(Needs.BEAT) & NEEDS_DRUMS
SEES_ENDS = features_with(Needs.ABSOLUTE | Needs.SEES_ENDS)
SEES_TIMING = SEES_ENDS | features_with(Needs.SEES_TIMING)
PITCH_FEATURES = features_with(Needs.SEES_WRONG_NOTES)


class Open(list[str]):
    """Features among which a fit will choose those that its pieces support."""


class Helpful(Open):
    """The same for the preset, which takes only those that help a ranking."""


HELPFUL = Helpful(name for name in FEATURES if Needs.ABSOLUTE not in _NEEDS[name])


def has_numeric_codes(name: str) -> bool:
    """Return whether the order of the feature's codes is that of a quantity."""
    return _DECODERS[name] in NUMERIC | PLAYED_NUMERIC


def _unknown(name: str) -> ParameterError:
    known = {option.lower(): option for option in [*FEATURES, *_SETS, "auto"]}
    nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5)
    hint = f"Did you mean {known[nearest[0]]!r}? " if nearest else ""
    return ParameterError(
        f"features: unknown feature {name!r}. {hint}The sets are auto, {', '.join(_SETS)}."
    )


def select_features(features: Any) -> list[str]:
    """Return the names that a `features` parameter stands for, each once, in the order given."""
    if isinstance(features, Open):
        return features
    if isinstance(features, str):
        if features in FEATURES:
            raise invalid("features", f"a list, such as [{features!r}], or a set's name", features)
        features = [features]
    is_list = isinstance(features, Iterable) and not isinstance(features, (set, frozenset))
    items = list(features) if is_list else []
    if not items or not all(isinstance(item, str) for item in items):
        raise invalid(
            "features",
            "'paper', 'all', 'everything', 'auto', a family or a list of names",
            features,
        )
    if items == ["auto"]:
        return Open(FEATURES)
    if "auto" in items:
        raise invalid("features", "'auto' alone, or a list without it", features)
    names = []
    for item in map(str, items):
        if item not in FEATURES and item not in _SETS:
            raise _unknown(item)
        names.extend(_SETS.get(item, [item]))
    return list(dict.fromkeys(names))


def list_features(features: str | Iterable[str] = "all") -> list[Feature]:
    """Describe the features that a ``features`` parameter selects.

    Parameters
    ----------
    features : str or list of str, default="all"
        As for :class:`MidiVectorizer`. "auto" gives all that it chooses from.

    Returns
    -------
    features : list of Feature

    Examples
    --------
    >>> from sklearn_stylerank import list_features
    >>> [feature.name for feature in list_features("melody")]
    ['MelodyNgram', 'MelodyPCD']
    >>> list_features(["ChordPCD"])[0].describe(0b10001001)
    'minor triad'
    """
    return [FEATURES[name] for name in select_features(features)]
