"""The ways to read a piece's notes. docs/readings.md defines them."""

from ... import _core
from ..._support.arrays import Ints
from ..input.notes import Notes
from ..input.performance import Performance

READINGS = ("written", "heard", "roll", "onsets")


def sustained(pieces: list[Notes]) -> list[Notes]:
    """Return the pieces with each note as long as the pedal holds it."""
    durations = _core.sustain(pieces)
    return [notes._replace(durations=d) for notes, d in zip(pieces, durations, strict=True)]


def reread(
    pieces: list[Notes], pedal: bool, reading: str, resolution: int | None
) -> list[tuple[Notes, Ints | None]]:
    """Return each piece's notes, and where they stood in the input if they have moved."""
    pieces = sustained(pieces) if pedal else pieces
    if reading == "written":
        return [(notes, None) for notes in pieces]
    return [(Notes(*row[:4]), row[4]) for row in _core.reread(pieces, reading, resolution or 0)]


def without_drums(notes: Notes) -> Notes:
    """Return the pitched notes. A piece that has only drums keeps them."""
    played = notes.played()
    if (kept := _core.without_drums(*notes[:3], *played[:3])) is None:
        return notes
    performance = Performance._make([*kept[3:], played.layout])
    return Notes._make([*kept[:3], notes.ticks_per_quarter, performance, None])
