"""Seeded pieces of every kind, for comparing the core with its plain statements."""

import encodings_of as ways
import numpy as np
import symusic
from music import decoded

WAYS = [ways.plain, ways.gated, ways.lengthened, ways.jittered, ways.clocked, ways.played]


def rows_of(notes):
    return list(zip(*(column.tolist() for column in notes[:3]), strict=True))


def random_piece(seed, change=ways.plain):
    """Music in one of the encodings or sheer noise, in three tracks with their own pedals."""
    random = np.random.default_rng(seed)
    if seed % 3:
        rows = WAYS[seed // 3 % len(WAYS)](ways.notes_in("hymn", seed, 12), random)
    else:
        onsets = random.exponential(random.choice([0.03, 0.3, 30]), random.integers(1, 60)).cumsum()
        ends = onsets + random.exponential(random.choice([0.1, 5]), len(onsets))
        rows = np.column_stack([onsets - 2, ends - 2, random.integers(60, 68, len(onsets))])
    rows = change(rows, random)
    tpq = int(random.choice([24, 220, 384, 480, 10080]))
    piece = symusic.Score(tpq)
    for number in range(3):
        track = symusic.Track(is_drum=number == 2)
        for onset, end, pitch in (rows[number::3] * [tpq, tpq, 1]).round().astype(int).tolist():
            track.notes.append(symusic.Note(onset, max(end - onset, 1), pitch, 80))
        for tick in sorted(random.integers(0, 12, 9) * tpq):
            track.controls.append(symusic.ControlChange(tick, 64, random.choice([0, 127])))
        piece.tracks.append(track)
    for tick in sorted(random.integers(0, 5 * tpq, random.integers(3))):
        piece.tempos.append(symusic.Tempo(tick, random.uniform(30, 300)))
    return decoded(piece, drums=True).notes
