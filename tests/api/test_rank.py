import inspect
import os
from pathlib import Path

import numpy as np
import pytest
from music import compose, notes_of, pieces, score, write_pieces
from scipy import stats
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiError,
    MidiVectorizer,
    MidiWarning,
    StyleRank,
    StyleRankWarning,
    compare,
    cut_excerpts,
    find_files,
    rank,
)

FAST = {"n_estimators": 30}


def test_rank_is_the_pipeline_fitted_on_both_sets(folders):
    ranking = rank(["mixed/swing", "mixed/h*/*.mid"], Path("corpus"), **FAST)
    assert ranking.names == find_files(["mixed/swing", "mixed/hymn"])
    pipe = make_pipeline(MidiVectorizer(), StyleRank(**FAST, random_state=0))
    pipe.fit(ranking.names + find_files("corpus"), [0] * 12 + [1] * 12)
    np.testing.assert_array_equal(ranking.by_feature, pipe.transform(ranking.names))
    np.testing.assert_array_equal(ranking.scores, pipe.score_samples(ranking.names))
    assert ranking.feature_names == pipe.get_feature_names_out().tolist()
    assert sorted(ranking.order[:6]) == list(range(6, 12))

    frame = ranking.to_frame()
    assert frame["rank"].tolist() == list(range(1, 13))
    assert frame["score"].is_monotonic_decreasing
    assert frame.sort_index()["name"].tolist() == ranking.names
    np.testing.assert_array_equal(frame.sort_index()[ranking.feature_names], ranking.by_feature)


def test_bad_files_are_skipped_with_one_warning(folders):
    for name in ["corpus/page.mid", *(f"mixed/{i}.mid" for i in range(30))]:
        Path(name).write_text("<html>")
    Path("mixed/cut.mid").write_bytes(pieces("hymn", 1)[0][:-50])
    with pytest.warns(MidiWarning, match="31 pieces skipped") as caught:
        ranking = rank("mixed", "corpus", **FAST)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert len(ranking) == 13
    assert dict(ranking.skipped)["corpus/page.mid"] == "this is an HTML page, not MIDI"
    assert [name for name, _ in ranking.repaired] == ["mixed/cut.mid"]
    with pytest.raises(ValueError, match="was skipped: this is an HTML page"):
        ranking.explain("mixed/0.mid")


def test_mistakes(folders):
    with pytest.raises(FileNotFoundError, match="gone: no such file"):
        rank("mixed", ["corpus", "gone"])
    with pytest.raises(
        MidiError, match=r"no readable piece in corpus.*corpus\[0\]: the file is empty"
    ):
        rank("mixed", [b""])
    with pytest.warns(StyleRankWarning, match="too few pieces"):
        assert len(rank("mixed/hymn/hymn20.mid", "corpus", **FAST)) == 1
    for options in ({"depth": 3}, {"max_depth": 0}, {"excerpts": "yes"}, {"excerpts": 0}):
        with pytest.raises(ValueError, match=next(iter(options))):
            rank("mixed", "corpus", **options)


def test_select_and_copy(folders):
    write_pieces(folders / "again", "hymn", 6, first=20)
    ranking = rank(["mixed", "again"], "corpus", **FAST)
    best = [ranking.names[i] for i in ranking.order]
    assert ranking.select(top=3) == best[:3]
    assert ranking.select(threshold=ranking.scores[ranking.order[12]]) == best[:12]

    Path("kept").mkdir()
    Path("kept/hymn20.mid").write_text("mine")
    copies = ranking.copy_to("kept", top=12)
    assert Path("kept/hymn20.mid").read_text() == "mine"
    assert len(os.listdir("kept")) == 13
    assert [c.read_bytes() for c in copies] == [Path(name).read_bytes() for name in best[:12]]
    with pytest.raises(ValueError, match="not given as a file"):
        rank(pieces("hymn", 5, 40), "corpus", **FAST).copy_to("kept")


def test_excerpts_are_seeded_runs_of_whole_onsets():
    sources = pieces("hymn", 1, chords=200) + pieces("organum", 1, chords=5)
    excerpts = cut_excerpts(sources, 50)
    assert excerpts.sources.tolist() == [0, 0, 0, 1]
    assert excerpts.names[-1] == "pieces[1]"
    found = [notes_of(piece)[0] for piece in excerpts.pieces]
    assert [len(notes) for notes in found] == [52, 52, 52, 15]
    whole = bytes(pitch for _, _, pitch in notes_of(sources[0])[0])
    places = [whole.index(bytes(pitch for _, _, pitch in notes)) for notes in found[:3]]
    assert all(place % 4 == 0 for place in places) and np.diff(places).min() >= 52
    assert cut_excerpts(sources[::-1], 50).pieces[1:] == excerpts.pieces[:3]
    assert cut_excerpts(sources, 50, random_state=1).pieces != excerpts.pieces


def test_an_excerpt_saved_as_midi_keeps_nested_notes():
    piece = score([(0, 96, 60), (24, 24, 60), (30, 6, 60), (60, 60, 60)])
    (excerpt,) = cut_excerpts(piece, 10).pieces
    assert notes_of(excerpt.dumps_midi()) == notes_of(piece)


def test_auto_cuts_only_a_much_longer_corpus():
    short, long = pieces("hymn", 8, chords=10), pieces("hymn", 8, 20, chords=100)
    cut = rank(short, long, **FAST)
    assert cut.excerpt_notes == 40 and "excerpts of 40 notes" in repr(cut)
    np.testing.assert_array_equal(
        cut.scores, rank(short, long, excerpts=40, n_jobs=1, **FAST).scores
    )
    assert rank(short, long, excerpts=None, **FAST).excerpt_notes is None
    assert rank(long, short, **FAST).excerpt_notes is None


def test_with_excerpts_length_alone_does_not_tell_a_set_from_the_corpus():
    runs = [
        (
            {"short": pieces("hymn", 20, first, chords=12)},
            pieces("hymn", 20, first + 50, chords=100),
        )
        for first in range(0, 800, 100)
    ]
    assert compare(*runs[0], excerpts=None, **FAST).auc[0] > 0.95
    assert 0.4 < np.mean([compare(*run, **FAST).auc[0] for run in runs]) < 0.6


def test_compare_gives_the_textbook_statistics():
    sets = {"swing": pieces("swing", 9), "a": pieces("hymn", 10, 30), "b": pieces("hymn", 8, 60)}
    corpus = pieces("hymn", 20)
    result = compare(sets, corpus, confidence=0.9, **FAST)
    joint = rank([piece for group in sets.values() for piece in group], corpus, **FAST)
    scores = dict(zip(sets, np.split(joint.scores, [9, 19]), strict=True))
    for i, values in enumerate(scores.values()):
        assert result.means[i] == pytest.approx(values.mean())
        assert result.by_feature[i].mean() == pytest.approx(values.mean())
        assert result.intervals[i] == pytest.approx(
            stats.ttest_1samp(values, 0).confidence_interval(0.9)
        )
    assert result.auc[0] == 1 and result.auc[1:].max() < 0.8
    assert result.to_frame()["name"].iloc[-1] == "swing"

    for test in result.tests:
        a, b = scores[test.first], scores[test.second]
        assert test.p_value == stats.mannwhitneyu(a, b).pvalue
        auc = roc_auc_score([1] * len(a) + [0] * len(b), [*a, *b])
        assert test.effect_size == pytest.approx(2 * auc - 1)
    low, middle, high = sorted(result.tests, key=lambda test: test.p_value)
    assert low.p_adjusted == 3 * low.p_value
    assert middle.p_adjusted == max(low.p_adjusted, 2 * middle.p_value)
    assert [t.significant for t in result.tests] == [True, True, False] and high == result.tests[2]


def test_compare_mistakes_and_a_set_of_one():
    corpus = pieces("hymn", 6)
    with pytest.raises(ValueError, match="sets must be a dict"):
        compare([corpus], corpus)
    with pytest.raises(MidiError, match="no readable piece in b"):
        compare({"a": corpus, "b": [b""]}, corpus)
    result = compare(
        {"corpus": pieces("swing", 5), "one": score(*compose("hymn", 9))}, corpus, **FAST
    )
    assert result.sizes.tolist() == [5, 1] and np.isnan(result.intervals[1]).all()
    with pytest.raises(ValueError, match="one of the sets"):
        result.explain("two")


@pytest.mark.parametrize("preset", [None, "best"])
def test_passing_the_defaults_of_the_signature_changes_nothing(preset):
    defaults = {p.name: p.default for p in inspect.signature(rank).parameters.values()}
    shown = {name: defaults[name] for name in ("features", "match", "excerpts", "max_fit")}
    sets, given = (pieces("swing", 6), pieces("hymn", 12)), {"preset": preset, "n_estimators": 5}
    plain, spelled_out = rank(*sets, **given), rank(*sets, **given, **shown)
    assert plain.settings == spelled_out.settings
    np.testing.assert_array_equal(plain.scores, spelled_out.scores)


def test_reject_outliers_keeps_them_out_of_a_selection():
    sets = pieces("hymn", 6, 50) + pieces("swing", 6), pieces("hymn", 20)
    plain, guarded = (rank(*sets, n_estimators=5, reject_outliers=flag) for flag in (False, True))
    np.testing.assert_array_equal(plain.scores, guarded.scores)
    assert len(plain.select()) == 12 and guarded.outliers[6:].all()
    assert guarded.select() == [plain.names[i] for i in plain.order if not plain.outliers[i]]
    with pytest.warns(StyleRankWarning, match="no outliers will be rejected"):
        assert len(rank(sets[0], sets[1][:6], n_estimators=5, reject_outliers=True).select()) == 12
