"""Archives and tune books, read like folders."""

import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from containers import tarred, zipped
from music import notes_of, pieces, rows_of
from notation_cases import tune

from sklearn_stylerank import (
    MidiError,
    MidiVectorizer,
    MidiWarning,
    StyleRankWarning,
    find_files,
    find_pieces,
    rank,
)
from sklearn_stylerank._engine.input.containers import archives, entries, tars

FAST = {"n_estimators": 5}
(SONG,) = pieces("hymn", 1)


def book(numbers):
    tunes = (tune("CDEFGAB"[i] * 4 + "|").replace("X:1", f"X:{n}") for i, n in enumerate(numbers))
    return "%%MIDI transpose 12\n\nSome of my tunes.\n\n" + "\n".join(tunes)


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "bztar", "xztar"])
def test_an_archive_ranks_as_its_folder(folders, kind):
    name = os.path.basename(shutil.make_archive("songs", kind, ".", "mixed"))
    expected, found = (rank(source, "corpus", **FAST) for source in ("mixed", name))
    assert found.names == [f"{name}/{path}" for path in expected.names] == find_pieces(name)
    np.testing.assert_array_equal(found.scores, expected.scores)
    assert found.passages("swing05.mid") == expected.passages(-1)
    assert find_pieces(f"{name}/mixed/swing") == found.names[6:] and find_files(name) == [name]
    X, Y = (
        MidiVectorizer(n_jobs=2).fit_transform(np.array(r.names)[::-1]) for r in (expected, found)
    )
    assert (X != Y).nnz == 0


@pytest.mark.parametrize(
    "pack", [zipped, tarred, lambda members: zipped(members, zipfile.ZIP_BZIP2)]
)
def test_what_counts_within_an_archive(folders, pack):
    inner = zipped({"c.mid": SONG, "deep.zip": zipped({"d.mid": SONG})})
    members = {
        "...a.mid": SONG,
        "bare": SONG,
        "b.abc": book([1, 2]).encode(),
        "in.zip": inner,
        "a.txt": b"x",
    }
    members |= {"._a.mid": b"\0\5\x16\7", "__MACOSX/a.mid": SONG, ".cache/a.mid": SONG}
    name = "a.tgz" if pack is tarred else "a.zip"
    Path(name).write_bytes(pack(members))
    with pytest.warns(StyleRankWarning, match=f"hidden folders.*{name}/.cache"):
        found = find_pieces(name)
    expected = ["...a.mid", "b.abc#1", "b.abc#2", "bare", "in.zip/c.mid", "in.zip/deep.zip"]
    assert found == [f"{name}/{member}" for member in expected]
    assert [notes_of(piece)[0][0][2] for piece in found[1:3]] == [72, 74]
    assert notes_of(found[3]) == notes_of(found[4]) == notes_of(SONG)
    with pytest.raises(MidiError, match="deep.zip: archives are opened only 2 deep"):
        MidiVectorizer().fit(found)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_copies_stay_within_their_folder(run, folders, pack):
    names = [
        "../out.mid",
        f"{folders}/absolute.mid",
        "a\\..\\..\\back.mid",
        "x/same.mid",
        "y/same.mid",
    ]
    songs = pieces("hymn", 5, 30)
    name = "a.zip" if pack is zipped else "a.tar.gz"
    Path(name).write_bytes(pack(dict(zip(names, songs, strict=True))))
    before = set(folders.parent.rglob("*"))
    run("rank", name, "--corpus", "corpus", "--n-estimators", "5", "--copy-to", "kept")
    written = set(folders.parent.rglob("*")) - before - {folders / "kept"}
    assert {path.parent for path in written} == {folders / "kept"}
    assert sorted(path.read_bytes() for path in written) == sorted(songs)


def test_a_bad_member_costs_only_itself(folders):
    members = {f"{i}.mid": song for i, song in enumerate(pieces("hymn", 6, 30))}
    Path("a.tgz").write_bytes(
        tarred({"big.mid": bytes(65 << 20), "link.mid": "../corpus/hymn00.mid", **members})
    )
    Path("b.zip").write_bytes(
        zipped({"crc.mid": SONG}, zipfile.ZIP_STORED).replace(b"MTrk", b"MTrK")
    )
    with pytest.warns(MidiWarning):
        ranking = rank(["a.tgz", "b.zip"], "corpus", **FAST)
    reasons = " ".join(reason for _, reason in ranking.skipped)
    assert len(ranking) == 6 and all(word in reasons for word in ("64 MiB", "a link", "CRC"))


def test_damaged_and_oversized_archives(folders, monkeypatch):
    whole = tarred({f"{i}.mid": song for i, song in enumerate(pieces("hymn", 60))})
    for name, content in {
        "cut.tgz": whole[: len(whole) // 2],
        "bad.zip": b"PK..",
        "none.zip": zipped({"a": b""}),
    }.items():
        Path(name).write_bytes(content)
    with pytest.warns(StyleRankWarning, match="cut.tgz: it is damaged or cut off"):
        assert 5 < len(find_pieces("cut.tgz")) < 60
    with pytest.raises(MidiError, match="bad.zip: not a readable zip or tar"):
        find_pieces("bad.zip")
    with pytest.raises(ValueError, match="none.zip: no MIDI or notation files in this archive"):
        find_pieces("none.zip")
    with pytest.raises(FileNotFoundError, match="none.zip/b.mid: no such file"):
        find_pieces("none.zip/b.mid")
    owners = {"MOST_MEMBERS": entries, "MOST_HELD_BYTES": archives, "MOST_UNPACKED_BYTES": tars}
    for limit, owner in owners.items():
        Path(f"{limit}.tgz").write_bytes(whole)
        with monkeypatch.context() as patch, pytest.raises(MidiError, match="limit"):
            patch.setattr(owner, limit, 50)
            find_pieces(f"{limit}.tgz")


@pytest.mark.parametrize(
    ("numbers", "labels"), [(["12", "007", "3"], [12, 7, 3]), (["1", "1", "2"], [1, 2, 3])]
)
def test_a_book_gives_a_piece_for_each_tune(folders, numbers, labels):
    Path("corpus/book.abc").write_text(book(numbers).replace("EEEE", "EE?EE"))
    Path("corpus/one.abc").write_text(tune("C|"))
    names = [f"corpus/book.abc#{label}" for label in labels]
    assert [name for name in find_pieces("corpus") if "abc" in name] == [*names, "corpus/one.abc"]
    assert "corpus/book.abc" in find_files("corpus") and find_pieces(names[1]) == names[1:2]
    assert [notes_of(name)[0][0][2] for name in names] == [72, 74, 76]
    assert notes_of(names[2])[1] == "line 24: '?' was not understood"
    with pytest.raises(FileNotFoundError, match="book.abc#9: no such tune"):
        MidiVectorizer().fit(["corpus/book.abc#9"])


def test_the_commands_take_books_and_archives(run):
    Path("book.abc").write_text(book(range(1, 7)))
    fit = ["--corpus", "corpus", "--n-estimators", "5", "--excerpts", "none", "--match", "none"]
    rows = rows_of(run("rank", "book.abc", *fit, "--format", "csv", "--copy-to", "kept")[0])
    assert sorted(row["name"] for row in rows) == [f"book.abc#{n}" for n in range(1, 7)]
    assert notes_of("kept/book-2.abc") == notes_of("book.abc#2")
    assert "in book.abc#3" in run("explain", "book.abc#3", "--among", "book.abc", *fit)[0]
    shutil.make_archive("styles", "zip", ".", "mixed")
    assert "hymn  swing" in run("classify", "styles.zip", "--n-estimators", "5")[0]
