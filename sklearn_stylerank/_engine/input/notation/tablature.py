"""Leaves out tablature that only shows the notes of a staff once more."""

from collections.abc import Iterable, Iterator, Sequence

from .musicxml_part import Player
from .part import ONSET, PITCH, Note
from .sheet import Sheet

# Two parts are one guitar if they share so much. An editor may change one and forget the other.
_LEAST_SHARED = 0.9
_PROGRAMS_IN_A_FAMILY = 8
# A band's score has hardly more parts, and the bound keeps the time in step with the notes.
_FARTHEST_STAFF = 12


def _sound(note: Note) -> tuple[float, int]:
    """A guitar's staff is written an octave higher, which files do not always say."""
    return round(note[ONSET], 3), note[PITCH] % 12


def _sounds(player: Player, in_tablature: bool) -> set[tuple[float, int]]:
    return {_sound(n) for n in player.notes if (id(n) in player.tablature) == in_tablature}


def _leave_out(player: Player, shown: Iterable[tuple[float, int]]) -> None:
    shown = set(shown)
    player.leave_out(n for n in player.notes if id(n) in player.tablature and _sound(n) in shown)


def _nearest_first(players: Sequence[Player]) -> Iterator[tuple[Player, Player]]:
    for distance in range(1, _FARTHEST_STAFF + 1):
        yield from zip(players, players[distance:], strict=False)


def leave_out_doubled_tablature(players: Sequence[Player], sheet: Sheet) -> None:
    """The staff may be in the tablature's own part, or in another part.

    A staff accounts for one tablature, so a second guitar that plays in unison is kept.
    """
    if not any(player.tablature for player in players):
        return
    on_staves = {player: _sounds(player, False) for player in players}
    for player in players:
        _leave_out(player, on_staves[player])
    staves = {player: on_staves[player] for player in players if not player.tablature}
    tablatures = {player: _sounds(player, True) for player in players if not on_staves[player]}
    for pair in _nearest_first(players):
        staff, tablature = pair if on_staves[pair[0]] else pair[::-1]
        shown, own = staves.get(staff), tablatures.get(tablature)
        families = {player.track // _PROGRAMS_IN_A_FAMILY for player in pair if player.instruments}
        if not shown or not own or len(families) > 1:
            continue
        if len(shown & own) >= _LEAST_SHARED * max(len(shown), len(own)):
            _leave_out(tablature, shown)
            del staves[staff], tablatures[tablature]
            sheet.doubt(None, "a part in tablature doubles another part, and was left out")
