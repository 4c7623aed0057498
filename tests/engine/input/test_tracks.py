"""Judging some of a piece's tracks, and drums that only their track's name shows."""

import io
import pickle
from pathlib import Path

import miditoolkit
import music21
import numpy as np
import pretty_midi
import pytest
import symusic
from music import compose, events_of, midi, midi_of_voices, notes_of
from notation_cases import kern, note, tune, xml
from sign_cases import bar, mei, n

from sklearn_stylerank import MidiError, MidiVectorizer, MidiWarning, StyleModel, load_model, rank
from sklearn_stylerank._engine.input.loading import load, read
from sklearn_stylerank._engine.input.notes import Wanted


def track(name, pitches, channel=0, program=0):
    start = [(0, b"\xff\3" + bytes([len(name)]) + name), (0, bytes([0xC0 | channel, program]))]
    return start + events_of([(24 * i, 12, pitch) for i, pitch in enumerate(pitches)], channel)


BAND = midi(
    track(b"Title", []),
    track(b"Lead Melody", [72], 0, 73),
    track(b"Violin 1", [67], 1, 40),
    track(b"Violin 12", [64], 2, 48),
    track(b"", [40], 3, 33),
    track(b"Beat", [36], 9),
)
FORMS = {
    "bytes": bytes,
    "symusic": symusic.Score.from_midi,
    "pretty_midi": lambda data: pretty_midi.PrettyMIDI(io.BytesIO(data)),
    "miditoolkit": lambda data: miditoolkit.MidiFile(file=io.BytesIO(data)),
}


def chosen(source, *tracks):
    wanted = Wanted(drums=True, tracks=tracks)
    (found,) = read([load(source, wanted)], wanted)
    return sorted(found.notes.pitches.tolist())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("tracks", "pitches"),
    [
        (["melody"], [72]),
        (["VIOLIN 1"], [67]),
        (["violin"], [64, 67]),
        (["strings"], [64, 67]),
        (["bass"], [40]),
        (["drums"], [36]),
        ([0, -2], [40, 72]),
    ],
)
def test_by_name_family_and_number(form, tracks, pitches):
    assert chosen(FORMS[form](BAND), *tracks) == pitches


STAVES = '<staffDef n="1" label="Flute"/><staffDef n="2"><label>Low</label></staffDef>'
TWO_PARTS = xml([note("C5", 2)], [note("C3", 2)], about="<part-name>Flute</part-name>")


@pytest.mark.parametrize(
    "source",
    [
        tune('V:a name="Flute"\nc\nV:b\nC,'),
        kern("**kern | **kern", '* | *I"Flute', "4C | 4cc"),
        TWO_PARTS,
        mei(bar(n("c5"), n("c3")), staves=STAVES),
        music21.converter.parse(TWO_PARTS, format="musicxml"),
    ],
    ids=["ABC", "kern", "MusicXML", "MEI", "music21"],
)
def test_parts_count_from_the_top(source):
    assert chosen(source, "flute") == chosen(source, 0) == [72] and chosen(source, 1) == [48]


def test_the_row_is_that_of_a_file_with_those_tracks_alone():
    voices = compose("hymn", 0)
    X = MidiVectorizer("auto", tracks=[0, 3]).fit_transform([midi_of_voices(voices)])
    assert (MidiVectorizer("auto").fit_transform([midi_of_voices(voices[::3])]) != X).nnz == 0


def test_a_piece_without_such_a_track_is_named():
    with pytest.raises(
        MidiError, match=r"X\[0\]: no track for 'organ'; its tracks are 0 'Lead Melody'"
    ):
        MidiVectorizer(tracks="organ").fit([BAND])
    with pytest.warns(MidiWarning, match=r"X\[0\]: no track for 9"):
        MidiVectorizer(tracks=[0, 9]).fit([BAND])
    with pytest.raises(MidiError, match="the chosen tracks have only drums"):
        MidiVectorizer(tracks="beat").fit([BAND])


@pytest.mark.parametrize("tracks", [[], "", 1.5, True, [None]])
def test_wrong_tracks(tracks):
    with pytest.raises(ValueError, match="tracks must be"):
        MidiVectorizer(tracks=tracks).fit([BAND])


def test_every_way_in_judges_the_same_tracks(run):
    def alone(style, seeds):
        return [midi_of_voices(compose(style, seed)[:1]) for seed in seeds]

    candidates, corpus = alone("swing", range(6)), alone("hymn", range(12))
    expected = rank(candidates, corpus, n_estimators=5).scores
    np.testing.assert_array_equal(
        rank("mixed/swing", "corpus", tracks=0, n_estimators=5).scores, expected
    )

    expected = StyleModel().fit(corpus).score_samples(candidates)
    model = StyleModel(tracks=0).fit("corpus")
    run("fit", "--corpus", "corpus", "--tracks", "0", "--preset", "best", "-o", "a.stylerank")
    for other in (model, pickle.loads(pickle.dumps(model)), load_model("a.stylerank")):
        np.testing.assert_array_equal(
            other.score_samples(sorted(Path("mixed/swing").iterdir())), expected
        )


BEAT = [36, 42, 38, 42] * 4


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", [b"Drums", b"DRUM KIT 2", b"hiHat", b"Schlagzeug", b"Bass Drum"])
def test_a_kit_off_channel_10_is_drums_by_its_name(form, name):
    found, warning = notes_of(FORMS[form](midi(track(b"", [72]), track(name, BEAT, 1))))
    assert found == [(0, 0.5, 72)] and "16 notes" in warning and "named as drums" in warning


@pytest.mark.parametrize(
    ("name", "pitches", "program"),
    [
        (b"Bass", BEAT, 0),
        (b"Drum and Bass", BEAT, 0),
        (b"Steel Drums", BEAT, 0),
        (b"Drums", BEAT, 47),
        (b"Drums", [60, 62, 64, 65], 0),
        (b"The Little Drummer", BEAT, 0),
    ],
)
def test_a_name_or_a_kits_keys_alone_make_no_drums(name, pitches, program):
    found, warning = notes_of(midi(track(name, pitches, 1, program)))
    assert len(found) == len(pitches) and not warning
