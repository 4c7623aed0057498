"""Files that sound alike score alike, and a generator's mistakes are no encoding."""

import math
from itertools import pairwise

import encodings_of as ways
import numpy as np
import pytest
import reference_readings as reference
from encodings_of import encoded, pedalled
from junk import made_of, wrong_notes
from made_up_profiles import CLOCKED, PLAYED, mixed
from music import score
from random_pieces import random_piece, rows_of

from sklearn_stylerank import MidiVectorizer, StyleModel, _core, datasets, match_encodings, rank
from sklearn_stylerank._engine.features.extraction import Extraction
from sklearn_stylerank._engine.matching.encodings import match
from sklearn_stylerank._engine.matching.pace import match_pace
from sklearn_stylerank._engine.matching.pedal import needs_pedal
from sklearn_stylerank._engine.matching.profiles import Profile
from sklearn_stylerank._engine.reading.time_scales import Timing

FAST = {"n_estimators": 20}
each_preset = pytest.mark.parametrize("preset", [None, "best"])


@pytest.fixture(scope="module")
def chorales():
    found = [made_of(list, path) for path in datasets.load_chorales(40)]
    return found[:30], found[30:]


def written(piece, scale, tempo):
    rows = [(n.time / 96 * scale, n.end / 96 * scale, n.pitch) for n in piece.tracks[0].notes]
    return ways.save(rows, tempo=tempo)


@each_preset
@pytest.mark.parametrize(
    ("scale", "tempo"), [(1 / 2, 60), (3 / 2, 180), (2, 240), (8 / 3, 320), (8 / 3, 160)]
)
def test_a_time_scale_is_undone(chorales, scale, tempo, preset):
    corpus, real = chorales
    others = datasets.load_palestrina(5)
    expected = rank(real + others, corpus, preset=preset, **FAST)
    found = rank([written(p, scale, tempo) for p in real] + others, corpus, preset=preset, **FAST)
    assert "10 pieces use note values" in found.match_note
    np.testing.assert_allclose(found.scores, expected.scores, atol=0.01)
    np.testing.assert_array_equal(found.outliers, expected.outliers)


@each_preset
@pytest.mark.parametrize("scale", [1 / 2, 2])
def test_music_that_really_has_another_speed_stays_different(chorales, scale, preset):
    corpus, real = chorales
    found = rank([written(p, scale, 120) for p in real] + real, corpus, preset=preset, **FAST)
    assert "pace" not in found.matched and np.mean(found.scores[:10] < found.scores[10:]) >= 0.8


def test_rescaled_pieces_do_not_hide_the_grid_of_others():
    def written_as(rows, scale, early):
        rows = np.unique(rows, axis=0) * [scale, scale, 1] - [0, early / ways.FINE, 0]
        return ways.save(rows, tempo=120 * scale)

    # Only their ends tell the two makers apart: notation programs end each note one tick early.
    line = [ways.notes_in("hymn", seed) for seed in range(50)]
    line = [rows[np.unique(rows[:, ::2], axis=0, return_index=True)[1]] for rows in line]
    scores = [written_as(rows, 2 if i < 3 else 1, 1) for i, rows in enumerate(line[:40])]
    rolls = [written_as(ways.rounded(rows, None), 1, 0) for rows in line[40:]]
    found = match_encodings(scores[:10] + rolls, scores[10:], preset="best")
    assert "pace" in found and found["resolution"] == 4


def test_a_slow_tempo_alone_is_no_time_scale(chorales):
    corpus, real = chorales
    assert match_encodings([written(piece, 1, 60) for piece in real], corpus) == {}


def test_a_fitted_model_rescales_each_later_piece(chorales):
    corpus, real = chorales
    model = StyleModel().fit(corpus)
    new = [written(real[0], scale, 120 * scale) for scale in (1, 1 / 2, 3 / 2, 2, 8 / 3)]
    np.testing.assert_allclose(model.score_samples(new), model.score_samples(real[:1])[0])


def test_a_vectorizer_takes_the_pace_that_was_found(chorales):
    corpus, real = chorales
    doubled = [written(piece, 2, 240) for piece in real]
    vectorizer = MidiVectorizer(**match_encodings(doubled, corpus)).fit(corpus)
    assert abs(vectorizer.transform(doubled) - vectorizer.transform(real)).max() < 1e-12
    assert "pace" not in rank(doubled, corpus, pace=None, **FAST).matched
    for wrong in (120, (120, 60, 1, 2), (60, 120, 1, 2, 0, 99)):
        with pytest.raises(ValueError, match="pace must be"):
            MidiVectorizer(pace=wrong).fit(corpus)


def test_a_rescaled_passage_is_in_the_files_own_time(chorales):
    corpus, _ = chorales
    faulty = made_of(wrong_notes, datasets.load_chorales(40)[30])
    ranking = StyleModel().fit(corpus).rank([faulty, written(faulty, 2, 240)])
    plain, doubled = (ranking.passages(i)[0] for i in range(2))
    assert doubled[:4] == (2 * plain.start, 2 * plain.end, *plain[2:4])
    assert (doubled.start_bar, doubled.end_bar) == (2 * plain.start_bar - 1, 2 * plain.end_bar)


@pytest.mark.parametrize("seed", range(24))
def test_the_pace_of_a_piece_equals_plain_python(seed):
    notes = random_piece(seed)
    tempos = notes.performance.layout.tempos.tolist()
    hearing = reference.Hearing(rows_of(notes), notes.ticks_per_quarter, tempos)
    times, beats = hearing.times, [4800, 7200, 6400]
    gaps = [b - a for a, b in pairwise(times)]
    places = [reference.rounded(times[chord] - times[0], 200) for *_, chord in hearing.strokes]
    values = [[beat * 2.0**power for power in range(-6, 30)] for beat in beats]
    expected = [
        60e6 / sorted(hearing.tempos)[len(times) // 2],
        math.exp(np.mean(np.log(gaps))) / 4800,
        *(np.mean([any(abs(g - v) <= v / 50 for v in own) for g in gaps]) for own in values),
        *(np.bincount(np.mod(places, beat // 200)).max() / len(places) for beat in beats),
    ]
    assert _core.paces([notes])[0] == pytest.approx(expected)


def figures(tempo=120, pulse=0.5, plain=(1, 0, 0), on_beat=(0.5, 0.2, 0.2)):
    return [tempo, pulse, *plain, *on_beat]


def test_an_odd_beat_needs_both_its_values_and_its_place():
    cases = [(0.41, 0.61), (0.39, 0.61), (0.41, 0.59)]
    found = Timing.of([figures(plain=(0, 0, p), on_beat=(0.5, 0, b)) for p, b in cases])
    assert found.beats.tolist() == [4 / 3, 1, 1]


@pytest.mark.parametrize(
    ("found", "not_found"),
    [((21, 240), (19, 240)), ((21, 244), (21, 245)), ((68, 260), (66, 260))],
)
def test_a_set_has_a_time_scale_if_enough_of_it_has(found, not_found):
    def is_found(count, tempo):
        candidates = [figures(tempo, 1)] * count + [figures()] * (100 - count)
        corpus = [figures(tempo) for tempo in (100, 120, 140)]
        return match_pace(
            [[Profile(None, 0, f, 0) for f in s] for s in (candidates, corpus)], False
        )

    assert is_found(*found) and not is_found(*not_found)


@each_preset
def test_the_pedal_sounds_unless_all_candidates_are_dry(preset):
    corpus, dry = pedalled(12, 0, "events"), pedalled(12, 20, "dry")
    for kinds in (["events"], ["baked"], ["events", "baked"]):
        candidates = dry + [piece for kind in kinds for piece in pedalled(4, 40, kind)]
        assert rank(candidates, corpus, preset=preset, **FAST).settings["pedal"], kinds
    assert not rank(dry, corpus, preset=preset, **FAST).settings["pedal"]


@each_preset
def test_a_mixture_among_performances_is_always_read_as_it_sounds(preset):
    def on_sixteenths(rows, random):
        return ways.rounded(ways.played(rows, random), random)

    corpus = pedalled(20, 0, "events")
    every = pedalled(8, 20, "events") + pedalled(8, 30, "dry") + encoded(on_sixteenths, "hymn", 8)
    for seed in range(4):
        half = [every[i] for i in np.random.default_rng(seed).permutation(24)[:12]]
        found = match_encodings(half, corpus, preset=preset)
        assert (found["reading"], found["pedal"], found.get("resolution")) == ("heard", True, None)


@each_preset
def test_a_tokenizer_that_dropped_the_pedal_is_an_encoding(preset):
    candidates = encoded(ways.tokenized, "hymn", 10, 50) + pedalled(10, 20, "events")
    settings = rank(candidates, pedalled(20, 0, "events"), preset=preset, **FAST).settings
    assert (settings["resolution"], settings["pedal"]) == (4, False)


def broken_tune(seed, lengths):
    """Its note values are in sixteenths of a quarter."""
    random = np.random.default_rng(seed)
    return list(zip(random.integers(7, size=300), random.choice(lengths, 300), strict=True))


@each_preset
@pytest.mark.parametrize("lengths", [(2, 3, 4, 6, 8), (1, 5, 7, 9, 11)])
def test_broken_rhythms_in_notation_are_judged(tmp_path, lengths, preset):
    for name, values in (("corpus", (4, 8, 8, 16)), ("broken", lengths)):
        tunes = (
            "".join(f"{'CDEFGAB'[p]}{n}" for p, n in broken_tune(s, values)) for s in range(12)
        )
        book = (f"X:{i}\nM:none\nL:1/64\nK:C\n{tune}\n\n" for i, tune in enumerate(tunes, 1))
        (tmp_path / f"{name}.abc").write_text("".join(book))
    found = rank(tmp_path / "broken.abc", tmp_path / "corpus.abc", preset=preset, **FAST)
    assert found.matched == {} and found.match_note is None
    assert "ChordDuration" in found.feature_names and np.median(found.typicality) < 0.2


def test_broken_rhythms_in_midi_are_no_performance():
    def as_midi(tune):
        onsets = np.cumsum([0, *(length for _, length in tune)])
        return score([(o, n, 60 + 2 * p) for o, (p, n) in zip(onsets, tune, strict=False)], tpq=16)

    broken, corpus = (
        [as_midi(broken_tune(seed, lengths)) for seed in range(12)]
        for lengths in ((2, 4, 6, 8, 3), (4, 8, 8, 16, 2, 6))
    )
    assert "features" not in match_encodings(broken, corpus)


def settings_for(
    candidates,
    corpus,
):
    p = mixed(*candidates, *corpus)
    sizes = [sum(count for count, _ in parts) for parts in (candidates, corpus)]
    return match(p, sizes, Extraction(), (), p.take).settings


def test_a_kind_of_timing_decides_from_a_share_on():
    found = [settings_for([(n, PLAYED), (100 - n, CLOCKED)], [(99, {})]) for n in (16, 14)]
    assert [settings["reading"] for settings in found] == ["onsets", "heard"]


def test_a_corpus_is_of_performances_from_a_share_on():
    found = [settings_for([(99, {})], [(n, PLAYED), (100 - n, {})]) for n in (79, 81)]
    assert [settings["reading"] for settings in found] == ["onsets", "heard"]


def test_a_pedal_counts_from_a_share_on():
    events = PLAYED | {"pedal": 0.1}
    found = [settings_for([(n, events), (1000 - n, PLAYED)], [(99, events)]) for n in (51, 49)]
    assert ["pedal" in settings for settings in found] == [True, False]


@pytest.mark.parametrize(("shows_signs", "limit"), [(False, 0.8), (True, 1.5)])
def test_a_pedal_is_baked_if_it_closes_the_gap(shows_signs, limit):
    p, in_corpus = mixed((9, {}), (9, {"pedal": 0.1, "sounding": 2})), np.arange(18) >= 9

    def has_pedal(gap_left):
        held = mixed((9, {"sounding": 4 * 2**gap_left}))
        return needs_pedal(p, [~in_corpus, in_corpus], lambda _: held, shows_signs, False)

    assert has_pedal(limit - 0.02) and not has_pedal(limit + 0.02)
