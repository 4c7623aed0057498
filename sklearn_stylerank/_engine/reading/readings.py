"""The ways to read a piece's notes. docs/readings.md defines them."""

from ... import _core
from ..._support.arrays import Ints
from ..input.notes import Notes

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
