"""The table of features, which the C++ core holds, and the choice among them."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ... import _core
from ..._support.errors import ParameterError, invalid
from .custom import CustomFeature, definition_of
from .decoders import LABELS, NUMERIC, WORDS
from .definition import Definition, Definitions, Needs
from .played_decoders import PLAYED_LABELS, PLAYED_NUMERIC

# The name of a set of features, or a list of sets and single features.
FeaturesLike = str | Sequence[str | CustomFeature]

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
        return BUILT_IN[self.name].label(code) if self.name in BUILT_IN else str(code)

    def describe(self, code: int) -> str:
        """Return a category in words, such as ``minor triad``.

        Parameters
        ----------
        code : int
            The number that stands for the category.
        """
        return BUILT_IN[self.name].describe(code) if self.name in BUILT_IN else str(code)


_LABELS, _WORDS = LABELS | PLAYED_LABELS, WORDS | PLAYED_LABELS


def _built_in(number: int, row: tuple[str, str, str, str, str, int, bool]) -> Definition:
    *texts, decoder, needs, reads_file = row
    return Definition._make(
        [
            *texts,
            Needs(needs),
            reads_file,
            lambda code: _LABELS[decoder](int(code)),
            lambda code: _WORDS[decoder](int(code)),
            float if decoder in NUMERIC | PLAYED_NUMERIC else None,
            number,
        ]
    )


BUILT_IN = {row[0]: _built_in(number, row) for number, row in enumerate(_core.feature_table())}

_SETS = {
    "paper": [name for name, f in BUILT_IN.items() if f.family in _PAPER_FAMILIES],
    "all": [n for n, f in BUILT_IN.items() if f.family not in (*_PLAYED_FAMILIES, "structure")],
    "everything": list(BUILT_IN),
    **{
        family: [name for name, f in BUILT_IN.items() if f.family == family]
        for family in dict.fromkeys(f.family for f in BUILT_IN.values())
    },
}


class Open(list[str | CustomFeature]):
    """Features among which a fit will choose those that its pieces support."""


class Helpful(Open):
    """The same for the preset, which takes only those that help a ranking."""


HELPFUL = Helpful(name for name, own in BUILT_IN.items() if Needs.ABSOLUTE not in own.needs)


def _unknown(name: str) -> ParameterError:
    known = {option.lower(): option for option in [*BUILT_IN, *_SETS, "auto"]}
    nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5)
    hint = f"Did you mean {known[nearest[0]]!r}? " if nearest else ""
    return ParameterError(
        f"features: unknown feature {name!r}. {hint}The sets are auto, {', '.join(_SETS)}."
    )


def _check_names(features: list[CustomFeature]) -> None:
    taken = {*BUILT_IN, *_SETS, "auto"}
    for feature in features:
        if feature.name in taken:
            raise ParameterError(f"features: another feature or a set is called {feature.name!r}")
        taken.add(feature.name)


def select_features(features: Any) -> list[str | CustomFeature]:
    """Return the features that a `features` parameter stands for, each once, in the order given."""
    if isinstance(features, Open):
        return features
    if isinstance(features, str):
        if features in BUILT_IN:
            raise invalid("features", f"a list, such as [{features!r}], or a set's name", features)
        features = [features]
    features = [features] if isinstance(features, CustomFeature) else features
    is_list = isinstance(features, Iterable) and not isinstance(features, (set, frozenset))
    items = list(features) if is_list else []
    if not items or not all(isinstance(item, (str, CustomFeature)) for item in items):
        raise invalid(
            "features",
            "'paper', 'all', 'everything', 'auto', a family, or a list of names and CustomFeatures",
            features,
        )
    if "auto" in items and sum(isinstance(item, str) for item in items) > 1:
        raise invalid("features", "'auto' alone, or a list without it", features)
    sets, chosen = {**_SETS, "auto": list(BUILT_IN)}, Open()
    for item in (str(item) if isinstance(item, str) else item for item in items):
        if isinstance(item, str) and item not in BUILT_IN and item not in sets:
            raise _unknown(item)
        chosen.extend(sets.get(item, [item]))
    distinct = list(dict.fromkeys(chosen))
    _check_names([item for item in distinct if isinstance(item, CustomFeature)])
    return Open(distinct) if "auto" in items else distinct


def definitions_of(features: Iterable[str | CustomFeature]) -> Definitions:
    """Return the definitions of what `select_features` gave."""
    every = (BUILT_IN[item] if isinstance(item, str) else definition_of(item) for item in features)
    return {own.name: own for own in every}


def list_features(features: FeaturesLike = "all") -> list[Feature]:
    """Describe the features that a ``features`` parameter selects.

    Parameters
    ----------
    features : str or list of str, default="all"
        As for :class:`MidiVectorizer`. "auto" gives all that it chooses from.

    Returns
    -------
    features : list of Feature

    See Also
    --------
    CustomFeature : Makes a feature of your own function.
    MidiVectorizer : Turns pieces into a matrix, for a Pipeline.

    Examples
    --------
    >>> from sklearn_stylerank import list_features
    >>> [feature.name for feature in list_features("melody")]
    ['MelodyNgram', 'MelodyPCD']
    >>> list_features(["ChordPCD"])[0].describe(0b10001001)
    'minor triad'
    """
    return [Feature(*own[:4]) for own in definitions_of(select_features(features)).values()]
