"""A comparison depends neither on the sets' sizes, nor on their company, nor on repeats."""

import json
import pickle
import shutil

import numpy as np
import pytest
from encodings_of import encoded, gated, jittered, plain
from music import pieces, rows_of

from sklearn_stylerank import MidiWarning, StyleModel, StyleRankWarning, compare, rank
from sklearn_stylerank._engine.training.repeats import joined_sources
from sklearn_stylerank._engine.training.sample import fair_size

FAST = {"n_estimators": 30}
CORPUS = pieces("hymn", 30)
each_preset = pytest.mark.parametrize("preset", [None, "best"])


def sizes_in_fit(result):
    return np.bincount(result.membership[result.ranking.evidence.fitted.positions]).tolist()


@each_preset
def test_each_set_has_the_same_say(preset):
    def gap(swing, organum):
        sets = {"swing": pieces("swing", swing), "organum": pieces("organum", organum, chords=53)}
        result = compare(sets, CORPUS, preset=preset, **FAST)
        assert sizes_in_fit(result) == [12, 12] and result.sizes.tolist() == [swing, organum]
        return result.by_feature[0].mean() - result.by_feature[1].mean()

    assert abs(gap(80, 12) - gap(12, 80)) < 0.02


def test_when_sets_count_as_equally_large():
    assert [fair_size(sizes) for sizes in ([100, 110], [100, 111], [1, 11], [1, 12], [7])] == [
        *(None, 100, None, 10, None)
    ]


def test_unreadable_files_and_repeats_do_not_count_towards_a_sets_size():
    sets = {"whole": pieces("swing", 40), "broken": pieces("organum", 15) + [b""] * 25}
    with pytest.warns(MidiWarning):
        assert sizes_in_fit(compare(sets, CORPUS, **FAST)) == [15, 15]
    sets["broken"] = pieces("organum", 20) * 2
    assert sizes_in_fit(compare(sets, CORPUS, **FAST)) == [20, 20]


@each_preset
def test_a_sets_auc_does_not_depend_on_its_company(preset):
    corpus, real = encoded(plain, "hymn", 20), {"real": encoded(plain, "hymn", 12, 50)}
    company = {"loose": encoded(jittered, "hymn", 30, 50), "short": pieces("swing", 9, chords=12)}
    alone, beside = (compare(s, corpus, preset=preset, **FAST) for s in (real, company | real))
    assert beside.auc[2] == alone.auc[0] < 0.8 and beside.auc[1] == 1


@each_preset
def test_repeats_in_the_corpus_do_not_make_real_pieces_look_fake(preset):
    real = {"real": pieces("hymn", 30, 50)}
    once, twice = (compare(real, corpus, preset=preset, **FAST) for corpus in (CORPUS, CORPUS * 2))
    assert abs(twice.auc[0] - once.auc[0]) < 0.1 and twice.outlier_shares[0] < 0.15
    assert twice.distances[0] == pytest.approx(once.distances[0], abs=1e-3)
    assert twice.ranking.flow.mean() == pytest.approx(once.ranking.flow.mean(), abs=0.2)
    assert "Found 30 repeats in the corpus" in repr(twice) and "repeat" not in repr(once)


def test_rank_and_a_fit_tell_of_repeats(run):
    shutil.copy("corpus/hymn00.mid", "corpus/again.mid")
    shutil.copy("mixed/swing/swing00.mid", "mixed/again.mid")
    sentence = "Found 1 repeat in the corpus and 1 repeat among the candidates."
    assert sentence in repr(rank("mixed", "corpus", **FAST))
    assert sentence in run("rank", "mixed", "--corpus", "corpus")[1]
    assert "1 repeat in the corpus" in run("check", "mixed", "--corpus", "corpus")[1]
    with pytest.warns(StyleRankWarning, match="1 repeat in the corpus"):
        assert StyleModel().fit("corpus").model_.corpus.source_count == 12


def test_a_repeated_piece_is_no_further_evidence():
    sets = {"a": pieces("hymn", 6, 50), "b": pieces("hymn", 6, 60)}
    result = compare({name: own * 20 for name, own in sets.items()}, CORPUS, **FAST)
    scores = result.ranking.scores[:6]
    assert result.tests[0].p_value >= 2 / 924
    margin = 2.5706 * scores.std(ddof=1) / np.sqrt(6)
    assert result.intervals[0] == pytest.approx(
        scores.mean() + np.array([-margin, margin]), rel=1e-4
    )


def test_sources_are_joined_through_the_pieces_that_they_share():
    sources, fingerprints = np.array([0, 0, 1, 1, 2, 3, 4]), np.array([5, 6, 7, 8, 8, 9, 7])
    assert joined_sources(sources, fingerprints).tolist() == [0, 0, 1, 1, 1, 3, 1]
    assert joined_sources(sources, np.array([5, 6, 7, 8, 8, 9, 6])).tolist() == [
        0,
        0,
        1,
        1,
        1,
        3,
        0,
    ]


def test_the_set_that_forces_a_reading_is_named():
    corpus = encoded(plain, "hymn", 14)
    sets = {"plain": encoded(plain, "hymn", 10, 50), "gated": encoded(gated, "hymn", 10, 60)}
    assert "That is because of gated;" in compare(sets, corpus, **FAST).match_note
    sets["plain"] = encoded(gated, "hymn", 10, 50)
    assert "because" not in compare(sets, corpus, **FAST).match_note


def test_the_distance_is_in_every_output(run):
    command = ["compare", "mixed/hymn", "mixed/swing", "--corpus", "corpus"]
    hymn, swing = json.loads(run(*command, "--format", "json")[0])["sets"]
    assert hymn["distance_low"] < hymn["distance"] < hymn["distance_high"] < swing["distance_low"]
    assert float(rows_of(run(*command, "--format", "csv")[0])[1]["distance"]) == swing["distance"]
    assert f"{swing['distance']:.4f}" in run(*command)[0]


def test_a_comparison_outlives_its_files(folders):
    result = compare({"a": "mixed", "b": "mixed/swing"}, "corpus", max_fit=10, **FAST)
    shutil.rmtree("mixed")
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert result.distance_by_feature.shape == (2, 31)
    del result._distances  # As in a comparison of an earlier release.
    assert result.distances[1] > result.distances[0] > 0
