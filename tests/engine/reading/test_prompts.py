import pickle
from pathlib import Path

import numpy as np
import pytest
import symusic
from bands import band
from music import notes_of, pieces, rows_of
from songs import BAR, rows_of_song, song

from sklearn_stylerank import MidiMetrics, MidiWarning, StyleRankWarning, drop_prompts, rank

PROMPT = [row for row in rows_of_song(1) if row[0] < 4 * BAR]
OWN = [row for row in rows_of_song(2) if row[0] < 4 * BAR]
SAMPLE = PROMPT + [(onset + 4 * BAR, *rest) for onset, *rest in OWN]


def same(piece, rows):
    return notes_of(piece, True)[0] == notes_of(band(rows), True)[0]


@pytest.mark.parametrize("prompts", [16, np.float32(16), band(PROMPT), [band(PROMPT)] * 2])
def test_exactly_the_prompt_goes(prompts):
    first, second = drop_prompts([band(SAMPLE), band(SAMPLE).dumps_midi()], prompts)
    assert same(first, OWN) and same(second, OWN) and isinstance(first, symusic.Score)
    assert same(pickle.loads(pickle.dumps(first)), OWN) and b"stylerank" not in pickle.dumps(first)


def changed(rows, seed=0):
    random = np.random.default_rng(seed)
    return {
        "played": band([(o + 500 + int(random.integers(-40, 40)), 30, *r) for o, _, *r in rows]),
        "on another scale": band(rows, tpq=180),
        "in clock time": band(
            [(o // 2 if o < BAR else o - BAR // 2, *rest) for o, *rest in rows],
            tempos=[(0, 1_000_000), (BAR // 2, 500_000)],
        ),
        "without drums, on one track": band([(*row[:4], 0) for row in rows if row[4]]),
        "with more notes": band([*rows, *((o, d, p + 3, *r) for o, d, p, *r in rows[1:40:8])]),
    }


@pytest.mark.parametrize("way", changed(PROMPT))
def test_a_prompt_is_found_after_a_tokenizer(way):
    (rest,) = drop_prompts([band(SAMPLE)], changed(PROMPT)[way])
    assert same(rest, OWN)


def test_an_echo_of_the_prompt_and_the_rest_of_its_last_chord_stay():
    twice = PROMPT + [(onset + 4 * BAR, *rest) for onset, *rest in PROMPT]
    assert same(drop_prompts([band(twice)], band(PROMPT))[0], PROMPT)
    bass = next(row for row in SAMPLE if row[0] == 4 * BAR and row[4] == 33)
    (rest,) = drop_prompts([band(SAMPLE)], band([*PROMPT, bass]))
    assert same(rest, [row for row in OWN if row[1:] != bass[1:] or row[0]])


def test_a_sample_without_its_prompt_is_left_whole():
    with pytest.warns(StyleRankWarning, match=r"20 samples left whole.*: samples\[0\]"):
        left = drop_prompts(
            [song(seed, programs=(73,)) for seed in range(2, 22)], band(PROMPT[:16])
        )
    assert same(left[0], [row for row in rows_of_song(2) if row[4] == 73])
    with pytest.warns(StyleRankWarning, match="1 sample left whole"):
        drop_prompts([band(SAMPLE)], band(rows_of_song(1)))


def test_no_sample_loses_its_place():
    with pytest.warns(StyleRankWarning) as caught:
        bad, empty, good = drop_prompts([b"junk", band(PROMPT), band(SAMPLE)], band(PROMPT))
    assert bad == b"junk" and empty.note_num() == 0 and same(good, OWN)
    assert caught[0].category is MidiWarning and "samples[1]" in str(caught[1].message)


def test_tracks_keep_their_names():
    sample = band(SAMPLE)
    sample.tracks[1].name = "Low"
    rows = MidiMetrics(tracks="low").transform(drop_prompts([sample], 16))
    np.testing.assert_array_equal(rows, MidiMetrics(tracks=1).transform([band(OWN)]))


@pytest.mark.parametrize("prompts", [-1, np.nan, True, None, pieces("hymn", 2), b"junk"])
def test_wrong_prompts_are_named(prompts):
    with pytest.raises(ValueError, match="prompts"):
        drop_prompts(pieces("hymn", 3), prompts)


def test_results_and_commands_name_and_copy_the_samples_files(run):
    ranking = rank(drop_prompts("mixed", 8), "corpus", n_estimators=5)
    command = [
        "mixed",
        "--corpus",
        "corpus",
        "--n-estimators",
        "5",
        "--format",
        "csv",
        "--drop-prompts",
        "8",
    ]
    rows = rows_of(run("rank", *command, "--top", "1", "--copy-to", "kept")[0])
    assert (rows[0]["name"], float(rows[0]["score"])) == (
        *ranking.select(top=1),
        max(ranking.scores),
    )
    assert next(Path("kept").iterdir()).read_bytes() == Path(rows[0]["name"]).read_bytes()


@pytest.mark.parametrize(
    "command",
    [
        "check mixed --corpus corpus",
        "explain --among mixed --corpus corpus --n-estimators 5",
        "explain --among mixed --model a.stylerank",
        "compare mixed --corpus corpus --n-estimators 5",
        "metrics mixed --corpus corpus",
        "score a.stylerank mixed",
        "evaluate a.stylerank mixed",
    ],
)
def test_every_command_that_judges_takes_the_flag(command, run):
    run("fit", "--corpus", "corpus", "-o", "a.stylerank")
    assert (
        "11 samples left whole"
        in run(*command.split(), "--drop-prompts", "mixed/hymn/hymn20.mid")[1]
    )
