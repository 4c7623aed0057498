"""Signs that change what sounds: harmonics, tremolos, slashes and hidden notes."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from .limits import check_limit
from .part import END, ONSET, PITCH, TRACK, VOICE, Note, Part

# The bits of a note's signs, as the core's scan of MusicXML sets them.
HIDDEN, ORNAMENT, SLASH, DIAMOND, HARMONIC, BASE_PITCH, TOUCHING_PITCH, SOUNDING_PITCH = (
    1 << bit for bit in range(8)
)
TREMOLO, TREMOLO_START, TREMOLO_STOP = 256, 512, 1024
ANY_TREMOLO = TREMOLO | TREMOLO_START | TREMOLO_STOP
_TOUCHED = DIAMOND | TOUCHING_PITCH

# A string that is touched so many semitones above its stopped pitch sounds so many above it.
_PARTIALS = {12: 12, 7: 19, 5: 24, 4: 28, 9: 28, 3: 31}
# By convention, three strokes mean "as fast as possible".
MOST_MEASURED_STROKES = 2
# An ornament's notes lie within an augmented second of the printed note.
_ORNAMENT_SEMITONES = 3
# A hidden note is compared with so many of the latest ornaments, which covers a full chord.
_ORNAMENTS_AT_ONCE = 12


@dataclass(slots=True)
class Chord:
    """One or more notes on a stem, of which some have signs."""

    notes: list[Note]
    signs: dict[int, int] = field(default_factory=dict)  # By a note's id.
    attacks: int = 0  # Of a measured tremolo.

    def with_any(self, signs: int) -> list[Note]:
        """Return the notes that have one of these signs."""
        return [note for note in self.notes if self.signs.get(id(note), 0) & signs]


def tremolo_attacks(value: float, strokes: int) -> int:
    """Return the notes that a value in quarters stands for, or 0 if they are not measured."""
    if not 0 < strokes <= MOST_MEASURED_STROKES or value <= 0:
        return 0
    undotted = 1.0  # A flag or a beam counts as a stroke.
    while undotted > value:
        undotted /= 2
    return round(value / undotted * 2**strokes)


def _play_harmonics(chord: Chord, part: Part) -> Iterator[str]:
    if sounding := set(map(id, chord.with_any(SOUNDING_PITCH))):
        part.leave_out(n for n in chord.with_any(_TOUCHED | BASE_PITCH) if id(n) not in sounding)
        return
    touched = [note for note in chord.with_any(_TOUCHED) if note[TRACK] < 128]
    touched_ids = set(map(id, touched))
    stopped = {note[PITCH]: note for note in chord.notes if id(note) not in touched_ids}
    is_clear = bool(touched) or not chord.with_any(BASE_PITCH)
    for note in touched:
        steps = next((steps for steps in (5, 7, 4, 3, 12, 9) if note[PITCH] - steps in stopped), 0)
        if not steps:
            is_clear = False
            continue
        base = stopped.pop(note[PITCH] - steps)
        base[PITCH] += _PARTIALS[steps]
        is_printed = base[PITCH] in stopped
        part.leave_out([note, base] if is_printed else [note])
    if not is_clear:
        yield "a harmonic's sounding pitch is not known, and it was read as written"


def _play_tremolo(chords: Sequence[Chord], part: Part) -> Iterator[str]:
    """One chord is repeated, and two alternate."""
    attacks = chords[0].attacks
    turns = [[note for note in chord.notes if part.is_played(note)] for chord in chords]
    if attacks < 2 or not all(turns):
        yield "a tremolo that is not measured was read as held notes"
        return
    check_limit("notes", len(part.notes) + attacks * max(map(len, turns)))
    start = turns[0][0][ONSET]
    step = (turns[-1][0][END] - start) / attacks
    for i in range(attacks):
        times = start + i * step, start + (i + 1) * step
        part.notes += [[*times, *note[PITCH:]] for note in turns[i % len(turns)]]
    part.leave_out(note for notes in turns for note in notes)


def _play_tremolos(chords: Sequence[Chord], part: Part) -> Iterator[str]:
    waiting: dict[object, Chord] = {}
    for chord in chords:
        voice = chord.notes[0][VOICE]
        if chord.with_any(TREMOLO_START):
            waiting[voice] = chord
        elif chord.with_any(TREMOLO_STOP) and voice in waiting:
            yield from _play_tremolo([waiting.pop(voice), chord], part)
        elif chord.with_any(TREMOLO):
            yield from _play_tremolo([chord], part)
    if waiting:
        yield "a tremolo between two notes has no end, and was read as a held note"


def _leave_out_spelled_ornaments(chords: Sequence[Chord], part: Part) -> Iterator[str]:
    """Writers add hidden notes so that their program plays an ornament as they want it."""
    hidden = [note for chord in chords for note in chord.with_any(HIDDEN)]
    hidden_ids = set(map(id, hidden))
    printed = [
        note
        for chord in chords
        for note in (chord.notes if chord.with_any(ORNAMENT | ANY_TREMOLO) else ())
        if id(note) not in hidden_ids
    ]
    printed.sort(key=lambda note: note[ONSET])
    # The second note of a tremolo sounds from the start of the first.
    reach = {
        id(note): note[END] - note[ONSET]
        for chord in chords
        for note in (chord.notes if chord.with_any(TREMOLO_START | TREMOLO_STOP) else ())
    }
    for note in hidden:
        place = bisect_right(printed, note[ONSET] + 1e-6, key=lambda other: other[ONSET])
        if any(
            abs(note[PITCH] - other[PITCH]) <= _ORNAMENT_SEMITONES
            and other[ONSET] - reach.get(id(other), 0) < note[ONSET] + 1e-6
            and note[ONSET] + 1e-6 < other[END] + reach.get(id(other), 0)
            for other in printed[max(place - _ORNAMENTS_AT_ONCE, 0) : place + _ORNAMENTS_AT_ONCE]
        ):
            part.leave_out([note])
        else:
            yield "hidden notes that belong to no printed ornament were read like the others"


def play_signs(chords: Sequence[Chord], part: Part) -> set[str]:
    """Change the notes of one bar of a part to those that sound, and return any doubts."""
    doubts = set(_leave_out_spelled_ornaments(chords, part))
    for chord in chords:
        if slashes := chord.with_any(SLASH):
            part.leave_out(slashes)
            doubts.add("slashes give no pitches, and were read as rests")
        elif chord.with_any(_TOUCHED | BASE_PITCH):
            doubts.update(_play_harmonics(chord, part))
    doubts.update(_play_tremolos(chords, part))
    return doubts
