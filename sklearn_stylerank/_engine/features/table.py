"""The table of features, which the C++ core holds, and the choice among them."""

import difflib
from collections.abc import Iterable
from typing import Any, NamedTuple

from ... import _core
from ..._support.errors import ParameterError, invalid
from .decoders import LABELS, NUMERIC, WORDS
from .played_decoders import PLAYED_LABELS, PLAYED_NUMERIC

_PAPER_FAMILIES = ("chord", "transition", "melody", "interval")
_PLAYED_FAMILIES = ("dynamics", "timing", "instruments", "drums")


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

# The features that read the file's own notes, whatever the reading.
NEEDS_PLAYING = frozenset(name for family in _PLAYED_FAMILIES for name in _SETS[family])
# The features that mean nothing unless the file's quarters are the music's.
NEEDS_BEAT = frozenset(
    [
        *_SETS["rhythm"],
        "ChordDuration",
        "MelodyIntervalRhythm",
        "OnBeatPCD",
        "OffBeatPCD",
        "WholeBeatPCD",
        "BeatProgression",
    ]
)
# Those that, without lengths, are constant or repeat another.
NEEDS_LENGTHS = frozenset(
    ["ChordDistinctDurationRatio", *(name for name in FEATURES if name.startswith("ChordOnset"))]
)
# Those that take velocities or seconds as they stand, and so give away a file's source.
ABSOLUTE = frozenset(name for name in FEATURES if "Velocity" in name or "Seconds" in name)
# These do not go by the reading, and so see what it hides: how notes end, and when they begin.
SEES_ENDS = ABSOLUTE | {"Articulation", "FamilyLength"}
SEES_TIMING = SEES_ENDS | {*_SETS["timing"], "DrumTiming", *(f for f in FEATURES if "Return" in f)}
# The drums' features that need the file's quarters.
DRUMS_NEED_BEAT = frozenset(_SETS["drums"]) - {"DrumKey", "DrumAccent"}
# Those that a wrong note changes, whatever the texture.
PITCH_FEATURES = frozenset(
    [
        *(name for name in FEATURES if "PCD" in name or "Dissonance" in name or "Scale" in name),
        *_SETS["harmony"],
        *_SETS["melody"],
        *_SETS["interval"],
        *("ChordOnsetTieReduced", "ChordTonnetz", "ChordTranOuter", "ChordLowestInterval"),
    ]
)


class Open(list[str]):
    """Features among which a fit will choose those that its pieces support."""


class Helpful(Open):
    """The same for the preset, which takes only those that help a ranking."""


HELPFUL = Helpful(name for name in FEATURES if name not in ABSOLUTE)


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
