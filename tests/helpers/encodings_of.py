"""The tests' music, saved in the ways that generators and players have. Times are in quarters."""

import numpy as np
import symusic
from music import TPQ, compose, decoded

from sklearn_stylerank._engine.reading.readings import sustained

FINE = 480


def notes_in(style, seed, chords=40):
    """Chords under a faster line, with some unisons, as rows of onset, end and pitch."""
    random = np.random.default_rng([seed, 7])
    voices = compose(style, seed, chords)
    rows = [(onset, onset + length, pitch) for voice in voices for onset, length, pitch in voice]
    for onset, length, pitch in voices[-1]:
        parts = int(random.choice([1, 2, 3, 4])) if length % 24 == 0 else 1
        steps = np.linspace(onset, onset + length, parts + 1)
        rows += [(steps[i], steps[i + 1], pitch + 3 * i) for i in range(parts)]
    return np.array(rows, float) / [TPQ, TPQ, 1]


def save(rows, pedal=(), tempo=None):
    result, track = symusic.Score(FINE), symusic.Track()
    for onset, end, pitch in rows:
        start = round(onset * FINE)
        track.notes.append(symusic.Note(start, max(round(end * FINE) - start, 1), int(pitch), 80))
    for down, up in pedal:
        track.pedals.append(
            symusic.Pedal(round(down * FINE), round(up * FINE) - round(down * FINE))
        )
    result.tracks.append(track)
    result.tempos.extend([symusic.Tempo(0, tempo)] if tempo else [])
    return result


def with_times(rows, onsets, ends):
    return np.column_stack([onsets, ends, rows[:, 2]])


def plain(rows, random):
    return rows


def gated(rows, random):
    return with_times(rows, rows[:, 0], 0.2 * rows[:, 0] + 0.8 * rows[:, 1])


def lengthened(rows, random):
    return np.add(rows, [0, 0.03, 0])


def jittered(rows, random):
    return with_times(rows, *(rows[:, :2] + 1 + random.uniform(-0.02, 0.02, (len(rows), 2))).T)


def clocked(rows, random):
    return with_times(rows, *(rows[:, :2] * random.uniform(1.13, 1.19)).T)


def swung(rows, random, late=0.6):
    times = rows[:, :2]
    return with_times(rows, *(times // 1 + np.interp(times % 1, [0, 0.5, 1], [0, late, 1])).T)


def doubled(rows, random):
    return np.vstack([rows, rows])


def rounded(rows, random, steps=4):
    onsets, ends = np.round(rows[:, :2].T * steps) / steps
    rows = with_times(rows, onsets, np.maximum(ends, onsets + 1 / steps))
    rows = rows[np.argsort(-rows[:, 1], kind="stable")]
    return rows[np.unique(rows[:, [0, 2]], axis=0, return_index=True)[1]]


def joined(rows, random):
    kept = []
    for onset, end, pitch in sorted(rounded(rows, random, 12).tolist(), key=lambda r: (r[2], r[0])):
        if kept and kept[-1][2] == pitch and kept[-1][1] >= onset:
            kept[-1][1] = max(kept[-1][1], end)
        else:
            kept.append([onset, end, pitch])
    return np.array(kept)


def played(rows, random):
    rows = rounded(rows, random, 24)
    beats = np.arange(np.ceil(rows[:, 1].max()) + 1)
    onsets, ends = np.interp(rows[:, :2].T, beats, np.cumsum(random.uniform(1, 1.4, len(beats))))
    onsets += random.uniform(0, 0.05, len(rows))
    return with_times(rows, onsets, onsets + (ends - onsets) * random.uniform(0.5, 0.9, len(rows)))


def tokenized(rows, random):
    return rounded(played(rows, random), random, 8)


def encoded(change, style, count, first=0, chords=40):
    seeds = range(first, first + count)
    return [save(change(notes_in(style, s, chords), np.random.default_rng(s))) for s in seeds]


def pedalled(count, first, how):
    found = []
    for seed in range(first, first + count):
        rows = played(notes_in("hymn", seed), np.random.default_rng(seed))
        piece = save(rows, [] if how == "dry" else [(t + 0.2, t + 4) for t in range(0, 60, 4)])
        if how == "baked":
            onsets, lengths, pitches = sustained([decoded(piece).notes])[0][:3]
            piece = save(np.column_stack([onsets, onsets + lengths, pitches]) / [480, 480, 1])
        found.append(piece)
    return found
