import json
import os
import pickle
import shutil
from contextlib import nullcontext
from pathlib import Path

import pytest
from encodings_of import encoded, lengthened, plain
from music import rows_of, write_pieces

from sklearn_stylerank import _core, find_files, load_model, match_encodings
from sklearn_stylerank._api import classification

FIT = _core.fit_forests
FAST = ["--n-estimators", "5", "--features", "melody,ChordPCD"]
NAMES = [f"hymn{i}.mid" for i in range(20, 26)] + [f"swing{i:02}.mid" for i in range(6)]
LABELS = ["Église"] * 6 + ["Swing, slow"] * 6
BODY = [f'{name},"{label}"' for name, label in zip(NAMES, LABELS, strict=True)]


def classified(run, *arguments):
    out, err = run("classify", *arguments, *FAST, "--format", "json")
    return json.loads(out), err


def test_labels_from_subfolders(run):
    shutil.copy("corpus/hymn00.mid", "mixed/loose.mid")
    Path("mixed/swing/bad.mid").write_text("<html>")
    out, err = run("classify", "mixed", "--n-estimators", "5")
    assert (
        out.startswith("Balanced accuracy 1.000, by 5 folds of 12 pieces") and "importance" in out
    )
    assert "loose.mid: it has no label" in err and "bad.mid: this is an HTML page" in err
    found, _ = classified(run, "mixed/swing", "corpus", "--folds", "3")
    assert (found["labels"], found["confusion"]) == (["corpus", "swing"], [[12, 0], [0, 6]])
    assert found["features"][0]["feature"] == "ChordPCD" and found["folds"] == 3


def test_it_says_what_marks_each_label_and_which_labels_look_wrong(run):
    write_pieces(Path("set/hymns"), "hymn", 20)
    write_pieces(Path("set/organa"), "organum", 20)
    command = ["classify", "set", "--n-estimators", "20", "--features", "ChordSize,ChordPCD"]
    out = run(*command)[0]
    assert "What sets hymns apart from organa:" in out and "wrong" not in out
    assert "more  4 notes: 100% here, 0% in organa" in out
    (stray,) = write_pieces(Path("set/hymns"), "organum", 1, first=99)
    assert "1 file may have the wrong label:" in run(*command)[0]
    found = json.loads(run(*command, "--format", "json")[0])
    assert [(Path(s["name"]), s["predicted"]) for s in found["suspects"]] == [
        (Path(stray), "organa")
    ]
    assert found["marks"]["organa"][0]["overused"]


def test_the_accuracy_is_cross_validated(run):
    write_pieces(Path("same/a"), "hymn", 30)
    write_pieces(Path("same/b"), "hymn", 30, 30)
    assert classified(run, "same")[0]["balanced_accuracy"] < 0.72


def test_a_saved_model_labels_new_files(run):
    new = write_pieces(Path("new"), "swing", 1, 70) + write_pieces(Path("new"), "hymn", 1, 70)
    at_once = run("classify", "mixed", *FAST, "-o", "model", "--predict", *new, "--format", "csv")[
        0
    ]
    assert [row["predicted"] for row in rows_of(at_once)] == ["swing", "hymn"]
    assert run("classify", *new, "--model", "model", "--format", "csv")[0] == at_once
    assert pickle.loads(Path("model").read_bytes()).predict(new).tolist() == ["swing", "hymn"]
    assert "is a classifier: use" in run("score", "model", "new", status=1)[1]


@pytest.mark.parametrize(
    ("lines", "encoding"),
    [
        (["file,label", *BODY], "utf-8"),
        (BODY, "utf-8-sig"),
        (["My pieces,", "Saved,today", "", " FILE , Label ", ",", *BODY, ",", ""], "utf-16"),
        (
            ["sep=;", "Datei;Stil", *(f"{n};{v}" for n, v in zip(NAMES, LABELS, strict=True))],
            "cp1252",
        ),
        (
            ["No\tComposer\tPath", *(f"{i}\t{LABELS[i]}\t{NAMES[i].upper()}" for i in range(12))],
            "utf-16-le",
        ),
        (
            [",name,kind", *(f"{i},{row}".replace(".mid", "") for i, row in enumerate(BODY))],
            "utf-8",
        ),
        (["path,label", *(f"C:\\music\\{row[:5].rstrip('2')}\\{row}" for row in BODY)], "utf-8"),
        (["file,label", *BODY[:-1], 'swing05.mid,"swing,  SLOW"', BODY[0]], "utf-8"),
    ],
)
def test_tables_as_spreadsheets_save_them(run, lines, encoding):
    Path("labels.csv").write_bytes("\r\n".join(lines).encode(encoding))
    found, _ = classified(run, "mixed", "--labels", "labels.csv", "--folds", "2")
    assert [(p["name"], p["label"]) for p in found["pieces"]] == list(
        zip(find_files("mixed"), LABELS, strict=True)
    )
    assert found["unlabelled"] == found["missing"] == []


def test_files_without_labels_and_labels_without_files_are_named(run):
    Path("mixed/t.csv").write_text(
        "\n".join(["file,label", "gone.mid,x", *BODY[2:], "hymn21.mid,"]), "utf-8"
    )
    found, err = classified(run, "mixed/t.csv")
    assert found["unlabelled"] == find_files("mixed")[:2] and found["missing"] == [
        "gone.mid (line 2)"
    ]
    assert all(name in err for name in ("hymn20.mid", "hymn21.mid", "gone.mid"))


def test_groups_stay_in_one_fold(run):
    os.mkdir("twins")
    rows = ["file,kind,work"]
    for i, path in enumerate(write_pieces(Path("works"), "hymn", 24)):
        for copy in range(4):
            rows.append(f"{shutil.copy(path, f'twins/{i}-{copy}.mid')},{i % 2},w{i}")
    Path("t.csv").write_text("\n".join(rows))
    table = ["twins", "--labels", "t.csv", "--label-column", "Kind"]
    assert classified(run, *table)[0]["balanced_accuracy"] > 0.9
    assert classified(run, *table, "--group-column", "WORK")[0]["balanced_accuracy"] < 0.75


@pytest.mark.parametrize(("groups", "are_sources"), [(2, False), (5, True)])
def test_only_many_groups_reach_the_fit(run, groups, are_sources):
    rows = [f"{row},{i // 6} {i % groups}" for i, row in enumerate(BODY)]
    Path("t.csv").write_text("\n".join(["file,label,work", *rows]), "utf-8")
    chances = []
    for flags in ([], ["--group-column", "work"]):
        classified(run, "mixed", "--labels", "t.csv", "-o", "a.model", *flags)
        model = pickle.loads(Path("a.model").read_bytes())
        chances.append(model.predict_proba(find_files("mixed")).tolist())
    assert (chances[0] != chances[1]) == are_sources


@pytest.mark.parametrize(
    ("lines", "flags", "words"),
    [
        (["a,b", "c,d"], [], "needs a column that names the files"),
        ([], [], "needs a column that names the files"),
        (["PK\3\4"], [], "is a workbook"),
        (
            ["file,label", *BODY],
            ["--label-column", "era"],
            "no column 'era'; its columns are file, label",
        ),
        ([*BODY, "hymn20.mid,other"], [], "line 13: hymn20.mid is 'other' here"),
        ([*BODY, "hymn00.mid,other"], [], "line 13: hymn00.mid fits 2 files"),
        ([*BODY, "corpus/hymn00.mid,other"], [], "at least two readable pieces: 'other'"),
        (BODY[:6], [], "at least two labels"),
    ],
)
def test_a_bad_table_gets_a_reason(run, lines, flags, words):
    shutil.copy("corpus/hymn00.mid", "mixed")
    Path("t.csv").write_text("\n".join(lines), "utf-8")
    assert words in run("classify", "mixed", "corpus", "--labels", "t.csv", *flags, status=1)[1]


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("file,label,year", []),
        ("file,Class,genre", []),
        ("file,kind,year", ["--label-column", "kind"]),
        ("file,work,label", ["--group-column", "work"]),
    ],
)
def test_an_empty_column_is_an_error(run, header, flags):
    rows = [f"{name}, ,{1700 + i % 2}" for i, name in enumerate(NAMES)]
    Path("labels.csv").write_text("\n".join([header, *rows]))
    _, err = run("classify", "mixed", "--labels", "labels.csv", *flags, status=1)
    assert f"labels.csv: the column {header.split(',')[1].lower()!r} is empty" in err


def test_an_empty_column_of_another_name_is_not_passed_over_in_silence(run):
    rows = [f"{name},,{1700 + i % 2}" for i, name in enumerate(NAMES)]
    Path("labels.csv").write_text("\n".join(["file,pianist,year", *rows]))
    assert "from column 'year'" in classified(run, "mixed", "--labels", "labels.csv")[1]


def test_labels_that_differ_only_in_encoding(run):
    for folder, change, first in (("plain", plain, 0), ("legato", lengthened, 20)):
        Path(folder).mkdir()
        for number, score in enumerate(encoded(change, "hymn", 20, first)):
            score.dump_midi(f"{folder}/{number}.mid")
    command = "classify", "plain", "legato", "--n-estimators", "10", "--format", "json"
    out, err = run(*command)
    assert json.loads(out)["balanced_accuracy"] > 0.95
    assert "differ in how notes end" in err and "--match auto" in err
    out, err = run(*command, "--match", "auto", "-o", "fair.stylerank")
    assert json.loads(out)["balanced_accuracy"] < 0.72
    assert json.loads(out)["match_note"] in err and "warning" not in err
    chosen = match_encodings("legato", "plain", features="auto")
    assert chosen.items() <= load_model("fair.stylerank")[0].get_params().items() and chosen


def test_one_bar_follows_all_the_folds(run, monkeypatch):
    shares = []
    monkeypatch.setattr(classification, "progress_bar", lambda label: nullcontext(shares.append))
    monkeypatch.setattr(
        _core, "fit_forests", lambda progress, **rest: progress(0.5) or FIT(progress=None, **rest)
    )
    classified(run, "mixed", "--folds", "2")
    assert shares == [0.25, 0.5, 0.75, 1]
