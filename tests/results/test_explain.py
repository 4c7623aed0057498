"""Faults planted in real chorales must come out on top."""

import numpy as np
import pytest
from music import distributions, notes_of, pieces, score

from sklearn_stylerank import datasets, list_features, rank
from sklearn_stylerank._results.explainer import Explainer

TEXTURE = {"ChordSize", "ChordSizeNgram", "ChordOnset", "ChordOnsetRatio", "ChordPCSizeRatio"}
RHYTHM = {
    "ChordDuration",
    "MelodyIntervalRhythm",
    *(feature.name for feature in list_features("rhythm")),
}
HARMONY = {
    feature.name
    for feature in list_features()
    if any(word in feature.name for word in ("PCD", "Interval", "Dissonance", "Scale", "Tonnetz"))
    or feature.family == "harmony"
} | {"ChordOnsetTieReduced", "ChordShape", "ChordOnsetShape"}


def flatten_rhythm(notes):
    onsets = sorted({onset for onset, _, _ in notes})
    places = [np.searchsorted(onsets, [onset, onset + length]) for onset, length, _ in notes]
    return [(start, end - start, note[2]) for (start, end), note in zip(places, notes, strict=True)]


def add_wrong_notes(notes):
    slips = np.random.default_rng(0).choice([-1, 0, 1], len(notes), p=[0.12, 0.76, 0.12])
    return [(o, d, pitch + slip) for (o, d, pitch), slip in zip(notes, slips, strict=True)]


def remove_alto(notes):
    return [n for n in notes if sum(o <= n[0] < o + d and p > n[2] for o, d, p in notes) != 1]


def plant(fault, path):
    return score([(96 * o, 96 * d, p) for o, d, p in fault(notes_of(path)[0])], tpq=96)


@pytest.mark.parametrize("features", ["paper", "all"])
@pytest.mark.parametrize(
    ("fault", "matching"),
    [(flatten_rhythm, RHYTHM), (add_wrong_notes, HARMONY), (remove_alto, TEXTURE)],
)
def test_a_planted_fault_comes_out_on_top(fault, matching, features):
    chorales = datasets.load_chorales(40)
    corpus, clean = chorales[:25], chorales[25:]
    options = {"features": features, "n_estimators": 60}
    for i in range(3):
        faulty = plant(fault, clean[i])
        top = rank([faulty, *clean[3:]], corpus, **options).explain(faulty).features[0]
        assert top.feature in matching and top.departure > 2
    whole_set = rank([plant(fault, path) for path in clean], corpus, **options).explain()
    assert whole_set.features[0].feature in matching


def test_categories_are_named_with_their_shares():
    corpus, candidates = pieces("hymn", 8), pieces("organum", 6)
    ranking = rank(candidates, corpus, features=["ChordPCD"], normalize=False, n_estimators=9)

    def share(piece, code):
        weights = distributions(piece)["ChordPCD"]
        return weights.get(code, 0) / sum(weights.values())

    (found,) = ranking.explain(2).features
    assert found.overused[0] == ("open fifth", pytest.approx(share(candidates[2], 0b100001)), 0)
    minor = np.mean([share(piece, 0b10001001) for piece in corpus])
    assert f"minor triad: 0% here, {minor:.0%} in the corpus" in repr(ranking.explain(2))
    assert "minor triad" in ranking.explain().to_frame()["category"].tolist()


@pytest.mark.parametrize("excerpts", [None, 40])
def test_distance_from_the_corpus_equals_plain_python(excerpts):
    ranking = rank(pieces("swing", 5), pieces("hymn", 6), excerpts=excerpts, n_estimators=2)
    own, corpus = ranking.evidence.fitted.rows.matrix, ranking.evidence.model.corpus
    sources = np.append(np.arange(5), 5 + corpus.row_sources)
    blocks = np.vstack([own.to_dense(), corpus.rows.to_dense()]).reshape(len(sources), 31, 1001)
    yardstick = ranking.evidence._scaler
    for row, found in enumerate(np.vstack([yardstick.distances(own), yardstick.own_distances])):
        others = blocks[(sources >= 5) & (sources != sources[row])].mean(axis=0)
        expected = np.linalg.norm(np.sqrt(blocks[row]) - np.sqrt(others), axis=1) / np.sqrt(2)
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_ways_to_name_a_piece(folders):
    ranking = rank("mixed", "corpus", n_estimators=9)
    name = "mixed/swing/swing05.mid"
    for piece in (11, -1, name, folders / name, "swing05.mid"):
        assert ranking.explain(piece).name == name
    for piece in (12, "other.mid", 1.5):
        with pytest.raises(ValueError, match="piece must be|not among the candidates"):
            ranking.explain(piece)


def test_differences_that_mean_nothing_are_left_out():
    explainer = Explainer({"ChordSize": np.arange(1, 6)}, np.array([[0.37, 0.3, 0.01, 0.3, 0.02]]))
    shares = np.array([[0.38, 0.35, 0.04, 0.2, 0.03]])
    (found,) = explainer.explain(np.array([5.0]), np.array([2.0]), shares, 5, 3)
    assert [item.name for item in found.overused + found.lacking] == [
        "2 notes",
        "3 notes",
        "4 notes",
    ]


def test_a_feature_with_a_clear_difference_comes_before_one_without():
    vocabulary = dict.fromkeys(["ChordSize", "ChordRange"], np.arange(1, 3))
    explainer, shares = (
        Explainer(vocabulary, np.full((2, 2), 0.5)),
        np.array([[0.51, 0.49], [0.7, 0.3]]),
    )
    for departures, expected in (([5, 4], "ChordRange"), ([5, 1], "ChordSize")):
        (found,) = explainer.explain(np.array(departures), np.full(2, 2), shares, 5, 3)
        assert found.feature == expected


def test_every_chord_is_named_in_words():
    features = list_features(["ChordPCD", "ChordInversion", "ChordOnsetTiePCD", "ChordProgression"])
    assert not any("{" in f.describe(code) for f in features for code in range(1, 4096))
    assert features[0].describe(0b10001011) == "minor triad with added minor second"
    assert features[0].describe(0b1110110101) == "notes like C D E F G Ab A"
