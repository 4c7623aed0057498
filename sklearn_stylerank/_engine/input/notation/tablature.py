"""Leaves out tablature that only shows the notes of a staff once more."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from .musicxml_part import Player
from .part import ONSET, PITCH, Note
from .sheet import Sheet

# Two parts are one guitar if they share so much. An editor may change one and forget the other.
_LEAST_SHARED = 0.9
_PROGRAMS_IN_A_FAMILY = 8


def _sound(note: Note) -> tuple[float, int]:
    """A guitar's staff is written an octave higher, which files do not always say."""
    return round(note[ONSET], 3), note[PITCH] % 12


def _sounds(player: Player, in_tablature: bool) -> set[tuple[float, int]]:
    return {_sound(n) for n in player.notes if (id(n) in player.tablature) == in_tablature}


def _leave_out(player: Player, shown: Iterable[tuple[float, int]]) -> None:
    shown = set(shown)
    player.leave_out(n for n in player.notes if id(n) in player.tablature and _sound(n) in shown)


def leave_out_doubled_tablature(players: Sequence[Player], sheet: Sheet) -> None:
    """The staff may be in the tablature's own part, or in the part above or below it."""
    if not any(player.tablature for player in players):
        return
    on_staves = {player: _sounds(player, False) for player in players}
    for player in players:
        _leave_out(player, on_staves[player])
    for pair in pairwise(players):
        staff, tablature = pair if on_staves[pair[0]] else pair[::-1]
        families = {player.track // _PROGRAMS_IN_A_FAMILY for player in pair if player.instruments}
        if on_staves[tablature] or staff.tablature or len(families) > 1:
            continue
        shown, own = on_staves[staff], _sounds(tablature, True)
        if own and len(shown & own) >= _LEAST_SHARED * max(len(shown), len(own)):
            _leave_out(tablature, shown)
            sheet.doubt(None, "a part in tablature doubles its neighbour, and was left out")
