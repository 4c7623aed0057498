"""Makes played pieces and bands. A row is onset, length, pitch, velocity and program, which is None
for drums."""

import numpy as np
import symusic
from music import compose

TPQ = 480


def band(rows, tpq=TPQ, tempos=(), presses=(), meter=None):
    """One track for each program, in order of appearance."""
    score, tracks = symusic.Score(tpq), {}
    for onset, length, pitch, velocity, program in rows:
        if program not in tracks:
            tracks[program] = symusic.Track(program=program or 0, is_drum=program is None)
        tracks[program].notes.append(symusic.Note(onset, length, pitch, velocity))
    for track in tracks.values():
        track.pedals.extend([symusic.Pedal(down, up - down) for down, up in presses])
        score.tracks.append(track)
    score.tempos.extend([symusic.Tempo(tick, mspq=tempo) for tick, tempo in tempos])
    if meter:
        score.time_signatures.append(symusic.TimeSignature(0, *meter))
    return score


def voices(style, seed, chords=40, programs=(0, 0, 0, 0), touch=0):
    """With `touch` the velocities vary, and the top voice is that much louder."""
    random = np.random.default_rng(seed)
    return [
        (
            20 * o,
            20 * d,
            p,
            64 + (touch and int(random.integers(-15, 15)) + touch * (i == 3)),
            programs[i],
        )
        for i, voice in enumerate(compose(style, seed, chords))
        for o, d, p in voice
    ]


def groove(style, seed, bars=8):
    """Rock has its snare on 2 and 4, and reggae on 3."""
    random = np.random.default_rng(seed)
    kicks, snares = {"rock": ([0, 8], [4, 12]), "reggae": ([0, 6], [8])}[style]
    return [
        (120 * (16 * bar + step), 60, key, int(random.integers(50, 110)), None)
        for bar in range(bars)
        for key, steps in (
            (36, kicks),
            (38, snares),
            (42, range(0, 16, 2)),
            (45, random.choice(16, 1)),
        )
        for step in map(int, steps)
    ]
