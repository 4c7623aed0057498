import numpy as np
import pytest
import symusic
from bands import band, groove, voices
from music import decoded, pieces, score
from random_pieces import random_piece
from reference_metrics import metrics_of
from songs import song, wandering

from sklearn_stylerank import MidiMetrics
from sklearn_stylerank._engine.metrics.pieces import NAMES, MetricReader


def measured(piece, **parameters):
    return dict(zip(NAMES, MidiMetrics(**parameters).transform([piece])[0], strict=True))


@pytest.mark.parametrize("seed", range(30))
def test_the_core_agrees_with_the_plain_statement(seed):
    music = [song(seed), band(groove("rock", seed, 20))]
    for notes in [random_piece(seed), decoded(music[seed % 2], drums=True).notes]:
        quarters = [4, 3, 1.5, 0.25][seed % 4]
        (row,) = MetricReader(quarters).measure([notes])
        np.testing.assert_allclose(row, metrics_of(notes, round(24 * quarters)), atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_the_first_twelve_are_those_of_muspy(seed, tmp_path):
    muspy = pytest.importorskip("muspy")
    random = np.random.default_rng(seed)
    rows = [[], voices("swing", seed, programs=(0, 1, 2, 3))][seed % 3 > 0]
    rows += [groove("reggae", seed), []][seed % 3 == 1]
    # The notes are shortened, so that no two of one pitch overlap, and some bars stay empty.
    rows = [(o + int(random.integers(30)), d - 30, *rest) for o, d, *rest in rows]
    band([row for row in rows if not 4000 < row[0] < 9000]).dump_midi(path := tmp_path / "a.mid")
    music, ours = muspy.read_midi(path).adjust_resolution(24), measured(path)
    for name in NAMES[:12]:
        bar = [96] if name in ("empty_measure_rate", "groove_consistency") else []
        theirs = getattr(muspy, name)(music, *bar)
        # MusPy gives drums alone a pitch range of -127.
        assert ours[name] == pytest.approx(np.nan if theirs < 0 else theirs, nan_ok=True), name


def test_a_melody_has_the_figures_that_one_counts_by_hand():
    found = measured(score([(0, 24, 60), (24, 24, 64), (48, 48, 67), (96, 48, 60)], tpq=24))
    assert (found["pitch_range"], found["polyphony"], found["notes_per_bar"]) == (7, 1, 2)
    assert found["mean_pitch_interval"] == pytest.approx((4 + 3 + 7) / 3)
    assert found["mean_inter_onset_interval"] == pytest.approx(2 / 3)
    assert np.isnan([found["drum_pattern_consistency"], found["mid_term_return"]]).all()


def test_bars_return_at_the_distance_of_the_form():
    def returns(piece):
        return [measured(piece)[name] for name in NAMES[-3:]]

    assert returns(song(0, "ABCDEFGHABCDEFGH")) == [0, 0, 1]
    assert returns(song(0, "ABCD" * 2))[:2] == [0, 8 / 12]
    assert returns(song(0, "AABBCCDD"))[:2] == [8 / 15, 0]
    assert returns(wandering(0))[:2] == [0, 0]


def test_a_bar_is_as_long_as_the_meter_that_fills_most_of_the_piece():
    rows = [(480 * beat, 400, 60 + beat % 3, 80, 0) for beat in range(36)]
    waltz = band(rows, meter=(1, 4))
    waltz.time_signatures.append(symusic.TimeSignature(480, 3, 4))
    assert measured(waltz)["notes_per_bar"] == 3
    assert measured(waltz, quarters_per_bar=6)["notes_per_bar"] == 6
    assert measured(band(rows))["notes_per_bar"] == 4


def test_a_very_long_silence_is_measured_without_visiting_it():
    found = measured(score([(0, 1, 60), (2**31 - 3, 1, 62)], tpq=1))
    assert found["empty_beat_rate"] == pytest.approx(1 - 4 / (2**31 - 1), abs=1e-15)


def test_threads_change_nothing():
    music = pieces("hymn", 40)
    whole = MidiMetrics().transform(music)
    np.testing.assert_array_equal(MidiMetrics(n_jobs=2).transform(music), whole)
