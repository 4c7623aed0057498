import numpy as np
import pytest
from music import midi

from sklearn_stylerank import _core
from sklearn_stylerank._engine.input import scores
from sklearn_stylerank._engine.input.notes import Wanted


def tangled_file(seed):
    """Notes that overlap others of their pitch or have no length, under changing programs."""
    random, tracks = np.random.default_rng(seed), []
    for _ in range(3):
        events = [(0, bytes([0xC0 | channel, 5])) for channel in (0, 3, 9)]
        for _ in range(60):
            channel, pitch = int(random.choice([0, 3, 9])), int(random.integers(60, 63))
            onset, length = int(random.integers(200)), int(random.choice([0, 1, 7, 50]))
            events.append((onset, bytes([0x90 | channel, pitch, int(random.integers(1, 128))])))
            events.append((onset + length, bytes([0x80 | channel, pitch, 0])))
        events.append((100, bytes([0xC3, int(random.integers(9))])))
        tracks.append(sorted(events, key=lambda event: event[0]))
    return midi(*tracks)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("drums", [False, True])
def test_the_byte_pass_gives_the_notes_that_symusic_does(seed, drums):
    columns = _core.Columns.all if drums else _core.Columns.pitched
    (quick,) = _core.regularize([tangled_file(seed)], True, columns=columns)
    (decoded,) = _core.regularize([tangled_file(seed)], True)
    assert isinstance(quick[0], tuple) and isinstance(decoded[0], bytes)
    ours, theirs = (scores.decode(*own, Wanted(drums, True)).notes for own in (quick, decoded))
    for mine, expected in zip(*((*n[:4], *n.performance[:3]) for n in (ours, theirs)), strict=True):
        np.testing.assert_array_equal(mine, expected, strict=True)
