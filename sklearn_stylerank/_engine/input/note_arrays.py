"""Pieces from arrays of notes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from symusic import Score

from ..._core import MAX_NOTES
from ..._support.arrays import Array, Floats
from ..._support.errors import ParameterError, check_option, invalid, is_number
from ..._support.parameters import Parameters
from .notation.part import TICKS_PER_QUARTER
from .performance import DEFAULT_VELOCITY, LATEST_TICK

# Steps to the quarter that hold the note values, and their tuplets of 3, 5 and 7.
_GRIDS = (96, 80, 112)
_DRUM_CHANNEL = 9


def _column(name: str, values: ArrayLike, count: int, kinds: str = "iuf") -> Array:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ParameterError(f"{name} must be an array of one dimension: {error}") from error
    if array.shape not in ((), (count,)):
        raise ParameterError(
            f"{name} must be one value, or one for each of the {count} notes; its shape is "
            f"{array.shape}"
        )
    if array.dtype.kind not in kinds or (array.dtype.kind == "f" and not np.isfinite(array).all()):
        raise ParameterError(
            f"{name} must hold {'names or ' * ('U' in kinds)}finite numbers; its type is "
            f"{array.dtype}"
        )
    return np.broadcast_to(array, count)


def _midi_values(name: str, values: ArrayLike, count: int, lowest: int = 0) -> Array:
    column = _column(name, values, count)
    if (is_wrong := (column < lowest) | (column > 127) | (column % 1 != 0)).any():
        raise invalid(name, f"whole numbers from {lowest} to 127", column[is_wrong][0].item())
    return column.astype(np.int8)


def _ticks(times: Array, quarters_per_unit: float) -> Floats:
    """A time that only its float's precision keeps from a note value returns to that value."""
    quarters = times.astype(np.float64) * quarters_per_unit
    error = np.abs(quarters) * (np.finfo(times.dtype).eps if times.dtype.kind == "f" else 0)
    exact = quarters
    for grid in reversed(_GRIDS):
        nearest = np.rint(quarters * grid) / grid
        exact = np.where(np.abs(nearest - quarters) <= error, nearest, exact)
    return np.asarray(exact * TICKS_PER_QUARTER)


def _from_fields(notes: Any, given: Parameters) -> Parameters:
    """The arguments that a note array of partitura stands for."""
    fields = notes.dtype.names
    unit = next(
        (unit for unit in ("quarter", "sec") if {f"onset_{unit}", f"duration_{unit}"} <= {*fields}),
        None,
    )
    if unit is None or "pitch" not in fields:
        raise ParameterError(
            "a note array needs the field pitch, with onset_quarter and duration_quarter or with "
            f"onset_sec and duration_sec; it has {', '.join(fields)}"
        )
    found = {"durations": notes[f"duration_{unit}"], "pitches": notes["pitch"]}
    if "velocity" in fields:
        found["velocities"] = notes["velocity"].clip(1)
    if "channel" in fields:
        found["drums"] = notes["channel"] == _DRUM_CHANNEL
    if {"track", "channel"} <= {*fields}:
        found["tracks"] = 16 * notes["track"].astype(int) + notes["channel"]
    elif "id" in fields:  # Such as "P01_n12" in a score of several parts.
        found["tracks"] = [str(name).rpartition("_")[0] for name in notes["id"]]
    own = {"onsets": notes[f"onset_{unit}"], "unit": "quarters" if unit == "quarter" else "seconds"}
    return found | {name: value for name, value in given.items() if value is not None} | own


def from_notes(
    onsets: Any,
    durations: ArrayLike | None = None,
    pitches: ArrayLike | None = None,
    *,
    velocities: ArrayLike | None = None,
    tracks: ArrayLike | None = None,
    programs: ArrayLike = 0,
    drums: ArrayLike | None = None,
    unit: str = "quarters",
    tempo: float = 120.0,
) -> Score:
    """Turn arrays of notes into a piece.

    Every array but ``onsets`` may also be a single value, which then holds for all notes.

    Parameters
    ----------
    onsets : array-like of shape (n_notes,), or a note array of partitura
        When each note begins. A piece that begins before 0 is moved by whole quarters. A note array
        also gives the durations, the pitches and whatever else it has, and its fields give the
        unit.
    durations : array-like of shape (n_notes,), default=None
        How long each note lasts. A pitched note of no length, such as a grace note, is left out.
    pitches : array-like of shape (n_notes,), default=None
        MIDI pitches from 0 to 127, with 60 for middle C.
    velocities : array-like of shape (n_notes,), default=None
        From 1 to 127. None means 80.
    tracks : array-like of shape (n_notes,), default=None
        The number or the name of each note's track. Numbered tracks are put in ascending order.
    programs : array-like of shape (n_notes,), default=0
        General MIDI programs from 0 to 127.
    drums : array-like of shape (n_notes,), default=None
        Whether each note is a drum's. None means that none is.
    unit : {"quarters", "seconds"}, default="quarters"
        The unit of the onsets and the durations.
    tempo : float, default=120.0
        In quarters a minute. Seconds are converted to quarters at this tempo.

    Returns
    -------
    piece : symusic.Score

    See Also
    --------
    from_piano_roll : Makes a piece of a piano roll.

    Examples
    --------
    >>> from sklearn_stylerank import from_notes
    >>> piece = from_notes([0, 1, 1.5], [1, 0.5, 0.5], [60, 62, 64])
    >>> [(note.time, note.pitch) for note in piece.to("quarter").tracks[0].notes]
    [(0.0, 60), (1.0, 62), (1.5, 64)]
    """
    check_option("unit", unit, ("quarters", "seconds"))
    if not (is_number(tempo) and 4 <= tempo <= 6e7):
        raise invalid("tempo", "a number of quarters a minute, at least 4", tempo)
    given = {
        "durations": durations,
        "pitches": pitches,
        "velocities": velocities,
        "tracks": tracks,
        "drums": drums,
    }
    if getattr(getattr(onsets, "dtype", None), "names", None):
        return from_notes(**_from_fields(onsets, given), programs=programs, tempo=tempo)
    if durations is None or pitches is None:
        raise ParameterError("durations and pitches must be given, unless onsets is a note array")
    if not hasattr(onsets, "__len__") or not 0 <= (count := len(onsets)) <= MAX_NOTES:
        raise ParameterError(f"onsets must be an array of at most {MAX_NOTES:,} times")

    pace = 1 if unit == "quarters" else tempo / 60
    starts, lengths = (
        _ticks(_column(n, v, count), pace)
        for n, v in (("onsets", onsets), ("durations", durations))
    )
    if (lengths < 0).any():
        raise ParameterError("durations must not be negative")
    starts = starts - starts.min(initial=0) // TICKS_PER_QUARTER * TICKS_PER_QUARTER
    if (starts + lengths).max(initial=0) >= LATEST_TICK:
        raise ParameterError(
            f"onsets and durations must end within {LATEST_TICK // TICKS_PER_QUARTER:,} quarters"
        )
    ticks = np.rint(starts), np.maximum(np.rint(starts + lengths) - np.rint(starts), lengths > 0)
    columns = [
        *(column.astype(np.int32) for column in ticks),
        _midi_values("pitches", pitches, count),
        _midi_values(
            "velocities", DEFAULT_VELOCITY if velocities is None else velocities, count, 1
        ),
    ]
    labels = _column("tracks", 0 if tracks is None else tracks, count, "iufUO")
    is_drum = _column("drums", False if drums is None else drums, count, "biu") != 0
    return _score(columns, labels, _midi_values("programs", programs, count), is_drum, float(tempo))


def _score(
    columns: list[Array], labels: Array, programs: Array, is_drum: Array, tempo: float
) -> Score:
    import symusic

    has_names = labels.dtype.kind in "UO"
    _, firsts, numbers = np.unique(labels.astype(str) if has_names else labels, True, True)
    keys = ((firsts[numbers] if has_names else numbers) * 2 + is_drum) * 128 + programs
    order = np.argsort(keys, kind="stable")
    score = symusic.Score(TICKS_PER_QUARTER)
    score.tempos.append(symusic.Tempo(0, tempo))
    for own in filter(len, np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)):
        name = str(labels[own[0]]) if has_names else ""
        track = symusic.Track(name, int(programs[own[0]]), bool(is_drum[own[0]]))
        track.notes = symusic.Note.from_numpy(*(column[own] for column in columns))
        score.tracks.append(track)
    return score
