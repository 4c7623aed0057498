"""The core's measures of coherence, against their plain statement."""

import numpy as np
import pytest
import reference_coherence as reference
from bands import band, groove, voices
from music import decoded, score
from random_pieces import random_piece

from sklearn_stylerank import _core
from sklearn_stylerank._engine.coherence.outlines import MEASURES, measure_stretches, outlines_of


def assert_as_stated(notes, length, at):
    played = notes.played()
    rows = list(
        zip(notes.onsets.tolist(), notes.pitches.tolist(), played.tracks.tolist(), strict=True)
    )
    beside = notes.ticks_per_quarter, played.layout.tempos.tolist()
    pitched, drums = (
        reference.strikes(
            [row for row, own in zip(rows, played.drums, strict=True) if own == kind], *beside
        )
        for kind in (False, True)
    )
    (outline,) = outlines_of([notes])
    assert outline.length == len(pitched or drums)
    length = min(length, outline.length)
    first = int((outline.length - length) * at)
    (found,) = measure_stretches([outline], np.array([length]), at)
    np.testing.assert_allclose(
        found, reference.measures(pitched, drums, first, first + length), atol=1e-7
    )
    return found


@pytest.mark.parametrize("seed", range(0, 120, 3))
def test_random_pieces_measure_as_stated(seed):
    assert_as_stated(random_piece(seed), 20 + seed % 40, 0.5)


@pytest.mark.parametrize("seed", range(12))
def test_bands_measure_as_stated(seed):
    random = np.random.default_rng(seed)
    rows = voices("swing", seed, 30, programs=(33, 0, 0, 40)) * (seed % 4 > 0) + groove(
        "rock", seed, 6
    )
    rows += [(onset + 30 * 480, *rest) for onset, *rest in rows]
    rows = [(onset + int(random.integers(50)), *rest) for onset, *rest in rows]
    piece = band(rows, tempos=[(0, 300_000), (9000, 900_000)])
    found = assert_as_stated(decoded(piece, drums=True).notes, [40, 999][seed % 2], random.random())
    assert np.isfinite(found).sum() == (len(MEASURES) if seed % 4 else 5)


def test_a_single_line_measures_as_stated():
    tune = np.tile(np.random.default_rng(0).integers(60, 72, 25), 3)
    found = assert_as_stated(
        decoded(score([(12 * i, 12, p) for i, p in enumerate(tune)])).notes, 99, 0
    )
    assert dict(zip(MEASURES, found, strict=True))["TopReturn"] > 0.8


def test_a_piece_longer_than_the_tables_is_still_measured():
    pitches = np.random.default_rng(0).integers(30, 100, 150_000).astype(np.int8)
    ends, none = np.arange(1, len(pitches) + 1, dtype=np.int32), np.empty(0, np.int32)
    outline = ends / 4, ends, pitches, none, np.empty(0), none
    found = dict(
        zip(MEASURES, *_core.measure_coherence([outline], [[0, 0, len(ends)]]), strict=True)
    )
    assert found["Novelty"] == 1 and found["TopReturn"] < 0.01 and found["TopGain"] < 1


def test_the_core_refuses_arrays_that_do_not_fit():
    (outline,) = outlines_of([decoded(band(voices("hymn", 0))).notes])
    for wrong in (
        outline._replace(ends=outline.ends[::-1]),
        outline._replace(pitches=outline.pitches[1:]),
    ):
        with pytest.raises(ValueError, match="outline"):
            _core.measure_coherence([wrong], [[0, 0, 20]])
    for stretch in ([0, 0, 41], [0, -1, 20], [1, 0, 20]):
        with pytest.raises((ValueError, IndexError)):
            _core.measure_coherence([outline], [stretch])
