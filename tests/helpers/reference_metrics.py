"""The metrics of docs/metrics.md in plain Python, step by step."""

import math
from collections import Counter
from itertools import pairwise

NOTE_VALUES = [96, 48, 24, 12, 6, 72, 36, 18, 9, 32, 16, 8]


def ratio(part, whole):
    return part / whole if whole > 0 else math.nan


def entropy(items):
    shares = [count / len(items) for count in Counter(items).values()]
    return -sum(share * math.log2(share) for share in shares) if items else math.nan


def empty_rate(notes, length, span):
    filled = {i for onset, end, *_ in notes for i in range(onset // span, end // span + 1)}
    return 1 - len(filled) / (length // span + 1) if length else math.nan


def groove(notes, length, bar):
    onsets = {note[0] for note in notes}
    steps = range(length // bar * bar)
    return 1 - ratio(sum((step in onsets) != (step + bar in onsets) for step in steps), len(steps))


def returning(notes, bar, least, most):
    bars = {}
    for onset, _, pitch, _ in notes:
        bars.setdefault((onset + 3) // bar, set()).add(((onset + 3) % bar // 6, pitch))

    def alike(a, b):
        return 2 * len(a & b) > max(len(a), len(b))

    with_room = [number for number in bars if number + least <= max(bars)]
    lags = range(least, most + 1)
    count = sum(any(alike(bars[n], bars.get(n + lag, set())) for lag in lags) for n in with_room)
    return ratio(count, len(with_room))


def histograms(pitched, line, classify):
    counts = Counter(map(classify, pitched))
    moves = Counter(pairwise(map(classify, line)))
    return [counts[i] for i in range(12)] + [moves[i, j] for i in range(12) for j in range(12)]


def seconds_between(first, last, tempos, tpq):
    edges = sorted({first, last, *(tick for tick, _ in tempos if first < tick < last)})
    in_force = lambda now: [500_000, *(tempo for tick, tempo in tempos if tick <= now)][-1]  # noqa: E731
    return sum((b - a) * in_force(a) for a, b in pairwise(edges)) / 1e6 / tpq


def metrics_of(piece, bar):
    """The metrics, and then the counts of the histograms."""
    tpq, start = piece.ticks_per_quarter, min(int(piece.onsets.min()), 0)
    columns = (column.tolist() for column in (*piece[:3], piece.performance.drums))
    rows = [
        (round((o - start) * (24 / tpq)), round((o + d - start) * (24 / tpq)), pitch, o, is_drum)
        for o, d, pitch, is_drum in zip(*columns, strict=True)
    ]
    notes = [row[:4] for row in rows]
    pitched, drums = ([row[:4] for row in rows if row[4] == kind] for kind in (False, True))
    pitches, length = [note[2] for note in pitched], max(note[1] for note in notes)
    cells = {(step, pitch) for onset, end, pitch, _ in pitched for step in range(onset, end)}
    sounding = Counter(step for step, _ in cells)
    chords = [[n for n in pitched if n[0] == o] for o in sorted({note[0] for note in pitched})]
    line = [max(chord, key=lambda note: (note[2], note[1])) for chord in chords]
    ticks = [min(note[3] for note in chord) for chord in chords] or [0]
    in_scale = (sum((p - r) % 12 in (0, 2, 4, 5, 7, 9, 11) for p in pitches) for r in range(12))
    tempos = piece.performance.layout.tempos.tolist()
    return [
        max(pitches) - min(pitches) if pitches else math.nan,
        len(set(pitches)),
        len({pitch % 12 for pitch in pitches}),
        ratio(len(cells), len(sounding)),
        ratio(sum(count > 2 for count in sounding.values()), length),
        ratio(max(in_scale), len(pitches)),
        entropy(pitches),
        entropy([pitch % 12 for pitch in pitches]),
        empty_rate(notes, length, 24),
        empty_rate(notes, length, bar),
        groove(notes, length, bar),
        ratio(max(sum(hit[0] % step == 0 for hit in drums) for step in (6, 8)), len(drums)),
        ratio(len(pitched), line[-1][0] // bar - line[0][0] // bar + 1 if line else 0),
        ratio(sum(abs(a[2] - b[2]) for a, b in pairwise(line)), len(line) - 1),
        ratio(seconds_between(ticks[0], ticks[-1], tempos, tpq), len(line) - 1),
        *(returning(pitched or drums, bar, *lags) for lags in ((1, 3), (4, 15), (16, 64))),
        *histograms(pitched, line, lambda note: note[2] % 12),
        *histograms(
            pitched, line, lambda n: min(range(12), key=lambda i: abs(n[1] - n[0] - NOTE_VALUES[i]))
        ),
    ]
