"""Model files and pickled results of earlier releases open whole, and give what they gave then.

Run as a script with a new name, this records the installed code as one more fixture. Old ones stay.
"""

import contextlib
import io
import json
import lzma
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from music import pieces, write_pieces
from test_released import assert_holds, run, without_categories

from sklearn_stylerank import (
    CopyDetector,
    CustomFeature,
    StyleEmbedding,
    compare,
    load_model,
    save_model,
)

FIXTURES = Path(__file__).with_name("fixtures")
STORED = sorted(FIXTURES.glob("stored_*.pickle.xz"))
SMALL = "--features ChordPCD,NoteDuration,MelodyNgram"
AGAINST = f"--corpus corpus --against others {SMALL} --n-estimators 4"
MODELS = {
    "ranker": f"fit {AGAINST}",
    "preset": f"fit {AGAINST} --preset best",
    "forests": f"fit {AGAINST} --keep-outliers",
    "detector": f"fit --corpus corpus {SMALL}",
    "alone": f"fit --corpus corpus {SMALL} --preset best",
    "classifier": f"classify corpus others {SMALL} --n-estimators 4 --folds 2",
}

each_release = pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)


def write_music():
    """The others are short, so that the corpus is cut and long pieces get windows."""
    write_pieces(Path("corpus"), "hymn", 12)
    write_pieces(Path("others"), "swing", 6, chords=15)
    for first, chords in enumerate([2, 9, 15, 40, 120], 50):
        write_pieces(Path("new"), "hymn", 1, first, chords)
        write_pieces(Path("new"), "swing", 1, first, chords)


def outputs_of(model):
    commands = [f"classify new --model {model}"]
    if not model.startswith("classifier"):
        commands = [f"score {model} new --by-feature", f"explain --among new --model {model}"]
        commands.append(f"explain new/swing53.mid --model {model}")
    with contextlib.redirect_stderr(io.StringIO()):
        return [json.loads(run(f"{command} --format json")) for command in commands]


def assert_outputs_hold(model, then):
    """The explanation of a set may go on with features that differ on average."""
    now = outputs_of(model)
    if len(then) > 1:
        del now[1]["features"][len(then[1]["features"]) :]
    assert_holds(now, then, model)


def make_comparisons():
    sets = {"long": pieces("hymn", 6, 20, chords=90), "short": pieces("swing", 6, chords=15)}
    sets["short"] += pieces("hymn", 1, 99, chords=2)
    small = {"features": ["melody", "ChordPCD"], "n_estimators": 4}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [
            compare(sets, [*pieces("hymn", 12), b""], **small, **more)
            for more in ({}, {"max_fit": 10}, {"max_fit": 10, "preset": "best"})
        ]


def findings_of(result):
    ranking = result.ranking
    found = [repr(result), ranking.too_short, ranking.window_notes, str(ranking.settings)]
    arrays = ranking.scores, ranking.typicality, ranking.outliers, result.diversity
    found += [np.asarray(values, float).tolist() for values in arrays]
    found += [[item.departure for item in result.explain("short").features]]
    return found + [repr(ranking.explain(i, n_features=None)) for i in range(len(ranking))]


def assert_findings_hold(now, then):
    """The table may have gained columns and legends, and the categories other words."""
    lines = [line.split() for line in now[0].splitlines()]
    for words in map(str.split, then[0].splitlines()):
        is_reworded = words[:3] == ["The", "fit", "was"]
        assert is_reworded or words in [line[: len(words)] for line in lines]
    assert_holds(now[1:9], then[1:9])
    assert list(map(without_categories, now[9:])) == list(map(without_categories, then[9:]))


def octaves(notes):
    return notes.pitches // 12


OCTAVES = CustomFeature("Octaves", octaves)
# Each with what it is asked about new pieces.
STANDALONE = {
    "copies": (
        CopyDetector(),
        lambda own: [own.copied_share(["new", "corpus"]), own.corpus_shares_],
    ),
    "embedding": (
        StyleEmbedding(4, features=["melody", OCTAVES]),
        lambda own: [own.transform("new"), own.embedding_],
    ),
}


def answers_of(name, estimator):
    return [values.astype(float) for values in STANDALONE[name][1](estimator)]


def load(path):
    return pickle.loads(lzma.decompress(path.read_bytes()))


@each_release
def test_model_files_give_what_they_gave(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_music()
    for name, (content, outputs) in load(path)["models"].items():
        Path(name).write_bytes(content)
        assert_outputs_hold(name, outputs)


@each_release
@pytest.mark.filterwarnings("ignore:.*too short to judge")
def test_python_opens_model_files_and_can_save_them_safely(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_music()
    for name, (content, outputs) in load(path)["models"].items():
        Path(name).write_bytes(content)
        save_model(model := load_model(name), safe := f"{name}.stylerank")
        assert_outputs_hold(safe, outputs)
        if not name.startswith("classifier"):
            rows = outputs[0]["scores"]
            assert model.score_samples("new") == pytest.approx([row["score"] for row in rows])
            assert model.predict("new").tolist() == [row["keep"] for row in rows]


@pytest.mark.parametrize("path", [path for path in STORED if "standalone" in load(path)])
def test_standalone_estimators_give_what_they_gave(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_music()
    for name, (content, answers) in load(path)["standalone"].items():
        Path("a.stylerank").write_bytes(content)
        loaded = load_model("a.stylerank", features=[OCTAVES])
        for now, then in zip(answers_of(name, loaded), answers, strict=True):
            np.testing.assert_allclose(now, then, atol=1e-5)
        assert loaded.names_[0] == "corpus/hymn00.mid"


def test_a_pickled_result_names_no_class_of_the_engine():
    for result in make_comparisons():
        findings = findings_of(result)
        stored = pickle.dumps(result)
        assert b"._engine" not in stored and b"Evidence" not in stored
        assert_holds(findings_of(pickle.loads(stored)), findings)


@each_release
def test_pickled_comparisons_give_what_they_gave(path, tmp_path):
    for fresh, used, findings in load(path)["comparisons"]:
        for result in (pickle.loads(fresh), pickle.loads(used)):
            assert_findings_hold(findings_of(pickle.loads(pickle.dumps(result))), findings)
            assert_findings_hold(findings_of(result), findings)
    result.write_report(tmp_path / "report.html")


if __name__ == "__main__":
    target = FIXTURES.resolve() / f"stored_{sys.argv[1]}.pickle.xz"
    record = {"models": {}, "comparisons": [], "standalone": {}}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_music()
        for name, command in MODELS.items():
            for file in (name, f"{name}.stylerank"):
                run(f"{command} -o {file}")
                record["models"][file] = Path(file).read_bytes(), outputs_of(file)
        for name, (estimator, _) in STANDALONE.items():
            estimator.fit(["corpus", "others"]).save("a.stylerank")
            answers = [values.tolist() for values in answers_of(name, estimator)]
            record["standalone"][name] = Path("a.stylerank").read_bytes(), answers
    for result in make_comparisons():
        fresh, findings = pickle.dumps(result, protocol=4), findings_of(result)
        record["comparisons"].append((fresh, pickle.dumps(result, protocol=4), findings))
    with lzma.open(target, "xb") as file:
        pickle.dump(record, file, protocol=4)
