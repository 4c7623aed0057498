"""The place within a bar of MusicXML. Durations that a writer had to round become exact."""

# Steps to the quarter that tuplets make.
_TUPLET_GRIDS = (3, 6, 5, 7, 12, 10, 14, 24, 20)
# With fewer divisions, any time lies within one of them from such a step.
_FINE_DIVISIONS = 96
# A tuplet's value that fits the divisions may still carry the rounding of its neighbours.
_CARRIED_SHARE = 0.05


class Cursor:
    """Follows both the time in quarters and the sum of the file's own durations."""

    def __init__(self) -> None:
        self.divisions = 0.0
        self.time = self._count = 0.0
        self._times = {0.0: 0.0}  # By each count that the bar has reached.

    def begin_bar(self) -> None:
        """Go to the start of a new bar."""
        self.time = self._count = 0.0
        self._times = {0.0: 0.0}

    def set_divisions(self, divisions: float) -> None:
        """Set the divisions of a quarter, in which the durations from here on are given."""
        if divisions != self.divisions:
            self.divisions, self._count = divisions, self.time * divisions
            self._times = {0.0: 0.0, self._count: self.time}

    def quarters(self, duration: float, value: float | None, actual: float, normal: float) -> float:
        """Return a duration's length. `value` is the written one, before any tuplet's ratio."""
        if not value:
            return self._nearest_step(duration)
        if actual != normal:
            exact = value * normal / actual * self.divisions
            is_rounded = abs(exact - round(exact)) > 1e-6
            # The last note of a tuplet may take the rounding of all the others.
            if abs(duration - exact) < min(actual, exact * (1 if is_rounded else _CARRIED_SHARE)):
                return value * normal / actual
        return duration / self.divisions

    def _nearest_step(self, duration: float) -> float:
        length = duration / self.divisions
        if self.divisions >= _FINE_DIVISIONS and length * 32 % 1:
            for grid in _TUPLET_GRIDS:
                step = round(length * grid) / grid
                if step and abs(step - length) * self.divisions < 1 - 1e-9:
                    return step
        return length

    def advance(self, length: float, duration: float | None) -> None:
        """Pass a note or a rest."""
        self.time += length
        self._count += length * self.divisions if duration is None else duration
        self._times[self._count] = self.time

    def jump(self, length: float, duration: float | None, direction: int) -> None:
        """Go forward or back. A count that the bar has reached before means the same time."""
        duration = length * self.divisions if duration is None else duration
        self._count = max(self._count + direction * duration, 0)
        guess = max(self.time + direction * length, 0)
        self.time = self._times.get(self._count, guess) if self.divisions else guess
