import random

import midi_forms as forms
import mutations
import pytest
from music import END, chunk, distributions, events_of, header, in_quarters, midi, notes_of, score

from sklearn_stylerank import MidiError, MidiVectorizer, MidiWarning, _core


@pytest.mark.parametrize("name", forms.SAME)
def test_irregular_forms_give_the_same_notes(name):
    assert notes_of(forms.SAME[name]) == (in_quarters(forms.TOP, forms.BASS), "")


@pytest.mark.parametrize("name", forms.WARN)
def test_damaged_forms_give_their_usable_notes_and_a_warning(name, tmp_path):
    data, notes, words = forms.WARN[name]
    assert notes_of(data)[0] == in_quarters(notes)
    (tmp_path / "song.mid").write_bytes(data)
    with pytest.warns(MidiWarning, match=f"song.mid: .*{words}"):
        MidiVectorizer().fit([tmp_path / "song.mid"])


@pytest.mark.parametrize("name", forms.REFUSE)
def test_refusals_name_the_file_and_the_cause(name, tmp_path):
    data, words = forms.REFUSE[name]
    (tmp_path / "song.mid").write_bytes(data)
    with pytest.raises(MidiError, match=f"song.mid: .*{words}"):
        MidiVectorizer().fit([tmp_path / "song.mid"])


@pytest.mark.parametrize("name", ["clean", "running status", "drums", "stray off", "texts"])
def test_a_regular_file_passes_untouched(name):
    ((passed, _, _),) = _core.regularize([forms.SAME[name]])
    assert passed is forms.SAME[name]


@pytest.mark.parametrize("name", ["drums", "xg drum bank", "gs drum part"])
def test_drums_can_be_let_in(name):
    notes, _ = notes_of(forms.SAME[name], include_drums=True)
    assert notes == in_quarters(forms.TOP, forms.BASS, forms.DRUMS)


def test_a_reset_ends_the_mode_from_then_on():
    setup = [(0, message) for message in (forms.XG_RESET, *forms.KIT_ON_2)]
    later = [(30, forms.GM_ON), *((31, message) for message in forms.KIT_ON_2)]
    assert notes_of(midi(setup + later + events_of([(0, 24, 36), (48, 24, 60)], 1))) == (
        [(2, 1, 60)],
        "",
    )


def test_a_tuning_holds_from_its_time_until_a_reset():
    setup = [*((12, message) for message in forms.coarse_tuning(0, 7)), (40, forms.GS_RESET)]
    data = midi(setup, events_of([(0, 24, 60), (24, 24, 60), (48, 24, 60)]))
    assert notes_of(data) == ([(0, 1, 60), (1, 1, 67), (2, 1, 60)], "")
    assert notes_of(forms.SAME["coarse tuning"], include_drums=True)[0] == in_quarters(
        forms.TOP, forms.BASS, forms.DRUMS
    )


def test_a_note_off_on_another_port_ends_nothing():
    ports = [[(0, forms.meta(0x21, bytes([port])))] for port in (0, 1)]
    other = [(6, b"\x80\x3c\0"), (12, b"\xb0\x7b\0")]
    data = midi([*ports[0], (0, b"\x90\x3c\x50"), *events_of([(24, 24, 62)])], ports[1] + other)
    assert notes_of(data)[0] == [(0, 1, 60), (1, 1, 62)]


def test_events_that_spell_a_tracks_header_are_events():
    data = header(1) + chunk(b"\0\x90\x3c\x50MTrkT\0\0\x3c\0" + END)
    assert notes_of(data) == ([(0, 184 / 24, 60), (77 / 24, 107 / 24, 84)], "")


@pytest.mark.parametrize(
    "lead", [b"\x8f\xff\xff\xff", b"\xff" * 4, b"\xff" * 7, b"\x81" + b"\xff" * 8]
)
def test_a_small_step_backwards_in_any_width(lead):
    data = header(1) + chunk(b"\0\x90\x3c\x50\x30\x3c\0" + lead + b"\x68\x3e\x50\x18\x3e\0" + END)
    assert notes_of(data) == ([(0, 2, 60), (1, 1, 62)], "")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("junk", [b"", b"junk"])
def test_drum_hits_of_no_length_are_hits(order, junk):
    hits = [(t, m) for t in (0, 24) for m in (b"\x99\x24\x50", b"\x89\x24\0")[::order]]
    assert notes_of(junk + midi(hits), include_drums=True) == (
        [(0, 1 / 24, 36), (1, 1 / 24, 36)],
        "",
    )


def test_rewriting_keeps_notes_that_lie_within_each_other():
    voices = [[(i, 100 - 2 * i, 60)] for i in range(30)]
    assert notes_of(b"junk" + midi(*map(events_of, voices)))[0] == in_quarters(*voices)


def test_times_beyond_32_bits_are_read_where_they_can_be_exact():
    late = [(onset + 24 * 2**30, length, pitch) for onset, length, pitch in forms.TOP]
    assert distributions(midi(events_of(late))) == distributions(score(forms.TOP))
    long = midi(events_of([(0, 9600, 60), (9600 * 10**6, 9600, 62)]), division=9600)
    assert notes_of(long)[0] == [(0, 1, 60), (10**6, 1, 62)]


def test_limits_on_size_and_notes(tmp_path):
    with open(tmp_path / "huge.mid", "wb") as file:
        file.truncate(_core.MAX_FILE_BYTES + 1)
    for source in (tmp_path / "huge.mid", bytes(_core.MAX_FILE_BYTES + 1)):
        with pytest.raises(MidiError, match="limit of 64 MiB"):
            MidiVectorizer().fit([source])
    many = header(1) + chunk(b"\0\x90\x3c\0" + b"\1\x3c\x40\1\x3c\0" * (_core.MAX_NOTES + 1) + END)
    with pytest.raises(MidiError, match="more notes than the limit"):
        MidiVectorizer().fit([many])


def test_thousands_of_held_notes_under_a_long_melody():
    held = [(0, 50_000 + i, i % 60) for i in range(5000)]
    melody = [(i, 1, 72 + i % 12) for i in range(50_000)]
    assert distributions(midi(events_of(held), events_of(melody, 1)))["ChordSize"] == {5001: 50_000}


def test_every_cut_of_a_file_is_read_or_refused():
    readable = [mutations.check(forms.CLEAN[:length]) for length in range(len(forms.CLEAN))]
    assert readable == sorted(readable) and readable[-1] and not readable[0]


def test_mutated_files_are_read_or_refused():
    rng = random.Random(0)
    readable = [mutations.check(mutations.mutate(forms.ALL, rng)) for _ in range(5000)]
    assert 0.5 < sum(readable) / len(readable) < 1
