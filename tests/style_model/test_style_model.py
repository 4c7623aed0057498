"""StyleModel gives one answer everywhere, and behaves as a scikit-learn estimator."""

import json
import pickle
import shutil
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from encodings_of import encoded, jittered, plain
from junk import KINDS, made_of, wrong_notes
from music import pieces, write_pieces
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score

from sklearn_stylerank import (
    MidiError,
    MidiWarning,
    StyleModel,
    StyleRankWarning,
    datasets,
    find_files,
    load_model,
)

FAST = {"n_estimators": 20}
each_preset = pytest.mark.parametrize("preset", ["best", None])
each_kind = pytest.mark.parametrize("has_forests", [True, False])


def fitted(corpus, others=(), **parameters):
    y = [1] * len(corpus) + [0] * len(others) if others else None
    return StyleModel(**FAST, **parameters).fit([*corpus, *others], y)


def answers(model, X):
    return [model.score_samples(X).tolist(), model.predict(X).tolist()]


@pytest.fixture(scope="module")
def chorales():
    found = datasets.load_chorales(40)
    return found[:30], found[30:], datasets.load_palestrina(10)


@pytest.mark.filterwarnings("ignore:.*too short to judge")
@each_preset
@pytest.mark.parametrize(
    ("option", "chords"), [("--against", 40), ("--against", 12), ("--like", 12), (None, 12)]
)
def test_python_the_command_line_and_files_agree(run, preset, option, chords):
    others = write_pieces(Path("others"), "swing", 8, chords=chords)
    for first, length in enumerate([1, 9, 15, 40, 200], 50):
        write_pieces(Path("new"), "hymn", 1, first, length)
        write_pieces(Path("new"), "swing", 1, first, length)
    if option == "--against":
        model = fitted(find_files("corpus"), others, preset=preset)
    else:
        model = StyleModel(preset).fit("corpus", like=others if option else None)
    expected = answers(model, "new")
    assert 0 < sum(expected[1]) < 10 and expected[0][0] == 0

    alone = [answers(model, path) for path in find_files("new")]
    assert np.hstack(alone).tolist() == expected
    assert model.rank("new").scores.tolist() == expected[0]
    assert answers(pickle.loads(pickle.dumps(model)), "new") == expected

    flags = [option, "others"] if option else []
    flags += ["--n-estimators", "20"] * (option == "--against")
    flags += ["--preset", preset] if preset else []
    for suffix in ("stylerank", "pickle"):
        with pytest.warns(match="pickle.load") if suffix == "pickle" else nullcontext():
            model.save(f"python.{suffix}")
        run("fit", "--corpus", "corpus", *flags, "-o", f"command.{suffix}")
    shutil.rmtree("corpus")
    for file in ("python.stylerank", "python.pickle", "command.stylerank", "command.pickle"):
        assert answers(load_model(file), "new") == expected
        rows = json.loads(run("score", file, "new", "--format", "json")[0])["scores"]
        assert [[row["score"] for row in rows], [row["keep"] for row in rows]] == expected


@each_preset
def test_check_is_a_fit_with_the_files_as_samples(run, preset):
    flags = ["--preset", preset] if preset else []
    out, _ = run("check", "mixed", "--corpus", "corpus", "--format", "json", *flags)
    found = [[row[key] for row in json.loads(out)["scores"]] for key in ("score", "keep")]
    assert found == answers(StyleModel(preset).fit("corpus", like="mixed"), "mixed")


@each_kind
def test_junk_scores_below_real_pieces(chorales, has_forests):
    corpus, real, masses = chorales
    model = fitted(corpus, masses * has_forests)
    junk = [made_of(kind, path) for kind in KINDS for path in real[:2]]
    assert model.score_samples(junk).max() < model.score_samples(real).min()
    assert not model.predict(junk).any() and model.predict(real).mean() >= 0.8
    assert model.typicality(junk).max() < 0.05 < np.median(model.typicality(real))


def test_by_the_corpus_alone_the_score_keeps_falling(chorales):
    corpus, real, _ = chorales
    model = fitted(corpus)
    spoiled = [
        [made_of(lambda notes, end=end: wrong_notes(notes, 0, end), path) for path in real]
        for end in (0, 8, 20, 200)
    ]
    scores = np.array([model.score_samples(files) for files in spoiled])
    assert (np.diff(scores.mean(axis=1)) < 0).all()
    assert len(set(scores[-1])) == len(real) and scores.min() > 0


def test_by_the_corpus_alone_pieces_are_read_as_they_sound():
    model = fitted(encoded(plain, "hymn", 30))
    exact, loose = (model.score_samples(encoded(c, "hymn", 8, 50)) for c in (plain, jittered))
    other = model.score_samples(encoded(plain, "swing", 8))
    assert abs(exact.mean() - loose.mean()) < (exact.mean() - other.mean()) / 5


def test_pieces_of_another_encoding_get_a_warning_unless_they_were_shown():
    corpus, loose = encoded(plain, "hymn", 12), encoded(jittered, "hymn", 6, 50)
    with pytest.warns(StyleRankWarning, match="6 of 6 files may be misjudged.*timing.*like="):
        StyleModel(None).fit(corpus).score_samples(loose)
    model = StyleModel(None).fit(corpus, like=loose)
    assert model.settings_["reading"] == "heard" and "timing" in model.match_note_
    assert model.score_samples(loose).mean() > 0.2


def test_an_unreadable_piece_keeps_its_place(folders):
    good = find_files("mixed")[:2]
    with pytest.warns(MidiWarning, match="skipped"):
        model = StyleModel().fit([*find_files("corpus"), b"junk"])
    mixed = [b"junk", good[0], "missing.mid", good[1]]
    with pytest.warns(MidiWarning, match="missing.mid"):
        scores, kept = answers(model, mixed)
    assert [scores[1::2], kept[1::2]] == answers(model, good)
    assert scores[::2] == kept[::2] == [0, 0]
    with pytest.raises(MidiError, match="missing.mid"):
        model.set_params(on_error="raise").score_samples(mixed[1:])
    with pytest.raises(MidiError):
        model.fit([*find_files("corpus"), b"junk"])


@pytest.mark.parametrize("labels", [("Bach", "other"), (2, 1), (False, True)])
def test_predictions_have_the_labels_of_y(labels):
    X, y = pieces("hymn", 20) + pieces("swing", 8), np.repeat(labels, [20, 8])
    model = StyleModel(style=labels[0], **FAST).fit(X, y)
    new = pieces("hymn", 1, 50) + pieces("swing", 1, 50)
    assert model.predict(new).tolist() == list(labels) and model.score(new, labels) == 1
    by_sign = model.classes_[(model.decision_function(new) > 0).astype(int)]
    assert by_sign.tolist() == list(labels)


def test_pieces_of_one_source_do_not_flatter_each_other():
    corpus, new = pieces("hymn", 15) + pieces("hymn", 15, chords=41), pieces("hymn", 30, 50)
    apart = StyleModel().fit(corpus).typicality(new)
    together = StyleModel().fit(corpus, sources=[*range(15)] * 2).typicality(new)
    assert apart.mean() < 0.2 < 0.35 < together.mean()


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_searches_and_cross_validation_take_paths(tmp_path, n_jobs):
    X = write_pieces(tmp_path, "hymn", 20) + write_pieces(tmp_path, "swing", 12)
    y, model = [1] * 20 + [0] * 12, StyleModel(n_estimators=5)
    search = GridSearchCV(model, {"preset": ["best", None]}, cv=2, n_jobs=n_jobs).fit(X, y)
    assert search.best_score_ > 0.95 and len(search.predict(X[:3])) == 3
    assert cross_val_score(model, X, y, cv=2, scoring="roc_auc", n_jobs=n_jobs).min() > 0.95
    assert np.mean(cross_val_predict(model, X, y, cv=2, n_jobs=n_jobs) == y) > 0.8
    assert cross_val_score(model, X[:20], cv=2, n_jobs=n_jobs).min() > 0


@each_kind
def test_a_loaded_model_ranks_explains_and_reports(chorales, has_forests, tmp_path):
    corpus, real, masses = chorales
    fitted(corpus, masses * has_forests).save(tmp_path / "bach.stylerank")
    new = [made_of(wrong_notes, real[0]), masses[0], corpus[0], *real[1:4]]
    ranking = load_model(tmp_path / "bach.stylerank").rank(new, check_copies=True)
    assert ranking.explain(1).features
    assert 8 < ranking.passages(0)[0].start < 24
    assert corpus[0] in [copy.candidate for copy in ranking.copies]
    assert masses[0] not in ranking.select(top=3)
    ranking.write_report(tmp_path / "report.html")
    assert Path(masses[0]).name in (tmp_path / "report.html").read_text("utf-8")


def test_a_small_corpus_serves_forests_only():
    with pytest.raises(ValueError, match="at least 10 pieces"):
        fitted(pieces("hymn", 9))
    with pytest.warns(StyleRankWarning, match="no outliers will be rejected"):
        model = fitted(pieces("hymn", 9), pieces("swing", 9))
    assert model.predict(pieces("hymn", 1, 50) + pieces("swing", 1, 50)).tolist() == [1, 0]
    with pytest.raises(ValueError, match="too small to judge outliers"):
        model.typicality(pieces("hymn", 1))


@pytest.mark.parametrize(
    ("parameters", "arguments", "message"),
    [
        ({"preset": "worst"}, {}, "preset"),
        ({"on_error": "ignore"}, {}, "on_error"),
        ({"max_depth": 0}, {}, "max_depth"),
        ({}, {"y": [0, 1]}, "y has 2 labels, but X has 12"),
        ({}, {"y": [1] * 12}, "Leave y out"),
        ({}, {"y": [0, 1] * 6, "like": [b""]}, "like cannot be given with y"),
        ({}, {"sources": [1, 2]}, "sources"),
    ],
)
def test_mistakes_are_named(parameters, arguments, message):
    with pytest.raises(ValueError, match=message):
        StyleModel(**parameters).fit(pieces("hymn", 12), **arguments)


def test_a_clone_is_not_fitted():
    with pytest.raises(NotFittedError):
        clone(fitted(pieces("hymn", 12))).score_samples(pieces("hymn", 1))
