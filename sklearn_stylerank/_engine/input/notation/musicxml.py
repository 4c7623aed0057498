"""Reads MusicXML: each part's bars by their durations, and then the bars of all parts together."""

import math
import re
from collections import Counter, defaultdict
from typing import Any
from xml.etree.ElementTree import ParseError

from ...._core import scan_musicxml
from ..notes import Unreadable
from .bars import OVERFULL_BAR, is_overfull, place_bars
from .limits import LIMITS, check_limit
from .musicxml_part import Measure, Player
from .sheet import Sheet
from .tablature import leave_out_doubled_tablature
from .xml_files import parsed, score_text

# Before version 3.5, MuseScore saved every small note as a cue, and played it.
_OLD_MUSESCORE = re.compile(r"<software>\s*MuseScore (?:[0-2]\.|3\.[0-4]\b)")
# The software is named after the titles and the rights, within so many characters.
_HEADER_SIZE = 1 << 16


def _columns(players: list[Player]) -> list[list[Measure]] | None:
    """The bars that begin together. None if the parts are barred differently."""
    if len({len(player.bars) for player in players}) == 1:
        return [list(bars) for bars in zip(*(player.bars for player in players), strict=True)]
    longest = max(players, key=lambda player: len(player.bars)).bars
    columns = [[bar] for bar in longest]
    places = {bar.number: i for i, bar in enumerate(longest)}
    for bars in (player.bars for player in players if player.bars is not longest):
        by_number = len(places) == len(longest) and all(bar.number in places for bar in bars)
        for i, bar in enumerate(bars):
            column = columns[places[bar.number] if by_number else i]
            if bar.meter != column[0].meter:
                return None
            column.append(bar)
    return columns


def _place_bars(players: list[Player], sheet: Sheet) -> None:
    columns = _columns(players)
    if len({len(player.bars) for player in players}) > 1 and columns:
        sheet.doubt(None, "the parts differ in their number of bars")
    for own in [columns] if columns else ([[bar] for bar in p.bars] for p in players):
        place_bars(own)
        for bars in filter(is_overfull, own):
            sheet.doubt(max(bars, key=lambda bar: bar.length).line, OVERFULL_BAR)


def _read_parts(
    elements: list[tuple[str, int, Any]], sheet: Sheet, plays_cues: bool
) -> list[Player]:
    """A bar begins where a part and a measure are both open, whichever holds the other."""
    players: defaultdict[str, Player] = defaultdict(lambda: Player(plays_cues))
    player, inner, bar = Player(), "", ""
    counts = Counter(name for name, _, _ in elements)
    check_limit("notes", note_count := counts["note"])
    check_limit("bars", max(counts["measure"], counts["part"]))
    check_limit("parts", counts["score-part"])
    for name, line, content in elements:
        try:
            if name in ("part", "measure"):
                inner = inner or ("measure" if name == "part" else "part")
                check_limit("parts", len(players))
                player, bar = (players[content], bar) if name == "part" else (player, content)
                if name == inner:
                    if player.bars:
                        before = len(player.notes)
                        player.end_bar(sheet)
                        check_limit("notes", note_count := note_count + len(player.notes) - before)
                    player.begin_bar(bar, line)
            elif not content:
                raise ParseError
            elif name == "score-part":
                element = parsed(content)
                players[element.get("id", "").strip()].describe(element)
            elif not player.bars:
                sheet.doubt(line, f"a <{name}> outside any measure was left out")
            elif name == "note":
                player.on_note(content)
            else:
                player.on_other(name, content)
        except ParseError:
            sheet.doubt(line, f"a <{name}> is not well-formed XML, and was left out")
        while player.doubts:
            sheet.doubt(line, player.doubts.pop())
    found = [player for player in players.values() if player.bars]
    for player in found:
        player.end_bar(sheet)
    return found


def read(content: bytes) -> Sheet:
    """Return the notes and markings of a MusicXML score."""
    text = score_text(content)
    sheet, found = Sheet(), scan_musicxml(text, LIMITS["elements"])
    if found is None:
        raise Unreadable("no MusicXML score in it: it has no score-partwise or score-timewise")
    elements, cut_off_at, is_too_large = found
    check_limit("elements", math.inf if is_too_large else 0)
    players = _read_parts(elements, sheet, bool(_OLD_MUSESCORE.search(text, 0, _HEADER_SIZE)))
    if cut_off_at:
        sheet.doubt(cut_off_at, "it is cut off")
    if players:
        _place_bars(players, sheet)
        sheet.bar_lines = [bar.start for bar in players[0].bars]
    for player in players:
        player.enter(sheet)
    leave_out_doubled_tablature(players, sheet)
    return sheet
