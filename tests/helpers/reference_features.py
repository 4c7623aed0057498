"""Every feature in plain Python, as docs/features.md states it. Slow and literal."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from types import SimpleNamespace

JUST = "1 16/15 9/8 6/5 5/4 4/3 7/5 3/2 8/5 5/3 9/5 15/8"
RATIOS = [Fraction(ratio) for ratio in JUST.split()]
MAJOR = (0, 2, 4, 5, 7, 9, 11)
SCALES = [
    {(tonic + step) % 12 for step in scale}
    for scale in (MAJOR, (0, 2, 3, 5, 7, 8, 11))
    for tonic in range(12)
]


def pcs(pitches):
    return sum(1 << c for c in {p % 12 for p in pitches})


def reduce(x, bits):
    return min((x >> i | x << bits - i) % 2**bits for i in range(bits))


def pcd(pitches):
    return reduce(pcs(pitches), 12)


def ratio(a, b):
    return 1 << min(a, 63) | 1 << min(b, 63)


def pack(*numbers):
    return sum(min(n, 255) << 8 * i for i, n in enumerate(numbers))


def scales(pitches):
    return {i for i, scale in enumerate(SCALES) if {p % 12 for p in pitches} <= scale}


@cache
def just(interval):
    return RATIOS[interval % 12] * Fraction(2) ** (interval // 12)


def stol(intervals):
    ratios = [just(i) for i in intervals]
    return min(ratios) * math.lcm(*(r.denominator for r in ratios))


def diss(pitches, roots):
    return math.floor(sum(stol({p - x for p in pitches}) for x in roots) / len(roots))


@cache
def tonnetz(classes):
    walks, steps = {(c, frozenset([c])) for c in classes}, 0
    while not any(seen == classes for _, seen in walks):
        moves = {((c + s) % 12, seen) for c, seen in walks for s in (3, 4, 7, -3, -4, -7)}
        walks, steps = {(c, seen | {c} & classes) for c, seen in moves}, steps + 1
    return steps


def steps(quarters):
    return math.floor(24 * quarters + Fraction(1, 2))


def windows(items, size):
    return [items[i : i + size] for i in range(len(items) - size + 1)]


def move(start, end, widest=12):
    return 128 + max(-widest, min(widest, end - start))


def make_chords(notes):
    onsets = sorted({onset for onset, _, _ in notes})
    ends = [*onsets[1:], max(onset + length for onset, length, _ in notes)]
    chords = []
    for now, end in zip(onsets, ends, strict=True):
        sounding = sorted((p, o, d) for o, d, p in notes if o <= now < o + d)
        c = SimpleNamespace(onset=now, length=end - now, n=len(sounding))
        c.is_struck = [o == now for _, o, _ in sounding]
        c.durations = {d for _, _, d in sounding}
        c.P = sorted({p for p, _, _ in sounding})
        c.K = {p for p, o, _ in sounding if o == now}
        c.T = {p for p, o, _ in sounding if o < now}
        c.lo, c.hi, c.step = c.P[0], c.P[-1], steps(now - onsets[0])
        chords.append(c)
    starts = Counter(c.step % 24 for c in chords for struck in c.is_struck if struck)
    beat = max(range(24), key=lambda place: starts[place])
    for c in chords:
        c.beat, c.position = divmod(c.step - beat, 24)
    return chords


def paper(chords, add):
    for c in chords:
        for name, code in {
            "ChordDissonance": diss(c.K, c.K),
            "ChordOnsetPCD": pcd(c.K),
            "ChordOnsetShape": sum(1 << p - c.lo for p in c.K if p - c.lo < 64),
            "ChordOnsetTiePCD": pcd(c.K) + (pcd(c.T) << 12),
            "ChordOnsetTieReduced": reduce(pcs(c.K) + (pcs(c.T) << 12), 24),
            "ChordPCD": pcd(c.P),
            "ChordPCDWBass": pcd(c.P) + (1 << 12 + c.lo % 12),
            "ChordShape": sum(1 << p - c.lo for p in c.P if p - c.lo < 64),
            "ChordTonnetz": tonnetz(frozenset(p % 12 for p in c.P)),
        }.items():
            add(name, code, c.length)
        add("ChordDistinctDurationRatio", ratio(len(c.durations), c.n))
        add("ChordOnset", sum(s << i for i, s in enumerate(c.is_struck[:63])) | 1 << min(c.n, 63))
        add("ChordOnsetRatio", ratio(sum(c.is_struck), c.n))
        add("ChordPCSizeRatio", ratio(len({p % 12 for p in c.P}), len(c.P)))
        add("ChordRange", c.hi - c.lo)
        add("ChordSize", c.n)
        if len(c.P) > 1:
            add("ChordLowestInterval", c.P[1] - c.lo)
        for p, q in combinations(c.P, 2):
            add("IntervalClassDist", abs((q - p) % 12 - 6))
            add("IntervalDist", (q - p) % 12)
    for a, b in pairwise(chords):
        low, high = b.lo - a.lo, b.hi - a.hi
        add("ChordDuration", steps(b.onset - a.onset))
        add("ChordTranBassInterval", low % 12)
        add("ChordTranDissonance", diss(b.P, a.P))
        add("ChordTranDistance", abs(low) + abs(high))
        add("ChordTranOuter", pack((a.hi - a.lo) % 12, (b.hi - b.lo) % 12, -low % 12))
        add("ChordTranPCD", reduce(pcs(a.P) + (pcs(b.P) << 12), 24))
        add("ChordTranRepeat", int(a.P == b.P and all(b.is_struck)))
        add("ChordTranScaleDistance", len(scales(a.P) ^ scales(b.P)))
        add("ChordTranScaleUnion", len(scales(a.P) | scales(b.P)))
        add(
            "ChordTranVoiceMotion",
            (2 if low * high > 0 else 3) if low and high else int(low != high),
        )
    for three in windows(chords, 3):
        add("ChordSizeNgram", pack(*(c.n for c in three)))
    melody = [c.hi for c in chords if c.hi in c.K]
    for four in windows(melody, 4):
        add("MelodyNgram", pack(*((q - p) % 12 for p, q in pairwise(four))))
    for five in windows(melody, 5):
        add("MelodyPCD", pcd(five))


def rhythm(notes, chords, add):
    for _, length, _ in notes:
        add("NoteDuration", min(steps(length), 384))
    for c in chords[1:]:
        silent_from = max(o + d for o, d, _ in notes if o < c.onset)
        add("RestDuration", min(steps(max(c.onset - silent_from, 0)), 384))
    melody = [c for c in chords if c.hi in c.K]
    for name, line in (("ChordRhythmNgram", chords), ("MelodyRhythmNgram", melody)):
        for four in windows(line, 4):
            add(name, pack(*(steps(b.onset - a.onset) for a, b in pairwise(four))))
    for c in chords:
        add("BeatPosition", c.position)
        add("BeatAccent", pack(c.position, sum(c.is_struck)))


def harmony(notes, chords, add):
    for c in chords:
        add("OffBeatPCD" if c.position else "OnBeatPCD", pcd(c.P))
        add("ChordInversion", pcs(p - c.lo for p in c.P), c.length)
    for beat in {c.beat for c in chords}:
        add("WholeBeatPCD", pcd(p for c in chords if c.beat == beat for p in c.P))
    on_beat = [c for c in chords if c.position == 0]
    for name, line in (("ChordProgression", chords), ("BeatProgression", on_beat)):
        for a, b in pairwise(line):
            if pcs(a.P) != pcs(b.P):
                codes = (pcs(p + k for p in a.P) << 12 | pcs(p + k for p in b.P) for k in range(12))
                add(name, min(codes))
    tonics = range(chords[-1].lo, chords[-1].lo + 12)
    tonic = max(tonics, key=lambda t: sum((p - t) % 12 in MAJOR for _, _, p in notes))
    for _, _, pitch in notes:
        add("ScaleDegree", (pitch - tonic) % 12)


def voice_leading(chords, add):
    for a, b in pairwise(c for c in chords if c.lo in c.K):
        add("BassInterval", move(a.lo, b.lo, 24))
    for a, b in pairwise(c for c in chords if c.hi in c.K):
        add("MelodyIntervalRhythm", pack(move(a.hi, b.hi), steps(b.onset - a.onset)))
    for a, b in pairwise(chords):
        add("OuterVoiceMoves", pack(move(a.lo, b.lo), move(a.hi, b.hi)))
        for pitch in b.K:
            add("NearestVoiceMove", move(-min((abs(p - pitch), -p) for p in a.P)[1], pitch))
        if (b.lo - a.lo) * (b.hi - a.hi) > 0 and len(a.P) > 1 and len(b.P) > 1:
            add("SimilarMotion", pack((a.hi - a.lo) % 12, (b.hi - b.lo) % 12))


def register(notes, chords, add):
    for _, _, pitch in notes:
        add("NotePitch", pitch)
    for c in chords:
        add("ChordRegister", pack(c.lo // 6, c.hi // 6), c.length)
        if len(c.P) > 1:
            add("ChordHighestInterval", c.hi - c.P[-2])
        for p, q in pairwise(c.P):
            add("ChordSpacing", pack(p // 12, min(q - p, 24)))


def repetition(chords, add):
    intervals = [b.hi - a.hi for a, b in pairwise(c for c in chords if c.hi in c.K)]
    for name, items in (
        ("MelodyRepetition", windows(intervals, 4)),
        ("ChordRepetition", [(c.lo, c.hi, pcs(c.P)) for c in chords]),
    ):
        for t, item in enumerate(items):
            add(name, min((t - i for i in range(t) if items[i] == item), default=0).bit_length())
    for t, c in enumerate(chords):
        for pitch in c.K:
            ago = [t - i for i in range(max(t - 16, 0), t) if pitch in chords[i].K]
            add("PitchRepetition", min(ago, default=0))


def all_features(notes, tpq):
    """{feature: {code: weight}}. A feature with no observation is absent."""
    notes = [(Fraction(o, tpq), Fraction(d, tpq), p) for o, d, p in notes if d > 0]
    chords = make_chords(notes)
    result = defaultdict(Counter)

    def add(name, code, weight=1):
        result[name][code] += weight

    for family in (paper, voice_leading, repetition):
        family(chords, add)
    for family in (rhythm, harmony, register):
        family(notes, chords, add)
    return {name: {c: float(w) for c, w in tally.items()} for name, tally in result.items()}
