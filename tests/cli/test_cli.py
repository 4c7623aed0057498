import io
import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from music import rows_of, write_pieces
from scipy import sparse
from systems import IS_WINDOWS, not_on_windows

from sklearn_stylerank import MidiVectorizer, find_files, rank
from sklearn_stylerank._support.files import replacing

FIT = ["--corpus", "corpus", "--n-estimators", "20"]


def test_rank_in_three_formats(run):
    expected = rank("mixed", "corpus", n_estimators=20)
    names = expected.select(top=4)
    table, err = run("rank", "mixed", *FIT, "--top", "4")
    assert [line.split()[-1] for line in table.splitlines()] == ["name", *names] and err == ""
    rows = rows_of(run("rank", "mixed", *FIT, "--format", "csv", "--by-feature")[0])
    assert [float(row["score"]) for row in rows] == sorted(expected.scores, reverse=True)
    assert list(rows[0])[3:] == expected.feature_names
    document = json.loads(run("rank", "mixed", *FIT, "--format", "json")[0])
    assert [row["name"] for row in document["ranking"]] == expected.select()


def test_flags_reach_the_model(run):
    flags = (
        "--features melody,ChordPCD --max-categories 9 --resolution 2 --no-normalize "
        "--max-depth none --criterion gini --max-features 0.5 --min-samples-leaf 2 "
        "--class-weight none --seed 4 --similarity probability --excerpts 60 --format csv -j 1"
    )
    out, err = run("rank", "mixed", *FIT, *flags.split())
    vectorizer = {"features": ["melody", "ChordPCD"], "max_categories": 9, "resolution": 2}
    trees = {"max_depth": None, "criterion": "gini", "max_features": 0.5, "min_samples_leaf": 2}
    rest = {"class_weight": None, "random_state": 4, "similarity": "probability", "excerpts": 60}
    expected = rank(
        "mixed", "corpus", n_estimators=20, normalize=False, **vectorizer, **trees, **rest
    )
    assert [float(row["score"]) for row in rows_of(out)] == sorted(expected.scores, reverse=True)
    assert "excerpts of 60 notes" in err


@pytest.mark.parametrize("paths", [["mixed/hymn", "mixed/swing"], ["list.txt"]])
def test_what_is_passed_over_in_several_folders_gets_one_line(run, paths):
    for folder in ("mixed/hymn", "mixed/swing"):
        Path(folder, ".old").mkdir()
        Path(folder, ".old", "a.mid").touch()
        Path(folder, "a.mscz").touch()
    Path("list.txt").write_text("mixed/hymn\nmixed/swing\n")
    hidden, foreign = run("rank", *paths, *FIT)[1].splitlines()
    assert hidden.endswith("mixed/hymn/.old and mixed/swing/.old")
    assert "2 of MuseScore (mixed/hymn/a.mscz and mixed/swing/a.mscz)" in foreign


def test_many_skipped_files_are_grouped_by_cause(run):
    for i in range(15):
        Path(f"mixed/bad{i}.mid").write_text("<html>")
    Path("mixed/a.mid").touch()
    out, err = run("rank", "mixed", *FIT, "--format", "json")
    assert err.replace("stylerank: skipped ", "").splitlines() == [
        "mixed/bad0.mid: this is an HTML page, not MIDI "
        "(likewise mixed/bad1.mid, mixed/bad10.mid and 12 more)",
        "mixed/a.mid: the file is empty",
        "16 files in all; --format json lists each",
    ]
    assert {"name": "mixed/bad0.mid", "reason": "this is an HTML page, not MIDI"} in json.loads(
        out
    )["skipped"]


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("rank gone --corpus corpus", 1, "gone: no such file or folder"),
        ("rank empty --corpus corpus", 1, "no MIDI or notation files"),
        ("rank notes.txt --corpus corpus", 1, "none of its lines names a file"),
        ("rank mixed", 2, "--corpus"),
        ("rank mixed --corpus corpus --top -1", 2, "--top: expected a positive integer"),
        ("rank mixed --corpus corpus --features ChordPDC", 1, "Did you mean 'ChordPCD'"),
        ("rank mixed --corpus corpus --report gone/a.html", 1, "its folder does not exist"),
        ("rank mixed --corpus corpus --copy-to notes.txt", 1, "notes.txt"),
        ("explain gone.mid --among mixed --corpus corpus", 1, "gone.mid: no such file"),
        ("compare mixed mixed --corpus corpus", 1, "same name"),
        ("score notes.txt mixed", 1, "notes.txt is not a usable model"),
        ("score gone mixed", 1, "cannot read the model gone"),
        ("features mixed -o a.xls", 1, "must end in .npz or .csv"),
        ("fit --corpus corpus --against mixed -o empty", 1, "it is a folder"),
        ("fit --corpus mixed/hymn -o model", 1, "too small to judge outliers by"),
        ("check mixed/swing --corpus mixed/hymn", 1, "too small to judge outliers by"),
        ("rank mixed/swing --corpus mixed/hymn --typicality", 1, "too small to judge"),
        ("fit --corpus corpus --keep-outliers -o model", 2, "needs --against"),
        ("explain a.mid --corpus corpus", 2, "--among"),
        ("explain a.mid --among mixed", 2, "--corpus --model is required"),
        ("explain --model model", 2, "either a PIECE or --among"),
        ("explain a.mid --model model --pedal", 2, "the model's own settings hold"),
        ("list-features rythm", 1, "Did you mean 'rhythm'"),
        ("", 2, "COMMAND"),
    ],
)
def test_a_mistake_gives_one_line(run, command, status, words):
    Path("empty").mkdir()
    Path("notes.txt").write_text("some words")
    out, err = run(*command.split(), status=status)
    assert out == "" and words in err and len(err.splitlines()) == 1


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_list_of_paths_as_windows_saves_it(run, encoding):
    shutil.copy("mixed/hymn/hymn21.mid", "mixed/Été.mid")
    lines = ["# chosen", '"hymn\\hymn20.mid"', "", " Été.mid ", "mixed/swing", "gone.mid"]
    Path("mixed/list.txt").write_bytes("\r\n".join(lines).encode(encoding))
    out, err = run("rank", "mixed/list.txt", *FIT, "--format", "csv")
    expected = {"mixed/hymn/hymn20.mid", "mixed/Été.mid", *find_files("mixed/swing")}
    assert {row["name"] for row in rows_of(out)} == expected
    assert err == "stylerank: skipped gone.mid: no such file\n"


def test_a_stray_text_file_among_the_arguments_is_skipped(run):
    Path("README.txt").write_text("Twelve pieces")
    assert "skipped README.txt: this is plain text" in run("rank", "mixed", "README.txt", *FIT)[1]


def test_awkward_names_stay_text(run):
    names = ["=1+1.mid", 'a,"b"\n.mid', "é\x1b[31m.mid", "\udcff.mid", "@x.mid"]
    if IS_WINDOWS:  # It allows no quotes, control characters or invalid bytes in a name.
        names[1:4] = "a,b.mid", "é.mid", "ÿ.mid"
    for name in names:
        shutil.copy("corpus/hymn00.mid", name)
    shown = ["=1+1.mid", 'a,"b"\\x0a.mid', "é\\x1b[31m.mid", "\\xff.mid", "@x.mid"]
    shown = names if IS_WINDOWS else shown
    table = run("rank", *names, *FIT)[0]
    assert [line.split()[-1] for line in table.splitlines()[1:]] == shown
    cells = [row["name"] for row in rows_of(run("rank", *names, *FIT, "--format", "csv")[0])]
    assert cells == ["'=1+1.mid", *shown[1:4], "'@x.mid"]
    document = json.loads(run("rank", *names, *FIT, "--format", "json")[0])
    assert [row["name"] for row in document["ranking"]] == [*names[:3], *shown[3:]]


def test_filtering(run):
    cut = np.median(rank("mixed", "corpus", n_estimators=20).scores)
    run("rank", "mixed", *FIT, "--threshold", str(cut), "--copy-to", "kept/best")
    assert sorted(os.listdir("kept/best")) == sorted(os.listdir("mixed/hymn"))


def test_explain(run):
    (outsider,) = write_pieces(Path("new"), "organum", 1)
    assert (
        "3 notes: 100% here" in run("explain", outsider, "--among", "mixed", *FIT, "--top", "31")[0]
    )
    document = json.loads(run("explain", "--among", "mixed/swing", *FIT, "--format", "json")[0])
    assert document["name"] == "all 6 candidates" and len(document["features"]) == 5
    assert document["features"][0]["overused"][0].keys() == {"name", "share", "corpus_share"}


def test_compare(run):
    sets = ["mixed/swing", "good=mixed/hymn", "corpus/hymn00.mid"]
    document = json.loads(run("compare", *sets, *FIT, "--format", "json", "--check-copies")[0])
    assert document["sets"][-1]["name"] == "swing"
    assert [row["low"] is None for row in document["sets"]].count(True) == 1
    assert document["tests"][0]["second"] == "good" and document["tests"][0]["effect_size"] == -1
    assert [copy["source"] for copy in document["copies"]] == ["corpus/hymn00.mid"]
    assert "ChordPCD" in run("compare", *sets, *FIT, "--by-feature")[0]


def test_duplicates(run):
    assert run("duplicates", "corpus", "mixed")[0] == "No duplicates.\n"
    shutil.copy("corpus/hymn03.mid", "mixed/copy.mid")
    (row,) = rows_of(run("duplicates", "corpus", "mixed", "--format", "csv")[0])
    assert list(row.values()) == ["corpus/hymn03.mid", "mixed/copy.mid", "0.0", "0"]


def test_fit_and_score_later(run, monkeypatch):
    run("fit", *FIT, "--against", "mixed/swing", "-o", "model")
    new = write_pieces(Path("new"), "swing", 2, 70) + write_pieces(Path("new"), "hymn", 2, 70)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(new).encode())))
    rows = rows_of(run("score", "model", "-", "--format", "csv", "--copy-to", "kept")[0])
    assert [row["keep"] for row in rows] == ["False", "False", "True", "True"]
    assert sorted(os.listdir("kept")) == ["hymn70.mid", "hymn71.mid"]
    pipeline = pickle.loads(Path("model").read_bytes())
    assert pipeline.score_samples(new).tolist() == [float(row["score"]) for row in rows]

    whole = Path("model").read_bytes()
    for damaged in (
        whole[:-100],
        whole[:200_000] + b"\x55" * 8 + whole[200_008:],
        pickle.dumps([1]),
    ):
        Path("model").write_bytes(damaged)
        assert "model is not a" in run("score", "model", "new", status=1)[1]


def test_features_export(run):
    vectorizer = MidiVectorizer(max_categories=5)
    expected = vectorizer.fit_transform(find_files("mixed"))
    for name in ("out.npz", "out.csv"):
        run("features", "mixed", "--max-categories", "5", "-o", name)
    assert (sparse.load_npz("out.npz") != expected).nnz == 0
    with np.load("out.npz") as saved:
        assert saved["names"].tolist() == find_files("mixed") and saved["format_version"] == 1
        assert saved["column_names"].tolist() == vectorizer.get_feature_names_out().tolist()
        assert saved["codes"][:3].tolist() == vectorizer.vocabulary_["ChordDissonance"][:3].tolist()
    rows = rows_of(Path("out.csv").read_text("utf-8"))
    assert [float(row["weight"]) for row in rows] == expected.data.tolist()
    columns = vectorizer.get_feature_names_out()[expected.indices].tolist()
    assert [f"{row['feature']}={row['category']}" for row in rows] == columns


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("good")
    with (
        pytest.raises(OSError, match="cannot write .*disk full"),
        replacing(tmp_path / "a") as file,
    ):
        file.write(b"half")
        raise OSError("disk full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "good")]


def test_demo_ranks_bach_above_palestrina(run):
    composers = [line.split()[2] for line in run("demo")[0].splitlines()[3:23]]
    assert composers == ["Bach"] * 10 + ["Palestrina"] * 10


@not_on_windows("pseudo-terminals")
def test_progress_shows_on_a_terminal_and_ctrl_c_ends_quietly(folders):
    terminal, inside = os.openpty()
    code = (
        "import signal, sys, termios, fcntl, struct; from sklearn_stylerank._cli import main;"
        "fcntl.ioctl(2, termios.TIOCSWINSZ, struct.pack('4H', 24, 80, 0, 0));"
        "signal.signal(signal.SIGINT, signal.default_int_handler); signal.alarm(100);"
        "sys.exit(main())"
    )
    arguments = ["rank", "mixed", "--corpus", "corpus", "--n-estimators", "300000"]
    with subprocess.Popen([sys.executable, "-c", code, *arguments], stderr=inside) as process:
        os.close(inside)
        seen = b""
        while b"Growing forests" not in seen:
            seen += os.read(terminal, 1000)
        process.send_signal(2)
    seen += os.read(terminal, 100_000)
    os.close(terminal)
    assert process.returncode == 130 and b"Traceback" not in seen
