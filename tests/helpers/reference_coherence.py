"""The measures of coherence in docs/method.md, in plain Python. A note is (onset, pitch, track)."""

from collections import Counter, defaultdict
from itertools import pairwise
from math import floor, log, log2, nan, sqrt
from statistics import pstdev

from reference_playing import KIT


def strikes(notes, tpq, tempos):
    """Each strike's time in quarters, and its notes."""
    found, last = [], None
    for note in sorted(notes):
        if last is None or note[0] > last:
            tempo = [500_000, *(value for tick, value in tempos if tick <= note[0])][-1]
            last = note[0] + min(max(50_000 * tpq // tempo, tpq // 12), tpq // 5)
            found.append((note[0] / tpq, []))
        found[-1][1].append(note)
    return found


def total_gain(events):
    after, bits = defaultdict(Counter), 0
    for i, event in enumerate(events):
        contexts = [tuple(events[i - n : i]) for n in range(min(i, 3) + 1)]
        alone = chance = after[()][event] / i if after[()][event] else 1
        for seen in filter(None, (after[context] for context in contexts[1:])):
            chance = (seen[event] + len(seen) * chance) / (seen.total() + len(seen))
        bits += log2(chance / alone)
        for context in contexts:
            after[context][event] += 1
    return bits


def gain(events):
    return total_gain(events) / len(events) if len(events) >= 16 else nan


def lags(events, length):
    runs = [tuple(events[i : i + length]) for i in range(len(events) - length + 1)]
    return [i - runs.index(run) for i, run in enumerate(runs)]


def returns(events):
    found = lags(events, 4)
    late = found[len(found) // 4 :]
    return sum(4 * lag >= len(found) for lag in late) / len(late) if len(events) >= 16 else nan


def novelty(events, length):
    found = lags(events, length)
    return found.count(0) / len(found) if len(events) >= 16 else nan


def hellinger(first, second):
    first, second = Counter(first), Counter(second)
    overlap = sum(sqrt(first[key] * second[key]) for key in first)
    return sqrt(max(1 - overlap / sqrt(first.total() * second.total()), 0))


def moves(pitches):
    return [b - a for a, b in pairwise(pitches)]


def steadiness_of_times(times):
    gaps = [min(max(floor(2 * log2(gap) + 0.5), -8), 4) for gap in moves(times)]
    half = (len(times) + 1) // 2 - 1
    parts = Counter(min(int(6 * (t - times[0]) / (times[-1] - times[0])), 5) for t in times)
    return -hellinger(gaps[:half], gaps[half:]), -pstdev(log(parts[i] + 1) for i in range(6))


def measures(pitched, drums, first, end):
    """Of the strikes from `first` up to `end`, in the order of the core."""
    lead = pitched or drums
    if end - first < 16:
        return [nan] * 12
    begin, stop = lead[first][0] if first else -1e99, lead[end][0] if end < len(lead) else 1e99
    kits = [
        frozenset(next(i for i, keys in enumerate(KIT) if key in keys) for _, key, _ in own)
        for t, own in drums
        if begin <= t < stop
    ]
    of_times = steadiness_of_times([time for time, _ in lead[first:end]])
    if not pitched:
        return [*[nan] * 5, gain(kits), nan, returns(kits), nan, *of_times, novelty(kits, 5)]
    chords = [sorted({pitch for _, pitch, _ in own}) for _, own in pitched[first:end]]
    tops, notes = [chord[-1] for chord in chords], [pitch for chord in chords for pitch in chord]
    lines = defaultdict(list)
    for _, own in pitched[first:end]:
        for track in {track for _, _, track in own}:
            lines[track].append(max(pitch for _, pitch, other in own if other == track))
    long = [moves(line) for line in lines.values() if len(line) > 16]
    half = (len(chords) + 1) // 2
    bands = [
        [(p - min(notes)) // 6 for c in part for p in c] for part in (chords[:half], chords[half:])
    ]
    return [
        gain(moves(tops)),
        gain(moves([chord[0] for chord in chords])),
        gain(moves(notes)),
        gain([frozenset(pitch % 12 for pitch in chord) for chord in chords]),
        sum(map(total_gain, long)) / sum(map(len, long)) if len(long) > 1 else nan,
        gain(kits),
        returns(tops),
        returns(kits),
        -hellinger(*bands),
        *of_times,
        novelty(moves(notes), 8),
    ]
