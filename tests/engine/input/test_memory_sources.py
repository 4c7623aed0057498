"""Each source in memory gives the same row as its file."""

import io
import subprocess
import sys
from pathlib import Path

import miditoolkit
import muspy
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from bands import band, groove, voices
from music import (
    compose,
    decoded,
    events_of,
    midi,
    midi_of_voices,
    notes_of,
    performance_of,
    pieces,
)
from notation_cases import kern, note, tune, xml
from sign_cases import bar, mei, n

from sklearn_stylerank import (
    MidiError,
    MidiVectorizer,
    MidiWarning,
    StyleModel,
    find_files,
    from_notes,
    load_model,
    rank,
)
from sklearn_stylerank._engine.input.folders import gather

SONGS = pieces("hymn", 5, 30)
BAND = band(voices("hymn", 0, programs=(33, 0, 25, 73), touch=9) + groove("rock", 0))
TEXTS = {
    "a.abc": tune('"^é"CD|[EG]2|'),
    "a.krn": "!!!OTL: é\n" + kern("**kern", "4c", "4d", "2e 2g"),
    "a.musicxml": xml([note("C4") + note("D4", after="<lyric>é</lyric>")]).replace(
        "?>", ' encoding="UTF-16"?>'
    ),
    "a.mei": mei(bar(n("c4") + n("d4"))),
}


def assert_same_rows(X, files, features="all", **options):
    vectorizer = MidiVectorizer(features, cache=False, **options)
    assert (vectorizer.fit_transform(files) != vectorizer.transform(X)).nnz == 0


@pytest.mark.parametrize("name", TEXTS)
def test_notation_as_text_bytes_and_files(name, tmp_path):
    text = TEXTS[name]
    (tmp_path / name).write_text(text, "utf-8")
    forms = [
        text,
        text.encode(),
        text.encode("utf-16"),
        io.StringIO(text),
        io.BytesIO(text.encode()),
        {"bytes": text.encode(), "path": None},
    ]
    assert_same_rows(forms, [tmp_path / name] * len(forms))


@pytest.mark.parametrize("text", ["CD|E2|", "X:1\\nK:C\\nCDE2"])
def test_one_line_of_abc_is_no_path(text):
    assert [pitch for *_, pitch in notes_of(text)[0]] == [60, 62, 64]


@pytest.mark.filterwarnings("ignore:too few pieces")
def test_an_open_file_is_one_piece_and_stays_as_it_was(folders):
    with open("mixed/hymn/hymn20.mid", "rb") as file:
        file.read(5)
        ranking = rank(file, "corpus", n_estimators=5)
        assert file.tell() == 5
        with pytest.raises(ValueError, match="X must be a list of pieces, not a single"):
            MidiVectorizer().fit(file)
    expected = rank(file.name, "corpus", n_estimators=5)
    assert ranking.names == [file.name] and ranking.scores == expected.scores
    with pytest.raises(ValueError, match=r"X\[0\] is a file that cannot be read"):
        MidiVectorizer().fit([file])


@pytest.mark.parametrize(
    "wrap",
    [
        pa.array,
        lambda songs: pa.chunked_array([songs[:1], songs[1:]]),
        lambda songs: pa.table({"midi": songs}),
        lambda songs: pa.record_batch({"midi": songs}),
        lambda songs: pa.array([{"bytes": song, "path": "a.mid"} for song in songs]),
        lambda songs: pd.DataFrame({"midi": songs}),
        # An IterableDataset of Hugging Face gives its rows so.
        lambda songs: ({"midi": {"bytes": song, "path": None}} for song in songs),
        lambda songs: pd.Series(songs, dtype=pd.ArrowDtype(pa.binary())),
    ],
)
def test_columns(wrap, folders):
    assert_same_rows(wrap(SONGS), SONGS)
    found, expected = (rank(X, "corpus", n_estimators=5).scores for X in (wrap(SONGS), SONGS))
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("cell", [bytes, lambda song: {"bytes": song, "path": "a.mid"}])
def test_a_frame_of_polars(cell):
    polars = pytest.importorskip("polars")
    assert_same_rows(polars.DataFrame({"midi": list(map(cell, SONGS))}), SONGS)


def test_a_cell_may_hold_only_a_path(folders):
    assert_same_rows([{"bytes": None, "path": "corpus/hymn00.mid"}], ["corpus/hymn00.mid"])


def test_a_table_of_two_columns_is_refused():
    with pytest.raises(ValueError, match="one column of pieces"):
        MidiVectorizer().fit(pa.table({"midi": SONGS, "n": range(5)}))
    with pytest.raises(ValueError, match=r"X\[0\] must have one column of pieces; it has midi"):
        MidiVectorizer().fit({"midi": song, "n": 1} for song in SONGS)


@pytest.mark.parametrize(
    "empty", [None, np.nan, pd.NA, pa.scalar(None), {"bytes": None, "path": None}], ids=repr
)
def test_an_empty_cell_follows_on_error(empty):
    X = [SONGS[0], empty]
    with pytest.raises(MidiError, match=r"X\[1\]: the cell is empty"):
        MidiVectorizer().fit(X)
    with pytest.warns(MidiWarning, match=r"X\[1\]: the cell is empty"):
        rows = MidiVectorizer(on_error="warn").fit_transform(X)
    assert rows[[0]].nnz > 0 == rows[[1]].nnz


@pytest.mark.parametrize("load", [miditoolkit.MidiFile, muspy.read_midi])
def test_objects_of_other_libraries(load, tmp_path):
    (path := tmp_path / "a.mid").write_bytes(BAND.dumps_midi())
    assert_same_rows([load(str(path))], [path], "auto")


def test_muspy_keeps_the_pedal(tmp_path):
    moves = [(6, b"\xb0\x40\x7f"), (12, b"\xb0\x07\x10"), (72, b"\xb0\x40\0")]
    (path := tmp_path / "a.mid").write_bytes(midi(events_of([(0, 12, 60), (24, 12, 64)]) + moves))
    found, expected = (performance_of(decoded(x).notes) for x in (muspy.read_midi(path), path))
    assert found[0] == expected[0]
    (music := muspy.read_midi(path)).tracks[0].annotations.clear()
    assert performance_of(decoded(music).notes)[0] != expected[0]


def test_no_library_is_imported_to_recognise_its_objects():
    code = (
        "import sys, sklearn_stylerank as s; s.rank(['CDE|'], ['EFG|'] * 2, n_estimators=2);"
        "print({'miditoolkit', 'muspy', 'partitura', 'pyarrow', 'verovio'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_from_notes(dtype):
    voices = compose("swing", 0)
    rows = [
        (onset / 24, length / 24, pitch, i)
        for i, voice in enumerate(voices)
        for onset, length, pitch in voice
    ]
    onsets, durations, pitches, tracks = np.array(rows, dtype).T
    fields = [("onset_quarter", dtype), ("duration_quarter", dtype), ("pitch", int), ("voice", int)]
    forms = [
        from_notes(onsets, durations, pitches, tracks=tracks),
        from_notes(onsets / 2, durations / 2, pitches, unit="seconds"),
        from_notes(np.array(rows, fields)),
    ]
    assert_same_rows(forms, [midi_of_voices(voices)] * 3)


def test_a_performances_note_array():
    fields = [
        ("onset_sec", "f4"),
        ("duration_sec", "f4"),
        *((name, "i4") for name in ("pitch", "velocity", "track", "channel")),
    ]
    piece = from_notes(np.array([(0.5, 0.25, 60, 99, 0, 0), (0, 0.5, 36, 50, 0, 9)], fields))
    assert [(t.is_drum, t.notes[0].velocity) for t in piece.tracks] == [(False, 99), (True, 50)]
    assert notes_of(piece) == ([(1, 0.5, 60)], "")


def test_a_pickup_before_zero_keeps_its_place_in_the_beat():
    assert notes_of(from_notes([-0.5, 0], 0.5, [60, 62]))[0] == [(0.5, 0.5, 60), (1, 0.5, 62)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([0, 1], [1], [60, 62]), "durations must be one value, or one for each"),
        (([0, np.nan], 1, 60), "onsets must hold finite"),
        (([0], -1, 60), "durations must not be negative"),
        (([0], 1, 440), "pitches must be whole numbers from 0 to 127"),
        (([0], 1, 60.5), "pitches must be whole"),
        (([0, 1e12], 1, 60), "must end within"),
        (([0], 1), "durations and pitches must be given"),
        ((np.zeros(1, [("pitch", int)]),), "a note array needs"),
    ],
)
def test_wrong_arrays(arguments, words):
    with pytest.raises(ValueError, match=words):
        from_notes(*arguments)


def test_a_model_of_pieces_in_memory_can_be_saved(folders):
    cells = [
        {"bytes": path.read_bytes(), "path": path.name} for path in sorted(Path("corpus").iterdir())
    ]
    model = StyleModel(n_estimators=5).fit(cells)
    model.save("a.stylerank")
    np.testing.assert_array_equal(
        load_model("a.stylerank").score_samples(SONGS), model.score_samples(SONGS)
    )


BAD_SAMPLES = ["X:1", "Sure! Here is a tune", "*", ".", "..", "/", "~", "**", "*/*", "corpus"]
BAD_SAMPLES += ["", "a\0/b", "[", "no.mid", "C/D/*", "z" * 9000, "\udc80"]


@pytest.mark.filterwarnings("ignore:too few pieces", "ignore:2 pieces too short")
@pytest.mark.parametrize("bad", BAD_SAMPLES, ids=lambda text: ascii(text[:20]))
def test_a_bad_sample_is_one_piece_that_follows_on_error(bad, folders):
    X = [tune("CDEF|GABc|"), bad, tune("CEGc|")]
    with pytest.warns(MidiWarning, match=r"X\[1\]"):
        rows = MidiVectorizer(on_error="warn").fit_transform(X)
    assert [rows[[i]].nnz > 0 for i in range(3)] == [True, False, True]
    with pytest.raises(MidiError, match=r"X\[1\]"):
        MidiVectorizer().fit(X)
    with pytest.warns(MidiWarning):
        ranking = rank(X, "corpus", n_estimators=5)
    assert ranking.names == ["candidates[0]", "candidates[2]"]
    assert [problem.name for problem in ranking.skipped] == ["candidates[1]"]


@pytest.mark.filterwarnings("ignore::sklearn_stylerank.StyleRankWarning")
@pytest.mark.parametrize(
    "batch", [["X:1", "*"], ["Sure! Here is a tune", "."], ["I cannot do it."]]
)
def test_a_batch_of_failures_scores_zero(batch, folders):
    assert StyleModel().fit("corpus").score_samples(batch).tolist() == [0] * len(batch)


@pytest.mark.parametrize("path", ["./corpus", "corpus/*", "corpus/*.mid", Path("corpus")])
def test_clear_paths_still_stand_among_texts(path, folders):
    pieces = gather([tune("CDEF|"), path, "corpus/hymn00.mid"], "X")
    assert len(pieces) == len(find_files("corpus")) + 2


def test_a_missing_path_among_paths_is_an_error(folders):
    with pytest.raises(FileNotFoundError, match="Who are you"):
        find_files(["corpus", "Who are you, and why"])
