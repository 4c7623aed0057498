"""Notes from music21's streams."""

from fractions import Fraction
from typing import TYPE_CHECKING

from ..notes import Decoded, Playing, Wanted, collect_notes, track_from_rows
from ..performance import make_layout
from .markings import Markings, shared_pedals, tempos_and_meters
from .part import TICKS_PER_QUARTER, Part
from .ties import join_ties

if TYPE_CHECKING:
    from music21 import Music21Object
    from music21.stream import Stream


def _parts_of(stream: "Stream") -> list[tuple["Stream", float]]:
    """Each part with its start. What lies outside all parts forms one more."""
    parts = [p for p in stream.recurse(streamsOnly=True) if "Part" in p.classes and p is not stream]
    parts = [p for p in parts if not p.getElementsByClass("Part")]
    if not parts:
        return [(stream, 0)]
    found = [(part, part.getOffsetInHierarchy(stream)) for part in parts]
    within = {id(note) for part in parts for note in part.recurse().notes}
    flat = stream.flatten()
    if any(id(note) not in within for note in flat.notes):
        rest = type(flat)()
        for note in flat.notes:
            if id(note) not in within:
                rest.coreInsert(flat.elementOffset(note), note, setActiveSite=False)
        rest.coreElementsChanged()
        found.append((rest, 0))
    return found


def _octave_shifts(stream: "Stream") -> dict[int, int]:
    """By the id of each note under an octave line that has not been applied to its pitch."""
    shifts: dict[int, int] = {}
    for line in stream.recurse().getElementsByClass("Ottava"):
        ends = line.getSpannedElements()
        if not (line.transposing and ends):
            continue
        # A line may list only its first and last note.
        home = ends[0].getContextByClass("Part")
        flat = (stream if home is None else home).flatten()
        times = [flat.elementOffset(end) for end in ends if end in flat]
        between = (
            flat.getElementsByOffset(min(times), max(times)).notes
            if len(ends) == 2 and times
            else ()
        )
        shifts |= dict.fromkeys(map(id, [*ends, *between]), line.interval().semitones)
    return shifts


def from_stream(stream: "Stream", wanted: Wanted) -> Decoded:
    """Return the notes of a music21 stream, and any warning."""
    warning = ""
    if "Opus" in stream.classes and (scores := list(stream.scores)):
        stream = scores[0]
        if len(scores) > 1:
            warning = f"it holds {len(scores)} tunes, and only the first was read"
    # By part, program and whether they are drums. The program is 0 unless it is wanted.
    voices: dict[tuple[int, int, bool], list[list[int]]] = {}
    pedals, players = [], []
    pedal_marks = (
        list(stream.recurse().getElementsByClass("PedalMark")) if wanted.performance else []
    )
    has_drums = False
    placed, shifts = _parts_of(stream), _octave_shifts(stream)
    parts = [part for part, _ in placed]
    for part, start in placed:
        marks = Markings(
            part if wanted.performance else None, start, TICKS_PER_QUARTER, pedal_marks
        )
        pedals.append(marks.pedal)
        players.append(player := Part())
        for onset, end, note, pitch, is_drum, chord in _notes_of(
            part, start, _is_written(part), shifts
        ):
            if is_drum and not wanted.drums:
                has_drums = True
                continue
            track, tie = marks.program(onset) + 128 * is_drum, note.tie and note.tie.type
            times = onset / TICKS_PER_QUARTER, end / TICKS_PER_QUARTER
            row = [*times, pitch, track, marks.velocity(onset, note, chord), 0, None, True]
            player.add(row, tie in ("start", "continue"), tie in ("stop", "continue"))
    bars = (
        start + bar.offset for p, start in placed[:1] for bar in p.getElementsByClass("Measure")
    )
    join_ties(players, map(float, bars))
    for number, player in enumerate(players):
        for onset, end, pitch, track, velocity, *_ in player.notes:
            ticks = round(onset * TICKS_PER_QUARTER), round(end * TICKS_PER_QUARTER)
            voices.setdefault((number, track % 128, track >= 128), []).append(
                [*ticks, pitch, velocity]
            )

    found = [track_from_rows(rows) for rows in voices.values()]
    played = None
    if wanted.performance:
        playing = [Playing(found[i][1], i, key[2]) for i, key in enumerate(voices)]
        shared = shared_pedals(stream, parts, pedals)
        programs, spans = [key[1] for key in voices], [shared[key[0]] for key in voices]
        labels = [(key[0], str(getattr(parts[key[0]], "partName", None) or "")) for key in voices]
        played = (
            playing,
            make_layout(
                programs, spans, *tempos_and_meters(stream, TICKS_PER_QUARTER), labels=labels
            ),
        )
    tracks = [track for track, _ in found]
    return collect_notes(tracks, TICKS_PER_QUARTER, has_drums, warning, played)


def _is_written(part: "Stream") -> bool:
    """Whether the pitches are those of a transposing instrument's page."""
    known = (site.atSoundingPitch for site in [part, *part.containerHierarchy()])
    return next((value for value in known if value != "unknown"), True) is False


def _notes_of(
    part: "Stream", start: float, is_written: bool, shifts: dict[int, int]
) -> list[tuple[int, int, "Music21Object", int, bool, "Music21Object"]]:
    """Onset, end, note, pitch, whether it is a drum, and the note's chord or itself."""
    found, flat = [], part.flatten()
    instrument, has_drum_clef = None, False
    for element in flat:
        kinds = element.classSet
        if "Instrument" in kinds:
            instrument = element
        elif "Clef" in kinds:
            has_drum_clef = "PercussionClef" in kinds
        if "NotRest" not in kinds or "Harmony" in kinds or not element.quarterLength:
            continue
        onset = Fraction(start) + Fraction(flat.elementOffset(element))
        first, last = (
            round(t * TICKS_PER_QUARTER) for t in (onset, onset + Fraction(element.quarterLength))
        )
        shift = shifts.get(id(element), 0)
        if is_written and instrument is not None and instrument.transposition is not None:
            shift += instrument.transposition.semitones
        for note in getattr(element, "notes", [element]):
            own = instrument if note.storedInstrument is None else note.storedInstrument
            key = getattr(own, "percMapPitch", None)
            if "Unpitched" in note.classSet:
                found.append(
                    (first, last, note, key or round(note.displayPitch().ps), True, element)
                )
                continue
            is_drum = has_drum_clef or _is_kit(own)
            found.append(
                (first, last, note, round(note.pitch.ps) + shift * (not is_drum), is_drum, element)
            )
    return found


def _is_kit(instrument: "Music21Object") -> bool:
    """music21 counts channels from 0."""
    return instrument is not None and (
        "UnpitchedPercussion" in instrument.classSet or instrument.midiChannel == 9
    )
