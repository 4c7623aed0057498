"""The ways in which generators fail. Each takes a real piece's notes and gives about as many.

Notes are rows of onset, length and pitch, in order, with 480 ticks to the quarter.
"""

from typing import Any

import numpy as np
import symusic

TICKS = 480
BAR = 4 * TICKS
Rows = Any
Random = np.random.Generator


def load(path: str) -> Rows:
    tracks = [track.notes.numpy() for track in symusic.Score(path).resample(TICKS).tracks]
    rows = np.vstack([np.column_stack([t["time"], t["duration"], t["pitch"]]) for t in tracks])
    rows = rows[rows[:, 1] > 0]
    return rows[np.lexsort((rows[:, 2], rows[:, 0]))]


def save(rows: Rows, like: str | None = None) -> Any:
    """With the meters and tempos of the file `like`."""
    score, track = symusic.Score(TICKS), symusic.Track()
    if like:
        original = symusic.Score(like).resample(TICKS)
        score.time_signatures, score.tempos = original.time_signatures, original.tempos
    times = (rows[:, i].astype(np.int32) for i in (0, 1))
    pitches = rows[:, 2].clip(0, 127).astype(np.int8)
    track.notes = symusic.Note.from_numpy(*times, pitches, np.full(len(rows), 80, np.int8))
    score.tracks.append(track)
    return score


def _repeated(rows: Rows, period: int, count: int) -> Rows:
    turns = np.arange(count) // len(rows)
    return np.resize(rows, (count, 3)) + np.outer(turns, [period, 0, 0])


def _bar_at(rows: Rows, note: int, bars: int = 1) -> Rows:
    start = rows[note, 0] // BAR * BAR
    part = rows[(rows[:, 0] >= start) & (rows[:, 0] < start + bars * BAR)].copy()
    part[:, 1] = np.minimum(part[:, 1], start + bars * BAR - part[:, 0])
    return part


def _with_pitches(rows: Rows, pitches: Any) -> Rows:
    return np.column_stack([rows[:, :2], pitches])


def one_note(rows: Rows, random: Random) -> Rows:
    return _repeated(np.array([[0, 240, random.choice(rows[:, 2])]]), 240, len(rows))


def one_chord(rows: Rows, random: Random) -> Rows:
    root = random.integers(45, 57)
    return _repeated(np.array([[0, 480, root + step] for step in (0, 7, 12, 16)]), 480, len(rows))


def random_pitches(rows: Rows, random: Random) -> Rows:
    return _with_pitches(rows, random.integers(rows[:, 2].min(), rows[:, 2].max() + 1, len(rows)))


def shuffled_pitches(rows: Rows, random: Random) -> Rows:
    return _with_pitches(rows, random.permutation(rows[:, 2]))


def looped_bar(rows: Rows, random: Random) -> Rows:
    return _repeated(_bar_at(rows, int(random.integers(len(rows)))), BAR, len(rows))


def stuck_half_way(rows: Rows, random: Random) -> Rows:
    bar = _bar_at(rows, len(rows) // 2)
    before = rows[rows[:, 0] < bar[0, 0]]
    return np.vstack([before, _repeated(bar, BAR, len(rows) - len(before))])


def random_walk(rows: Rows, random: Random) -> Rows:
    low, span = rows[:, 2].min(), np.ptp(rows[:, 2])
    walk = np.cumsum(random.integers(-4, 5, len(rows))) % (2 * span)
    return _with_pitches(rows, low + np.abs(walk - span))


def endless_scale(rows: Rows, random: Random) -> Rows:
    up = random.integers(48, 60) + np.cumsum([0, *[2, 2, 1, 2, 2, 2, 1] * 2])
    line = np.concatenate([up, up[-2:0:-1]])
    notes = np.column_stack([240 * np.arange(len(line)), np.full(len(line), 240), line])
    return _repeated(notes, 240 * len(line), len(rows))


def looped_phrase(rows: Rows, random: Random) -> Rows:
    return _repeated(_bar_at(rows, int(random.integers(len(rows) // 2)), 4), 4 * BAR, len(rows))


def noise_half_way(rows: Rows, random: Random) -> Rows:
    return np.vstack([rows[: len(rows) // 2], random_pitches(rows, random)[len(rows) // 2 :]])


def random_times(rows: Rows, random: Random) -> Rows:
    onsets = np.sort(random.integers(rows[-1, 0] // 120 + 1, size=len(rows))) * 120
    return np.column_stack([onsets, random.integers(1, 9, len(rows)) * 120, rows[:, 2]])


def shuffled_beats(rows: Rows, random: Random) -> Rows:
    beats = rows[:, 0] // TICKS
    onsets = random.permutation(beats.max() + 1)[beats] * TICKS + rows[:, 0] % TICKS
    return np.column_stack([onsets, np.minimum(rows[:, 1], TICKS - onsets % TICKS), rows[:, 2]])


KNOWN = [one_note, one_chord, random_pitches, shuffled_pitches, looped_bar, stuck_half_way]
# These had no part in choosing the method.
INVENTED = [random_walk, endless_scale, looped_phrase, noise_half_way, random_times, shuffled_beats]


def with_wrong_notes(rows: Rows, start: int, end: int, random: Random) -> Rows:
    """Moves 40% of the notes between two ticks by a semitone or two."""
    within = np.flatnonzero((rows[:, 0] >= start) & (rows[:, 0] < end))
    moved = random.choice(within, round(0.4 * len(within)), replace=False)
    rows = rows.copy()
    rows[moved, 2] += random.choice([-2, -1, 1, 2], len(moved))
    return rows
