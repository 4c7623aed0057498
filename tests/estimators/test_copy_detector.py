import pickle
import shutil
from copy import deepcopy

import numpy as np
import pytest
from bands import band, groove
from music import score
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from songs import BAR, rows_of_song, wandering

from sklearn_stylerank import (
    CopyDetector,
    MidiError,
    MidiWarning,
    load_model,
    load_pipeline,
    save_model,
)
from sklearn_stylerank._support.array_files import read_arrays, write_arrays

CORPUS = [wandering(seed) for seed in range(6)]


def bars(seed, first, place, shift=0):
    """Two bars of a corpus piece, from its bar `first` on, moved to the bar `place`."""
    return [
        (onset + (place - first) * BAR, length, pitch + shift, *rest)
        for onset, length, pitch, *rest in rows_of_song(seed, "ABCDEFGH")
        if first - 1 <= onset // BAR <= first
    ]


COLLAGE = bars(0, 3, 1, 2) + bars(4, 9, 3, -5) + bars(99, 1, 5) + bars(2, 1, 7)


@pytest.fixture(scope="module")
def detector():
    return CopyDetector().fit(CORPUS)


def test_a_collage_has_the_share_of_its_copied_bars(detector):
    shares = detector.copied_share([CORPUS[1], band(COLLAGE), wandering(50)])
    assert shares == pytest.approx([1, 0.75, 0], abs=0.02)


def test_each_stretch_names_its_bars_its_source_and_its_key(detector):
    assert [str(stretch) for stretch in detector.stretches(band(COLLAGE))] == [
        "bars 1-2 from bars 3-4 of X[0], 2 semitones higher",
        "bars 3-4 from bars 9-10 of X[4], 5 semitones lower",
        "bars 7-8 from bars 1-2 of X[2]",
    ]


def test_timing_tempo_doubling_and_drums_hide_no_copy(detector):
    random = np.random.default_rng(0)
    rows = [(2 * o + int(random.integers(30)), 50, *rest) for o, _, *rest in COLLAGE]
    rows += [(*row[:4], 48) for row in rows if row[4] == 73]
    assert detector.copied_share([band(rows)]) == detector.copied_share([band(COLLAGE)])


def test_scales_and_arpeggios_belong_to_everybody():
    up = [60 + 12 * octave + step for octave in range(3) for step in (0, 2, 4, 5, 7, 9, 11)]
    lines = [up + up[::-1][1:], [60, 64, 67, 72] * 10]
    plain = [score([(12 * i, 12, pitch) for i, pitch in enumerate(line)]) for line in lines]
    assert CopyDetector().fit(plain).copied_share(plain).tolist() == [0, 0]


def test_a_corpus_piece_is_measured_without_itself():
    shares = CopyDetector().fit([*CORPUS, band(COLLAGE)]).corpus_shares_
    assert shares == pytest.approx([1 / 8, 0, 1 / 8, 0, 1 / 8, 0, 0.75], abs=0.02)


def test_a_melody_over_a_new_bass_is_found_by_its_track(detector):
    melody, bass = (rows_of_song(seed, "ABCDEFGH") for seed in (0, 77))
    piece = band([row for row in melody if row[4] == 73] + [row for row in bass if row[4] == 33])
    assert detector.copied_share(piece)[0] < 0.1
    assert clone(detector).set_params(tracks="pipe").fit(CORPUS).copied_share(piece) == [1]


def test_an_unreadable_piece_keeps_its_place(detector):
    with pytest.warns(MidiWarning, match="2 pieces unreadable, and so given the share NaN"):
        shares = detector.copied_share([b"", CORPUS[0], band(groove("rock", 0))])
    np.testing.assert_array_equal(shares, [np.nan, 1, np.nan])
    with pytest.warns(MidiWarning, match="1 piece skipped"):
        assert CopyDetector().fit([b"", CORPUS[0]]).names_ == ["X[1]"]
    with pytest.raises(MidiError, match=r"X\[0\]"):
        CopyDetector(on_error="raise").fit([b"", CORPUS[0]])
    with pytest.raises(ValueError, match="a single piece; got 6"):
        detector.stretches(CORPUS)
    with pytest.raises(NotFittedError):
        CopyDetector().copied_share(CORPUS)


def test_a_saved_detector_needs_no_corpus(folders, run):
    fitted = CopyDetector(n_jobs=1).fit("corpus")
    save_model(fitted, "copies.stylerank")
    shutil.move("corpus", "moved")
    copies = load_model("copies.stylerank"), pickle.loads(pickle.dumps(fitted)), deepcopy(fitted)
    for loaded in copies:
        assert (loaded.n_jobs, loaded.names_) == (1, fitted.names_)
        np.testing.assert_array_equal(loaded.corpus_shares_, fitted.corpus_shares_)
        assert loaded.stretches("moved/hymn03.mid")[0].source == "corpus/hymn03.mid"
    assert "holds a CopyDetector" in run("score", "copies.stylerank", "mixed", status=1)[1]
    with pytest.raises(ValueError, match="holds a CopyDetector and no Pipeline"):
        load_pipeline("copies.stylerank")


@pytest.mark.parametrize(
    "damage",
    [
        lambda state: state.pop("tracks"),
        lambda state: state.update(extra=1),
        lambda state: state.update(corpus_shares_=np.zeros(2)),
        lambda state: state["index_"]["ends"].fill(10**6),
        lambda state: state["index_"]["text"].update(bar_numbers=np.zeros(1, int)),
    ],
)
def test_a_file_with_wrong_contents_is_refused(detector, damage, tmp_path):
    detector.save(path := tmp_path / "a.stylerank")
    with open(path, "rb") as file:
        content = read_arrays(file)
    damage(content["estimator"]["CopyDetector"])
    write_arrays(content, path)
    with pytest.raises(ValueError, match="it is damaged"):
        load_model(path)
