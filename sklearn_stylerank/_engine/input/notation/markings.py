"""Dynamics, instruments, pedal, tempo and meter, as music21's streams hold them."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..performance import DEFAULT_VELOCITY
from .sheet import VELOCITIES

if TYPE_CHECKING:
    from music21 import Music21Object
    from music21.stream import Stream


Spans = list[tuple[float, float]]


def _latest(marks: Sequence[tuple[int, int]], tick: int, default: int) -> int:
    count = bisect_right(marks, tick, key=lambda mark: mark[0])
    return marks[count - 1][1] if count else default


class Markings:
    """Those of one part that begins at `start` quarters. Without a part, there are none."""

    def __init__(
        self,
        part: "Stream",
        start: float,
        ticks_per_quarter: int,
        pedal_marks: Sequence["Music21Object"],
    ) -> None:
        self._levels: list[tuple[int, int]] = []
        self._programs: list[tuple[int, int]] = []
        self.pedal: Spans = []
        if part is None:
            return
        flat = part.flatten()

        def tick(element: "Music21Object", later: float = 0) -> int:
            return round((start + flat.elementOffset(element) + later) * ticks_per_quarter)

        present = set(map(id, flat))
        for element in flat:
            kinds = element.classSet
            if "Dynamic" in kinds and element.value in VELOCITIES:
                self._levels.append((tick(element), VELOCITIES[element.value]))
            elif "Instrument" in kinds and element.midiProgram is not None:
                self._programs.append((tick(element), element.midiProgram))
        # A mark may stand in another staff than its notes.
        for mark in [*flat.getElementsByClass("PedalMark"), *pedal_marks]:
            held = [item for item in mark.getSpannedElements() if id(item) in present]
            if held and str(mark.pedalType) not in ("soft", "sostenuto"):
                ends = (tick(item, item.quarterLength) for item in held)
                self.pedal.append((min(map(tick, held)), max(ends)))

    def program(self, tick: int) -> int:
        return _latest(self._programs, tick, 0)

    def velocity(self, tick: int, *owners: "Music21Object") -> int:
        """The first that one of `owners` states, or else the dynamic mark's."""
        for owner in owners:
            if owner.hasVolumeInformation() and owner.volume.velocity is not None:
                return int(owner.volume.velocity)
        return _latest(self._levels, tick, DEFAULT_VELOCITY)


def shared_pedals(
    score: "Stream", parts: Sequence["Stream"], pedals: Sequence[Spans]
) -> list[Spans]:
    """Return each staff's pedal. The staves of an instrument share the one that is printed."""
    shared = list(pedals)
    places = {id(part): place for place, part in enumerate(parts) if "PartStaff" in part.classSet}
    for group in score.getElementsByClass("StaffGroup"):
        staves = [places.get(id(part), -1) for part in group.getSpannedElements()]
        if -1 not in staves and group.symbol == "brace":
            for staff in staves:
                shared[staff] = [span for other in staves for span in pedals[other]]
    return shared


def tempos_and_meters(
    score: "Stream", ticks_per_quarter: int
) -> tuple[list[tuple[float, ...]], list[tuple[float, ...]]]:
    """Return the changes of tempo and those of meter."""
    tempos, meters = {}, {}
    flat = score.flatten()
    for mark in flat.getElementsByClass(["MetronomeMark", "TimeSignature"]):
        tick = float(flat.elementOffset(mark) * ticks_per_quarter)
        if "TimeSignature" in mark.classSet:
            meters[tick] = tick, mark.numerator, mark.denominator
        elif (mark.numberSounding or mark.number) and (pace := mark.getQuarterBPM()):
            tempos[tick] = tick, 6e7 / pace
    return list(tempos.values()), list(meters.values())
