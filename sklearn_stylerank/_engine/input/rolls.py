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

_AXES = ["layer", "track", "pitch", "time"]
_LOWEST_PITCHES = {128: 0, 88: 21}


def track_of_cells(
    steps: Array, pitches: Array, values: Array, program: int, is_drum: bool, struck: Array | bool
) -> symusic.Track:
    """Return the notes of the cells that sound, which come by pitch and then by step.

    A note begins with each run of cells, and at each cell that is `struck`.
    """
    starts = np.ones(len(steps), bool)
    starts[1:] = (np.diff(steps) != 1) | (np.diff(pitches) != 0)
    starts |= struck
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

    options = {
        2: [["time", "pitch"]],
        3: [["track", "time", "pitch"], ["time", "pitch", "track"]],
        4: [_AXES],
    }[len(shape)]
    sizes = [dict(zip(axes, shape, strict=True)) for axes in options]
    fitting = [
        s
        for s in sizes
        if may_be_pitch(s["pitch"])
        and ("layer" in s or s.get("track", 0) <= min(s["time"], s["pitch"], 32))
    ]
    if len(fitting) != 1:
        raise ParameterError(
            f"roll has the shape {shape}, which is ambiguous: name its axes, as in "
            "axes='pitch time', and give lowest_pitch unless it has 128 or 88 pitches"
        )
    if fitting[0]["time"] == fitting[0]["pitch"] and len(shape) < 4:
        warn(
            f"roll has the shape {shape}, and was taken as time by pitch; axes says which is which"
        )
    return list(fitting[0])


def _frames_and_onsets(layers: Array) -> tuple[Array, Array]:
    """symusic writes its layers in any order. The onsets are those that begin every run."""
    counts = [np.count_nonzero(layer) for layer in layers]
    frames, *others = (layers[i] for i in np.argsort(counts, kind="stable")[::-1])
    beginnings = np.diff((frames > 0).astype(np.int8), prepend=0) > 0
    for onsets in others:
        if onsets[beginnings].all():
            return frames, onsets
    if others:
        raise ParameterError(
            "none of the roll's layers marks the start of every note: give the frames as roll, "
            "and the onsets as onsets"
        )
    return frames, np.zeros_like(frames)


def _dense(roll: ArrayLike) -> Array:
    return np.asarray(roll.toarray() if hasattr(roll, "toarray") else roll)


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


def _in_order(
    roll: Array,
    onsets: ArrayLike | None,
    axes: str | None,
    has_lowest_pitch: bool,
    threshold: float | None,
) -> tuple[Array, Array]:
    """The cells that sound and those that are struck, both by track, pitch and time."""
    if roll.ndim not in (2, 3, 4) or (roll.ndim == 4 and axes is None and len(roll) > 3):
        raise ParameterError(
            "roll must have 2 or 3 axes, or 4 with layers, for one piece; its shape is "
            f"{roll.shape}"
        )
    if axes is None:
        names = _guess_axes(roll.shape, has_lowest_pitch)
    else:
        names = re.findall("[a-z]+", str(axes).replace("mode", "layer"))
    wanted = [name for name in _AXES if name in names or name in ("pitch", "time")]
    if sorted(names) != sorted(wanted) or len(names) != roll.ndim:
        raise invalid("axes", f"{roll.ndim} of the words {', '.join(_AXES)}, in order", axes)

    def ordered(array: Array) -> Array:
        array = _sounding(array, threshold).transpose([names.index(name) for name in wanted])
        return np.expand_dims(array, [i for i, name in enumerate(_AXES) if name not in names])

    if onsets is None:
        return _frames_and_onsets(ordered(roll))
    if (struck := _dense(onsets)).shape != roll.shape or "layer" in names:
        raise ParameterError(
            f"onsets must have the shape of a roll without layers, {roll.shape}; got {struck.shape}"
        )
    return ordered(roll)[0], ordered(struck)[0]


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
    onsets: ArrayLike | None = None,
    axes: str | None = None,
    lowest_pitch: int | None = None,
    threshold: float | None = None,
    programs: ArrayLike = 0,
    drums: ArrayLike = False,
    tempo: float = 120.0,
) -> Score:
    """Turn a piano roll into a piece.

    A run of cells that sound is one note, with the velocity of its first. Each cell of a drum
    track is a hit. If the onsets are known, a note also begins at each, so that repeated notes stay
    apart, and a drum is hit only where a note begins.

    Parameters
    ----------
    roll : array-like of shape (time, pitch), (track, time, pitch) or (time, pitch, track)
        Booleans, zeros and ones, or velocities. With four axes it is taken as symusic writes it:
        (layer, track, pitch, time), with a layer of frames and one of onsets in either order.
    steps_per_quarter : int
        The number of time steps in a quarter note.
    onsets : array-like or None, default=None
        An array of the roll's shape that marks the cells in which a note begins.
    axes : str or None, default=None
        The order of the axes, if it is none of those above, such as ``"pitch time"`` or ``"track
        pitch time"``. The roll of one track of symusic has the axes ``"layer pitch time"``.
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

    See Also
    --------
    from_notes : Makes a piece of arrays of notes.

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
    tracks, struck = _in_order(_dense(roll), onsets, axes, lowest_pitch is not None, threshold)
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
    for cells, marks, program, is_drum in zip(tracks, struck, *kinds, strict=True):
        pitches, steps = place = np.nonzero(values := np.where(cells > 0, cells, marks))
        is_struck = marks[place] > 0 if marks.any() else bool(is_drum)
        columns = steps, pitches + lowest, values[place].astype(float)
        score.tracks.append(track_of_cells(*columns, int(program), bool(is_drum), is_struck))
    return score
