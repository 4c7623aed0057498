"""The .npz files of Pypianoroll."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from typing import IO, NamedTuple

import numpy as np
from symusic import Score

from ..._support.arrays import Array
from ..._support.errors import check_integer
from .notes import Unreadable, check_note_count
from .rolls import track_of_cells

_MOST_UNPACKED_BYTES = 256 << 20
_ROLL_MEMBER = re.compile(r"pianoroll_(\d+)(?:_csc_data)?\.npy")


class RollFile(NamedTuple):
    content: bytes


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
                cells = _cells(arrays, f"pianoroll_{number}")
                score.tracks.append(track_of_cells(*cells, *kind, struck=kind[1]))
                score.tracks[-1].name = str(about.get("name") or "")
                check_note_count(score.note_num())
            _add_marks(score, arrays)
    except Unreadable:
        raise
    except Exception as error:
        raise Unreadable(f"a damaged file of Pypianoroll: {error}") from error
    return score
