"""Velocity, program, track, drums, pedal, tempo and meter reach the notes from every source."""

import io

import mido
import music21
import numpy as np
import pretty_midi
import pytest
import symusic
from midi_forms import meta
from music import decoded, events_of, midi, performance_of

from sklearn_stylerank import cut_excerpts
from sklearn_stylerank._engine.input.clock import Bars, seconds_at


def note(onset, length, pitch, velocity, channel=0):
    on, off = bytes([0x90 | channel, pitch, velocity]), bytes([0x80 | channel, pitch, 0])
    return [(onset, on), (onset + length, off)]


def pedal(down, up, channel=0):
    return [(down, bytes([0xB0 | channel, 64, 100])), (up, bytes([0xB0 | channel, 64, 10]))]


def tempo(time, microseconds):
    return time, meta(0x51, microseconds.to_bytes(3, "big"))


CONDUCTOR = [tempo(0, 600_000), (0, meta(0x58, b"\3\2\x18\x08")), tempo(48, 400_000)]
PIANO = [(0, b"\xc0\x04"), *note(0, 24, 60, 30), *note(24, 48, 64, 90), *pedal(12, 36)]
CELLO = [(0, b"\xc1\x2a"), *note(0, 72, 48, 55, 1)]
KIT = note(24, 6, 38, 120, 9)
SONG = midi(CONDUCTOR, PIANO, CELLO, KIT)
TRACKS = [
    [(0, 1, 60, 30, 4, False, [(0.5, 1.5)]), (1, 2, 64, 90, 4, False, [(0.5, 1.5)])],
    [(0, 3, 48, 55, 42, False, [])],
    [(1, 0.25, 38, 120, 0, True, [])],
]
MARKS = [(0, 600_000), (2, 400_000)], [(0, 3, 4)]


def read(source):
    return performance_of(decoded(source, drums=True).notes)


@pytest.mark.parametrize(
    "source",
    [
        SONG,
        b"junk" + SONG,
        midi(CONDUCTOR + PIANO + CELLO + KIT, form=0),
        midi([*CONDUCTOR, PIANO[0], *PIANO[5:], CELLO[0]], PIANO[1:5], CELLO[1:], KIT),
        *(symusic.Score.from_midi(SONG, unit) for unit in ("tick", "quarter", "second")),
        pretty_midi.PrettyMIDI(io.BytesIO(SONG)),
        mido.MidiFile(file=io.BytesIO(SONG)),
    ],
)
def test_every_kind_of_midi_source(source):
    assert read(source) == (TRACKS, *MARKS)
    assert performance_of(decoded(source).notes) == (TRACKS[:2], *MARKS)
    assert decoded(source, performance=False).notes.performance is None


def test_smpte_time_moves_the_marks_with_the_notes():
    # 1000 ticks a second: a quarter takes 600 and then 400.
    events = [tempo(0, 600_000), tempo(1200, 400_000), *note(600, 1000, 60, 9), *pedal(300, 1400)]
    tracks, tempos, _ = read(midi(events, division=0xE728))
    assert tracks == [[(1, 2, 60, 9, 0, False, [(0.5, 2.5)])]] and tempos == MARKS[0]


def test_a_repair_keeps_tracks_and_velocities_of_nested_and_unended_notes():
    first = [*note(0, 96, 60, 11), (96, b"\x90\x3e\x0c"), *note(120, 24, 60, 13)]
    tracks, _, _ = read(midi(first, note(24, 24, 60, 21)))
    assert [[row[:4] for row in track] for track in tracks] == [
        [(0, 4, 60, 11), (4, 1, 62, 12), (5, 1, 60, 13)],
        [(1, 1, 60, 21)],
    ]


def test_a_program_change_begins_a_track_and_a_reset_lifts_the_pedal():
    events = [*note(0, 24, 60, 9), (24, b"\xc0\x07"), *note(24, 24, 60, 9)]
    events += [(0, b"\xb0\x40\x7f"), (12, b"\xb0\x79\0"), (36, b"\xb0\x40\x7f")]
    spans = [(0, 0.5), (1.5, (2**31 - 1) / 24)]
    assert read(midi(events))[0] == [
        [(0, 1, 60, 9, 0, False, spans)],
        [(1, 1, 60, 9, 7, False, spans)],
    ]


def test_each_port_has_its_own_pedal():
    other = [(0, meta(0x21, b"\1")), *note(0, 24, 50, 9)]
    assert [track[0][6] for track in read(midi(PIANO, other))[0]] == [[(0.5, 1.5)], []]


def test_a_file_of_too_many_tracks_is_read_with_them_merged():
    notes, warning = decoded(midi(*(events_of([(i, 1, 60)]) for i in range(20_001))))
    assert len(notes.onsets) == 20_001 and "merged by channel and program" in warning


def piano_and_cello():
    right, left = music21.stream.PartStaff(), music21.stream.PartStaff()
    high, low = [music21.note.Note(p) for p in (72, 74, 76)], [music21.note.Note(48) for _ in "abc"]
    right.append([music21.instrument.Piano(), music21.meter.TimeSignature("3/4")])
    right.append([music21.tempo.MetronomeMark(number=100), music21.dynamics.Dynamic("p"), high[0]])
    right.append([music21.dynamics.Dynamic("ff"), *high[1:]])
    left.append([music21.instrument.Piano(), music21.meter.TimeSignature("3/4"), *low])
    left.insert(0, music21.expressions.PedalMark(low[:2]))
    cello = music21.stream.Part(
        [music21.instrument.Violoncello(), music21.meter.TimeSignature("3/4")]
    )
    cello.append(music21.note.Note(36, quarterLength=3))
    cello.notes[0].volume.velocity = 99
    score = music21.stream.Score([right, left, cello])
    score.insert(0, music21.layout.StaffGroup([right, left], symbol="brace"))
    return score


@pytest.mark.parametrize("as_file", [False, True])
def test_notation(as_file, tmp_path):
    score = piano_and_cello()
    source = score.write("musicxml", tmp_path / "a.musicxml") if as_file else score
    (*hands, cello), tempos, meters = read(source)
    # MusicXML has both staves in one part.
    right, left = ([row for h in hands for row in h if (row[2] > 60) == is_up] for is_up in (1, 0))
    assert [row[3] for row in right] == [48, 112, 112]
    assert right[0][6] == left[0][6] == [(0, 2)]
    assert cello == [(0, 3, 36, 99, 42, False, [])]
    assert (tempos, meters) == ([(0, 600_000)], [(0, 3, 4)])


def test_excerpts_keep_the_performance():
    piano = [PIANO[0], *(e for i in range(40) for e in note(24 * i, 12, 40 + i, 1 + i))]
    piano += [event for i in range(10) for event in pedal(96 * i + 6, 96 * i + 90)]
    source = midi(CONDUCTOR, piano, CELLO)
    excerpt = cut_excerpts(source, 6, random_state=1).pieces[-1]
    for piece in (excerpt, excerpt.dumps_midi()):
        (track,), tempos, meters = read(piece)
        start = track[0][2] - 40
        spans = [(max(4 * i + 0.25 - start, 0), 4 * i + 3.75 - start) for i in range(10)]
        spans = [(down, up) for down, up in spans if up > 0 and down < 5.5]
        assert track == [(i, 0.5, 40 + start + i, 1 + start + i, 4, False, spans) for i in range(6)]
        assert tempos == [(0, 400_000)] and meters[-1] == (-start % 3, 3, 4)
    whole = decoded(SONG, drums=True).notes.in_order()
    assert performance_of(whole) == (TRACKS, *MARKS)


def test_seconds_and_bars():
    tempos = np.array([[24, 1_000_000], [48, 250_000]])
    assert seconds_at(np.array([0, 24, 36, 72]), tempos, 24).tolist() == [0, 0.5, 1, 1.75]
    bars = Bars(np.array([[0, 3, 4], [24, 3, 4], [168, 6, 8]]), 24)
    assert bars.at(np.array([0, 24, 60, 96, 168, 240])).tolist() == [0, 1, 1.5, 2, 3, 4]
    assert bars.start_of(np.arange(5)).tolist() == [0, 24, 96, 168, 240]
