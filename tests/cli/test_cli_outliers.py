"""The commands that drop junk, explain from a model and leave out copies."""

import json
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from junk import KINDS, made_of, wrong_notes
from music import rows_of, write_pieces
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiVectorizer,
    StyleOutlierDetector,
    StyleRankWarning,
    cut_excerpts,
    find_files,
    list_features,
    rank,
)
from sklearn_stylerank._estimators.state import FORMAT_VERSION

FIXTURES = Path(__file__).parents[1] / "fixtures"
AGAINST = ["--corpus", "chorales", "--against", "palestrina", "--n-estimators", "20"]


@pytest.fixture
def junk(run, example_folders):
    Path("junk").mkdir()
    for kind in KINDS:
        made_of(kind, find_files("model_a")[0]).dump_midi(f"junk/{kind.__name__}.mid")


def by_name(out):
    return {Path(row["name"]).stem: row for row in rows_of(out)}


@pytest.mark.parametrize("way", ["ranker", "detector", "check"])
def test_junk_is_dropped_with_a_reason(run, junk, way):
    command = ["check", "model_a", "junk", "--corpus", "chorales"]
    if way != "check":
        run("fit", *(AGAINST if way == "ranker" else AGAINST[:2]), "-o", "model")
        command = ["score", "model", "model_a", "junk"]
    rows = by_name(run(*command, "--format", "csv", "--copy-to", "kept", "--by-feature")[0])
    paper = [feature.name for feature in list_features("paper")]
    assert list(rows["one_note"]) == ["score", "keep", "name", "typicality", "reason", *paper]
    assert all(rows[kind.__name__]["reason"] for kind in KINDS)
    assert rows["looped_bar"]["reason"] == "more repetitive than the corpus"
    assert rows["random_pitches"]["reason"] == "more random than the corpus"
    assert len(os.listdir("kept")) >= 8 and set(os.listdir("kept")) <= set(os.listdir("model_a"))
    best = rows_of(run(*command, "--format", "csv", "--top", "2")[0])
    assert [row["keep"] for row in best].count("True") == 2


def test_outliers_can_be_kept(run, junk):
    outputs = []
    for flags in ([], ["--keep-outliers"]):
        run("fit", *AGAINST, *flags, "-o", "model")
        outputs.append(rows_of(run("score", "model", "junk", "--format", "csv")[0]))
    guarded, plain = outputs
    assert [row["score"] for row in guarded] == [row["score"] for row in plain]
    assert list(plain[0]) == ["score", "keep", "name"] and "True" in [r["keep"] for r in plain]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_older_models_score_as_before(run, version):
    saved = pickle.loads((FIXTURES / f"estimators_v{version}.pickle").read_bytes())
    vectorizer, ranker, _ = saved["estimators"]
    Path("model").write_bytes(pickle.dumps(make_pipeline(vectorizer, ranker)))
    names = [f"{i}.mid" for i in range(15)]
    for name, source in zip(names, saved["sources"], strict=True):
        Path(name).write_bytes(source)
    rows = rows_of(run("score", "model", *names, "--format", "csv")[0])
    assert list(rows[0]) == ["score", "keep", "name"]
    assert [row["keep"] == "True" for row in rows] == (saved["scores"] > 0).tolist()
    assert "too little of its corpus" in run("explain", "0.mid", "--model", "model", status=1)[1]


def test_a_stored_detector_with_all_its_norms_opens(run):
    # Made by: stylerank fit --corpus corpus --features ChordPCD,NoteDuration
    model = str(FIXTURES / "detector_v3.model")
    write_pieces(Path("short"), "swing", 1, chords=12)
    rows = rows_of(run("score", model, "mixed", "short", "--format", "csv")[0])
    assert [row["keep"] for row in rows[6:]] == ["False"] * 7
    assert [row["keep"] for row in rows[:6]].count("True") >= 4
    assert "bars" in run("explain", "mixed/swing/swing00.mid", "--model", model)[0]


def test_a_saved_detector_holds_short_and_long_files_to_their_length(run):
    long = write_pieces(Path("long"), "hymn", 60, chords=150)
    run("fit", "--corpus", "long", "--features", "chord", "-o", "model")
    Path("short").mkdir()
    new = write_pieces(Path("new"), "hymn", 60, 100, chords=400)
    for i, piece in enumerate(cut_excerpts(new, 64, per_piece=1).pieces):
        piece.dump_midi(f"short/{i}.mid")
    for folder in ("short", "new"):
        rows = rows_of(run("score", "model", folder, "--format", "csv")[0])
        assert 0.3 < np.mean([float(row["typicality"]) for row in rows]) < 0.7
    assert len(pickle.loads(Path("model").read_bytes()).predict(long)) == 60


def test_a_detector_from_python_scores_too(run):
    detector = StyleOutlierDetector(0.2, feature_groups={"b": slice(1001, 2002), "a": slice(1001)})
    pipe = make_pipeline(MidiVectorizer("melody"), detector).fit(find_files("corpus"))
    Path("model").write_bytes(pickle.dumps(pipe))
    rows = rows_of(run("score", "model", "mixed", "--format", "csv", "--by-feature")[0])
    files = find_files("mixed")
    assert [row["keep"] == "True" for row in rows] == (pipe.predict(files) > 0).tolist()
    assert [float(r["b"]) for r in rows] == pytest.approx(pipe.transform(files)[:, 0], abs=1e-4)


def test_explain_from_a_model_without_the_corpus(run, example_folders):
    made_of(wrong_notes, find_files("model_a")[0]).dump_midi("slip.mid")
    expected = rank(["slip.mid", "model_a"], "chorales", n_estimators=1).passages(0)[0].place()
    run("fit", *AGAINST, "-o", "model")
    shutil.rmtree("chorales")
    assert expected in run("explain", "slip.mid", "--model", "model")[0]
    found = json.loads(run("explain", "slip.mid", "--model", "model", "--format", "json")[0])
    assert found["passages"][0]["start_bar"] in (4, 5, 6)
    out = run("explain", "--among", "model_b", "--model", "model")[0]
    assert out.startswith("Furthest from the corpus in all 10 candidates") and "% here" in out


def test_typicality_on_request(run):
    command = ["rank", "mixed", "--corpus", "corpus", "--n-estimators", "9", "--format", "csv"]
    rows = rows_of(run(*command, "--typicality")[0])
    assert list(rows[0]) == ["rank", "score", "name", "typicality", "outlier"]
    assert [(row["typicality"], row["outlier"]) for row in rows[6:]] == [("0.0", "True")] * 6


def test_copies_are_not_passed_on_in_silence(run):
    copy = Path(*write_pieces(Path("mixed"), "hymn", 1, chords=41)).as_posix()
    command = ["rank", "mixed", "--corpus", "corpus", "--n-estimators", "9", "--top", "7"]
    err = run(*command, "--check-copies", "--copy-to", "all")[1]
    assert f"copied from the corpus; use --skip-copies to leave such files out: {copy}" in err
    out, err = run(*command, "--skip-copies", "--copy-to", "clean")
    assert copy not in out and f"left out for taking music from the corpus: {copy}" in err
    assert len(os.listdir("clean")) == 7 and "hymn00.mid" not in os.listdir("clean")
    ranking = rank("mixed", "corpus", n_estimators=9)
    assert copy in ranking.select() and copy not in ranking.select(skip_copies=True)
    with pytest.warns(StyleRankWarning, match="use skip_copies=True"):
        ranking.copy_to("again")


def test_the_features_are_listed(run):
    rows = rows_of(run("list-features", "melody", "ChordPCD", "--format", "csv")[0])
    assert [tuple(row.values()) for row in rows] == list_features(["melody", "ChordPCD"])
    assert len(json.loads(run("list-features", "--format", "json")[0])["features"]) >= 56


@pytest.mark.parametrize("width", [60, 90])
@pytest.mark.parametrize(
    "command",
    ["list-features", "explain swing00.mid --among mixed --corpus corpus --n-estimators 9"],
)
def test_prose_wraps_to_the_terminal(run, monkeypatch, command, width):
    whole = run(*command.split())[0]
    monkeypatch.setenv("COLUMNS", str(width))
    out = run(*command.split())[0]
    assert max(map(len, out.splitlines())) <= width < max(map(len, whole.splitlines()))
    assert out.split() == whole.split()
