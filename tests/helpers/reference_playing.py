"""Dynamics, timing, structure, instruments and drums in plain Python, as the docs state them."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import groupby, pairwise
from types import SimpleNamespace

from reference_features import MAJOR, make_chords, pack, pcs, windows

KIT = [
    *([35, 36], [38, 39, 40], [37], [22, 42], [26, 46], [44], [41, 43, 45, 47, 48, 50]),
    *([49, 52, 55, 57], [51, 53, 59], range(60, 67), [54, 56, 67, 68, 69, 70, 80, 81, 82]),
    range(128),
]
KICK, SNARE, RIM, CRASH = 0, 1, 2, 7


def clamp(x, low, high):
    return min(max(x, low), high)


def nearest(x):
    return math.floor(x + Fraction(1, 2))


def log(x, per_octave, low, high):
    return clamp(nearest(per_octave * math.log2(x)), low, high) - low if x > 0 else 0


def kind(semitones):
    size = sum(abs(semitones) > limit for limit in (0, 2, 7))
    return 3 + size if semitones > 0 else 3 - size


def loudness(notes):
    """Functions for a difference of velocities, and for a velocity."""
    mean = Fraction(sum(n.velocity for n in notes), len(notes))
    variance = sum((n.velocity - mean) ** 2 for n in notes) / len(notes)

    def step(difference, per_deviation, most):
        # x * abs(x) rises with x, which spares a square root.
        x = Fraction(per_deviation * difference)
        edges = [i + Fraction(1, 2) for i in range(-most, most)]
        return sum(x * abs(x) >= e * abs(e) * variance for e in edges) if variance else most

    return step, lambda velocity, *scale: step(velocity - mean, *scale)


def make_strikes(notes):
    gaps = sorted(b - a for a, b in pairwise(sorted({n.start for n in notes})))
    pace = gaps[3 * len(gaps) // 4] if gaps else 1
    groups = []
    for note in notes:
        if not groups or note.start - groups[-1][0].start >= Fraction(pace) / 4:
            groups.append([])
        groups[-1].append(note)
    return pace, [
        SimpleNamespace(
            notes=group,
            start=group[0].start,
            gap=after and after[0].start - group[0].start,
            loudest=max(n.velocity for n in group),
            top=max(group, key=lambda n: (n.pitch, -n.start, n.velocity)),
            bass=max(group, key=lambda n: (-n.pitch, -n.start, n.velocity)),
        )
        for group, after in zip(groups, [*groups[1:], None], strict=True)
    ]


def dynamics(notes, strikes, pace, add):
    step, level = loudness(notes)
    for n in notes:
        add("Velocity", n.velocity // 4)
        add("VelocityInOctave", pack(n.pitch // 12, n.velocity // 8))
        add("VelocityBySeconds", pack(log(n.length, 1, -6, 2), n.velocity // 8))
        add("Loudness", level(n.velocity, 4, 12))
        add("LoudnessInOctave", pack(n.pitch // 12, level(n.velocity, 1, 2)))
    for a, b in pairwise(strikes):
        add("VelocityChange", 15 + clamp(nearest(Fraction(b.loudest - a.loudest, 3)), -15, 15))
        add("LoudnessStep", step(b.loudest - a.loudest, 4, 12))
        add("LoudnessByGap", pack(log(a.gap / pace, 1, -2, 3), level(a.loudest, 1, 2)))
        move, change = b.top.pitch - a.top.pitch, b.top.velocity - a.top.velocity
        add("LoudnessByMove", pack(kind(move), step(change, 1, 2)))
    for s in (s for s in strikes if s.top.pitch != s.bass.pitch):
        for name, voice in (("TopBalance", s.top), ("BassBalance", s.bass)):
            rest = [n.velocity for n in s.notes if n is not voice]
            add(name, step(voice.velocity - Fraction(sum(rest), len(rest)), 4, 12))
    peaks = [s.loudest for s in strikes]
    for four in windows(peaks, 4):
        add("LoudnessContour", pack(*(step(b - a, 2, 1) for a, b in pairwise(four))))
    for run in windows(peaks, 16):
        add("Crescendo", step(Fraction(sum(run[8:]) - sum(run[:8]), 8), 4, 12))


def timing(notes, strikes, pace, add):
    def lag(time):
        return 1 + log(time / pace, 1, -8, -2) if time else 0

    for n in notes:
        add("NoteSeconds", log(n.length, 4, -24, 8))
        add("OctaveSeconds", pack(n.pitch // 12, log(n.length, 2, -12, 4)))
    for a, b in pairwise(strikes):
        add("GapSeconds", log(a.gap, 4, -24, 8))
        move = 128 + clamp(b.top.pitch - a.top.pitch, -13, 13)
        add("MoveSeconds", pack(move, log(a.gap, 1, -4, 1)))
        add("RelativeGap", log(a.gap / pace, 4, -16, 16))
        for n in a.notes:
            add("Articulation", log(n.length / a.gap, 4, -16, 16))
    ratios = [b.gap / a.gap for a, b in pairwise(strikes[:-1])]
    for ratio in ratios:
        add("GapRatio", log(ratio, 4, -16, 16))
        if 0 < log(ratio, 32, -11, 11) < 22:
            add("Evenness", log(ratio, 32, -11, 11))
    for pair in pairwise(ratios):
        add("GapRatioPair", pack(*(log(ratio, 2, -4, 4) for ratio in pair)))
    for run in windows([s.start for s in strikes], 17):
        add("Rubato", log((run[16] - run[8]) / (run[8] - run[0]), 8, -12, 12))
    for s in (s for s in strikes if s.top.pitch != s.bass.pitch):
        above = {n.pitch - s.bass.pitch for n in s.notes}
        add("StrikeShape", sum(1 << i for i in above if i < 64))
        add("ChordSpread", lag(s.notes[-1].start - s.start))
        add("TopLead", pack(lag(abs(s.top.start - s.bass.start)), s.top.start < s.bass.start))


def pedalling(strikes, pace, presses, add):
    starts = [s.start for s in strikes]
    presses = [(down, up) for down, up in presses if up > starts[0] and down <= starts[-1]]
    for start in starts:
        held = [sum(d <= t < u for t in starts) for d, u in presses if d <= start < u]
        add("PedalUse", min(sum(held).bit_length(), 7))
    for down, _ in presses:
        if before := [start for start in starts if start < down]:
            add("PedalDelay", log((down - before[-1]) / pace, 2, -8, 8))
    for (_, up), (down, _) in pairwise(presses):
        add("PedalLift", log((down - up) / pace, 2, -8, 8))


def structure(notes, add):
    chords = make_chords([(n.onset, n.quarters, n.pitch) for n in notes])

    def held(pitches, tonic):
        return sum((p - tonic) % 12 in MAJOR for p in pitches)

    def key(pitches, first):
        return max(range(first, first + 12), key=lambda tonic: held(pitches, tonic))

    sections, pitches = [], []
    for chord, (_, struck) in zip(chords, groupby(notes, lambda n: n.onset), strict=True):
        pitches += [n.pitch for n in struck]
        if len(pitches) >= 32:
            sections.append((pitches, chord.lo))
            pitches = []
    home, keys = key([n.pitch for n in notes], chords[-1].lo), []
    for pitches, bass in sections:
        keys.append(key(pitches, keys[-1] if keys else bass))
        add("KeyDistance", (7 * (key(pitches, home) - home) + 5) % 12)
        add("KeyClarity", 32 * (len(pitches) - held(pitches, keys[-1])) // len(pitches))
    for a, b in pairwise(keys):
        add("KeyChange", (7 * (b - a) + 5) % 12)
    for a, b in pairwise(sum(pitches) // len(pitches) for pitches, _ in sections):
        add("RegisterChange", 128 + clamp(b - a, -12, 12))

    def returns(items):
        figures = windows(items, 6)
        return [
            min((t - i for i in range(t) if figures[i] == f), default=0)
            for t, f in enumerate(figures)
        ]

    exact = returns([(min(c.K), max(c.K), pcs(c.K)) for c in chords])
    melodic = returns([b.hi - a.hi for a, b in pairwise(c for c in chords if c.hi in c.K)])
    for distance in exact:
        add("ReturnDistance", distance.bit_length())
    for name, distances in (("ReturnLength", exact), ("MelodyReturnLength", melodic)):
        for is_return, run in groupby(distances, bool):
            count = len(list(run))
            add(name, (count + 5).bit_length() if is_return else 0, count)
    for t, distance in enumerate(melodic):
        add("ReturnPlace", pack(6 * t // len(melodic), distance > 0))


def instruments(notes, strikes, add):
    for n in notes:
        add("Program", n.program)
        add("InstrumentFamily", n.program // 8)
        add("FamilyOctave", pack(n.program // 8, n.pitch // 12))
        add("FamilyLength", pack(n.program // 8, log(n.quarters, 1, -3, 3)))
    for s in strikes:
        sounding = {
            n.program
            for n in notes
            if n.start <= s.notes[-1].start and n.start + n.length > s.start
        }
        add("InstrumentsAtOnce", len(sounding))
        add("FamiliesTogether", sum({1 << program // 8 for program in sounding}))
    for program in {n.program for n in notes}:
        parts = [{n.pitch for n in s.notes if n.program == program} for s in strikes]
        for part in filter(None, parts):
            add("FamilyChordSize", pack(program // 8, min(len(part), 6)))
        for a, b in pairwise(filter(None, parts)):
            add("FamilyMove", pack(program // 8, kind(max(b) - max(a))))


def place_hits(hits, bar):
    """Gives each its `place` in 96ths of a quarter, its `sixteenth` and its `piece`."""
    places = [nearest(96 * (h.onset - hits[0].onset)) for h in hits]
    beat = max(
        range(96), key=lambda b: sum(max(8 - min((p - b) % 96, (b - p) % 96), 0) for p in places)
    )
    votes = Counter()
    for h, place in zip(hits, places, strict=True):
        h.piece = next(i for i, keys in enumerate(KIT) if h.pitch in keys)
        quarter, rest = divmod(nearest(Fraction(place - beat, 24)), 4)
        votes[quarter % bar] += (rest == 0) * {KICK: 1, CRASH: 1, SNARE: -1}.get(h.piece, 0)
    downbeat = beat + 96 * max(range(bar), key=votes.__getitem__)
    for h, place in zip(hits, places, strict=True):
        h.place = place - downbeat + 2 * 96 * bar
        h.sixteenth = nearest(Fraction(h.place, 24))


def drums(hits, bar, add):
    place_hits(hits, bar)
    level = loudness(hits)[1]

    def apart(a, b, unit, most):
        return min(nearest(Fraction(b.place - a.place, unit)), most)

    for h in hits:
        add("DrumKey", h.pitch)
        add("DrumBeatPlace", pack(h.piece, nearest(Fraction(h.place, 8)) % 12))
        add("DrumBarPlace", pack(h.piece, h.sixteenth % (4 * bar)))
        add("DrumTiming", nearest(Fraction(h.place, 2)) % 48)
        add("DrumVelocity", pack(h.pitch, h.velocity // 32))
        add("DrumAccent", pack(h.piece, level(h.velocity, 2, 4)))
        add("DrumAccentPlace", pack(h.piece, h.sixteenth % 4, level(h.velocity, 1, 1)))
        for piece in {KICK, SNARE} - {h.piece}:
            if calls := [c for c in hits if c.piece == piece and c.place < h.place + 12]:
                add("DrumAnswer", pack(h.piece, piece, apart(calls[-1], h, 24, 9)))
    for piece in range(len(KIT)):
        pairs = [
            (a, b) for a, b in pairwise(h for h in hits if h.piece == piece) if a.onset < b.onset
        ]
        for a, b in pairs:
            add("DrumGap", pack(piece, apart(a, b, 8, 49)))
            add("DrumSeconds", pack(piece, log(b.start - a.start, 3, -12, 6)))
        for gaps in pairwise(filter(None, (apart(a, b, 24, 17) for a, b in pairs))):
            add("DrumGapPair", pack(piece, *gaps))

    strokes = []
    for h in hits:
        if not strokes or h.place >= strokes[-1][0].place + 12:
            strokes.append([])
        strokes[-1].append(h)
    sets = [sum({1 << h.piece for h in stroke}) for stroke in strokes]
    for pieces in sets:
        add("DrumsTogether", pieces)
    for a, b in pairwise(sets):
        add("DrumSequence", a + (b << 12))

    def patterns(span):
        groups = groupby(hits, lambda h: h.sixteenth // span)
        return [{(h.piece, h.sixteenth % span) for h in group} for _, group in groups]

    def mask(pattern, *pieces):
        return sum({1 << place for piece, place in pattern if piece in pieces})

    for name, span in (("DrumBeatPattern", 4), ("DrumTwoBeatPattern", 8)):
        for pattern in patterns(span):
            for piece in {piece for piece, _ in pattern}:
                add(name, pack(piece, mask(pattern, piece)))
    for pattern in patterns(4):
        add("KickAndSnare", pack(mask(pattern, KICK), mask(pattern, SNARE, RIM)))
    for a, b in pairwise(patterns(4 * bar)):
        add("DrumVariation", min(len(a ^ b) // 2, 15))


def played_features(rows, tpq, tempos, presses, bar):
    """From rows of onset, length, pitch, velocity and program, which is None for drums."""

    def seconds(tick):
        marks = [(0, 500_000), *(mark for mark in tempos if mark[0] <= tick), (tick, 0)]
        return Fraction(sum((b - a) * tempo for (a, tempo), (b, _) in pairwise(marks)), 10**6 * tpq)

    everything = [
        SimpleNamespace(
            onset=Fraction(onset, tpq),
            quarters=Fraction(length, tpq),
            start=seconds(onset),
            length=seconds(onset + length) - seconds(onset),
            pitch=pitch,
            velocity=velocity,
            program=program,
        )
        for onset, length, pitch, velocity, program in sorted(rows, key=lambda row: row[0])
    ]
    result = defaultdict(Counter)

    def add(name, code, weight=1):
        result[name][code] += weight

    if notes := [n for n in everything if n.program is not None]:
        pace, strikes = make_strikes(notes)
        dynamics(notes, strikes, pace, add)
        timing(notes, strikes, pace, add)
        pedalling(strikes, pace, [(seconds(down), seconds(up)) for down, up in presses], add)
        structure(notes, add)
        instruments(notes, strikes, add)
    if hits := [n for n in everything if n.program is None]:
        drums(hits, bar, add)
    return {name: dict(tally) for name, tally in result.items()}
