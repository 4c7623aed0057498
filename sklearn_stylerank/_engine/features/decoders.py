"""Names for the features' codes. The feature table says which decoder serves which feature.

A label is unique within its feature, because it names a column. Some decoders also have a wordier
form for explanations.
"""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache

Decoder = Callable[[int], str]

STEPS_PER_QUARTER = 24
_NOTES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_DEGREES = (
    *(
        "degree 1",
        "raised degree 1",
        "degree 2",
        "lowered degree 3",
        "degree 3",
        "degree 4",
        "raised degree 4",
    ),
    *("degree 5", "raised degree 5", "degree 6", "lowered degree 7", "degree 7"),
)
_SYLLABLES = ("do", "di", "re", "me", "mi", "fa", "fi", "sol", "si", "la", "te", "ti")
_INTERVALS = (
    *("unison", "minor second", "major second", "minor third", "major third", "fourth"),
    *("tritone", "fifth", "minor sixth", "major sixth", "minor seventh", "major seventh"),
)
_CHORDS = {
    (0,): "single note",
    (0, 1): "bare semitone",
    (0, 2): "bare whole tone",
    (0, 3): "bare minor third",
    (0, 4): "bare major third",
    (0, 6): "bare tritone",
    (0, 7): "open fifth",
    (0, 4, 7): "major triad",
    (0, 3, 7): "minor triad",
    (0, 3, 6): "diminished triad",
    (0, 4, 8): "augmented triad",
    (0, 5, 7): "suspended fourth",
    (0, 4, 10): "dominant seventh without fifth",
    (0, 3, 10): "minor seventh without fifth",
    (0, 4, 11): "major seventh without fifth",
    (0, 7, 10): "seventh chord without third",
    (0, 4, 7, 10): "dominant seventh",
    (0, 3, 7, 10): "minor seventh chord",
    (0, 4, 7, 11): "major seventh chord",
    (0, 3, 6, 10): "half-diminished seventh",
    (0, 3, 6, 9): "diminished seventh",
    (0, 3, 7, 11): "minor-major seventh",
    (0, 4, 6, 10): "French sixth",
    (0, 2, 4, 7): "major triad with ninth",
    (0, 2, 3, 7): "minor triad with ninth",
    (0, 4, 5, 7): "major triad with fourth",
    (0, 3, 5, 7): "minor triad with fourth",
    (0, 5, 7, 10): "seventh with suspended fourth",
    (0, 2, 4, 7, 10): "dominant ninth",
    (0, 1, 4, 7, 10): "dominant minor ninth",
}
# From a set of pitch classes to its name and its root; the lowest root if several fit.
_NAMED = {
    sum(1 << (root + step) % 12 for step in steps): (name, root)
    for steps, name in _CHORDS.items()
    for root in reversed(range(12))
}
_VALUES = {3: "32nd", 6: "16th", 12: "eighth", 24: "quarter", 48: "half", 96: "whole"}
_LENGTHS = {
    0: "almost none",
    255: "very long",
    384: "16 quarters or more",
    **_VALUES,
    **{steps * 3 // 2: f"dotted {name}" for steps, name in _VALUES.items() if steps > 3},
    **{steps * 2 // 3: f"triplet {name}" for steps, name in _VALUES.items()},
}


def members_of(mask: int) -> list[int]:
    """Return the positions of the bits that are set."""
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def _bytes(code: int, count: int) -> bytes:
    return code.to_bytes(count, "little")


def _class_set(mask: int) -> str:
    return "{" + ",".join(map(str, members_of(mask))) + "}"


@cache
def _named_with_added_notes(mask: int) -> tuple[str, int] | None:
    """A chord's name and root. It may be a named chord of three or more notes with one added."""
    if mask in _NAMED:
        return _NAMED[mask]
    order = list(_CHORDS.values())  # The plainest name is the first.
    bases = [(mask & ~(1 << added), added) for added in members_of(mask)]
    if not (
        named := [(_NAMED[m], added) for m, added in bases if m in _NAMED and m.bit_count() > 2]
    ):
        return None
    (name, root), added = min(named, key=lambda item: order.index(item[0][0]))
    return f"{name} with added {_INTERVALS[(added - root) % 12]}", root


def _chord_name(mask: int) -> str:
    if found := _named_with_added_notes(mask):
        return found[0]
    return f"notes like {_spelled(mask)}" if mask else "nothing"


def chord_over(roots: tuple[str, ...], layout: str) -> Decoder:
    """Return a decoder for chords, with these names for the roots from pitch class 0 upwards."""

    def words(mask: int) -> str:
        if found := _named_with_added_notes(mask):
            return layout.format(found[0], roots[found[1]])
        return f"an unnamed chord of {mask.bit_count()} notes"

    return words


def _spelled(mask: int) -> str:
    return " ".join(_NOTES[i] for i in members_of(mask)) or "nothing"


def _interval(semitones: int) -> str:
    octaves, rest = divmod(semitones, 12)
    span = "octave" if octaves == 1 else f"{octaves} octaves"
    if not octaves:
        return _INTERVALS[rest]
    return f"{span} + {_INTERVALS[rest]}" if rest else span


def _simple_interval(semitones: int) -> str:
    return _INTERVALS[semitones] if semitones else "octave"


def _interval_class(code: int) -> str:
    return f"{_INTERVALS[6 - code]} or {_simple_interval((6 + code) % 12)}" if code else "tritone"


def _ascent(semitones: int) -> str:
    if semitones in (0, 6):
        return "tritone" if semitones else "same note"
    return f"{_INTERVALS[min(semitones, 12 - semitones)]} {'up' if semitones < 6 else 'down'}"


def move_name(code: int) -> str:
    """Return the words for a melodic interval and its direction."""
    semitones = code - 128
    if not semitones:
        return "same note"
    return f"{_interval(abs(semitones))} {'up' if semitones > 0 else 'down'}"


def length_name(steps: int) -> str:
    """Return the words for a note value."""
    return _LENGTHS.get(steps) or f"{Fraction(steps, STEPS_PER_QUARTER)} quarters"


def _position(steps: int) -> str:
    return f"{Fraction(steps, STEPS_PER_QUARTER)} after the beat" if steps else "on the beat"


def _pitch(number: int) -> str:
    return f"{_NOTES[number % 12]}{number // 12 - 1}"


def counted(noun: str) -> Decoder:
    """Return a decoder for codes that count something."""
    return lambda count: f"{count} {noun}{'' if count == 1 else 's'}"


def _ratio(layout: str) -> Decoder:
    def decode(code: int) -> str:
        text = layout.format(members_of(code)[0], members_of(code)[-1])
        return re.sub(r"\b1 (pitch class|pitch|length|note)e?s", r"1 \1", text)

    return decode


def sequence_of(item: Decoder, count: int, joint: str = ", ") -> Decoder:
    """Return a decoder for codes that hold several events in a row."""
    return lambda code: joint.join(map(item, _bytes(code, count)))


def pair_of(layout: str, first: Decoder, second: Decoder, bits: int = 8) -> Decoder:
    """Return a decoder for codes that hold two values."""
    return lambda code: layout.format(first(code & (1 << bits) - 1), second(code >> bits))


def _struck_and_held(code: int) -> str:
    return "-".join("struck" if code >> i & 1 else "held" for i in range(code.bit_length() - 1))


def _rotated(layout: str) -> Decoder:
    """A code that stands for 24 rotations is shown by the one that reads most like music."""

    def halves(code: int, shift: int) -> tuple[int, int]:
        turned = (code >> shift | code << 24 - shift) & 0xFFFFFF
        return turned & 0xFFF, turned >> 12

    def familiarity(pair: tuple[int, int]) -> tuple[bool, int]:
        return pair[0] > 0, sum(mask.bit_count() for mask in pair if mask in _NAMED)

    def decode(code: int) -> str:
        pair = max((halves(code, shift) for shift in range(24)), key=familiarity)
        return layout.format(*map(_spelled, pair))

    return decode


def _outer_intervals(code: int) -> str:
    first, second, fall = _bytes(code, 3)
    return f"{_simple_interval(first)} to {_simple_interval(second)}, bass {_ascent(-fall % 12)}"


def _inversion(code: int) -> str:
    if code == 1 or not (found := _named_with_added_notes(code)):
        return _chord_name(code) + ("" if code == 1 else ", with C in the bass")
    name, root = found
    return f"{name} over its {_INTERVALS[-root % 12] if root else 'root'}"


def _progression(code: int) -> str:
    first, second = code >> 12, code & 0xFFF
    if first not in _NAMED or second not in _NAMED:
        return f"like {_spelled(first)} to {_spelled(second)}"
    (name, root), (next_name, next_root) = _NAMED[first], _NAMED[second]
    return f"{name} to {next_name}, root {_ascent((next_root - root) % 12)}"


def _recurrence(code: int) -> str:
    if code < 2:
        return "again at once" if code else "new"
    return f"again after {2 ** (code - 1)} to {2**code - 1}"


def _bass_note(bit: int) -> str:
    return _NOTES[bit.bit_length() - 1]


def _half_octave(number: int) -> str:
    return f"{_pitch(6 * number)}-{_pitch(6 * number + 5)}"


LABELS: dict[str, Decoder] = {
    "ascent": _ascent,
    "ascents": sequence_of(_ascent, 3),
    "beat_position": _position,
    "chord_type": _class_set,
    "chord_type_over_bass": pair_of("{} over {}", _class_set, _bass_note, 12),
    "class_set": _class_set,
    "classes_among_pitches": _ratio("{} pitch classes in {} pitches"),
    "degree": _SYLLABLES.__getitem__,
    "dissonance": "dissonance {}".format,
    "interval": _interval,
    "interval_class": _interval_class,
    "interval_in_octave": pair_of("{1} from octave {0}", lambda n: str(n - 1), _interval),
    "interval_pair": sequence_of(_simple_interval, 2, " to "),
    "inversion": _class_set,
    "length": lambda steps: "255/24 quarters" if steps == 255 else length_name(steps),
    "lengths": sequence_of(length_name, 3),
    "lengths_among_notes": _ratio("{} lengths among {} notes"),
    "motion": ("no motion", "oblique motion", "similar motion", "contrary motion").__getitem__,
    "move": move_name,
    "note_count": counted("note"),
    "note_counts": lambda code: sequence_of(str, 3)(code) + " notes",
    "notes_at_position": pair_of("{1} {0}", _position, counted("note")),
    "onsets_ago": lambda code: f"again after {counted('onset')(code)}" if code else "not lately",
    "outer_intervals": _outer_intervals,
    "outer_moves": pair_of("bass {}, top {}", move_name, move_name),
    "pitch": _pitch,
    "progression": pair_of("{1} to {0}", _class_set, _class_set, 12),
    "recurrence": _recurrence,
    "registers": pair_of("bass {}, top {}", _half_octave, _half_octave),
    "repeated": ("not repeated", "repeated").__getitem__,
    "rest": lambda steps: f"rest of {length_name(steps)}" if steps else "no rest",
    "rotated_chords": _rotated("like {} to {}"),
    "rotated_struck_and_held": _rotated("like {} struck, {} held"),
    "scale_count": counted("scale"),
    "semitones": counted("semitone"),
    "simple_interval": _simple_interval,
    "struck_among_notes": _ratio("{} of {} struck"),
    "struck_and_held": _struck_and_held,
    "struck_and_held_types": pair_of("{} struck, {} held", _class_set, _class_set, 12),
    "timed_move": pair_of("{} after {}", move_name, length_name),
    "tonnetz_steps": counted("step"),
    "voicing": lambda code: "semitones " + "-".join(map(str, members_of(code))),
}

WORDS: dict[str, Decoder] = {
    **LABELS,
    "chord_type": _chord_name,
    "chord_type_over_bass": pair_of("{} over {}", _chord_name, _bass_note, 12),
    "class_set": lambda code: f"notes like {_spelled(code)}",
    "degree": _DEGREES.__getitem__,
    "inversion": _inversion,
    "progression": _progression,
    "struck_and_held_types": pair_of("{} struck, {} held", _chord_name, _chord_name, 12),
}

# The decoders whose codes stand for a quantity.
NUMERIC = frozenset(
    (
        "beat_position",
        "degree",
        "dissonance",
        "interval",
        "length",
        "move",
        "note_count",
        "onsets_ago",
        "pitch",
        "recurrence",
        "rest",
        "scale_count",
        "semitones",
        "simple_interval",
        "tonnetz_steps",
    )
)
