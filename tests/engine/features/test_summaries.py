"""The core's contents, measures and hashes against plain statements."""

import numpy as np
import pytest
from bands import band
from music import decoded
from scipy import sparse

from sklearn_stylerank._engine.features.contents import Contents, contents_of
from sklearn_stylerank._engine.input.performance import DEFAULT_TEMPO
from sklearn_stylerank._engine.matrix.sparse import Matrix
from sklearn_stylerank._engine.norms.shares import Shares


def plain_contents(notes):
    velocities, tracks, drums, layout = notes.played()
    pitched, own = velocities[~drums], tracks[~drums]
    used, levels = np.bincount(own) > 0, np.bincount(pitched) > 0
    changes = (pitched[1:] != pitched[:-1]) & (own[1:] == own[:-1])
    varies = np.count_nonzero(changes) >= 3
    off_grid = (notes.onsets.astype(np.int64) - notes.onsets[0]) * 48 % notes.ticks_per_quarter
    found = {
        Contents.PITCHES: len(pitched),
        Contents.DRUMS: len(pitched) < len(drums),
        Contents.VELOCITIES: varies,
        Contents.TOUCH: varies and 2 * np.count_nonzero(changes) > len(changes),
        Contents.FINE_VELOCITIES: varies and (levels[1:] & levels[:-1]).any(),
        Contents.DRUM_VELOCITIES: np.count_nonzero(np.bincount(velocities[drums])) >= 3,
        Contents.PEDAL: len(layout.pedal),
        Contents.CLOCK: (layout.tempos[:, 1] != DEFAULT_TEMPO).any()
        or np.count_nonzero(off_grid) > 0.3 * len(off_grid),
        Contents.INSTRUMENTS: (layout.programs[: len(used)][used] >= 8).any(),
    }
    return sum(int(kind) for kind, is_held in found.items() if is_held)


def test_contents_equal_plain_python():
    found = []
    for seed in range(300):
        random = np.random.default_rng(seed)
        levels = random.integers(1, 4) * random.integers(1, 6, random.integers(1, 5)) + 60
        programs = [0, 7, 8, None][random.integers(4) :][: random.integers(1, 4)]
        rows = [
            (
                int(10 * random.integers(99) + (random.random() < 0.2)),
                9,
                60,
                int(random.choice(levels)),
                program,
            )
            for program in programs
            for _ in range(random.integers(1, 12))
        ]
        tempos, presses = [(0, 500_000), (9, 400_000)][: seed % 3], [(5, 50)][: seed % 2]
        notes = decoded(band(rows, tempos=tempos, presses=presses), drums=True).notes
        found += contents_of([notes])
        assert found[-1] == plain_contents(notes), seed
    assert all(0 < kind.among(found).mean() < 1 for kind in set(Contents) - {Contents.NOTATION})


@pytest.mark.parametrize("sources", [None, [0, 1, 2, 3, 4, 5], [0, 0, 1, 2, 2, 2]])
def test_measures_equal_plain_python(sources):
    random, edges = np.random.default_rng(0), np.array([0, 5, 1006, 1010])
    X = np.zeros((6, 1010))
    for columns in (range(0, 12), range(1003, 1010)):
        X[:, columns] = random.random((6, len(columns))) * (random.random((6, len(columns))) < 0.5)
    X[2, :5] = 0
    corpus = X if sources else X[:3]
    shares = Shares.of(Matrix.of(corpus), edges)
    found = shares.measure(Matrix.of(X), sources and np.array(sources))
    for row, feature in np.ndindex(6, 3):
        block = slice(*edges[feature : feature + 2])
        others = [
            r[block] for i, r in enumerate(corpus) if not sources or sources[i] != sources[row]
        ]
        usual = np.mean([r / r.sum() for r in others if r.any()], axis=0)
        expected = [1, -np.log(1e-4), np.log(1.001), np.log(1.01), 0]
        if X[row, block].any():
            own = X[row, block] / X[row, block].sum()
            named = usual * (np.arange(len(usual)) < 1000)
            known = own * (named > 0)
            expected = [
                np.linalg.norm(np.sqrt(own) - np.sqrt(usual)) / np.sqrt(2),
                -own @ np.log(named + 1e-4),
                np.log(known @ known + 1e-3),
                np.log(known**2 @ (1 / (usual + 0.01)) + 1e-2),
                known.sum(),
            ]
        np.testing.assert_allclose([values[row, feature] for values in found], expected, atol=1e-7)


def test_hashes_equal_plain_python():
    def mixed(column, value):
        x = column << 32 | int(np.float32(value).view(np.uint32))
        for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9):
            x = (x ^ x >> 31) * factor % 2**64
        return x ^ x >> 29

    X = sparse.random(20, 30, 0.1, "csr", random_state=0)
    rows = [zip(X[i].indices.tolist(), X[i].data, strict=True) for i in range(20)]
    expected = [sum(mixed(*entry) for entry in row) % 2**64 for row in rows]
    assert Matrix.of(X).hashes().tolist() == expected
