"""Neither the way that a file was made nor its length decides a score."""

import html
import json
import pickle
import shutil
from pathlib import Path

import encodings_of as ways
import numpy as np
import pytest
from encodings_of import encoded, pedalled
from music import compose, pieces, score, write_pieces
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiVectorizer,
    StyleRank,
    StyleRankWarning,
    compare,
    match_encodings,
    rank,
)
from sklearn_stylerank._cli import main
from sklearn_stylerank._results.statistics import pair_tests, share_of_wins

FAST = {"n_estimators": 30}
CORPUS = encoded(ways.plain, "hymn", 14)
OTHERS = encoded(ways.plain, "hymn", 10, 50)


def kept_share(result):
    """How often the first ten candidates outscore the others."""
    return share_of_wins(result.scores[:10], result.scores[10:])


@pytest.mark.parametrize(
    ("change", "expected", "topic"),
    [
        (ways.gated, {"reading": "heard"}, "how notes end"),
        (ways.lengthened, {"reading": "heard"}, "how notes end"),
        (ways.jittered, {"reading": "heard", "resolution": 12}, "timing"),
        (ways.doubled, {"reading": "heard"}, "unisons"),
        (ways.rounded, {"reading": "heard", "resolution": 4}, "the grid"),
        (ways.joined, {"reading": "roll"}, "repeated notes"),
        (ways.clocked, {"reading": "heard", "features": 30}, "keeping to the beat"),
        (ways.played, {"reading": "onsets", "features": 23}, "timing"),
    ],
)
def test_an_encoding_is_found_and_does_not_count(change, expected, topic):
    candidates = encoded(change, "hymn", 10, 50) + OTHERS
    result = rank(candidates, CORPUS, **FAST)
    chosen = result.matched
    assert {k: len(v) if k == "features" else v for k, v in chosen.items()} == expected
    assert topic in result.match_note and result.match_note in repr(result)
    assert 0.35 < kept_share(result) < 0.65
    assert result.settings.items() >= chosen.items()

    assert match_encodings(candidates, CORPUS) == chosen
    pipe = make_pipeline(MidiVectorizer(**chosen), StyleRank(**FAST, random_state=0))
    # These two keep each onset and pitch, so a piece and its re-encoding are one source.
    first = 0 if change in (ways.gated, ways.lengthened) else 10
    sources = [*range(10), *range(first, first + 10), *range(20, 34)]
    pipe.fit(candidates + CORPUS, [0] * 20 + [1] * 14, stylerank__sources=sources)
    np.testing.assert_array_equal(pipe.score_samples(candidates), result.scores)


def test_without_matching_the_encoding_decides():
    result = rank(encoded(ways.lengthened, "hymn", 10, 50) + OTHERS, CORPUS, match=None, **FAST)
    assert kept_share(result) < 0.05 and (result.matched, result.match_note) == ({}, None)


@pytest.mark.parametrize("change", [ways.plain, ways.gated, ways.played, ways.rounded])
def test_sets_of_one_encoding_keep_their_numbers(change):
    candidates = encoded(change, "hymn", 8, 30) + encoded(change, "organum", 8, chords=50)
    auto, off = (
        rank(candidates, encoded(change, "hymn", 12), match=m, **FAST) for m in ("auto", None)
    )
    assert (auto.matched, auto.match_note) == ({}, None)
    np.testing.assert_array_equal(auto.scores, off.scores)


def test_a_mixed_collection_does_not_differ_from_itself():
    changes = (ways.plain, ways.gated, ways.played)
    first, second = ([p for c in changes for p in encoded(c, "hymn", 5, at)] for at in (0, 9))
    assert match_encodings(first, second) == {}


def test_swing_against_straight_is_music():
    assert match_encodings(pieces("swing", 20), pieces("hymn", 20)) == {}


def test_tokenized_performances_put_all_on_a_grid():
    corpus = encoded(ways.played, "hymn", 12)
    assert match_encodings(encoded(ways.tokenized, "hymn", 8, 20), corpus) == {"resolution": 4}


def test_one_odd_file_is_mentioned_and_changes_nothing():
    result = rank(encoded(ways.played, "hymn", 1, 99) + OTHERS * 3, CORPUS, **FAST)
    assert result.matched == {} and "1 piece may be misjudged" in result.match_note


def test_the_pedal_is_read_the_way_that_brings_the_sets_together():
    corpus, events = pedalled(12, 0, "events"), pedalled(10, 20, "events")
    candidates = events + pedalled(10, 20, "baked")
    result = rank(candidates, corpus, **FAST)
    assert result.matched == {"pedal": True} and kept_share(result) == 0.5
    assert kept_share(rank(candidates, corpus, match=None, **FAST)) > 0.95
    assert match_encodings(pedalled(10, 20, "dry"), corpus) == {}


def test_given_parameters_win():
    clocked = encoded(ways.clocked, "hymn", 8, 20)
    result = rank(clocked, CORPUS, features="paper", **FAST)
    assert result.matched == {"reading": "onsets"} and len(result.feature_names) == 31
    assert match_encodings(clocked, CORPUS, features="melody") == {"reading": "heard"}
    result = rank(encoded(ways.gated, "hymn", 8, 20), CORPUS, reading="written", **FAST)
    assert result.matched == {} and "the settings that you gave were kept" in result.match_note


def test_the_preset_and_what_overrules_it():
    best = rank(OTHERS, CORPUS, preset="best", **FAST)
    parameters = {"features": "all", "similarity": "probability", "reading": "heard", "pedal": True}
    spelled = rank(OTHERS, CORPUS, **parameters, **FAST)
    np.testing.assert_array_equal(best.by_feature, spelled.by_feature)
    settings = rank(OTHERS, CORPUS, preset="best", features="paper", **FAST).settings
    assert (len(settings["features"]), settings["similarity"]) == (31, "probability")
    performances = pedalled(6, 0, "events"), pedalled(6, 9, "events")
    assert match_encodings(*performances, preset="best") == {"pedal": True, "reading": "heard"}
    assert match_encodings(*performances) == {}


def test_mistakes():
    for options in ({"preset": "good"}, {"match": True}, {"reading": "seen"}):
        with pytest.raises(ValueError, match=next(iter(options))):
            rank(OTHERS, CORPUS, **options)
    with pytest.raises(ValueError, match="at least two sets"):
        match_encodings(CORPUS)


def test_compare_matches_its_sets_too():
    result = compare({"a": encoded(ways.gated, "hymn", 10, 50), "b": OTHERS}, CORPUS, **FAST)
    assert result.matched == {"reading": "heard"} and result.match_note in repr(result)
    assert not result.tests[0].significant


def test_scraps_are_named_and_come_last():
    candidates = pieces("hymn", 12, 50, chords=1) + pieces("hymn", 5, 70) + pieces("swing", 5)
    with pytest.warns(StyleRankWarning, match=r"12 pieces too short.*candidates\[0\].*9 more"):
        result = rank(candidates, pieces("hymn", 12), **FAST)
    assert result.too_short == result.names[:12] and "Too short" in repr(result)
    assert result.excerpt_notes is None and not result.scores[:12].any()
    assert sorted(result.order[:5]) == [12, 13, 14, 15, 16] and result.scores[12:].all()


def test_excerpts_have_a_floor_and_short_pieces_suit_a_short_corpus():
    short = pieces("hymn", 8, 50, chords=6)
    assert rank(short, pieces("hymn", 8, chords=20), **FAST).excerpt_notes == 32
    assert rank(short, pieces("hymn", 8, chords=6), **FAST).too_short == []


def test_a_lone_short_piece_is_mentioned():
    candidates = pieces("hymn", 1, 99, chords=9) + pieces("hymn", 15, 50)
    assert "less certain: candidates[0]." in repr(rank(candidates, pieces("hymn", 8), **FAST))


@pytest.mark.parametrize("corpus_chords", [15, 100])
@pytest.mark.parametrize("similarity", ["proximity", "probability"])
def test_long_and_short_pieces_of_one_style_score_alike(corpus_chords, similarity):
    def effect(first, **options):
        sets = {"long": pieces("hymn", 12, first, 100), "short": pieces("hymn", 12, first + 20, 15)}
        corpus = pieces("hymn", 12, first + 40, corpus_chords)
        return compare(sets, corpus, similarity=similarity, **options, **FAST).tests[0].effect_size

    assert abs(effect(0, excerpts=None)) > 0.9
    assert abs(np.mean([effect(first) for first in range(0, 600, 100)])) < 0.3


def test_means_of_windows_are_not_told_from_single_ones_by_their_spread():
    random = np.random.default_rng(0)

    def alarms(shift, with_windows):
        found = []
        for _ in range(200):
            long, short = random.lognormal(size=(40, 6)), random.lognormal(shift, size=(40, 1))
            windows = {"long": long, "short": short.repeat(6, axis=1)}
            scores = {name: values.mean(axis=1) for name, values in windows.items()}
            found += pair_tests(scores, 0.95, windows if with_windows else None)
        return np.mean([test.significant for test in found])

    assert alarms(0, False) > 0.3 and alarms(0, True) < 0.08 and alarms(-0.7, True) > 0.9


def test_a_short_piece_wins_no_columns_by_its_repeats():
    candidates = pieces("hymn", 5, 30, chords=200) + pieces("organum", 1, chords=26)
    ranking = rank(candidates, pieces("hymn", 10, chords=20), features=["MelodyNgram"], **FAST)
    own, corpus = ranking.evidence.fitted.rows.matrix, ranking.evidence.model.corpus.rows
    rows = np.unique(np.vstack([own.to_dense(), corpus.to_dense()]), axis=0)
    assert (
        len(own) == 6 * len(candidates) and (np.diff((rows[:, :1000] > 0).sum(axis=0)) <= 0).all()
    )


def test_windows_rank_explain_and_report(tmp_path):
    candidates = pieces("hymn", 5, 30, chords=200) + pieces("swing", 5, chords=90)
    result = rank(candidates, pieces("hymn", 10, chords=20), **FAST)
    assert (result.window_notes, result.excerpt_notes) == (80, None)
    assert sorted(result.order[:5]) == list(range(5)) and result.by_feature.shape == (10, 31)
    odd, plain = (result.explain(i, n_features=None).features[0] for i in (9, 0))
    assert odd.departure > 2 * plain.departure
    result.write_report(tmp_path / "r.html")
    assert "windows of 80 notes" in (tmp_path / "r.html").read_text("utf-8")


def test_candidates_that_are_in_the_corpus_get_a_warning(folders):
    shutil.copy("corpus/hymn03.mid", "mixed/copy.mid")
    voices = [[(5 * o + 120, 4 * d, p) for o, d, p in voice] for voice in compose("hymn", 4)]
    candidates = ["corpus/hymn00.mid", score(*voices[::-1], tpq=120), "mixed"]
    words = r"3 candidates also in the corpus.*hymn00.mid, candidates\[1\] and mixed/copy.mid"
    with pytest.warns(StyleRankWarning, match=words):
        rank(candidates, "corpus", match=None, **FAST)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sets = {"corpus": CORPUS, "plain": OTHERS}
    sets |= {way.__name__: encoded(way, "hymn", 8, 70) for way in (ways.gated, ways.played)}
    for folder, members in sets.items():
        Path(folder).mkdir()
        for number, piece in enumerate(members):
            piece.dump_midi(f"{folder}/{number}.mid")

    def call(command):
        assert main(command.split()) == 0
        return capsys.readouterr()

    return call


def test_the_command_line_says_what_it_matched(run):
    command = "rank gated --corpus corpus --n-estimators 9 --format json"
    out, err = run(command + " --report r.html")
    document = json.loads(out)
    assert document["matched"] == {"reading": "heard"}
    assert document["match_note"] in err and document["match_note"] in html.unescape(
        Path("r.html").read_text("utf-8")
    )
    assert run(command + " --match none").err == ""
    settings = json.loads(run(command + " --preset best --reading onsets --pedal").out)["settings"]
    assert (settings["reading"], settings["pedal"], settings["similarity"]) == (
        "onsets",
        True,
        "probability",
    )


def test_a_model_keeps_its_reading_and_knows_mismatched_files(run):
    fit = "fit --corpus corpus --n-estimators 9 --against"
    assert "how notes end" in run(f"{fit} gated -o heard").err
    assert pickle.loads(Path("heard").read_bytes())[0].reading == "heard"
    assert run("score heard gated plain").err == ""
    assert "8 of 18 files may be misjudged" in run("score heard played plain").err
    run(f"{fit} plain -o written")
    assert "fitted on in how notes end" in run("score written gated/0.mid").err
    assert run("score written plain").err == ""


def test_a_model_keeps_its_rule_for_lengths(run):
    write_pieces(Path("long"), "hymn", 10, chords=120)
    write_pieces(Path("short"), "swing", 10, chords=15)
    run("fit --corpus long --against short --n-estimators 30 -o model")
    for style, first, chords in (
        ("hymn", 50, 15),
        ("hymn", 60, 200),
        ("hymn", 70, 2),
        ("swing", 50, 200),
    ):
        write_pieces(Path("new"), style, 1, first, chords)
    out, err = run("score model new --format json")
    assert [row["keep"] for row in json.loads(out)["scores"]] == [True, True, False, False]
    assert "too short to judge" in err and "hymn70.mid" in err
