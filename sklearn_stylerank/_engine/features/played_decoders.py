"""Names for the codes of dynamics, timing, structure, instruments and drums."""

from fractions import Fraction

from .decoders import Decoder, counted, length_name, members_of, move_name, pair_of, sequence_of

_FAMILIES = (
    *("piano", "bells and mallets", "organ", "guitar", "bass", "solo strings", "ensemble", "brass"),
    *("reed", "pipe", "synth lead", "synth pad", "synth effect", "folk instrument"),
    *("tuned percussion", "sound effect"),
)
_KIT = (
    *("kick", "snare", "side stick", "closed hi-hat", "open hi-hat", "hi-hat pedal", "tom"),
    *("crash", "ride", "hand drum", "shaker or bell", "other percussion"),
)
_MOVES = (
    "wide leap down",
    "leap down",
    "step down",
    "same note",
    "step up",
    "leap up",
    "wide leap up",
)
_family, _drum, _move_kind = _FAMILIES.__getitem__, _KIT.__getitem__, _MOVES.__getitem__


def _ends(code: int, last: int) -> str:
    return " or less" if code == 0 else " or more" if code == last else ""


def _scaled(layout: str, per_octave: int, low: int, high: int) -> Decoder:
    """For the core's log_step."""
    return lambda code: layout.format(2 ** ((code + low) / per_octave)) + _ends(code, high - low)


def _deviations(per_deviation: int, most: int) -> Decoder:
    def decode(code: int) -> str:
        steps = code - most
        size = f"{abs(steps) / per_deviation:g}{'+' if abs(steps) == most else ''} SD"
        return f"{size} {'louder' if steps > 0 else 'softer'}" if steps else "as loud"

    return decode


def _level(per_deviation: int, most: int) -> Decoder:
    against = _deviations(per_deviation, most)
    return lambda code: "middling" if code == most else f"{against(code)} than usual"


def _velocities(width: int) -> Decoder:
    return lambda code: f"velocity {width * code}-{width * code + width - 1}"


def _octave(code: int) -> str:
    return f"octave {code - 1}"


def _lag(code: int) -> str:
    return f"1/{2 ** (9 - code)} of the pace" if code else "at once"


def _lead(code: int) -> str:
    return f"{'top' if code >> 8 else 'bass'} first by {_lag(code & 255)}" if code else "at once"


def _doubling(noun: str, nothing: str) -> Decoder:
    """For a bit length."""

    def decode(code: int) -> str:
        if code < 2:
            return f"1 {noun}" if code else nothing
        return f"{2 ** (code - 1)} to {2**code - 1} {noun}s"

    return decode


def _fifths(code: int) -> str:
    way = "sharper" if code > 5 else "flatter"
    return "same key" if code == 5 else f"{counted('fifth')(abs(code - 5))} {way}"


def _place(steps_per_quarter: int) -> Decoder:
    return lambda n: f"{Fraction(n, steps_per_quarter)} after the beat" if n else "on the beat"


def _in_bar(sixteenth: int) -> str:
    return f"beat {sixteenth // 4 + 1}{('', 'e', '&', 'a')[sixteenth % 4]}"


def _set_of(name: Decoder) -> Decoder:
    return lambda mask: " + ".join(map(name, members_of(mask)))


def _pattern(length: int) -> Decoder:
    return lambda mask: "".join("x" if mask >> i & 1 else "." for i in range(length))


def _at_most(most: int, name: Decoder) -> Decoder:
    return lambda code: name(code) + (" or more" if code == most else "")


_sixteenths = counted("sixteenth")
_accent = ("soft", "middling", "accented").__getitem__

PLAYED_LABELS: dict[str, Decoder] = {
    "velocity": _velocities(4),
    "velocity_change": lambda code: f"velocity {3 * code - 45:+}{_ends(code, 30)}",
    "velocity_in_octave": pair_of("{1} in {0}", _octave, _velocities(8)),
    "velocity_by_seconds": pair_of("{1} for {0}", _scaled("{:.3g} s", 1, -6, 2), _velocities(8)),
    "level": _level(4, 12),
    "level_step": _deviations(4, 12),
    "contour": sequence_of(("softer", "as loud", "louder").__getitem__, 3),
    "level_in_octave": pair_of("{1} in {0}", _octave, _level(1, 2)),
    "level_by_gap": pair_of("{1} for {0}", _scaled("{:g} paces", 1, -2, 3), _level(1, 2)),
    "level_by_move": pair_of("{}, {}", _move_kind, _deviations(1, 2)),
    "seconds": _scaled("{:.3g} s", 4, -24, 8),
    "move_in_seconds": pair_of("{} in {}", move_name, _scaled("{:.3g} s", 1, -4, 1)),
    "seconds_in_octave": pair_of("{1} in {0}", _octave, _scaled("{:.3g} s", 2, -12, 4)),
    "times": _scaled("{:.3g} times as long", 4, -16, 16),
    "times_pair": sequence_of(_scaled("{:.2g} times", 2, -4, 4), 2, ", then "),
    "slight_times": _scaled("{:.2f} times as long", 32, -11, 11),
    "phrase_times": _scaled("{:.2f} times as long", 8, -12, 12),
    "lag": _lag,
    "lead": _lead,
    "pedal_use": lambda n: "64 or more onsets" if n == 7 else _doubling("onset", "no pedal")(n),
    "paces": _scaled("{:.2g} paces", 2, -8, 8),
    "fifths": _fifths,
    "foreign_notes": "{} in 32 notes".format,
    "return_length": _doubling("onset", "new"),
    "return_place": pair_of(
        "{1} in sixth {0}", lambda n: str(n + 1), ("new", "returning").__getitem__
    ),
    "program": lambda code: f"program {code + 1} ({_family(code // 8)})",
    "family": _family,
    "family_octave": pair_of("{} in {}", _family, _octave),
    "family_length": pair_of("{}, {}", _family, lambda n: length_name(3 << n) + _ends(n, 6)),
    "family_notes": pair_of("{}, {}", _family, _at_most(6, counted("note"))),
    "family_move": pair_of("{}, {}", _family, _move_kind),
    "instrument_count": counted("instrument"),
    "families": _set_of(_family),
    "drum_key": "key {}".format,
    "drum_in_beat": pair_of("{} {}", _drum, _place(12)),
    "drum_in_bar": pair_of("{} on {}", _drum, _in_bar),
    "drum_gap": pair_of("{} after {}", _drum, _at_most(49, lambda n: length_name(2 * n))),
    "drum_gaps": pair_of(
        "{} after {} sixteenths", _drum, sequence_of(_at_most(17, str), 2, " and ")
    ),
    "drum_answer": pair_of(
        "{} {}", _drum, pair_of("{1} after the {0}", _drum, _at_most(9, _sixteenths))
    ),
    "drum_set": _set_of(_drum),
    "drum_sets": pair_of("{}, then {}", _set_of(_drum), _set_of(_drum), len(_KIT)),
    "drum_beat": pair_of("{} {}", _drum, _pattern(4)),
    "drum_two_beats": pair_of("{} {}", _drum, _pattern(8)),
    "kick_and_snare": pair_of("kick {} snare {}", _pattern(4), _pattern(4)),
    "drum_changes": lambda n: "30 or more hits" if n == 15 else f"{2 * n} or {2 * n + 1} hits",
    "drum_velocity": pair_of("key {} at {}", str, _velocities(32)),
    "drum_level": pair_of("{}, {}", _drum, _level(2, 4)),
    "drum_level_in_beat": pair_of("{} {}", _drum, pair_of("{}, {}", _place(4), _accent)),
    "fine_position": _place(48),
    "drum_seconds": pair_of("{} after {}", _drum, _scaled("{:.3g} s", 3, -12, 6)),
}

PLAYED_NUMERIC = frozenset(
    (
        *("velocity", "velocity_change", "level", "level_step", "seconds", "times", "slight_times"),
        *("phrase_times", "lag", "pedal_use", "paces", "fifths", "foreign_notes", "return_length"),
        *("program", "instrument_count", "drum_key", "drum_changes", "fine_position"),
    )
)
