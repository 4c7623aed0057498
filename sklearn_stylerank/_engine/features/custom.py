"""Features that users write in Python."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Floats, Hashes
from ..._support.errors import invalid
from ..input.notes import Notes, UserCodeFailed
from .definition import Definition, Needs

CUSTOM_FAMILY = "custom"
_NEEDS = {name.lower(): Needs[name] for name in ("BEAT", "LENGTHS", "VELOCITIES", "DRUMS")}
# A category is the name of a column, and the vocabulary gives each one the room of the longest.
_LONGEST_CATEGORY = 200


class NoteArrays(NamedTuple):
    """What the function of a :class:`CustomFeature` gets: notes by onset, and then by pitch.

    Attributes
    ----------
    onsets, durations : ndarray of float, of shape (n_notes,)
        In quarter notes.
    pitches : ndarray of int, of shape (n_notes,)
        MIDI's numbers, in which middle C is 60.
    velocities : ndarray of int, of shape (n_notes,), or None
        From 1 to 127. None unless the feature says that it needs them.
    """

    onsets: Floats
    durations: Floats
    pitches: NDArray[np.int64]
    velocities: NDArray[np.int64] | None = None


Categories = Iterable[str | int] | Mapping[str, float] | Mapping[int, float]


class CustomFeature:
    """A feature of your own, which can stand among the built-in ones in any list of ``features``.

    Parameters
    ----------
    name : str
        The name in columns and explanations, made of letters, digits and underscores.
    function : callable
        It takes the :class:`NoteArrays` of a piece, after the :term:`reading`. It returns one
        category for each event that it counts, or a dict from categories to their weights. A
        category is a string or a whole number. The function also gets excerpts and stretches of a
        few bars, with at least one note, and several threads may call it at once.
    description : str or None, default=None
        What it counts, in a few words. None means the name.
    needs : list of {"beat", "lengths", "velocities", "drums"}, default=()
        What it depends on. With "beat" or "lengths", the matching of encodings treats it as it does
        the features of rhythm. With "velocities" the notes have them. With "drums" the function
        gets the drums' hits as the file has them, in place of the pitched notes.

    See Also
    --------
    list_features : Describes the built-in features.
    MidiVectorizer : Turns pieces into a matrix, for a Pipeline.

    Notes
    -----
    The cache is not used with such a feature, since nothing shows when a function has changed. A
    ``.stylerank`` file holds the name and the categories, and :func:`load_model` must be given the
    feature again.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_stylerank import CustomFeature, MidiVectorizer, datasets
    >>> def leaps(notes):
    ...     return ["leap" if abs(step) > 2 else "step" for step in np.diff(notes.pitches)]
    >>> soprano = MidiVectorizer([CustomFeature("Leaps", leaps), "melody"], tracks=0)
    >>> sorted(soprano.fit(datasets.load_chorales(5)).get_feature_names_out()[:2])
    ['Leaps=leap', 'Leaps=step']
    """

    def __init__(
        self,
        name: str,
        function: Callable[[NoteArrays], Categories],
        *,
        description: str | None = None,
        needs: Sequence[str] = (),
    ) -> None:
        # Two underscores part a transformer's name from a column's in scikit-learn.
        if not (isinstance(name, str) and name.isidentifier() and "__" not in name):
            raise invalid("name", "a word of letters, digits and single underscores", name)
        if not callable(function):
            raise invalid("function", "callable", function)
        if description is not None and not (isinstance(description, str) and description.strip()):
            raise invalid("description", "None or some words", description)
        if not (isinstance(needs, (list, tuple)) and all(str(need) in _NEEDS for need in needs)):
            raise invalid("needs", f"a list of any of {list(_NEEDS)}", needs)
        self.name = name
        self.function = function
        self.description = description or name
        self.needs = tuple(needs)

    def __repr__(self) -> str:
        return f"CustomFeature({self.name!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CustomFeature) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __deepcopy__(self, memo: object) -> "CustomFeature":
        return self  # A clone shares the function, which may be an object that cannot be copied.


def _column_label(category: str) -> str:
    """The vectorizer's own columns are called "other" and "unused 7"."""
    return (
        repr(str(category)) if category == "other" or category[:7] == "unused " else str(category)
    )


def _quantity(category: str) -> float:
    return float(category) if category.removeprefix("-").isdecimal() else math.inf


def definition_of(feature: CustomFeature) -> Definition:
    """Return a user's feature in the engine's form."""
    needs = reduce(Needs.__or__, map(_NEEDS.__getitem__, feature.needs), Needs(0))
    texts = feature.name, CUSTOM_FAMILY, "count", feature.description
    return Definition(
        *texts, needs, Needs.DRUMS in needs, _column_label, str, _quantity, feature.function
    )


def codes_of(categories: Iterable[str]) -> Hashes:
    """Return the numbers by which the core knows these categories."""
    encoded = (category.encode("utf-8", "surrogatepass") for category in categories)
    digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in encoded)
    return np.frombuffer(digests, "<u8").astype(np.uint64)


def _category(key: object) -> str:
    if isinstance(key, (Integral, np.bool_)):
        return str(bool(key) if isinstance(key, (bool, np.bool_)) else int(key))
    if not isinstance(key, str):
        raise TypeError(f"a category must be a string or a whole number, not {key!r}")
    if len(key) > _LONGEST_CATEGORY or "\0" in key:
        raise ValueError(f"a category must be text of at most {_LONGEST_CATEGORY} characters")
    return str(key)


def _weights(answer: object) -> dict[str, float]:
    if isinstance(answer, (str, bytes)) or not isinstance(answer, Iterable):
        raise TypeError(f"it must return a list of categories or a dict, not {answer!r:.40}")
    events = answer.tolist() if isinstance(answer, np.ndarray) else answer
    weights: dict[str, float] = {}
    # A Series has items too, which are its labels with their weights.
    for key, weight in (events if hasattr(events, "items") else Counter(events)).items():
        if not (isinstance(weight, Real) and 0 <= float(weight) < 1e30):
            raise ValueError(f"the weight of {key!r} must be a number from 0 up, not {weight!r}")
        if weight:
            category = _category(key)
            weights[category] = weights.get(category, 0) + float(weight)
    return weights


def tally(definition: Definition, notes: NoteArrays) -> dict[str, float]:
    """Return the weight of each category that a user's function finds in the notes."""
    try:
        return _weights(definition.counter(notes)) if len(notes.onsets) else {}
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise UserCodeFailed(f"the feature {definition.name} failed ({cause})") from error


def _arrays(
    notes: Notes, resolution: int | None, velocities: NDArray[np.int8] | None
) -> NoteArrays:
    starts, quarter = notes.onsets.astype(np.int64), notes.ticks_per_quarter
    ends = starts + notes.durations
    if resolution:
        starts, ends = (
            (2 * ticks * resolution + quarter) // (2 * quarter) for ticks in (starts, ends)
        )
        ends, quarter = np.maximum(ends, starts + 1), resolution
    order = np.lexsort((ends, notes.pitches, starts))
    return NoteArrays(
        starts[order] / quarter,
        (ends - starts)[order] / quarter,
        notes.pitches[order].astype(np.int64),
        None if velocities is None else velocities[order].astype(np.int64),
    )


def notes_for(
    definition: Definition, judged: Notes, span: slice, resolution: int | None, with_drums: bool
) -> NoteArrays:
    """Return what a user's function gets of a stretch. Each call has arrays of its own."""
    notes, wants_velocities = judged.take(span), Needs.VELOCITIES in definition.needs
    if Needs.DRUMS not in definition.needs:
        # A piece with only drums keeps them, so that it can be cut.
        notes = notes.take(~notes.origin.drums) if notes.origin and not with_drums else notes
        return _arrays(notes, resolution, notes.played().velocities if wants_velocities else None)
    assert notes.origin is not None
    columns, velocities, _, is_hit, *_ = notes.origin.whole
    whole, ticks = Notes(*columns), notes.origin.ticks
    if len(ticks) < len(judged.onsets):
        is_hit = is_hit & (whole.onsets >= ticks.min()) & (whole.onsets <= ticks.max())
    return _arrays(whole.take(is_hit), None, velocities[is_hit] if wants_velocities else None)
