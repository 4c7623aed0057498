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

from sklearn_stylerank import MidiError, MidiVectorizer, MidiWarning, find_files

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
    for name, words in (("a.musicxml", "music21 cannot read"), ("a.mxl", "unpacked, larger")):
        with pytest.raises(MidiError, match=f"{name}: {words}"):
            MidiVectorizer().fit([tmp_path / name])


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    (tmp_path / "a.krn").write_text(KERN)
    monkeypatch.setitem(sys.modules, "music21.converter", None)
    with pytest.raises(ImportError, match="needs music21, which the 'music21' extra"):
        MidiVectorizer().fit([tmp_path / "a.krn"])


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
    wanted = ["A.MID", "b/a.kar", "b/c/no_suffix", "b/odd.dat", "broken.mid", "z.midi"]
    for name in [*wanted, ".hidden.mid", "._z.midi", ".git/a.mid", "__MACOSX/a.mid"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(b"" if name == "broken.mid" else CLEAN)
    (tmp_path / "labels.csv").write_text("file,label")
    (tmp_path / "config.xml").write_text("<settings/>")
    (tmp_path / "b" / "loop").symlink_to(tmp_path)
    assert find_files(tmp_path) == [str(tmp_path / name) for name in wanted]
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
    os.mkfifo(tmp_path / "pipe.mid")
    for path, words in ((tmp_path, "is a folder"), (tmp_path / "pipe.mid", "is a pipe")):
        with pytest.raises(MidiError, match=words):
            MidiVectorizer().fit([path])
