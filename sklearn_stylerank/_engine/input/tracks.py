"""Keeps only the tracks that the user names. docs/input.md states the rule."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support.errors import invalid, is_integer
from ..._support.text import first_few, listed
from .notes import ONLY_DRUMS, Decoded, Notes, Unreadable, Wanted, join_findings

# One track or several, each by its name, its number or its instrument family.
TracksLike = str | int | Sequence[str | int]

# General MIDI's families of eight programs each, under its names and those of our features.
_FAMILY_NAMES = (
    *("piano", "chromatic percussion/bells and mallets", "organ", "guitar", "bass", "solo strings"),
    *("ensemble", "brass", "reed", "pipe", "synth lead", "synth pad", "synth effect/synth effects"),
    *("ethnic/folk instrument", "percussive/tuned percussion", "sound effect/sound effects"),
)
_DRUMS = 128  # In place of a program.
_FAMILIES: dict[str, Sequence[int]] = {
    **{
        name: range(8 * i, 8 * i + 8)
        for i, names in enumerate(_FAMILY_NAMES)
        for name in names.split("/")
    },
    "strings": range(40, 52),  # With the string ensembles.
    "voice": range(52, 55),
    "drums": [_DRUMS],
}


def checked_tracks(tracks: Any) -> tuple[str | int, ...]:
    """Return a `tracks` parameter as a tuple, or raise an error."""
    items = list(tracks) if isinstance(tracks, (list, tuple, range, np.ndarray)) else [tracks]
    if not items or not all(is_integer(i) or (isinstance(i, str) and i.strip()) for i in items):
        raise invalid(
            "tracks", "None, a name, a number, an instrument family or a list of them", tracks
        )
    return tuple(str(item) if isinstance(item, str) else int(item) for item in items)


class _Track(NamedTuple):
    place: int  # In the layout.
    number: int  # Of its part, among those with notes.
    name: str
    program: int


def track_name(name: str | bytes) -> str:
    """Return a track's name as text, with single spaces."""
    try:
        text = name if isinstance(name, str) else name.decode()
    except UnicodeDecodeError:
        text = name.decode("cp1252", "replace")  # type: ignore[union-attr]
    return " ".join(text.replace("\0", " ").split())


def _tracks_of(notes: Notes) -> list[_Track]:
    played = notes.played()
    places, firsts = np.unique(played.tracks, return_index=True)
    labels = [played.layout.labels[place] for place in places.tolist()]
    numbers = np.unique([number for number, _ in labels], return_inverse=True)[1]
    programs = np.where(played.drums[firsts], _DRUMS, played.layout.programs[places])
    names = [track_name(name) for _, name in labels]
    return list(map(_Track, places.tolist(), numbers.tolist(), names, programs.tolist()))


def _matching(wish: str | int, tracks: list[_Track]) -> list[_Track]:
    if isinstance(wish, int):
        number = wish if wish >= 0 else wish + 1 + max(track.number for track in tracks)
        return [track for track in tracks if track.number == number]
    words = track_name(wish).casefold()
    within = re.compile(
        rf"(?<![^\W\d_]){re.escape(words)}(?![^\W\d_])" + r"(?!\d)" * words[-1:].isdigit()
    )
    return (
        [track for track in tracks if track.name.casefold() == words]
        or [track for track in tracks if track.program in _FAMILIES.get(words, ())]
        or [track for track in tracks if within.search(track.name.casefold())]
    )


def _described(track: _Track) -> str:
    family = next(name for name, programs in _FAMILIES.items() if track.program in programs)
    return f"{track.number} {f'{track.name[:40]!r} ' * bool(track.name)}({family})"


def with_chosen_tracks(piece: Decoded, wanted: Wanted) -> Decoded:
    """Return the notes of `wanted.tracks`. The piece must have been read with all it holds."""
    notes, tracks = piece.notes, _tracks_of(piece.notes)
    found = {wish: _matching(wish, tracks) for wish in wanted.tracks or ()}
    finding = ""
    if missing := [repr(wish) for wish, own in found.items() if not own]:
        present = first_few(list(dict.fromkeys(map(_described, tracks))), 8)
        finding = f"no track for {listed(missing)}; its tracks are {present}"
    is_kept = np.isin(
        notes.played().tracks, [track.place for own in found.values() for track in own]
    )
    if not is_kept.any():
        raise Unreadable(finding)
    if not wanted.drums and not (is_kept := is_kept & ~notes.played().drums).any():
        raise Unreadable(f"the chosen tracks have {ONLY_DRUMS}")
    return Decoded(notes.take(is_kept), join_findings(piece.warning, finding))
