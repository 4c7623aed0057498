"""How "auto", the preset and `match` choose among the features."""

import os

import pytest
from bands import band, groove, voices
from music import pieces
from sklearn.metrics import roc_auc_score

from sklearn_stylerank import (
    MidiError,
    MidiVectorizer,
    MidiWarning,
    list_features,
    match_encodings,
    rank,
)

FAST = {"n_estimators": 20}
LATER = {"dynamics", "timing", "structure", "instruments", "drums"}


def later_families(names):
    return {feature.family for feature in list_features(list(names))} & LATER


def songs(style, seeds, drums="rock", **how):
    how = {"programs": (33, 25, 25, 56), "touch": 9, **how}
    return [band(voices(style, s, **how) + (groove(drums, s) if drums else [])) for s in seeds]


def grooves(style, seeds):
    return [band(groove(style, seed)) for seed in seeds]


def test_auto_takes_what_the_pieces_support():
    plain = MidiVectorizer("auto").fit(pieces("hymn", 5)).vocabulary_
    assert later_families(plain) == {"timing", "structure"} and "ChordPCD" in plain
    assert not {"ChordSize", "ChordSpread", "PedalUse", "GapSeconds"} & set(plain)
    assert later_families(MidiVectorizer("auto").fit(songs("hymn", range(5))).vocabulary_) == LATER
    few = songs("hymn", range(2)) + pieces("hymn", 8)
    assert later_families(MidiVectorizer("auto").fit(few).vocabulary_) == LATER - {"dynamics"}


def test_auto_gives_the_columns_of_its_choice_and_keeps_it():
    sources, vectorizer = songs("hymn", range(4)), MidiVectorizer("auto")
    X = vectorizer.fit_transform(sources)
    assert (MidiVectorizer(list(vectorizer.vocabulary_)).fit_transform(sources) != X).nnz == 0
    assert (vectorizer.transform(sources) != X).nnz == 0 and vectorizer.features == "auto"
    assert vectorizer.transform(pieces("swing", 1)).shape[1] == X.shape[1]
    with pytest.raises(ValueError, match="'auto' alone"):
        MidiVectorizer(["auto", "drums"]).fit(sources)


@pytest.mark.parametrize(
    "options", [{"features": "auto"}, {"features": "drums"}, {"preset": "best"}]
)
def test_drums_alone(options, tmp_path):
    candidates = grooves("rock", range(30, 36)) + grooves("reggae", range(6))
    ranking = rank(candidates, grooves("rock", range(20)), **options, **FAST)
    assert {feature.family for feature in list_features(ranking.feature_names)} == {"drums"}
    assert sorted(ranking.order[:6]) == list(range(6)) and ranking.outliers[6:].all()
    assert "snare" in repr(ranking.explain(-1)) and ranking.passages(-1)
    ranking.write_report(tmp_path / "report.html")
    assert "not checked for copies" in (tmp_path / "report.html").read_text("utf-8")


def test_refusals_name_the_way_out():
    for features in ("paper", "dynamics"):
        with pytest.raises(MidiError, match="only drums.*'auto' or 'drums'"):
            MidiVectorizer(features).fit(grooves("rock", [0]))
    with pytest.raises(MidiError, match="no drums, and all the features are of drums"):
        MidiVectorizer("drums").fit(pieces("hymn", 1))


@pytest.mark.parametrize(
    "options", [{"features": "auto"}, {"features": "everything"}, {"preset": "best"}]
)
@pytest.mark.parametrize(
    ("lack", "family", "words"),
    [
        ({"touch": 0}, "dynamics", "having dynamics"),
        ({"drums": None}, "drums", "having drums"),
        ({"programs": (0, 0, 0, 0)}, "instruments", "naming instruments"),
    ],
)
def test_match_leaves_out_what_one_side_cannot_have(lack, family, words, options):
    candidates, corpus = songs("hymn", range(30, 36), **lack), songs("hymn", range(20))
    ranking = rank(candidates, corpus, **options, **FAST)
    assert family not in later_families(ranking.feature_names)
    assert {"dynamics", "drums", "instruments"} - {family} <= later_families(ranking.feature_names)
    # The preset never chose dynamics that a tenth of the pieces lack.
    if family != "dynamics" or "preset" not in options:
        assert words in ranking.match_note
        assert match_encodings(candidates, corpus, **options).items() >= ranking.matched.items()


def test_a_minority_that_names_its_instruments_does_not_stand_out():
    unnamed = {"programs": (0, 0, 0, 0)}
    candidates = songs("hymn", range(40, 46)) + songs("hymn", range(50, 64), **unnamed)
    ranking = rank(candidates, songs("hymn", range(30), **unnamed), preset="best", **FAST)
    assert "naming instruments" in ranking.match_note
    assert ranking.outliers[:6].sum() <= 2


def test_flat_velocities_among_the_candidates_do_not_decide():
    candidates = songs("hymn", range(30, 45), touch=0) + songs("hymn", range(50, 65))
    played, corpus = [0] * 15 + [1] * 15, songs("hymn", range(25))
    unmatched, matched = (
        rank(
            candidates, corpus, features="auto", match=m, similarity="probability", n_estimators=100
        )
        for m in (None, "auto")
    )
    assert roc_auc_score(played, unmatched.scores) > 0.9 and "having dynamics" in matched.match_note
    assert 0.25 < roc_auc_score(played, matched.scores) < 0.75


def test_dynamic_marks_are_not_held_against_a_players_touch():
    marked = [band([(*r[:3], 40 + r[0] // 2000, 0) for r in voices("hymn", s)]) for s in range(6)]
    played = [band(voices("hymn", seed, touch=9)) for seed in range(10, 20)]
    ranking = rank(marked, played, features="auto", **FAST)
    assert "Loudness" in ranking.left_out_features
    assert (
        f"{len(ranking.left_out_features)} features that would show it were" in ranking.match_note
    )
    assert "player's touch" in ranking.match_note and "Loudness" not in ranking.feature_names


def test_features_that_are_named_stay_with_a_word():
    candidates = songs("hymn", range(30, 36), touch=0)
    ranking = rank(candidates, songs("hymn", range(10)), features=["melody", "dynamics"], **FAST)
    assert "Velocity" in ranking.feature_names and "may affect the scores" in ranking.match_note


def test_drums_alone_are_skipped_when_the_drums_are_left_out():
    candidates = songs("hymn", range(30, 36)) + grooves("rock", [0])
    with pytest.warns(MidiWarning, match=r"candidates\[6\]: only drums"):
        assert len(rank(candidates, pieces("hymn", 10), features="auto", **FAST)) == 6


def test_the_preset_takes_relative_features_and_form_only_of_long_pieces():
    def chosen(chords):
        sets = (songs("hymn", seeds, chords=chords) for seeds in (range(5), range(5, 10)))
        return rank(*sets, preset="best", n_estimators=2).feature_names

    assert later_families(chosen(40)) == LATER - {"timing", "structure"}
    assert later_families(chosen(150)) == LATER
    assert not [name for name in chosen(150) if "Velocity" in name or "Seconds" in name]
    short = rank(pieces("hymn", 5), pieces("swing", 5), preset="best", n_estimators=2)
    assert short.feature_names == [feature.name for feature in list_features()]


def test_a_saved_model_keeps_its_choice_and_misses_what_new_files_lack(run):
    for folder, made in (("bands", songs("hymn", range(12))), ("others", songs("swing", range(6)))):
        os.mkdir(folder)
        for i, song in enumerate(made):
            song.dump_midi(f"{folder}/{i}.mid")
    run(
        "fit",
        "--corpus",
        "bands",
        "--against",
        "others",
        "--features",
        "auto",
        "--n-estimators",
        "5",
        "-o",
        "m",
    )
    assert run("score", "m", "bands")[1] == ""
    out, err = run("score", "m", "mixed", "--by-feature")
    assert "DrumKey" in out and "having dynamics, " in err and "having drums" in err
