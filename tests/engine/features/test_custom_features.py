import pickle
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from bands import band, groove, voices
from music import distributions, pieces, score
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    CustomFeature,
    MidiVectorizer,
    StyleModel,
    StyleRank,
    StyleRankWarning,
    compare,
    load_model,
    load_pipeline,
    plots,
    rank,
    save_model,
)

CORPUS, OTHERS = pieces("hymn", 12), pieces("organum", 6)


def voices_struck(notes):
    return Counter(notes.onsets.tolist()).values()


def texture(notes):
    return ["<thin>" if count < 4 else "full" for count in voices_struck(notes)]


SIZES = CustomFeature("Sizes", voices_struck)
TEXTURE = CustomFeature("Texture", texture, description="thin and full chords")


def counted(function, piece, needs=(), **options):
    feature = CustomFeature("Mine", function, needs=needs)
    return distributions(piece, ["melody", feature, "ChordSize"], **options)["Mine"]


@pytest.mark.parametrize("options", [{}, {"reading": "heard"}, {"resolution": 3}])
def test_a_users_copy_of_a_feature_counts_what_the_built_in_one_does(options):
    def lengths(notes):
        return np.rint(24 * notes.durations).astype(int)

    piece = band([(o + 7 * (p % 3), d - 25, p, *r) for o, d, p, *r in voices("swing", 0)])
    both = distributions(piece, [CustomFeature("Mine", lengths), "NoteDuration"], **options)
    assert both["Mine"] == {str(code): weight for code, weight in both["NoteDuration"].items()}


def test_the_function_gets_ordered_notes_in_quarters_and_what_it_needs():
    def spelled(notes):
        columns = (column.tolist() for column in notes if column is not None)
        return [str(list(zip(*columns, strict=True)))]

    piece = band(
        [(480, 240, 64, 90, 0), (0, 960, 67, 70, 1), (0, 480, 60, 50, 0), (240, 60, 38, 99, None)]
    )
    assert counted(spelled, piece) == {"[(0.0, 1.0, 60), (0.0, 2.0, 67), (1.0, 0.5, 64)]": 1}
    assert counted(lambda n: n.velocities, piece, ["velocities"], reading="heard") == {
        "50": 1,
        "70": 1,
        "90": 1,
    }
    assert counted(spelled, piece, ["drums", "velocities"]) == {"[(0.5, 0.125, 38, 99)]": 1}
    only_drums = distributions(band(groove("rock", 0)), ["drums", SIZES])
    assert only_drums["Sizes"] == {} and any(only_drums.values())


def test_weights_vocabulary_and_column_names():
    weighted = CustomFeature("W", lambda notes: {"other": 3, 7: notes.pitches[0] / 60, "no": 0})
    vectorizer = MidiVectorizer([weighted], sparse_output=False).set_output(transform="pandas")
    frame = vectorizer.fit_transform([score([(0, 1, 60)])])
    assert frame.loc[0][frame.loc[0] > 0].to_dict() == {"W='other'": 0.75, "W=7": 0.25}
    unseen = MidiVectorizer([TEXTURE]).fit(CORPUS).transform(OTHERS[:1])
    assert (unseen.indices.tolist(), unseen.data.tolist()) == ([1000], [1])


def test_each_has_a_forest_of_its_own_in_a_cloned_pipeline():
    vectorizer = MidiVectorizer([TEXTURE, "ChordPCD", SIZES], sparse_output=False, n_jobs=2)
    pipe = clone(make_pipeline(vectorizer, StyleRank(5))).set_output(transform="pandas")
    frame = pipe.fit_transform(CORPUS + OTHERS, [1] * 12 + [0] * 6)
    assert frame.columns.tolist() == ["Texture", "ChordPCD", "Sizes"]


@pytest.mark.parametrize("features", [[TEXTURE], ["auto", TEXTURE]])
def test_it_appears_in_explanations_plots_and_the_report(features, tmp_path):
    short = pieces("organum", 6, chords=15)
    result = compare({"a": short}, CORPUS, features=features, preset="best", n_estimators=5)
    text = repr(result.ranking.explain(0, n_features=None))
    assert (
        "Texture (thin and full chords)" in text and "<thin>: 100% here, 0% in the corpus" in text
    )
    display = plots.FeatureDistributionDisplay.from_result(result, "Texture")
    assert {"<thin>", "full"} <= set(display.categories)
    result.write_report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "Texture" in page and "<thin>" not in page
    assert repr(pickle.loads(pickle.dumps(result)).explain("a")) == repr(result.explain("a"))


def test_a_changed_function_is_never_served_from_the_cache():
    limit = [60]
    vectorizer = MidiVectorizer([CustomFeature("High", lambda notes: notes.pitches > limit[0])])
    before = vectorizer.fit_transform(CORPUS)
    limit[0] = 50
    assert (vectorizer.transform(CORPUS) != before).nnz


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: [0.5], "string or a whole number"),
        (lambda: None, "must return a list"),
        (lambda: "abc", "must return a list"),
        (lambda: {"a": -1}, "from 0 up"),
        (lambda: {"a": np.nan}, "from 0 up"),
        (lambda: ["a" * 999], "at most 200"),
    ],
)
def test_an_error_names_the_feature_and_the_piece(fault, words):
    feature = CustomFeature("Mine", lambda n: fault() if len(n.onsets) == 120 else ["fine"])
    model = StyleModel(None, features=[feature, "melody"]).fit(CORPUS)
    batch = [*CORPUS[:3], OTHERS[0], CORPUS[3]]
    for job in (model.score_samples, lambda own: rank(own, CORPUS, features=[feature])):
        with pytest.raises(ValueError, match=rf"\[3\]: the feature Mine failed .*{words}"):
            job(batch)


def test_a_file_holds_the_categories_and_asks_for_the_code(folders, run):
    model = StyleModel(features=["melody", TEXTURE]).fit("corpus")
    model.save("a.stylerank")
    loaded = load_model("a.stylerank", features=[TEXTURE])
    np.testing.assert_array_equal(loaded.score_samples(OTHERS), model.score_samples(OTHERS))
    assert loaded.features == ["melody", TEXTURE]
    with pytest.raises(ValueError, match=r"a.stylerank: .*CustomFeature Texture.*features=\["):
        load_model("a.stylerank", features=[SIZES])
    assert "CustomFeature Texture" in run("score", "a.stylerank", "mixed", status=1)[1]
    with pytest.warns(StyleRankWarning, match="counts a test piece differently"):
        load_model("a.stylerank", features=[CustomFeature("Texture", voices_struck)])


def test_a_pipeline_is_saved_alike(tmp_path):
    pipe = make_pipeline(MidiVectorizer([TEXTURE, SIZES]), StyleRank(5))
    save_model(pipe.fit(CORPUS + OTHERS, [1] * 12 + [0] * 6), path := tmp_path / "a.stylerank")
    loaded = load_pipeline(path, features=[SIZES, TEXTURE])
    np.testing.assert_array_equal(loaded.transform(OTHERS), pipe.transform(OTHERS))
    scores = load_model(path, features=[SIZES, TEXTURE]).score_samples(CORPUS)
    np.testing.assert_allclose(scores, pipe.score_samples(CORPUS))


@pytest.mark.parametrize("backend", ["loky", "dask"])
def test_a_function_of_the_users_script_reaches_the_workers(backend, folders):
    pytest.importorskip("distributed")
    (folders / "job.py").write_text(
        f"""
import joblib, distributed, sklearn_stylerank as s
if __name__ == "__main__":
    def tops(notes):
        return notes.pitches // 12
    def scores():
        model = s.StyleModel(None, features=[s.CustomFeature("Tops", tops)], n_jobs=2)
        return model.fit("corpus").score_samples("mixed").tolist()
    alone = scores()
    if "{backend}" == "dask":
        client = distributed.Client(n_workers=1, dashboard_address="127.0.0.1:0")
    with joblib.parallel_config("{backend}"):
        print(scores() == alone, len(alone))
"""
    )
    assert subprocess.check_output([sys.executable, "job.py"], text=True).strip() == "True 12"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: CustomFeature("a=b", texture), "name"),
        (lambda: CustomFeature("A", "texture"), "function"),
        (lambda: CustomFeature("A", texture, needs="beat"), "needs"),
        (lambda: rank(OTHERS, CORPUS, features=[CustomFeature("ChordPCD", texture)]), "is called"),
        (
            lambda: rank(OTHERS, CORPUS, features=[SIZES, CustomFeature("Sizes", texture)]),
            "is called",
        ),
    ],
)
def test_wrong_definitions_are_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()
