import numpy as np
import pytest
from music import compose, distributions, midi_of_voices, score
from reference_features import all_features

from sklearn_stylerank import MidiVectorizer, list_features


def chords(*stacks, length=24):
    return score([(i * length, length, p) for i, stack in enumerate(stacks) for p in stack])


def random_notes(seed):
    random = np.random.default_rng(seed)
    count, span, longest, low, high = [
        (60, 200, 60, 48, 72),  # Ordinary.
        (40, 30, 20, 0, 128),  # Chords wider than 64 semitones.
        (150, 4, 6, 0, 128),  # Clusters of over 64 notes.
        (300, 3, 9, 60, 63),  # Unisons, and over 255 notes at once.
        (30, 20000, 30, 40, 80),  # Rests.
        (1, 5, 5, 0, 128),
        (120, 400, 30, 60, 63),  # Figures that recur.
    ][seed % 7]
    columns = [random.integers(*bounds, count) for bounds in ((0, span), (1, longest), (low, high))]
    return np.column_stack(columns).tolist(), int(random.choice([1, 4, 24, 48, 100]))


@pytest.mark.parametrize("seed", range(35))
def test_core_equals_plain_python(seed):
    notes, tpq = random_notes(seed)
    found = distributions(score(notes, tpq=tpq))
    assert {name: tally for name, tally in found.items() if tally} == all_features(notes, tpq)


def test_solo_line_leaves_chord_intervals_empty():
    notes = [(24 * i, 24, pitch) for i, pitch in enumerate([60, 62, 64, 60, 67, 65])]
    found = distributions(score(notes))
    assert found["IntervalDist"] == found["ChordLowestInterval"] == {}
    assert found["MelodyNgram"] == {0x080202: 1, 0x070802: 1, 0x0A0708: 1}
    assert {name: tally for name, tally in found.items() if tally} == all_features(notes, 24)


@pytest.mark.parametrize(
    ("piece", "feature", "expected"),
    [
        (chords([60, 63, 69]), "ChordDissonance", {15: 1}),
        (chords([60, 63, 69], [60, 64, 67]), "ChordTranDissonance", {22: 1}),
        (chords([60, 62, 64, 67], [61]), "ChordTonnetz", {3: 1, 0: 1}),
        (chords([60, 64, 67], [62, 66, 69], length=12), "ChordPCD", {145: 1}),
        (chords([64, 67, 72]), "ChordPCDWBass", {145 + (1 << 16): 1}),
        (chords([60, 64, 67]), "IntervalDist", {3: 1, 4: 1, 7: 1}),
        (chords([60, 60, 72]), "ChordSize", {3: 1}),
        (chords([60, 60, 72]), "ChordPCSizeRatio", {0b110: 1}),
        (chords([20, 83, 84]), "ChordShape", {1 + (1 << 63): 1}),
        (chords([60, 67], [60, 67], [59, 69]), "ChordTranRepeat", {1: 1, 0: 1}),
        (
            chords([60, 67], [60, 69], [62, 71], [60, 72]),
            "ChordTranVoiceMotion",
            {1: 1, 2: 1, 3: 1},
        ),
        (chords([60, 67], [62, 69]), "SimilarMotion", {0x0707: 1}),
        (chords([64, 67, 72]), "ChordInversion", {0b100001001: 1}),
        (score([(0, 48, 60), (24, 24, 60)]), "ChordOnset", {0b11: 1, 0b110: 1}),
        (score([(0, 48, 60), (24, 24, 67)]), "ChordOnsetShape", {1: 1, 1 << 7: 1}),
        (score([(0, 1, 60), (3, 1, 60)], tpq=48), "ChordDuration", {2: 1}),
        (score([(0, 12, 60), (12, 24, 62), (36, 24, 64)]), "BeatPosition", {0: 2, 12: 1}),
    ],
)
def test_cases_worked_out_from_the_definitions(piece, feature, expected):
    assert distributions(piece)[feature] == expected


def test_there_are_352_chord_types_with_the_empty_one():
    stacks = [[60 + i for i in range(12) if mask >> i & 1] for mask in range(1, 4096)]
    assert len(distributions(chords(*stacks), ["ChordPCD"])["ChordPCD"]) == 351


@pytest.mark.parametrize("factor", [4, 5, 20, 1365])
def test_ticks_track_order_and_leading_silence_change_nothing(factor):
    voices = compose("swing", 1)
    finer = [[((o + 60) * factor, d * factor, p) for o, d, p in voice] for voice in voices[::-1]]
    assert distributions(midi_of_voices(finer, 24 * factor)) == distributions(score(*voices))


def test_transposing_changes_only_the_features_that_know_the_key():
    notes, _ = random_notes(0)
    plain, higher = (distributions(score([(o, d, p + k) for o, d, p in notes])) for k in (0, 5))
    assert {name for name in plain if plain[name] != higher[name]} == {
        *("ChordPCDWBass", "ChordOnsetTieReduced", "ChordTranPCD"),
        *("NotePitch", "ChordRegister", "ChordSpacing"),
    }


def test_resolution_snaps_times_and_keeps_short_notes():
    played = score([(-2, 25, 60), (1, 22, 64), (23, 1, 67)])
    assert distributions(played, resolution=4) == distributions(
        score([(0, 24, 60), (0, 24, 64), (24, 6, 67)])
    )


def test_the_ends_of_32_bit_time_do_not_wrap():
    notes = [(-(2**31), 2**31 - 1, 60), (2**31 - 1, 2**31 - 1, 64)]
    found = distributions(score(notes, tpq=1))
    assert {name: tally for name, tally in found.items() if tally} == all_features(notes, 1)


def test_sets_and_families_select_features():
    assert len(list_features("paper")) == 31
    assert list_features("all")[:31] == list_features("paper")
    rhythm = list_features("rhythm")
    assert {feature.family for feature in rhythm} == {"rhythm"}
    assert list_features(["ChordSize", "rhythm", "NoteDuration"])[1:] == rhythm


def test_every_code_has_a_unique_label_and_words():
    sources = [score(notes, tpq=tpq) for notes, tpq in map(random_notes, range(70))]
    vectorizer = MidiVectorizer("all").fit(sources)
    names = vectorizer.get_feature_names_out()
    assert len(set(names)) == len(names)
    for feature in list_features():
        assert all(map(feature.describe, vectorizer.vocabulary_[feature.name]))


@pytest.mark.parametrize(
    ("piece", "feature", "words"),
    [
        (chords([57, 60, 64]), "ChordPCD", "minor triad"),
        (chords([64, 67, 72]), "ChordInversion", "major triad over its major third"),
        (chords([64, 67, 72]), "ChordPCDWBass", "major triad over E"),
        (chords([48, 64]), "ChordRange", "octave + major third"),
        (chords([60, 67]), "IntervalClassDist", "fourth or fifth"),
        (chords([60], [62], length=18), "ChordDuration", "dotted eighth"),
        (chords([60], [55]), "BassInterval", "fourth down"),
        (chords([48, 60]), "ChordPCSizeRatio", "1 pitch class in 2 pitches"),
        (
            chords([48, 55], [50, 54]),
            "ChordTranOuter",
            "fifth to major third, bass major second up",
        ),
        (
            chords([55, 59, 62, 65], [48, 52, 55]),
            "ChordProgression",
            "dominant seventh to major triad, root fourth up",
        ),
    ],
)
def test_categories_in_words(piece, feature, words):
    (code,) = distributions(piece)[feature]
    assert list_features([feature])[0].describe(code) == words
