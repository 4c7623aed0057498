import pickle
from pathlib import Path

import numpy as np
import pytest
from music import pieces, rows_of, write_pieces
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiVectorizer,
    StyleRankClassifier,
    StyleRankWarning,
    load_model,
    save_model,
)

TRAINING = pieces("hymn", 30) + pieces("swing", 30)
NEW, STRANGERS = pieces("hymn", 30, 50) + pieces("swing", 30, 50), pieces("organum", 5)


def fitted(labels=("hymn", "swing"), **parameters):
    pipe = make_pipeline(MidiVectorizer(), StyleRankClassifier(10, random_state=0, **parameters))
    return pipe.fit(TRAINING, np.repeat(labels, 30))


def test_typicality_is_the_share_of_training_rows_that_lie_as_far():
    random = np.random.default_rng(0)
    X, new = (random.normal(size=(n, 4)) * [1, 10, 100, 0.1] for n in (60, 20))
    X, new, sources = X.astype(np.float32), (1.5 * new).astype(np.float32), np.arange(60) // 3

    def distance(row, others):
        return np.sort(np.linalg.norm((others - row) / X.std(axis=0), axis=1))[:5].mean()

    own = np.array([distance(row, X[sources != s]) for row, s in zip(X, sources, strict=True)])
    classifier = StyleRankClassifier(5).fit(X, sources % 2, sources=sources)
    expected = [np.mean(own >= distance(row, X)) for row in new]
    np.testing.assert_allclose(classifier.typicality(new), expected, atol=1e-12)


def test_strangers_get_the_unknown_label_and_few_real_pieces_do(tmp_path):
    save_model(pipe := fitted(unknown_label="none of these"), tmp_path / "a.stylerank")
    for own in (pipe, pickle.loads(pickle.dumps(pipe)), load_model(tmp_path / "a.stylerank")):
        assert set(own.predict(STRANGERS)) == {"none of these"}
        assert np.mean(own.predict(NEW) == np.repeat(["hymn", "swing"], 30)) > 0.85
    assert 0.3 < pipe[1].typicality(pipe[0].transform(NEW)).mean() < 0.7


@pytest.mark.parametrize(("labels", "unknown"), [((0, 1), -1), ((0, 1), "?"), (("a", "b"), -1)])
def test_labels_keep_their_types(labels, unknown):
    predicted = fitted(labels, unknown_label=unknown).predict([STRANGERS[0], TRAINING[0]])
    assert predicted.tolist() == [unknown, labels[0]]


def test_without_it_the_labels_stay_and_many_strangers_get_a_warning():
    pipe = fitted()
    for method in (pipe.predict, pipe.predict_proba):
        with pytest.warns(StyleRankWarning, match="5 of 7 pieces are unlike all"):
            method(STRANGERS + TRAINING[:2])
    assert set(pipe.predict(NEW + STRANGERS[:1])) == {"hymn", "swing"}


def test_the_label_of_a_style_is_refused():
    with pytest.raises(ValueError, match="unknown_label must be"):
        fitted(unknown_label="hymn")


def test_a_classifier_of_an_earlier_release_says_what_it_lacks():
    pipe = fitted()
    pipe[1].neighbourhood_ = None
    assert len(pipe.predict(STRANGERS)) == 5
    with pytest.raises(ValueError, match="earlier release: fit it again"):
        pipe[1].typicality(pipe[0].transform(STRANGERS))


def test_the_command_takes_both(run):
    write_pieces(Path("mixed/hymn"), "hymn", 20, 30)
    write_pieces(Path("new"), "organum", 4)
    fit = ["classify", "mixed", "--n-estimators", "5", "--format", "csv"]
    assert "4 of 4 pieces are unlike all" in run(*fit, "--predict", "new", "-o", "a.stylerank")[1]
    flags = ["--unknown-label", "other", "--typicality", "--format", "csv"]
    rows = rows_of(run("classify", "new", "--model", "a.stylerank", *flags)[0])
    assert {(r["predicted"], r["probability"], r["typicality"]) for r in rows} == {
        ("other", "", "0.0")
    }
    run(*fit, "--unknown-label", "other", "-o", "b.stylerank")
    assert "other" in run("classify", "new", "--model", "b.stylerank")[0]
    assert "give --predict" in run(*fit, "--typicality", status=2)[1]
