import io
import os
import sys
import zipfile

import mido
import music21
import numpy as np
import pretty_midi
import pytest
import symusic
from midi_forms import BASS, CLEAN, SAME, TOP, meta
from music import events_of, in_quarters, midi, notes_of, score
from systems import IS_WINDOWS, not_on_windows

from sklearn_stylerank import MidiError, MidiVectorizer, MidiWarning, StyleRankWarning, find_files

NOTES = in_quarters(TOP, BASS)
TIED = [(0, 1, 60), (1, 4, 62), (5, 3, 64)]
KERN = "**kern\n*M4/4\n=1\n4c\n[2.d\n=2\n4d]\n2.e\n*-\n"
ABC = "X:1\nT:Étude\nM:4/4\nL:1/4\nK:C\nC D3- | D E3 |]\n"


def with_tempo_changes():
    tempos = [(0, meta(0x51, b"\x09\x27\xc1")), (60, meta(0x51, b"\x05\x16\x15"))]
    return midi(tempos, events_of(TOP), events_of(BASS, 1), events_of([(0, 6, 36)], 9))


@pytest.mark.parametrize(
    "convert",
    [
        bytearray,
        memoryview,
        *(
            lambda d, u=unit: symusic.Score.from_midi(d, u)
            for unit in ("tick", "quarter", "second")
        ),
        lambda data: pretty_midi.PrettyMIDI(io.BytesIO(data)),
        lambda data: mido.MidiFile(file=io.BytesIO(data)),
    ],
)
def test_objects_give_the_notes_of_their_bytes(convert):
    assert notes_of(convert(with_tempo_changes())) == (NOTES, "")


def test_mido_file_with_real_time_messages():
    file = mido.MidiFile(file=io.BytesIO(CLEAN))
    file.tracks[0].insert(0, mido.Message("clock"))
    assert notes_of(file) == (NOTES, "")


def tied_stream():
    return music21.converter.parse("tinyNotation: 4/4 c4 d2.~ d4 e2.")


def test_music21_stream_has_its_ties_joined_and_stays_unchanged():
    stream = tied_stream()
    stream.measure(1).insert(0, music21.harmony.ChordSymbol("G7"))
    assert notes_of(stream) == (TIED, "")
    assert len(stream.flatten().getElementsByClass("Note")) == 4


def test_transposing_instruments_sound_as_heard():
    part = music21.stream.Part([music21.instrument.Clarinet(), music21.note.Note("D4")])
    part.atSoundingPitch = False
    assert notes_of(music21.stream.Score([part]))[0] == [(0, 1, 60)]


@pytest.mark.parametrize("name", ["a.musicxml", "a.XML", "a.mxl", "a.krn", "a.abc"])
def test_notation_files(name, tmp_path):
    path = tmp_path / name
    if text := {".krn": KERN, ".abc": ABC}.get(path.suffix):
        path.write_bytes(text.encode("latin-1"))
    else:
        kind = "mxl" if path.suffix == ".mxl" else "musicxml"
        tied_stream().write(kind, tmp_path / f"draft.{kind}").rename(path)
    assert find_files(tmp_path) == [str(path)]
    assert notes_of(path) == (TIED, "")


def test_abc_with_several_tunes_warns(tmp_path):
    (tmp_path / "book.abc").write_text(ABC + "\n" + ABC.replace("X:1", "X:2"), "utf-8")
    with pytest.warns(MidiWarning, match="book.abc: it holds 2 tunes"):
        MidiVectorizer().fit([tmp_path / "book.abc"])


def test_broken_and_bloated_notation_is_refused(tmp_path):
    (tmp_path / "a.musicxml").write_text("<score-partwise><part")
    with zipfile.ZipFile(tmp_path / "a.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.xml", bytes(65 << 20))
    for name, words in (
        ("a.musicxml", "no notes; line 1: it is cut off"),
        ("a.mxl", "unpacked, larger"),
    ):
        with pytest.raises(MidiError, match=f"{name}: {words}"):
            MidiVectorizer().fit([tmp_path / name])


def test_notation_needs_no_extra(tmp_path, monkeypatch):
    (tmp_path / "a.krn").write_text(KERN)
    monkeypatch.setitem(sys.modules, "music21", None)
    assert notes_of(tmp_path / "a.krn") == (TIED, "")


def test_music21_notes_outside_any_part():
    piece = music21.stream.Score([music21.stream.Part([music21.note.Note(60)])])
    piece.insert(2, music21.note.Note(64))
    piece.insert(4, music21.stream.Measure([music21.note.Note(67)]))
    piece.insert(8, music21.stream.Score([music21.stream.Part([music21.note.Note(72)])]))
    assert notes_of(piece)[0] == [(0, 1, 60), (2, 1, 64), (4, 1, 67), (8, 1, 72)]


def test_music21_percussion():
    on_channel_10 = music21.instrument.Instrument()
    on_channel_10.midiChannel = 9
    parts = [
        [music21.instrument.Timpani(), music21.note.Note(43)],
        [music21.instrument.SnareDrum(), music21.note.Unpitched("C5")],
        [music21.instrument.Woodblock(), music21.note.Note(76)],
        [music21.clef.PercussionClef(), music21.note.Note(36)],
        [on_channel_10, music21.note.Note(42)],
    ]
    piece = music21.stream.Score([music21.stream.Part(part) for part in parts])
    assert notes_of(piece)[0] == [(0, 1, 43)]
    assert [pitch for *_, pitch in notes_of(piece, include_drums=True)[0]] == [36, 38, 42, 43, 76]


@pytest.mark.parametrize(("transposing", "shift"), [(True, 12), (False, 0)])
def test_music21_octave_lines(transposing, shift):
    notes = [music21.note.Note(60 + i) for i in range(4)]
    part = music21.stream.Part(notes)
    part.insert(0, music21.spanner.Ottava(notes[0], notes[2], transposing=transposing))
    found = notes_of(music21.stream.Score([part]))[0]
    assert [pitch for *_, pitch in found] == [60 + shift, 61 + shift, 62 + shift, 63]
    assert notes[0].pitch.midi == 60


def test_music21_transposes_from_where_the_instrument_changes():
    items = [music21.instrument.Flute(), music21.note.Note(62)]
    part = music21.stream.Part()
    part.append([*items, music21.instrument.Clarinet(), music21.note.Note(62)])
    part.atSoundingPitch = False
    assert notes_of(part)[0] == [(0, 1, 62), (1, 1, 60)]


def test_mido_keeps_the_time_of_an_unknown_meta_event(tmp_path):
    data = midi([*events_of(TOP), (30, meta(0x60, b"x"))], events_of(BASS, 1))
    (tmp_path / "a.mid").write_bytes(data)
    loaded = mido.MidiFile(tmp_path / "a.mid")
    assert notes_of(loaded) == (NOTES, "")
    unknown = next(message for message in loaded.tracks[0] if message.type == "unknown_meta")
    if unknown.time == 0:  # As mido 1.3 loads it.
        assert "mido drops the time" in notes_of(mido.MidiFile(file=io.BytesIO(data)))[1]
    unknown.time = 6
    assert notes_of(loaded) == (NOTES, "")


def test_faulty_scores():
    with pytest.warns(MidiWarning, match=r"X\[0\]: 1 note with a pitch outside"):
        MidiVectorizer().fit([score([(0, 1, 60), (0, 1, -56)])])
    for time in (1e9, float("nan"), float("inf")):
        far = score([(0, 24, 60)]).to("quarter")
        far.tracks[0].notes[0].time = time
        with pytest.raises(MidiError, match="beyond 2\\^31"):
            MidiVectorizer().fit([far])


def test_an_array_of_bytes_keeps_its_trailing_zeros():
    sources = [CLEAN, SAME["drums"]]
    vectorizer = MidiVectorizer().fit(sources)
    assert (vectorizer.transform(np.array(sources)) != vectorizer.transform(sources)).nnz == 0


def test_folders_are_searched_in_order_for_music_only(tmp_path):
    wanted = [
        "...And.mid",
        "..Album/a.mid",
        ".38.mid",
        "A.MID",
        "b/a.kar",
        "b/c/no_suffix",
        "b/odd.dat",
        "broken.mid",
        "z.midi",
    ]
    for name in [*wanted, ".git/a.mid", "__MACOSX/a.mid"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(b"" if name == "broken.mid" else CLEAN)
    (tmp_path / "labels.csv").write_text("file,label")
    (tmp_path / "config.xml").write_text("<settings/>")
    if not IS_WINDOWS:  # There a link needs special rights.
        (tmp_path / "b" / "loop").symlink_to(tmp_path)
    (tmp_path / "._z.midi").write_bytes(b"\0\5\x16\7" + bytes(30))
    (tmp_path / ".lock.mid").write_text("in use")
    (tmp_path / ".empty").mkdir()
    with pytest.warns(StyleRankWarning, match=r"hidden folders that hold music.*\.git$"):
        assert find_files(tmp_path) == [str(tmp_path / name) for name in wanted]
    matches = (0, 2, 3, -2) if IS_WINDOWS else (0, 2, -2)  # Its patterns ignore letter case.
    assert find_files(tmp_path / "*.mid") == [str(tmp_path / wanted[i]) for i in matches]
    assert find_files(tmp_path / ".git") == [str(tmp_path / ".git/a.mid")]
    assert find_files(tmp_path / "**" / "*.kar")[0] == str(tmp_path / "b/a.kar")


def test_a_name_with_brackets_is_no_pattern(tmp_path):
    (tmp_path / "a[1].mid").write_bytes(CLEAN)
    assert find_files(tmp_path / "a[1].mid") == [str(tmp_path / "a[1].mid")]


def test_paths_that_hold_no_piece(tmp_path):
    with pytest.raises(ValueError, match="no MIDI or notation files in this folder"):
        find_files(tmp_path)
    for pattern in ("gone", "*.mid"):
        with pytest.raises(FileNotFoundError, match="no such file"):
            find_files(tmp_path / pattern)
    with pytest.raises(FileNotFoundError, match="gone.mid: no such file"):
        MidiVectorizer().fit([tmp_path / "gone.mid"])
    with pytest.raises(MidiError, match="is a folder"):
        MidiVectorizer().fit([tmp_path])


@not_on_windows("pipes in folders")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe.mid")
    with pytest.raises(MidiError, match="is a pipe"):
        MidiVectorizer().fit([tmp_path / "pipe.mid"])
