"""What the readers of notation fill in. Times are in quarters."""

from collections.abc import Hashable
from operator import itemgetter
from typing import Any

import numpy as np

from ...._support.decoding import wide_encoding
from ..notes import Decoded, Playing, Wanted, collect_notes, make_track
from ..performance import make_layout
from .limits import check_limit
from .part import MUTED, TICKS_PER_QUARTER, TRACK, VELOCITY, Note, Part
from .ties import join_ties

# Even steps. Accents, such as sfz, set no level.
_LEVELS = ("pppp", "ppp", "pp", "p", "mp", "mf", "f", "ff", "fff", "ffff")
VELOCITIES = {mark: min(max(16 * step, 8), 127) for step, mark in enumerate(_LEVELS)}
_MOST_DOUBTS = 3


def text_of(content: bytes) -> str:
    """Return the file's text. A wrong guess of encoding harms only titles and lyrics."""
    encoding = wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(encoding or "cp1252", "replace")
    return text.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


class Sheet:
    def __init__(self) -> None:
        self.parts: list[Part] = []
        self.tempos: list[tuple[float, float]] = []  # In quarters a minute.
        self.meters: list[tuple[float, int, int]] = []
        self.top_part_is_last = False
        self.bar_lines: list[float] = []
        self._doubts: dict[Hashable, str] = {}

    def doubt(self, line: int | None, what: str) -> None:
        """Each thing is told once, with its first line."""
        self._doubts.setdefault(what, f"line {line}: {what}" if line else what)

    def doubt_first(self, what: str) -> None:
        """Tell this before the other doubts, of which only a few are shown."""
        self._doubts = {what: what, **self._doubts}

    def warning(self) -> str:
        doubts = list(self._doubts.values())
        more = len(doubts) - _MOST_DOUBTS
        return "; ".join(doubts[:_MOST_DOUBTS] + ([f"and {more} more"] if more > 0 else []))

    def decoded(self, wanted: Wanted) -> Decoded:
        """Return the notes that sound, and any warning."""
        check_limit("notes", sum(len(part.notes) for part in self.parts))
        for part in self.parts:
            part.drop_left_out()
        join_ties(self.parts, self.bar_lines)
        self._drop_muted()
        tracks, playing, pedals, labels = [], [], [], []
        programs: list[int] = []
        has_drums, pedal_marks = False, 0
        for number, part in enumerate(self.parts):
            part.levels.sort(key=itemgetter(0))
            by_track: dict[int, list[Note]] = {}
            for note in part.notes:
                by_track.setdefault(note[TRACK], []).append(note)
            check_limit("pedal marks", pedal_marks := pedal_marks + len(part.pedal) * len(by_track))
            spans = part.pedal_spans() if by_track and wanted.performance else []
            for track, own in by_track.items():
                if track >= 128 and not wanted.drums:
                    has_drums = True
                    continue
                onsets, ends, pitches, *_ = zip(*own, strict=True)
                # Sums of thirds differ in their last digits, and must still round alike.
                with np.errstate(all="ignore"):
                    times = np.array([onsets, ends]) * TICKS_PER_QUARTER + 1e-3
                tracks.append(make_track(times[0], times[1], np.array(pitches, float)))
                if wanted.performance:
                    velocities = np.array(part.velocities(own), float).clip(1, 127).astype(np.int8)
                    playing.append(Playing(velocities, len(programs), track >= 128))
                    programs.append(track % 128)
                    pedals.append(spans)
                    labels.append((-number if self.top_part_is_last else number, part.name))
        played = (
            (playing, make_layout(programs, pedals, *self._marks(), True, labels))
            if wanted.performance
            else None
        )
        return collect_notes(tracks, TICKS_PER_QUARTER, has_drums, self.warning(), played)

    def _drop_muted(self) -> None:
        """If all notes are muted, the writer only meant that they have no velocity."""
        muted = [note for part in self.parts for note in part.notes if note[VELOCITY] == MUTED]
        if len(muted) == sum(len(part.notes) for part in self.parts):
            for note in muted:
                note[VELOCITY] = 0
        elif muted:
            self.doubt(None, "muted notes were left out")
            for part in self.parts:
                part.notes = [note for note in part.notes if note[VELOCITY] != MUTED]

    def _marks(self) -> tuple[list[Any], list[Any]]:
        """Each part may state them again."""
        tempos = {round(t * TICKS_PER_QUARTER): 6e7 / pace for t, pace in self.tempos if pace > 0}
        meters = {round(t * TICKS_PER_QUARTER): rest for t, *rest in reversed(self.meters)}
        # It is short if it is a pickup.
        first_bar = next((time for time in self.bar_lines if time > 0), 0)
        if 0 in meters and 0 < first_bar * meters[0][1] < 4 * meters[0][0] - 1e-6:
            meters.setdefault(round(first_bar * TICKS_PER_QUARTER), meters[0])
        return list(tempos.items()), [(tick, *rest) for tick, rest in meters.items()]
