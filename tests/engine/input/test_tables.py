"""Parquet tables, files in gzip, and music in formats that are not read."""

import gzip
import io
import itertools
import sys
from pathlib import Path

import numpy as np
import pytest
from containers import parquet, zipped
from music import notes_of, pieces
from notation_cases import kern, note, tune, xml
from sign_cases import bar, mei, n

from sklearn_stylerank import (
    MidiError,
    MidiVectorizer,
    MidiWarning,
    StyleRankWarning,
    find_files,
    find_pieces,
    rank,
)
from sklearn_stylerank._api.path_lists import pieces_from
from sklearn_stylerank._engine.input.containers import tables
from sklearn_stylerank._engine.input.notes import Unreadable

SONGS = pieces("hymn", 40, 30, chords=10)


@pytest.mark.parametrize(
    "cell", [bytes, lambda song: {"bytes": song, "path": "a.mid"}], ids=["bytes", "struct"]
)
def test_a_table_gives_the_rows_of_its_files(cell, folders, monkeypatch):
    monkeypatch.setattr(tables, "_MOST_KEPT_BYTES", 1)
    columns = {"title": ["A song"] * 40, "cover": [b"\x89PNG"] * 40, "file": list(map(cell, SONGS))}
    Path("a.parquet").write_bytes(parquet(columns, row_group_size=35))
    names = find_pieces("a.parquet")
    assert names == [f"a.parquet/file/{row}" for row in range(40)]
    X, Y = (MidiVectorizer(n_jobs=2, cache=False).fit_transform(s[::-1]) for s in (names, SONGS))
    assert (X != Y).nnz == 0


def test_the_user_chooses_among_several_columns(folders):
    Path("a.parquet").write_bytes(parquet({"abc": [tune("C")], "midi": SONGS[:1], "n": [1]}))
    with pytest.raises(MidiError, match="abc and midi all hold music.*songs.parquet/abc"):
        find_pieces("a.parquet")
    assert notes_of(*find_pieces("a.parquet/abc")) == ([(0, 1, 60)], "")
    with pytest.raises(MidiError, match="no such column or row; the columns are abc, midi and n"):
        find_pieces("a.parquet/song")


def test_shards_with_a_named_column_and_without_rows(folders):
    for name, count in ("a", 2), ("b", 0), ("c", 1):
        columns = {"abc": [tune("C")] * count, "midi": SONGS[:count]}
        Path(f"{name}.parquet").write_bytes(parquet(columns))
    expected = ["a.parquet/midi/0", "a.parquet/midi/1", "c.parquet/midi/0"]
    shards = [f"{name}.parquet/midi" for name in "abc"]
    assert find_pieces("*.parquet/midi") == find_pieces(shards) == expected
    assert find_pieces(["b.parquet", "c.parquet/midi"]) == expected[2:]
    with pytest.raises(ValueError, match="b.parquet: the table has no rows"):
        find_pieces("b.parquet")
    Path("list.txt").write_text("b.parquet")
    with pytest.raises(ValueError, match="b.parquet: the table has no rows"):
        pieces_from(["list.txt"])
    with pytest.raises(MidiError, match="a.parquet/song: no such column"):
        find_pieces("*.parquet/song")


def test_tables_that_hold_no_music(folders, monkeypatch):
    Path("a.parquet").write_bytes(parquet({"title": ["A song"]}))
    Path("b.parquet").write_bytes(parquet({"midi": SONGS})[:-20])
    with pytest.raises(MidiError, match=r"a.parquet: none of its columns shows music \(title\)"):
        find_pieces("a.parquet")
    with pytest.raises(MidiError, match="b.parquet: not a readable parquet table"):
        find_pieces("b.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ImportError, match="'parquet' extra"):
        find_pieces("b.parquet")


def test_a_table_with_fewer_rows_than_it_states():
    table = tables.Table(io.BytesIO(parquet({"midi": SONGS[:2]})))
    table._starts[-1] = 3
    with pytest.raises(Unreadable, match="fewer rows than it states"):
        table.read("midi/2")


def test_a_table_is_never_one_piece(folders):
    Path("a.parquet").write_bytes(content := parquet({"midi": SONGS}, compression="none"))
    for source in ("a.parquet", content):
        with pytest.raises(MidiError, match="parquet"):
            MidiVectorizer().fit([source])


def test_the_command_ranks_and_copies_rows(run):
    Path("a.parquet").write_bytes(parquet({"midi": [*SONGS[:5], None]}))
    _, err = run(
        "rank", "a.parquet", "--corpus", "corpus", "--n-estimators", "5", "--copy-to", "kept"
    )
    assert "a.parquet/midi/5" in err and "the cell is empty" in err
    assert [Path(f"kept/a-{row}.mid").read_bytes() for row in range(5)] == SONGS[:5]


FILES = {
    "a.mid": SONGS[0],
    "a.abc": tune("CD").encode(),
    "a.krn": kern("**kern", "4c").encode(),
    "a.xml": xml([note("C4")]).encode(),
    "a.mxl": zipped({"a.xml": xml([note("C4")])}),
    "a.mei": mei(bar(n("c4"))).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_any_file_in_gzip(name, tmp_path):
    (tmp_path / name).write_bytes(FILES[name])
    (tmp_path / f"{name}.GZ").write_bytes(gzip.compress(FILES[name]))
    (tmp_path / "notes.txt.gz").write_bytes(gzip.compress(b"no music"))
    plain, packed = find_files(tmp_path)
    assert notes_of(packed) == notes_of(plain)


def test_books_and_tables_in_gzip(folders):
    Path("a.abc.gz").write_bytes(gzip.compress(f"{tune('C')}\n{tune('D')}".encode()))
    Path("a.parquet.gz").write_bytes(gzip.compress(parquet({"abc": [tune("C"), tune("D")]})))
    assert [notes_of(name)[0][0][2] for name in find_pieces(["a.abc.gz", "a.parquet.gz"])] == [
        60,
        62,
    ] * 2


@pytest.mark.parametrize(
    ("content", "words"),
    [(gzip.compress(SONGS[0])[:-30], "gzip"), (gzip.compress(bytes(65 << 20), 1), "64 MiB")],
    ids=["cut", "large"],
)
def test_bad_gzip(content, words, folders):
    Path("a.mid.gz").write_bytes(content)
    with pytest.raises(MidiError, match=f"a.mid.gz: .*{words}"):
        MidiVectorizer().fit(["a.mid.gz"])


def test_formats_that_are_not_read_get_one_warning(folders):
    for name in (
        "a.mscz",
        "b.MSCX",
        "c.gp5",
        "d.ly",
        "e.sib",
        "f.musx",
        "g.wav",
        "._g.wav",
        "h.txt",
    ):
        Path("mixed", name).write_bytes(b"x")
    Path("a.zip").write_bytes(zipped({"a.mid": SONGS[0], "b.mp3": b"x"}))
    with pytest.warns(StyleRankWarning) as caught:
        assert len(find_pieces(["mixed", "a.zip"])) == 13
    (message,) = (str(warning.message) for warning in caught)
    assert "8 files" in message and "2 of MuseScore" in message and "mscore -o" in message
    assert all(
        name in message for name in ("Guitar Pro", "LilyPond", "Sibelius", "Finale", "2 of audio")
    )
    with pytest.warns(MidiWarning, match="a.mscz: files of MuseScore are not read"):
        assert np.size(rank(["mixed/a.mscz", "mixed/hymn"], "corpus", n_estimators=5).scores) == 6


def test_a_folder_with_nothing_else_says_what_it_holds(tmp_path):
    (tmp_path / "a.gp").write_bytes(b"x")
    with pytest.raises(ValueError, match="no MIDI or notation files.*1 of Guitar Pro"):
        find_files(tmp_path)


def test_no_damaged_byte_of_a_footer_ends_the_process():
    content = parquet({"midi": [SONGS[0][:40], None]}, compression="none")
    footer_size = int.from_bytes(content[-8:-4], "little") + 8
    footer, refused = range(len(content))[-footer_size:], 0
    for place, value in itertools.product(footer, (0, 2, 0x16, 0xFF)):
        damaged = content[:place] + bytes([value]) + content[place + 1 :]
        try:
            tables.Table(io.BytesIO(damaged)).read("midi/0")
        except Unreadable:
            refused += 1
    assert 0 < refused < 4 * len(footer)


def test_rows_past_the_size_limit_are_refused_before_they_are_decoded(monkeypatch):
    monkeypatch.setattr(tables, "MAX_FILE_BYTES", 10_000)
    cells = [SONGS[0], bytes(100_000)]
    table = tables.Table(io.BytesIO(parquet({"midi": cells, "n": [0, 1]}, row_group_size=1)))
    with pytest.raises(Unreadable, match="larger than the limit"):
        table.read("midi/1")
    assert table.held_bytes == 0 and table.read("midi/0") == SONGS[0]
