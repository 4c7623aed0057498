"""One voice of an ABC tune: its state, and what each symbol does to it."""

from bisect import bisect_right
from itertools import pairwise
from typing import Any

from .abc_fields import Setting
from .accidentals import Accidentals
from .bars import Bar
from .part import END, ONSET, Note, Part


class Voice(Part):
    def __init__(self, like: "Voice | None" = None) -> None:
        super().__init__()
        self.ties_cross_voices = False
        self.accidentals: Accidentals = Accidentals(like.accidentals.key if like else None)
        self.meter: tuple[int, int] | None = like.meter if like else None
        self.unit: float = like.unit if like else 0  # 0 until a field or the first note sets it.
        # The clef's, the octave's, the instrument's and the player's, in semitones.
        self.shifts: list[int] = list(like.shifts) if like else [0, 0, 0, 0]
        self.shift = sum(self.shifts)
        self.program: int = like.program if like else 0
        self.drum_clef: bool = like.drum_clef if like else False
        self.drum_channel: bool = like.drum_channel if like else False
        self.drum_keys: dict[int, int] = dict(like.drum_keys) if like else {}

        self.time = 0.0
        self.bar_lines: list[tuple[float, int]] = [(0.0, 0)]  # Each one's time and line.
        self.layer = 0  # Counts overlays.
        self.overlay_start: float | None = None
        self.overlay_end = 0.0
        self.tuplets: list[list[float]] = []  # Each one's factor, and the notes that are left.
        self.broken = 1.0  # The factor on the next note.
        self.expected = 0.0  # And the length that this should give it.
        self.last: list[Note] = []  # The last note or chord.
        self.is_tied = False  # Whether all of it is.
        self.last_length = 0.0
        self.tempos: list[tuple[float, float]] = []
        self.meters: list[tuple[float, int, int]] = []

    def apply(self, setting: Setting) -> None:
        self.accidentals.key = setting.key or self.accidentals.key
        for place, value in enumerate((setting.clef, setting.octave, setting.transpose)):
            if value is not None:
                self.shifts[place] = value
        self.shift = sum(self.shifts)
        if setting.is_drum is not None:
            self.drum_clef = setting.is_drum

    def usual_unit(self) -> float:
        return self.unit or (0.25 if self.meter and 4 * self.meter[0] < 3 * self.meter[1] else 0.5)

    def bar_length(self) -> float:
        return 4 * self.meter[0] / self.meter[1] if self.meter else 4

    def next_factor(self) -> float:
        """From a written length to quarters, for the next note, chord or rest."""
        self.unit = self.usual_unit()
        factor, self.broken = self.unit * self.broken, 1.0
        if self.tuplets:
            for tuplet in self.tuplets:
                factor *= tuplet[0]
                tuplet[1] -= 1
            self.tuplets = [tuplet for tuplet in self.tuplets if tuplet[1] > 0]
        return factor

    def start_tuplet(self, count: int, span: int, notes: int) -> None:
        is_compound = self.meter is not None and self.meter[0] in (6, 9, 12)
        span = span or {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}.get(count, 3 if is_compound else 2)
        self.tuplets = [*self.tuplets[-3:], [span / count, notes or count]]

    def break_rhythm(self, signs: str) -> None:
        short = 0.5 ** len(signs)
        first, self.broken = (2 - short, short) if signs[0] == ">" else (short, 2 - short)
        for note in self.last:
            note[END] = note[ONSET] + first * (note[END] - note[ONSET])
        self.time += (first - 1) * self.last_length
        self.expected, self.last_length = self.broken * self.last_length, 0

    def tie(self) -> None:
        if self.last and not self.is_tied:
            self.tie_starts.update((id(note), note) for note in self.last)
        self.is_tied = True

    def overlay(self) -> None:
        self.overlay_end = max(self.overlay_end, self.time)
        self.time = self.bar_lines[-1][0] if self.overlay_start is None else self.overlay_start
        self.layer += 1
        self.last, self.last_length = [], 0

    def end_overlay(self) -> None:
        self.time = max(self.time, self.overlay_end)
        self.layer, self.overlay_start = 0, None

    def bar_line(self, line: int) -> None:
        if self.layer and self.overlay_start is None:
            self.end_overlay()
        if self.time > self.bar_lines[-1][0] + 1e-9:
            self.bar_lines.append((self.time, line))
        self.accidentals.end_bar()

    def bars(self) -> list[Bar]:
        """Return the bars so far. ABC has no rounded lengths, so they need no meter."""
        return [Bar(0, length=b[0] - a[0], is_silent=False) for a, b in pairwise(self.bar_lines)]

    def move_bars(self, starts: list[float]) -> None:
        """Lets the bars begin at these times."""
        own = [time for time, _ in self.bar_lines]

        def delay(time: float) -> float:
            bar = max(bisect_right(own, time + 1e-9) - 1, 0)
            return starts[bar] - own[bar]

        for note in self.notes:
            later = delay(note[ONSET])
            note[ONSET] += later
            note[END] += later
        marks: Any
        for marks in (self.levels, self.pedal, self.tempos, self.meters):
            marks[:] = [(time + delay(time), *rest) for time, *rest in marks]
