"""The pedal, the readings and the profile, by example and against their plain statements."""

import encodings_of as ways
import numpy as np
import pytest
import reference_readings as reference
import symusic
from music import decoded, distributions
from random_pieces import random_piece, rows_of

from sklearn_stylerank import MidiVectorizer, _core
from sklearn_stylerank._engine.features.extraction import Extraction
from sklearn_stylerank._engine.matching.profiles import Profiles, profile
from sklearn_stylerank._engine.reading.readings import reread


def read(source, reading="heard", pedal=False):
    """As (onset, end, pitch), in quarters."""
    ((notes, _),) = reread([decoded(source).notes], pedal, reading, None)
    tpq = notes.ticks_per_quarter
    return sorted((o / tpq, (o + length) / tpq, pitch) for o, length, pitch in rows_of(notes))


@pytest.mark.parametrize("seed", range(90))
def test_the_core_equals_plain_python(seed):
    notes = random_piece(seed)
    rows, played = rows_of(notes), notes.performance
    layout, tpq = played.layout, notes.ticks_per_quarter
    lines = np.where(played.drums, None, layout.pedal_lines[played.tracks]).tolist()
    held = reference.sustain(rows, lines, layout.pedal.tolist())
    assert rows_of(reread([notes], True, "written", None)[0][0]) == held

    tempos = layout.tempos.tolist()
    for reading, resolution in (("heard", None), ("heard", 4), ("roll", 5), ("onsets", 48)):
        ((found, origins),) = reread([notes], seed % 2, reading, resolution)
        expected = reference.reread(held if seed % 2 else rows, tpq, tempos, reading, resolution)
        assert (sorted(rows_of(found)), found.ticks_per_quarter) == expected
        assert (notes.pitches[origins] == found.pitches).all()
    figures = {
        name: values[0].tolist()
        for name, values in Profiles.of(profile([notes], Extraction())).columns().items()
    }
    expected = reference.profile(rows, tpq, tempos, len(layout.pedal))
    del figures["contents"]
    assert figures.pop("off_grid") == pytest.approx(expected.pop("off_grid"))
    assert figures == pytest.approx(expected)


def test_the_pedal_holds_a_note_until_it_lifts_or_the_pitch_returns():
    rows = [(0, 1, 60), (0, 1, 64), (0, 5, 48), (2, 2.5, 60), (3.5, 4, 72), (5, 6, 60)]
    piece = ways.save(rows, pedal=[(0.5, 3), (4, 4.5)])
    held = [(0, 2, 60), (0, 3, 64), (0, 5, 48), (2, 3, 60), (3.5, 4, 72), (5, 6, 60)]
    assert read(piece, "written", pedal=True) == held
    assert distributions(piece, pedal=True) == distributions(ways.save(held))
    assert distributions(piece) == distributions(ways.save(rows))


@pytest.mark.parametrize("change", [ways.gated, ways.lengthened, ways.jittered, ways.doubled])
@pytest.mark.parametrize("style", ["hymn", "swing"])
def test_what_nobody_hears_changes_nothing_that_is_heard(style, change):
    for clean, changed in zip(
        *(ways.encoded(c, style, 3) for c in (ways.plain, change)), strict=True
    ):
        assert distributions(changed, reading="heard") == distributions(clean, reading="heard")


def test_a_clean_score_is_heard_as_it_is_written():
    rows = [(0, 0.5, 60), (1, 1.75, 62), (2, 2.125, 64), (2.125, 3, 65), (0, 4, 48), (5, 6, 48)]
    rows += [(3 + i / 3, 3 + (i + 1) / 3, 70 + i) for i in range(3)] + [(3.25, 3.5, 55)]
    np.testing.assert_allclose(read(ways.save(rows)), sorted(rows))


def test_staccato_stays():
    rows = [(i / 2, i / 2 + 0.25, 60 + i % 7) for i in range(40)]
    assert read(ways.save(rows)) == rows


def test_a_steady_clock_gives_way_to_the_pulse():
    times = np.cumsum([0, *[0.5, 0.5, 1, 0.5, 1.5] * 6])
    rows = np.column_stack([times[:-1], times[1:], 60 + np.arange(30) % 5])
    for stretch in (0.83, 0.9, 1.17):
        np.testing.assert_allclose(read(ways.save(rows * [stretch, stretch, 1])), rows)


@pytest.mark.parametrize(
    ("tempo", "milliseconds", "onsets"), [(120, 25, 1), (120, 60, 2), (240, 25, 1), (240, 45, 2)]
)
def test_onsets_within_about_30_ms_are_one(tempo, milliseconds, onsets):
    late = milliseconds * tempo / 60_000
    piece = ways.save([(0, 1, 60), (late, 1, 67)], tempo=tempo)
    for reading in ("heard", "onsets"):
        assert len({onset for onset, _, _ in read(piece, reading)}) == onsets


def test_onsets_alone_know_no_lengths_or_times():
    rows = np.array([(0, 9, 60), (0, 1, 60), (0, 1, 64), (0.25, 3, 62), (7, 7.1, 60)])
    assert read(ways.save(rows), "onsets") == [(0, 1, 60), (0, 1, 64), (1, 2, 62), (2, 3, 60)]


def test_a_roll_joins_repeated_notes():
    piece = ways.save([(0, 1, 60), (1, 2, 60), (3, 4, 60), (1, 2, 64)])
    assert read(piece, "roll") == [(0, 2, 60), (1, 2, 64), (3, 4, 60)]


def test_resolution_applies_after_the_reading():
    piece = ways.save([(0, 0.125, 60), (0.125, 0.25, 60), (0.25, 1, 60), (1, 2, 64)])
    assert distributions(piece, reading="heard", resolution=1)["ChordSize"] == {1: 2}


@pytest.mark.parametrize("reading", ["heard", "roll", "onsets"])
def test_extremes_are_read(reading):
    far = symusic.Score(1)
    far.tracks.append(
        symusic.Track(
            notes=[symusic.Note(t, 2**31 - 1, 60, 1) for t in (-(2**31) + 1, 0, 2**31 - 1)]
        )
    )
    assert distributions(far, reading=reading, pedal=True)["ChordSize"].keys() == {1}
    held = [(0, 5000 + i / 10, i % 60) for i in range(5000)]
    piece = ways.save(held + [(i / 4, (i + 1) / 4, 72 + i % 12) for i in range(20_000)])
    assert len(read(piece, reading)) == 20_060


def test_the_core_refuses_arrays_that_do_not_fit():
    notes = random_piece(1)
    played = notes.performance
    for broken in (played.take(slice(1)), played._replace(tracks=played.tracks + 3)):
        with pytest.raises(ValueError, match="do not describe a performance"):
            _core.sustain([notes._replace(performance=broken)])


@pytest.mark.parametrize("options", [{"pedal": "on"}, {"reading": "played"}])
def test_invalid_parameters(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        MidiVectorizer(**options).fit(ways.encoded(ways.plain, "hymn", 1))
