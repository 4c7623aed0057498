import io
import json
import zipfile

import numpy as np
import pytest
from music import decoded, notes_of, performance_of
from scipy import sparse

from sklearn_stylerank import (
    MidiError,
    MidiVectorizer,
    StyleRankWarning,
    find_files,
    from_notes,
    from_piano_roll,
)

ROLL = np.zeros((40, 128), np.uint8)
ROLL[0:4, 60], ROLL[5:7, 60], ROLL[38:, 64], ROLL[:1, 65] = 50, 90, 70, 70
NOTES = [(0, 0.25, 65), (0, 1, 60), (1.25, 0.5, 60), (9.5, 0.5, 64)]
BOTH = np.stack([ROLL, 0 * ROLL])


@pytest.mark.parametrize(
    ("roll", "options"),
    [
        (ROLL, {}),
        (ROLL > 0, {}),
        ((ROLL > 0).astype(float).tolist(), {}),
        (sparse.csr_matrix(ROLL), {}),
        (ROLL[:, 21:109], {}),
        (ROLL[:, 24:108], {"lowest_pitch": 24}),
        (ROLL.T, {"axes": "pitch time"}),
        (BOTH, {}),
        (BOTH.transpose(1, 2, 0), {}),
        (BOTH.transpose(0, 2, 1), {"axes": "track, pitch, time"}),
        (np.where(ROLL, 0.8, -0.9), {"threshold": 0}),
    ],
)
def test_each_layout_gives_the_same_notes(roll, options):
    assert notes_of(from_piano_roll(roll, 4, **options)) == (NOTES, "")


@pytest.mark.parametrize(
    "modes", [["frame", "onset"], ["onset", "frame"], ["offset", "onset", "frame"]]
)
def test_onsets_keep_repeated_notes_apart(modes):
    score = from_notes(
        [0, 1, 2, 2], [1, 1, 2, 0.5], [60, 60, 60, 64], velocities=[90, 70, 50, 50]
    ).resample(4)
    layers = score.pianoroll(modes, encode_velocity=True)
    frames, onsets = (layers[modes.index(mode), 0].T for mode in ("frame", "onset"))
    for piece in (
        from_piano_roll(layers, 4),
        from_piano_roll(layers[:, 0], 4, axes="layer pitch time"),
        from_piano_roll(frames, 4, onsets=onsets > 0),
    ):
        assert sorted((n.time, n.duration, n.pitch, n.velocity) for n in piece.tracks[0].notes) == [
            (0, 4, 60, 90),
            (4, 4, 60, 70),
            (8, 2, 64, 50),
            (8, 8, 60, 50),
        ]
    assert from_piano_roll(layers, 4, drums=True).note_num() == 4


def test_velocities_programs_drums_and_tempo():
    hats = np.zeros_like(ROLL)
    hats[:2, 42] = 1
    piece = from_piano_roll([ROLL, hats], 4, programs=[5, 0], drums=[False, True], tempo=100)
    (keys, drums), tempos, _ = performance_of(decoded(piece, drums=True).notes)
    assert [row[3:5] for row in keys] == [(70, 5), (50, 5), (90, 5), (70, 5)]
    assert [row[:3] for row in drums] == [(0, 0.25, 42), (0.25, 0.25, 42)] and tempos == [
        (0, 600_000)
    ]


@pytest.mark.parametrize(
    ("roll", "options", "words"),
    [
        (ROLL.T, {}, r"shape \(128, 40\), which is ambiguous"),
        (ROLL[:, :84], {}, "lowest_pitch"),
        (BOTH.transpose(0, 2, 1), {}, "ambiguous"),
        (BOTH.transpose(1, 0, 2), {}, "ambiguous"),
        (BOTH[None, None], {}, "2 or 3 axes"),
        (BOTH[None], {}, "ambiguous"),
        (ROLL, {"onsets": ROLL[1:]}, "onsets must have the shape"),
        (
            np.stack([ROLL.T, ROLL.T[::-1]]),
            {"axes": "layer pitch time"},
            "none of the roll's layers",
        ),
        (ROLL, {"lowest_pitch": 1}, "below 128"),
        (ROLL, {"axes": "time time"}, "axes must be"),
        (ROLL / 127, {}, "give the threshold"),
        (ROLL * np.nan, {}, "finite"),
        (BOTH, {"programs": [1]}, "one for each of the 2 tracks"),
    ],
)
def test_doubts_get_a_message(roll, options, words):
    with pytest.raises(ValueError, match=words):
        from_piano_roll(roll, 4, **options)


def test_a_square_roll_and_a_bare_array_get_advice():
    with pytest.warns(StyleRankWarning, match="taken as time by pitch"):
        assert notes_of(from_piano_roll(np.pad(ROLL, [(0, 88), (0, 0)]), 4))[0] == NOTES
    for X in (ROLL, [ROLL]):
        with pytest.raises(ValueError, match="from_piano_roll"):
            MidiVectorizer().fit(X)


def save(path, info, **arrays):
    np.savez_compressed(path, **arrays)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("info.json", json.dumps(info))
    return path


def as_sparse(name, roll):
    matrix = sparse.csc_matrix(roll)
    return {
        f"{name}_csc_{part}": getattr(matrix, part)
        for part in ("data", "indices", "indptr", "shape")
    }


@pytest.mark.parametrize("word", ["resolution", "beat_resolution"])
def test_pypianorolls_files(word, tmp_path):
    info = {word: 4, "0": {"program": 33, "is_drum": False}, "1": {"is_drum": True}, "2": {}}
    marks = {"tempo": np.repeat([100, 50], 20), "downbeat": np.arange(40) % 12 == 0}
    rolls = {
        **as_sparse("pianoroll_0", ROLL),
        "pianoroll_1": ROLL > 0,
        **as_sparse("pianoroll_2", ROLL[:0]),
    }
    path = save(tmp_path / "a.npz", info, **rolls, **marks)
    np.savez(tmp_path / "features.npz", data=ROLL)
    assert find_files(tmp_path) == [str(path)] and notes_of(path) == (NOTES, "")
    (bass, drums), *found = performance_of(decoded(path, drums=True).notes)
    assert bass[0][4] == 33 and len(drums) == 9
    assert found == [[(0, 600_000), (5, 1_200_000)], [(0, 3, 4)]]


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was opened",)


def test_bad_files_are_refused_without_unpickling(tmp_path):
    wrong = {**as_sparse("pianoroll_0", ROLL), "pianoroll_0_csc_indptr": np.array([0, 2**40])}
    np.savez(tmp_path / "plain.npz", ROLL)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<u1", "fortran_order": False, "shape": (2**50, 128)}
    )
    with zipfile.ZipFile(save(tmp_path / "huge.npz", {"resolution": 4}), "a") as archive:
        archive.writestr("pianoroll_0.npy", header.getvalue())
    for path, words in (
        (save(tmp_path / "a.npz", {"resolution": 4}, pianoroll_0=np.array([Trap()])), "pickle"),
        (save(tmp_path / "b.npz", {"resolution": 4}, **wrong), "no sparse matrix"),
        (save(tmp_path / "c.npz", {}, pianoroll_0=ROLL), "resolution"),
        (tmp_path / "huge.npz", "damaged"),
        (tmp_path / "plain.npz", "from_piano_roll"),
    ):
        with pytest.raises(MidiError, match=f"{path.name}: .*{words}"):
            MidiVectorizer().fit([path])
