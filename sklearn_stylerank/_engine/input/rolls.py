"""Piano rolls: arrays, and the .npz files of Pypianoroll."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from typing import IO, Any, NamedTuple

import numpy as np
import symusic
from numpy.typing import ArrayLike
from symusic import Score

from ..._support.arrays import Array
from ..._support.errors import ParameterError, check_integer, invalid, is_number, warn
from .notes import Unreadable, check_note_count
from .performance import DEFAULT_VELOCITY

_LOWEST_PITCHES = {128: 0, 88: 21}
_MOST_UNPACKED_BYTES = 256 << 20
_ROLL_MEMBER = re.compile(r"pianoroll_(\d+)(?:_csc_data)?\.npy")


class RollFile(NamedTuple):
    content: bytes


def _track(
    steps: Array, pitches: Array, values: Array, program: int, is_drum: bool
) -> symusic.Track:
    """From the cells that sound, by pitch and then by step. Each of a drum's is a hit."""
    import symusic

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
    import symusic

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
            _track(
                steps,
                pitches + lowest,
                cells[pitches, steps].astype(float),
                int(program),
                bool(is_drum),
            )
        )
    return score


def is_roll_file(file: IO[bytes] | str) -> bool:
    """Return whether a path or an open file holds a piano roll, and not other arrays."""
    try:
        with zipfile.ZipFile(file) as archive:
            return any(map(_ROLL_MEMBER.fullmatch, archive.namelist()))
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return True  # Reading it will say what is wrong.


def _cells(arrays: Mapping[str, Array], name: str) -> tuple[Array, Array, Array]:
    """Steps, pitches and values. The sparse form is never filled out."""
    if name in arrays:
        roll = arrays[name]
        (pitches, steps), width = np.nonzero(roll.T), roll.shape[1]
        values = roll[steps, pitches]
    else:
        values, steps, starts, (_, width) = (
            arrays[f"{name}_csc_{part}"] for part in ("data", "indices", "indptr", "shape")
        )
        if (
            starts[0] != 0
            or starts[-1] != len(steps)
            or (np.diff(starts.astype(np.int64)) < 0).any()
        ):
            raise ValueError(f"{name} is no sparse matrix")
        pitches = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    if width != 128 or pitches.max(initial=0) > 127:
        raise ValueError(f"{name} has {width} pitches, and not 128")
    if (
        steps.min(initial=0) < 0
        or steps.max(initial=0) >= 2**31 - 1
        or not np.isfinite(values).all()
    ):
        raise ValueError(f"{name} has senseless steps or values")
    order = np.lexsort((steps, pitches))
    order = order[values[order] > 0]
    return steps[order].astype(np.int64), pitches[order], values[order].astype(float)


def _add_marks(score: Score, arrays: Mapping[str, Array]) -> None:
    import symusic

    if "tempo" in arrays:
        tempos = np.nan_to_num(arrays["tempo"].ravel().astype(float))
        for step in np.flatnonzero(
            np.diff(tempos, prepend=0).astype(bool) & (tempos >= 4) & (tempos <= 6e7)
        ).tolist():
            score.tempos.append(symusic.Tempo(step, float(tempos[step])))
    if "downbeat" in arrays:
        lines = np.flatnonzero(arrays["downbeat"].ravel())
        eighths = np.rint(2 * np.diff(lines) / score.ticks_per_quarter).astype(int)
        for i in np.flatnonzero(
            np.diff(eighths, prepend=0).astype(bool) & (eighths > 0) & (eighths < 128)
        ).tolist():
            meter = (int(eighths[i]), 8) if eighths[i] % 2 else (int(eighths[i]) // 2, 4)
            score.time_signatures.append(symusic.TimeSignature(int(lines[i]), *meter))


def score_of_roll_file(file: RollFile) -> Score:
    """Return a piano roll file as a symusic score."""
    import symusic

    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise Unreadable(
                    f"unpacked, larger than the limit of {_MOST_UNPACKED_BYTES >> 20} MiB"
                )
            found = filter(None, map(_ROLL_MEMBER.fullmatch, archive.namelist()))
            numbers = sorted({int(match[1]) for match in found})
            if not numbers or "info.json" not in archive.namelist():
                raise Unreadable("not a file of Pypianoroll; from_piano_roll takes other arrays")
            info = json.loads(archive.read("info.json"))
        resolution = info.get("resolution", info.get("beat_resolution"))
        check_integer("its resolution", resolution, 1, 2**15 - 1)
        score = symusic.Score(resolution)
        with np.load(io.BytesIO(file.content), allow_pickle=False) as arrays:
            for number in numbers:
                about = info.get(str(number), {})
                kind = int(about.get("program") or 0) % 128, bool(about.get("is_drum"))
                score.tracks.append(_track(*_cells(arrays, f"pianoroll_{number}"), *kind))
                score.tracks[-1].name = str(about.get("name") or "")
                check_note_count(score.note_num())
            _add_marks(score, arrays)
    except Unreadable:
        raise
    except Exception as error:
        raise Unreadable(f"a damaged file of Pypianoroll: {error}") from error
    return score
