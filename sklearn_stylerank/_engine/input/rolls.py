"""Pieces from the arrays of piano rolls."""

import re
from typing import Any

import numpy as np
import symusic
from numpy.typing import ArrayLike
from symusic import Score

from ..._support.arrays import Array
from ..._support.errors import ParameterError, check_integer, invalid, is_number, warn
from .performance import DEFAULT_VELOCITY

_LOWEST_PITCHES = {128: 0, 88: 21}


def track_of_cells(
    steps: Array, pitches: Array, values: Array, program: int, is_drum: bool
) -> symusic.Track:
    """Return the notes of the cells that sound, which come by pitch and then by step."""
    starts = np.ones(len(steps), bool)
    if not is_drum:
        starts[1:] = (np.diff(steps) != 1) | (np.diff(pitches) != 0)
    firsts = np.flatnonzero(starts)
    lengths = np.diff(firsts, append=len(steps))
    is_binary = values.max(initial=0) <= 1
    velocities = np.full(len(firsts), DEFAULT_VELOCITY) if is_binary else np.rint(values[firsts])
    track = symusic.Track(program=program, is_drum=is_drum)
    times = (column.astype(np.int32) for column in (steps[firsts], lengths))
    track.notes = symusic.Note.from_numpy(
        *times, pitches[firsts].astype(np.int8), velocities.clip(1, 127).astype(np.int8)
    )
    track.sort()
    return track


def _guess_axes(shape: tuple[int, ...], has_lowest_pitch: bool) -> list[str]:
    def may_be_pitch(length: int) -> bool:
        return length <= 128 if has_lowest_pitch else length in _LOWEST_PITCHES

    options = (
        [["time", "pitch"]]
        if len(shape) == 2
        else [["track", "time", "pitch"], ["time", "pitch", "track"]]
    )
    sizes = [dict(zip(axes, shape, strict=True)) for axes in options]
    fitting = [
        s
        for s in sizes
        if may_be_pitch(s["pitch"]) and s.get("track", 0) <= min(s["time"], s["pitch"], 32)
    ]
    if len(fitting) != 1:
        raise ParameterError(
            f"roll has the shape {shape}, which is ambiguous: name its axes, as in "
            "axes='pitch time', and give lowest_pitch unless it has 128 or 88 pitches"
        )
    if fitting[0]["time"] == fitting[0]["pitch"]:
        warn(
            f"roll has the shape {shape}, and was taken as time by pitch; axes says which is which"
        )
    return list(fitting[0])


def _sounding(roll: Any, threshold: float | None) -> Array:
    if roll.dtype.kind not in "biuf" or not np.isfinite(roll).all():
        raise ParameterError(f"roll must hold finite numbers; its type is {roll.dtype}")
    if threshold is not None:
        if not is_number(threshold):
            raise invalid("threshold", "a number or None", threshold)
        return np.where(roll > threshold, roll if roll.max(initial=0) > 2 else 1, 0)
    if roll.min(initial=0) < 0 or (roll.max(initial=0) <= 2 and (roll % 1 != 0).any()):
        raise ParameterError(
            "roll holds negative values or probabilities: give the threshold above which a cell "
            "sounds"
        )
    return roll


def _for_each_track(name: str, value: ArrayLike, count: int, highest: int) -> list[int]:
    values = np.asarray(value)
    if (
        values.shape not in ((), (count,))
        or values.dtype.kind not in "biu"
        or not ((values >= 0) & (values <= highest)).all()
    ):
        kind = "True or False" if highest == 1 else f"an integer from 0 to {highest}"
        raise invalid(name, f"{kind}, or one for each of the {count} tracks", value)
    return list(np.broadcast_to(values, count).tolist())


def from_piano_roll(
    roll: ArrayLike,
    steps_per_quarter: int,
    *,
    axes: str | None = None,
    lowest_pitch: int | None = None,
    threshold: float | None = None,
    programs: ArrayLike = 0,
    drums: ArrayLike = False,
    tempo: float = 120.0,
) -> Score:
    """Turn a piano roll into a piece.

    A run of cells that sound is one note, with the velocity of its first. Each cell of a drum
    track is a hit.

    Parameters
    ----------
    roll : array-like of shape (time, pitch), (track, time, pitch) or (time, pitch, track)
        Booleans, zeros and ones, or velocities.
    steps_per_quarter : int
        The number of time steps in a quarter note.
    axes : str or None, default=None
        The order of the axes, if it is none of those above, such as ``"pitch time"`` or ``"track
        pitch time"``.
    lowest_pitch : int or None, default=None
        The first column's MIDI pitch. None means 0 for 128 pitches, and 21 for 88.
    threshold : float or None, default=None
        A cell sounds if its value is above this. It must be given for probabilities, and if there
        are negative values.
    programs : int or list of int, default=0
        The General MIDI program of all tracks, or of each.
    drums : bool or list of bool, default=False
        Whether the tracks are drums, for all of them or for each.
    tempo : float, default=120.0
        The tempo, in quarter notes per minute.

    Returns
    -------
    piece : symusic.Score

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_stylerank import from_piano_roll
    >>> roll = np.zeros((16, 128), bool)
    >>> roll[4:12, [60, 64]] = True
    >>> [(n.time, n.duration, n.pitch) for n in from_piano_roll(roll, 4).tracks[0].notes]
    [(4, 8, 60), (4, 8, 64)]
    """
    check_integer("steps_per_quarter", steps_per_quarter, 1, 2**15 - 1)
    check_integer("lowest_pitch", lowest_pitch, 0, 127, optional=True)
    if not (is_number(tempo) and 4 <= tempo <= 6e7):
        raise invalid("tempo", "a number of quarters a minute, at least 4", tempo)
    roll = np.asarray(roll.toarray() if hasattr(roll, "toarray") else roll)
    if roll.ndim not in (2, 3):
        raise ParameterError(
            f"roll must have 2 or 3 axes, for one piece; its shape is {roll.shape}"
        )
    wanted = ["track", "pitch", "time"][-roll.ndim :]
    names = (
        _guess_axes(roll.shape, lowest_pitch is not None)
        if axes is None
        else re.findall("[a-z]+", str(axes))
    )
    if sorted(names) != sorted(wanted):
        raise invalid("axes", f"the words {', '.join(wanted)} in the roll's order", axes)
    roll = _sounding(roll, threshold).transpose([names.index(name) for name in wanted])
    tracks = roll if roll.ndim == 3 else roll[None]
    lowest = _LOWEST_PITCHES.get(tracks.shape[1]) if lowest_pitch is None else lowest_pitch
    if lowest is None or lowest + tracks.shape[1] > 128:
        raise ParameterError(
            f"roll has {tracks.shape[1]} pitches: give a lowest_pitch that keeps them below 128"
        )
    kinds = (
        _for_each_track("programs", programs, len(tracks), 127),
        _for_each_track("drums", drums, len(tracks), 1),
    )
    score = symusic.Score(int(steps_per_quarter))
    score.tempos.append(symusic.Tempo(0, float(tempo)))
    for cells, program, is_drum in zip(tracks, *kinds, strict=True):
        pitches, steps = np.nonzero(cells)
        score.tracks.append(
            track_of_cells(
                steps,
                pitches + lowest,
                cells[pitches, steps].astype(float),
                int(program),
                bool(is_drum),
            )
        )
    return score
