"""What .stylerank files hold, and how faulty ones fail."""

import io
import json
import os
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from bands import band, groove
from forgery import members_of, write_members
from music import pieces, write_pieces
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MaxAbsScaler

from sklearn_stylerank import (
    CopyDetector,
    MidiVectorizer,
    StyleEmbedding,
    StyleModel,
    StyleOutlierDetector,
    StyleRank,
    StyleRankClassifier,
    StyleRankWarning,
    load_model,
    load_pipeline,
    save_model,
)
from sklearn_stylerank._persistence.model_files import write_model
from sklearn_stylerank._persistence.pipelines import model_of

FEATURES = ["ChordPCD", "MelodyNgram"]
X, Y = pieces("hymn", 12) + pieces("swing", 6), [1] * 12 + [0] * 6
NEW = pieces("hymn", 2, 50) + pieces("swing", 2, 50)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.stylerank"


def pipeline(last, y=Y):
    return make_pipeline(MidiVectorizer(FEATURES), last).fit(X, y)


def test_pipelines_are_saved_too(path):
    ranker = pipeline(StyleRank(5, reject_outliers=True))
    save_model(ranker, path)
    np.testing.assert_array_equal(load_model(path).score_samples(NEW), ranker.score_samples(NEW))
    np.testing.assert_array_equal(load_model(path).predict(NEW), ranker.predict(NEW))
    detector = pipeline(StyleOutlierDetector(0.3))
    save_model(detector, path)
    np.testing.assert_array_equal(load_model(path).predict(NEW), detector.predict(NEW) == 1)


@pytest.mark.parametrize("blend", [True, False])
def test_a_classifier_comes_back_as_a_pipeline(path, blend, run):
    classifier = pipeline(StyleRankClassifier(5, blend=blend), np.where(Y, "hymn", "swing"))
    save_model(classifier, path)
    loaded = load_model(path)
    np.testing.assert_array_equal(loaded.predict_proba(NEW), classifier.predict_proba(NEW))
    assert loaded.predict(NEW).tolist() == ["hymn", "hymn", "swing", "swing"]
    assert "swing" in run("classify", "mixed", "--model", str(path))[0]
    assert "is a classifier" in run("score", str(path), "mixed", status=1)[1]


def test_parameters_and_labels_are_kept(path):
    model = StyleModel(None, features=FEATURES, n_estimators=5, style="a", class_weight={"a": 2})
    model.fit(X, np.where(Y, "a", "b")).save(path)
    loaded = load_model(path)
    assert loaded.get_params() == model.get_params() and loaded.settings_ == model.settings_
    assert loaded.predict(NEW).tolist() == model.predict(NEW).tolist()
    first = path.read_bytes()
    loaded.save(path)
    assert path.read_bytes() == first


def test_a_parameter_that_only_pickle_could_hold_is_named(path):
    model = StyleModel(features=FEATURES, estimator=ExtraTreesClassifier(5)).fit(X, Y)
    with pytest.warns(StyleRankWarning, match="given as estimator"):
        model.save(path)
    np.testing.assert_array_equal(load_model(path).score_samples(NEW), model.score_samples(NEW))


def test_other_pipelines_are_refused(path):
    longer = make_pipeline(MidiVectorizer(FEATURES), MaxAbsScaler(), StyleRank(2)).fit(X, Y)
    with pytest.raises(ValueError, match="MaxAbsScaler"):
        save_model(longer, path)
    with pytest.raises(ValueError, match="not fitted"):
        StyleModel().save(path)
    assert not path.exists()


@pytest.mark.parametrize("name", ["a.stylerank", "A.STYLERANK"])
def test_a_pickle_under_the_suffix_is_not_opened(name, run, folders):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, ("ran",)

    (folders / name).write_bytes(pickle.dumps(MakesFolder()))
    with pytest.raises(ValueError, match=f"{name} is not a usable model file: it is a pickle"):
        load_model(name)
    assert "it is a pickle" in run("score", name, "mixed", status=1)[1]
    assert not (folders / "ran").exists()


def test_a_missing_file_is_named(path):
    with pytest.raises(FileNotFoundError, match="model.stylerank"):
        load_model(path)


@pytest.mark.parametrize("labels", [[], [1], [1, 1], [0, 1, 2], [[], 1]])
def test_a_model_without_two_labels_is_refused(path, labels):
    model = StyleModel(features=FEATURES).fit(X[:12])
    model.model_ = replace(model.model_, labels=labels)
    model.save(path)
    with pytest.raises(ValueError, match="model.stylerank is not a usable model file"):
        load_model(path)


def spoiled_array(data, random):
    array = np.load(io.BytesIO(data))
    way = random.integers(4)
    if way == 0 or not array.size or not array.ndim:
        array = array.ravel()[1:]
    elif way == 1:
        array = array.astype([np.int8, np.float32, np.uint64][random.integers(3)])
    else:
        value = np.array([-1, 0, 1000, 2**31 - 1, np.nan][random.integers(5)])
        array.flat[random.integers(array.size)] = value.astype(array.dtype)
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def spoiled_json(data, random):
    def places(value):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield value, key
            yield from places(item) if isinstance(item, (dict, list)) else ()

    found = list(places(content := json.loads(data)))
    owner, key = found[random.integers(len(found))]
    owner[key] = [None, -1, 2**40, 0.5, "text", []][random.integers(6)]
    return json.dumps(content).encode()


FORGED = {
    "model": lambda: (StyleModel(features=FEATURES, n_estimators=3).fit(X, Y), "predict"),
    "classifier": lambda: (pipeline(StyleRankClassifier(3)), "predict"),
    "copies": lambda: (CopyDetector().fit(X), "copied_share"),
    "embedding": lambda: (StyleEmbedding(4, features=FEATURES).fit(X), "transform"),
}


@pytest.mark.parametrize("kind", FORGED)
def test_wrong_contents_under_a_right_checksum_are_refused_or_usable(path, kind):
    model, method = FORGED[kind]()
    save_model(model, path) if kind == "classifier" else model.save(path)
    members, random, refused = members_of(path), np.random.default_rng(0), 0
    arrays = [name for name in members if name.endswith(".npy")]
    warnings.simplefilter("ignore")
    for trial in range(int(os.environ.get("STYLERANK_FORGERIES", 150))):
        name = random.choice(arrays) if trial % 3 else "model.json"
        spoil = spoiled_array if trial % 3 else spoiled_json
        write_members(path, members | {name: spoil(members[name], random)})
        try:
            loaded = load_model(path)
        except ValueError as error:
            assert "model.stylerank is not a usable model file" in str(error)
            refused += 1
        else:
            assert len(getattr(loaded, method)(NEW)) == len(NEW)
    assert refused > 30


@pytest.mark.parametrize("kind", ["classifier", "copies", "embedding"])
def test_a_file_with_senseless_tracks_is_refused(path, kind):
    model, _ = FORGED[kind]()
    (model[0] if kind == "classifier" else model).tracks = 0.5
    save_model(model, path) if kind == "classifier" else model.save(path)
    with pytest.raises(ValueError, match="not a usable model file.*tracks must be"):
        load_model(path)


def test_the_search_for_copies_warns_of_corpus_files_that_are_gone(tmp_path):
    files = write_pieces(tmp_path, "hymn", 12)
    model = StyleModel(features=FEATURES).fit(files)
    for file in files[3:]:
        os.remove(file)
    with pytest.warns(StyleRankWarning, match="missed, since 9 of the 12 corpus .*hymn03.mid"):
        assert len(model.rank(X[:6], check_copies=True).copies) == 3


@pytest.mark.parametrize("name", ["pipe.stylerank", "pipe.pkl"])
@pytest.mark.parametrize(
    "last",
    [
        StyleRank(5, reject_outliers=True, style="a"),
        StyleOutlierDetector(0.3),
        StyleRankClassifier(5),
    ],
)
def test_load_pipeline_gives_the_pipeline_that_was_saved(last, name, tmp_path):
    vectorizer = MidiVectorizer(FEATURES, sparse_output=False, on_error="warn")
    saved = Pipeline([("midi", vectorizer), ("last", last)]).set_output(transform="pandas")
    save_model(saved.fit(X, np.where(Y, "a", "b")), tmp_path / name)
    loaded = load_pipeline(tmp_path / name)
    assert repr(loaded) == repr(saved) and loaded.transform(NEW).equals(saved.transform(NEW))
    for method in ("predict", "predict_proba", "decision_function", "score_samples"):
        assert hasattr(loaded, method) == hasattr(saved, method)
        if hasattr(saved, method):
            np.testing.assert_array_equal(getattr(loaded, method)(NEW), getattr(saved, method)(NEW))


def test_load_pipeline_opens_what_release_0_3_made_of_a_pipeline(path):
    saved = pipeline(StyleRank(5))
    write_model(model_of(saved), path)
    np.testing.assert_array_equal(load_pipeline(path).predict_proba(NEW), saved.predict_proba(NEW))
    StyleModel(features=FEATURES).fit(X[:12]).save(path)
    with pytest.raises(ValueError, match="holds a StyleModel and no Pipeline"):
        load_pipeline(path)


def test_a_model_of_one_track_or_of_drums_can_be_opened(path):
    drums = [band(groove("rock", seed)) for seed in range(12)]
    for vectorizer, corpus in (MidiVectorizer(tracks=3), X), (MidiVectorizer("drums"), drums):
        save_model(saved := make_pipeline(vectorizer, StyleOutlierDetector()).fit(corpus), path)
        assert load_pipeline(path).predict(corpus).tolist() == saved.predict(corpus).tolist()
        assert load_model(path).predict(corpus).tolist() == (saved.predict(corpus) > 0).tolist()


def test_saving_a_pickle_warns_of_what_pickle_load_would_lose(tmp_path):
    model = StyleModel(features=FEATURES, n_estimators=5).fit(X, Y)
    with pytest.warns(StyleRankWarning, match="m.pkl is a pickled Pipeline.* without the preset"):
        model.save(path := tmp_path / "m.pkl")
    np.testing.assert_array_equal(load_model(path).score_samples(NEW), model.score_samples(NEW))
    model.set_params(preset=None, excerpts=None, reject_outliers=False).fit(X, Y).save(path)
    same = pickle.loads(path.read_bytes())
    np.testing.assert_array_equal(same.score_samples(NEW), model.score_samples(NEW))
