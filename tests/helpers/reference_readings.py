"""docs/readings.md in plain Python. A note is (onset, duration, pitch)."""

from collections import Counter
from fractions import Fraction
from itertools import groupby, pairwise
from math import floor

Q, STEP, NEVER = 4800, 200, 2**31 - 1
VALUES = (3, 4, 6, 8, 12, 16, 18, 24, 30, 36, 42, 48)


def rounded(a, b):
    return floor(Fraction(a, b) + Fraction(1, 2))


def sustain(notes, lines, pedal):
    """`lines` has each note's pedal line, or None for a drum; `pedal` has (line, down, up)."""
    last_end = max(onset + length for onset, length, _ in notes)
    result = []
    for (onset, length, pitch), line in zip(notes, lines, strict=True):
        end = onset + length
        for at, down, up in pedal:
            if at == line and down < end < up:
                own = [n for n, other in zip(notes, lines, strict=True) if other == line]
                strikes = [o for o, _, p in own if p == pitch and o > onset]
                end = max(end, min([last_end if up == NEVER else up, *strikes]))
                break
        result.append((onset, end - onset, pitch))
    return result


class Hearing:
    def __init__(self, notes, tpq, tempos):
        self.strokes, chords, self.tempos = [], [], []
        for tick, length, pitch in sorted(notes, key=lambda note: note[0]):
            onset = rounded(tick * Q, tpq)
            if not chords or not self.joins(chords[-1], onset, pitch):
                chords.append([])
                self.tempos.append([500_000, *(t for at, t in tempos if at <= tick)][-1])
            chords[-1].append((onset, pitch))
            end = max(rounded((tick + length) * Q, tpq), onset + 1)
            self.strokes.append((onset, end, pitch, len(chords) - 1))
        self.times = [sum(onset for onset, _ in chord) // len(chord) for chord in chords]

    def window(self, chord, milliseconds=30):
        return min(max(1000 * milliseconds * Q // self.tempos[chord], 288), Q // 4)

    def joins(self, chord, onset, pitch):
        has_neighbour = any(abs(pitch - other) <= 2 for _, other in chord)
        is_close = onset - chord[-1][0] <= self.window(-1, 30 if has_neighbour else 40)
        return is_close and onset - chord[0][0] <= 2 * self.window(-1)

    def last(self, chord, end):
        return max([chord, *(i for i, time in enumerate(self.times) if time <= end)])

    def nearest(self, chord, end):
        later = range(chord + 1, len(self.times))
        return min(later, key=lambda i: (abs(self.times[i] - end), -i), default=None)

    def written_ends(self, per_mille, overlap):
        return [o + max((e - o) * 1000 // per_mille - overlap, 1) for o, e, _, _ in self.strokes]

    def meetings(self, gate):
        count = 0
        for (onset, _, _, chord), end in zip(self.strokes, self.written_ends(*gate), strict=True):
            if (near := self.nearest(chord, end)) is not None:
                count += 50 * abs(self.times[near] - end) <= Q // 2 + min(end - onset, 4 * Q)
        return count

    def gate(self):
        votes = []
        for onset, end, _, chord in self.strokes:
            if (near := self.nearest(chord, end)) is not None and end - onset <= 16 * Q:
                span = self.times[near] - onset
                votes.append((rounded(100 * (end - onset), span), end - onset, span))
        around = ([v for v in votes if abs(v[0] - share) <= 2] for share in range(135, 56, -1))
        if not (best := max(around, key=len)):
            return 1000, 0
        lengths, spans = (sum(vote[i] for vote in best) for i in (1, 2))
        gates = (rounded(1000 * lengths, spans), 0), (1000, rounded(lengths - spans, len(best)))
        gate = max(gates, key=self.meetings)
        mended = self.meetings(gate) - self.meetings((1000, 0))
        return gate if 4 * mended >= max(len(self.strokes), 32) else (1000, 0)


def near_divisions(times):
    def fits(step):
        near = sum(min(time % step, -time % step) <= 144 for time in times)
        return 2 * near >= len(times) * (1 + Fraction(288, step))

    return any(fits(Q // division) for division in (4, 6, 8))


def on_own_beats(times):
    def snapped(time, division):
        return rounded(time * division, Q) * Q // division

    positions = []
    for _, group in groupby(times, lambda time: (time + STEP) // Q):
        beat = list(group)
        costs = {
            d: 3000 * d + sum((t - snapped(t, d)) ** 2 for t in beat)
            for d in (1, 2, 3, 4, 6, 8, 12)
        }
        positions += [snapped(time, min(costs, key=costs.get)) // STEP for time in beat]
    return positions


def quarter_of_pulse(gaps, tempo):
    def bin_of(gap):
        octave = gap.bit_length() - 1
        return 16 * octave + 16 * gap // 2**octave - 16

    gaps = [min(max(gap, STEP), 16 * Q) for gap in gaps]
    common = max(([g for g in gaps if abs(bin_of(g) - b) <= 1] for b in range(320)), key=len)
    pulse, value = sum(common) // len(common), Q // 8
    while value < 4 * Q and 12 * (pulse * tempo // 500_000) > 17 * value:
        value *= 2
    return pulse * Q // value


def note_value(time, quarter):
    scaled = time * Q // quarter
    if scaled > 2 * Q:
        return 12 * rounded(scaled, 12 * STEP)
    return min(VALUES, key=lambda value: (abs(value * STEP - scaled), -value))


def grid(hearing):
    times, quarter = hearing.times, Q
    if near_divisions(times):
        raw = on_own_beats(times)
    else:
        gaps = [later - time for time, later in pairwise(times)]
        if not near_divisions(gaps):
            quarter = quarter_of_pulse(gaps, hearing.tempos[len(times) // 2])
        raw = [0]
        for gap in gaps:
            raw.append(raw[-1] + note_value(gap, quarter))
    positions, dropped = [raw[0] % 24], raw[0] - raw[0] % 24
    for position in raw[1:]:
        while position - dropped - positions[-1] >= 41 * 24:
            dropped += 24
        positions.append(max(position - dropped, positions[-1] + 1))
    return positions, quarter


def write_down(hearing):
    positions, quarter = grid(hearing)
    ends = hearing.written_ends(*hearing.gate())
    for (onset, _, pitch, chord), end in zip(hearing.strokes, ends, strict=True):
        near = hearing.nearest(chord, end)
        if near is not None:
            window = hearing.window(near)
            if abs(hearing.times[near] - end) <= min(max((end - onset) // 3, window), 2 * window):
                yield positions[chord], positions[near], pitch
                continue
        last = hearing.last(chord, end)
        limit = [*positions, positions[-1] + 40 * 24][last + 1]
        rest = note_value(end - hearing.times[last], quarter)
        yield positions[chord], min(positions[last] + rest, limit), pitch


def without_unisons(spans, joined):
    notes = []
    for pitch in {span[2] for span in spans}:
        own = [(onset, end) for onset, end, other in spans if other == pitch]
        sounding = {step for onset, end in own for step in range(onset, end)}
        strikes = {onset for onset, _ in own if not (joined and onset - 1 in sounding)}
        for onset in strikes:
            end = onset + 1
            while end in sounding and end not in strikes:
                end += 1
            notes.append((onset, end - onset, pitch))
    return sorted(notes)


def reread(notes, tpq, tempos, reading, resolution=None):
    """The notes and their ticks per quarter."""
    hearing = Hearing(notes, tpq, tempos)
    if reading == "onsets":
        return sorted({(chord, 1, pitch) for _, _, pitch, chord in hearing.strokes}), 1
    spans, steps = list(write_down(hearing)), min(resolution or 24, 24)
    spans = [(rounded(o * steps, 24), rounded(e * steps, 24), pitch) for o, e, pitch in spans]
    spans = [(onset, max(end, onset + 1), pitch) for onset, end, pitch in spans]
    return without_unisons(spans, reading == "roll"), steps


def profile(notes, tpq, tempos, presses):
    hearing = Hearing(notes, tpq, tempos)
    strokes, times = hearing.strokes, hearing.times
    slack = Q // tpq + 1 if tpq > 200 else 0

    def is_multiple(time, step):
        return min(time % step, -time % step) <= slack

    def mean(values, default=0):
        values = list(values)
        return sum(values) / len(values) if values else default

    chord_at = {onset: chord for onset, _, _, chord in strokes}
    gaps = [(b - a, chord_at[a] == chord_at[b]) for a, b in pairwise(chord_at)]
    places = Counter(rounded(stroke[0] - strokes[0][0], 100) % 48 for stroke in strokes)
    misses = [times[n] - e for _, e, _, c in strokes if (n := hearing.nearest(c, e)) is not None]
    found = {
        "notes": len(notes),
        "exact": mean(
            (not same and (is_multiple(g, 600) or is_multiple(g, 400)) for g, same in gaps), 1
        ),
        "spread": mean(same for _, same in gaps),
        "finest": min([Q, *(gap for gap, _ in gaps)]) / Q,
        "on_beat": max(sum(places[(p + i) % 48] for i in range(3)) for p in range(48)) / len(notes),
        "meeting": mean((0 <= miss <= 60 for miss in misses), 1),
        "flush": mean((miss == 0 for miss in misses), 1),
        "unisons": 1 - len({stroke[2:] for stroke in strokes}) / len(notes),
        "sounding": sum(1 + sum(t < e for t in times[c + 1 :]) for _, e, _, c in strokes)
        / len(times),
        "pedal": presses / len(times),
        "off_grid": [
            mean(not is_multiple(onset - strokes[0][0], Q // grid) for onset in chord_at)
            for grid in (2, 3, 4, 6, 8, 12, 16, 24)
        ],
    }
    restrikes, early = 0, 60 if found["exact"] >= 0.25 else 0
    for pitch in {stroke[2] for stroke in strokes}:
        own = [list(g) for _, g in groupby((s for s in strokes if s[2] == pitch), lambda s: s[3])]
        restrikes += sum(0 <= b[0][0] - max(s[1] for s in a) <= early for a, b in pairwise(own))
    gate = hearing.gate() if found["meeting"] < 0.6 and found["spread"] < 0.2 else (1000, 0)
    return {
        **found,
        "restrikes": restrikes / len(notes),
        "gate": gate[0] / 1000,
        "overlap": gate[1] / Q,
    }
