"""docs/method.md in plain Python. A note is (onset, duration, pitch)."""

from collections import Counter, defaultdict
from itertools import groupby, pairwise
from math import log2

import numpy as np
from reference_playing import KIT, log
from reference_readings import reread, rounded


def late_eighth(onsets, tpq):
    """The tick within the quarter to which a sequencer moved the second eighths, or else None."""

    def at(place):
        return [onset % tpq for onset in onsets if 100 * (onset % tpq) // tpq == place]

    times = max(map(at, range(54, 65)), key=len)
    if 5 * len(at(0)) < len(onsets) or 10 * len(times) < len(onsets):
        return None
    late = rounded(sum(times), len(times))
    return late if len(times) > 2 * len(at(50)) and late / tpq != 5 / 8 else None


def straightened(notes, late, tpq):
    def straight(time):
        beat, part = divmod(time, tpq)
        if part < late:
            return beat * tpq + rounded(part * (tpq // 2), late)
        return beat * tpq + tpq // 2 + rounded((part - late) * (tpq - tpq // 2), tpq - late)

    if late is None:
        return notes
    return [(straight(o), max(straight(o + n) - straight(o), 1), p) for o, n, p in notes]


def steady_onsets(onsets, tpq):
    """From each onset to the tick that was meant. Times here are in 4800ths of a quarter."""
    near = sorted(miss for o in onsets if (miss := min(o % tpq, -o % tpq)) * 4800 <= 533 * tpq)
    unevenness = near[len(near) // 2] * 4800 // tpq if len(near) >= 16 else 0
    if not 32 <= unevenness <= 200:
        return {}
    costs, found, before = {1: 0, 2: 3, 3: 5, 4: 6, 6: 8, 8: 9, 12: 11, 16: 12}, {}, 1
    times = [(rounded(4800 * onset, tpq), onset) for onset in sorted(onsets)]
    for _, group in groupby(times, lambda pair: (pair[0] + 3 * unevenness) // 4800):
        beat = list(group)
        totals = {
            parts: (len(beat) * cost + 8 * (before % parts != 0)) * unevenness**2
            + sum((t - rounded(t * parts, 4800) * 4800 // parts) ** 2 for t, _ in beat)
            for parts, cost in costs.items()
        }
        before = min(totals, key=totals.get)
        found |= {o: rounded(rounded(t * before, 4800) * tpq, before) for t, o in beat}
    return found


def steadied(notes, meant):
    return [(at := meant.get(o, o), max(o + n - at, 1), p) for o, n, p in notes]


def heard_onsets(notes, *settings):
    """Each onset's time in 24ths of a quarter, its struck pitches and its sounding ones."""
    read, tpq = reread(notes, *settings) if notes else ([], 1)
    return [
        (
            time * 24 // tpq,
            sorted(p for onset, _, p in read if onset == time),
            sorted(p for onset, length, p in read if onset <= time < onset + length),
        )
        for time in sorted({onset for onset, _, _ in read})
    ]


def local_tonic(onsets, at):
    near = [p for _, struck, _ in onsets[max(at - 16, 0) : at + 17] for p in struck]
    tonics = range(onsets[0][2][0], onsets[0][2][0] + 12)
    return max(tonics, key=lambda t: sum((p - t) % 12 in (0, 2, 4, 5, 7, 9, 11) for p in near))


def sequences(pitched, drums):
    def classes(pitches, root):
        return sum({1 << (pitch - root) % 12 for pitch in pitches})

    def moves(pitches):
        return [b - a + 128 for a, b in pairwise(pitches)]

    def gaps(onsets):
        return [min(max(b[0] - a[0], 1), 96) for a, b in pairwise(onsets)]

    tonics = [local_tonic(pitched, i) for i in range(len(pitched))]
    top = [
        (t, every[-1], k)
        for (t, struck, every), k in zip(pitched, tonics, strict=True)
        if every[-1] in struck
    ]
    top_moves = moves([pitch for _, pitch, _ in top])
    kits = [
        sum({1 << next(i for i, keys in enumerate(KIT) if key in keys) for key in struck})
        for _, struck, _ in drums
    ]
    return [
        top_moves,
        moves([every[0] for _, struck, every in pitched if every[0] in struck]),
        moves([pitch for _, struck, _ in pitched for pitch in struck]),
        [classes(now[2], before[2][0]) for before, now in pairwise(pitched)],
        [classes(now[2], tonic) for now, tonic in zip(pitched, tonics, strict=True)],
        [(pitch - tonic) % 12 for _, pitch, tonic in top],
        gaps(pitched),
        [log(b / a, 2, -6, 6) for a, b in pairwise(gaps(pitched))],
        [256 * gap + move for gap, move in zip(gaps(top), top_moves, strict=True)],
        kits,
        [4096 * min(gap // 2, 15) + kit for gap, kit in zip(gaps(drums), kits[1:], strict=True)],
    ]


def gains(events, corpus):
    """Each event's bits without context, less its bits with up to three events of it."""
    followers = defaultdict(Counter)
    for piece in corpus:
        for i, event in enumerate(piece):
            for length in range(min(i, 3) + 1):
                followers[tuple(piece[i - length : i])][event] += 1
    found = []
    for i, event in enumerate(events):
        # The chance of an event that is new cancels, so any will do.
        chance = alone = followers[()][event] / max(followers[()].total(), 1) or 0.001
        for length in range(1, min(i, 3) + 1):
            if counts := followers[tuple(events[i - length : i])]:
                chance = (counts[event] + len(counts) * chance) / (counts.total() + len(counts))
        found.append(log2(chance / alone))
    return found


def flow(events, corpus):
    """One sequence's flow and its weight. Each corpus piece is a source of its own."""
    held_out = [gains(own, corpus[:i] + corpus[i + 1 :])[3:] for i, own in enumerate(corpus)]
    lengths, table = [2**power for power in range(1, 13)], []
    for length in lengths:
        means = [
            np.mean(own[int(max(len(own) - length, 0) * (part + 0.5) / 8) :][:length])
            for own in held_out
            for part in range(8)
        ]
        table.append((np.mean(means), max(np.std(means), 0.02)))
    own = gains(events, corpus)[3:]
    mean, deviation = (np.interp(log2(len(own)), np.log2(lengths), t) for t in np.transpose(table))
    return (np.mean(own) - mean) / deviation, max(table[-1][0], 0.05)
