"""Figures that tell how each piece's file was made."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._support.arrays import Array, Bits, Flags, Floats, Positions
from ..features.contents import Contents, contents_of
from ..features.extraction import Extraction
from ..input.notes import Notes
from ..reading.readings import sustained
from ..reading.time_scales import at_pace

GRIDS = _core.GRIDS


class Profile(NamedTuple):
    figures: Floats
    fingerprint: int  # Equal for pieces with the same onsets and pitches.
    pace: list[float]  # For Timing.
    contents: int  # Bits of Contents, as far as a feature needs them.


@dataclass(frozen=True)
class Profiles:
    """One value for each piece, in the core's order. Times are in quarters."""

    notes: Floats
    exact: Floats  # Share of the times between onsets that are note values to the tick.
    spread: Floats  # Share of them that a listener does not hear.
    finest: Floats  # The shortest of them.
    on_beat: Floats  # Share of the notes within 0.03 of the commonest place in the quarter.
    meeting: Floats  # Share of the notes that end at an onset, or a tick or so before.
    flush: Floats  # Share of those that end exactly there.
    gate: Floats  # The part of each written length that sounds.
    overlap: Floats  # The time that was added to each length.
    unisons: Floats  # Share of the notes that double another.
    restrikes: Floats  # Share of the notes that end as their pitch is struck again.
    sounding: Floats  # The mean number of notes that sound at an onset.
    pedal: Floats  # Presses of the pedal for each onset.
    off_grid: Floats  # For each of GRIDS, the share of the onsets that lie off it.
    contents: Bits

    @classmethod
    def of(cls, profiles: Sequence[Profile]) -> "Profiles":
        """Return the pieces' profiles as columns."""
        table = np.array([profile.figures for profile in profiles])
        single = table[:, : -len(GRIDS)].T
        contents = np.array([profile.contents for profile in profiles], np.int64)
        return cls(*single, table[:, -len(GRIDS) :], contents)  # type: ignore[call-arg]

    @classmethod
    def joined(cls, parts: Sequence["Profiles"]) -> "Profiles":
        """Return the parts end to end."""
        tables = [part.columns() for part in parts]
        return cls(**{name: np.concatenate([t[name] for t in tables]) for name in tables[0]})

    def __len__(self) -> int:
        return len(self.notes)

    def columns(self) -> dict[str, Array]:
        """Return each array by its name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, index: Flags | Positions | slice) -> "Profiles":
        """Return the profiles of some of the pieces."""
        return Profiles(**{name: values[index] for name, values in self.columns().items()})

    @property
    def is_notation(self) -> Flags:
        return Contents.NOTATION.among(self.contents)

    def off(self, grid: int) -> Floats:
        """Return the share of each piece's onsets that lie off a grid."""
        return self.off_grid[:, GRIDS.index(grid)]


def profile(pieces: list[Notes], extraction: Extraction, with_pedal: bool = False) -> list[Profile]:
    """Return each piece's profile, from its notes as they were written."""
    pitched = extraction.pitched(pieces)
    rows = _core.profile(sustained(pitched) if with_pedal else pitched)
    held = contents_of(pieces) if extraction.needs_performance_data else [0] * len(pieces)
    return [
        Profile(*row, bits | Contents.NOTATION.value * notes.played().layout.is_notation)
        for row, bits, notes in zip(rows, held, pieces, strict=True)
    ]


def rescale_and_profile(
    pieces: list[Notes], extraction: Extraction
) -> tuple[list[Notes], list[Profile]]:
    """Return the pieces on the corpus's time scale, and their profiles there."""
    profiles = profile(pieces, extraction)
    if extraction.pace is None:
        return pieces, profiles
    pieces, scales = at_pace(pieces, [own.pace for own in profiles], extraction.pace)
    for i, scale in enumerate(scales):
        if scale != 1:
            (profiles[i],) = profile([pieces[i]], extraction)
    return pieces, profiles


def judged_lengths(p: Profiles, extraction: Extraction) -> Floats:
    """Return about how many notes are judged. Every reading but the written one merges unisons."""
    return p.notes if extraction.reading == "written" else np.rint(p.notes * (1 - p.unisons))
