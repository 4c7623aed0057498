"""Run as a script, this writes the fixture of the present format version. Old ones must stay."""

import copy
import io
import pickle
from pathlib import Path

import joblib
import numpy as np
import pytest
from music import pieces
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier

from sklearn_stylerank import MidiVectorizer, StyleModel, StyleRank, StyleRankClassifier, _core
from sklearn_stylerank._estimators.state import FORMAT_VERSION

FIXTURES = Path(__file__).parents[1] / "fixtures"


def fit_all():
    styles = np.repeat(["hymn", "organum", "swing"], 5)
    sources = [pieces(style, 1, i, chords=12)[0] for i, style in enumerate(styles)]
    vectorizer = MidiVectorizer(["ChordPCD", "NoteDuration"]).fit(sources)
    X = vectorizer.transform(sources)
    ranker = StyleRank(4, random_state=0).fit(X, styles == "hymn")
    classifier = StyleRankClassifier(4, random_state=0).fit(X, styles)
    guarded = StyleRank(4, reject_outliers=True, random_state=0).fit(X, styles != "swing")
    features = ["ChordPCD", "NoteDuration"]
    model = StyleModel(features=features, n_estimators=4).fit(sources, styles != "swing")
    return {
        "model": (model, model.decision_function(sources)),
        "guarded": (guarded, guarded.decision_function(X), guarded.outlier_detector_.transform(X)),
        "estimators": (vectorizer, ranker, classifier),
        "sources": sources,
        "scores": ranker.decision_function(X),
        "probabilities": classifier.predict_proba(X),
    }


def assert_works(saved):
    vectorizer, ranker, classifier = saved["estimators"]
    X = vectorizer.transform(saved["sources"])
    np.testing.assert_allclose(ranker.decision_function(X), saved["scores"], atol=1e-12)
    np.testing.assert_allclose(classifier.predict_proba(X), saved["probabilities"])
    if "guarded" in saved:
        guarded, margins, departures = saved["guarded"]
        np.testing.assert_allclose(guarded.decision_function(X), margins, atol=1e-9)
        np.testing.assert_allclose(guarded.outlier_detector_.transform(X), departures, atol=1e-9)
    if "model" in saved:
        model, margins = saved["model"]
        np.testing.assert_allclose(model.decision_function(saved["sources"]), margins, atol=1e-9)
    assert ranker.feature_importances_.sum() == pytest.approx(1)
    assert ranker.get_feature_names_out(vectorizer.get_feature_names_out())[0] == "ChordPCD"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_released_format_opens(version):
    assert_works(pickle.loads((FIXTURES / f"estimators_v{version}.pickle").read_bytes()))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_released_format_fits_again(version):
    saved = pickle.loads((FIXTURES / f"estimators_v{version}.pickle").read_bytes())
    vectorizer, ranker, classifier = saved["estimators"]
    styles = np.repeat(["hymn", "organum", "swing"], 5)
    X = clone(vectorizer).fit_transform(saved["sources"])
    saved["estimators"] = vectorizer, clone(ranker).fit(X, styles == "hymn"), classifier
    vectorizer.fit(saved["sources"])
    assert classifier.fit(X, styles).blend == (version >= 4)
    assert_works(saved)


def test_joblib_with_memory_mapping(tmp_path):
    joblib.dump(fit_all(), tmp_path / "saved")
    assert_works(joblib.load(tmp_path / "saved", mmap_mode="r"))


def test_the_state_names_no_class_but_ours_and_numpys():
    modules = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(fit_all()))).load()
    assert {m for m in modules if not m.startswith("numpy")} == {
        f"sklearn_stylerank._estimators.{m}"
        for m in ("vectorizer", "stylerank", "classifier", "detector")
    } | {"sklearn_stylerank._style_model"}


def test_a_model_of_scikit_learns_forests_survives():
    X, y = np.random.default_rng(0).random((20, 3)), np.arange(20) % 2
    model = StyleRank(estimator=RandomForestClassifier(4)).fit(X, y)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(model)).transform(X), model.transform(X)
    )


@pytest.mark.parametrize("which", range(3))
def test_newer_and_damaged_states_are_refused(which):
    estimator = fit_all()["estimators"][which]
    state = estimator.__getstate__()
    with pytest.raises(ValueError, match="format version 99, newer"):
        type(estimator)().__setstate__({**state, "_format_version": 99})
    for key in [k for k in state if "_" in (k[0], k[-1]) and state[k] is not None]:
        for damaged in ({**state, key: None}, {k: v for k, v in state.items() if k != key}):
            with pytest.raises(ValueError, match="is damaged"):
                type(estimator)().__setstate__(damaged)


def test_one_changed_threshold_is_noticed():
    state = fit_all()["estimators"][1].__getstate__()
    state["_forests"][0]["thresholds"][0] += 0.01
    with pytest.raises(ValueError, match="checksum"):
        StyleRank().__setstate__(state)


def test_the_core_refuses_or_safely_walks_any_arrays():
    forest = fit_all()["estimators"][1]._forests.members[0]
    rows = (np.array([0, 2], np.int32), np.array([0, 1], np.int32), np.ones(2, np.float32), 2002)
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(1000):
        arrays = forest.to_arrays()
        key = random.choice(["sizes", "columns", "children", "thresholds", "proximity"])
        arrays[key][random.integers(len(arrays[key]))] = random.choice(
            [-(2**31), -9, 0, 1, 2**31 - 1]
        )
        arrays[key] = arrays[key][: len(arrays[key]) - (random.random() < 0.1)]
        try:
            damaged = _core.Forest(**arrays)
        except ValueError:
            refused += 1
        else:
            assert 0 <= _core.score([damaged], rows, False, 1)[0, 0] <= 1
    assert refused > 500


@pytest.mark.parametrize("copy_of", [copy.copy, copy.deepcopy])
def test_a_copy_keeps_a_corpus_that_was_given_in_memory(copy_of):
    model = StyleModel(features="melody").fit(corpus := pieces("hymn", 12))
    other = copy_of(model)
    assert len(other.rank(corpus[:3], check_copies=True).copies) == 3
    assert other.set_params(n_jobs=1).fit(pieces("swing", 12)).model_ is not model.model_
    assert model.n_jobs == -1


class RankerWithModel(StyleRank):
    def fit(self, X, y):
        self.model_ = RandomForestClassifier(2, random_state=0).fit(X, y)
        return super().fit(X, y)


def test_a_subclass_may_have_a_model_of_its_own():
    X, y = np.random.default_rng(0).random((20, 3)), np.arange(20) % 2
    ranker = RankerWithModel(4).fit(X, y)
    for other in (copy.deepcopy(ranker), pickle.loads(pickle.dumps(ranker))):
        assert other.model_ is not ranker.model_
        np.testing.assert_array_equal(other.model_.predict(X), ranker.model_.predict(X))
        np.testing.assert_array_equal(other.transform(X), ranker.transform(X))


if __name__ == "__main__":
    FIXTURES.mkdir(exist_ok=True)
    with open(FIXTURES / f"estimators_v{FORMAT_VERSION}.pickle", "xb") as file:
        pickle.dump(fit_all(), file, protocol=4)
