"""The families beyond pitches and lengths: their definitions, and what each is blind to."""

from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from bands import band, groove, voices
from music import decoded, distributions
from reference_playing import played_features

from sklearn_stylerank import MidiVectorizer, list_features
from sklearn_stylerank._engine.features.extraction import Extraction
from sklearn_stylerank._engine.input.folders import gather
from sklearn_stylerank._engine.reading.excerpts import random_excerpts

FAMILIES = ["dynamics", "timing", "structure", "instruments", "drums"]


def random_piece(seed):
    random = np.random.default_rng(seed)
    count, span, pitches, velocities, programs = [
        (200, 9000, (30, 90), (1, 128), [0, 1, 33, 127, None]),
        (120, 40, (0, 128), (60, 62), [5, 80, None]),
        (150, 30000, (60, 62), (64, 65), [0]),
        (150, 3000, (20, 85), (20, 120), [None]),
        (1, 5, (0, 128), (1, 128), [0, None]),
    ][seed % 5]
    columns = (
        random.integers(*b, count).tolist() for b in ((0, span), (1, 400), pitches, velocities)
    )
    rows = [(*row, random.choice(programs)) for row in zip(*columns, strict=True)]
    rows += [(onset + 2 * span, *rest) for onset, *rest in rows if onset < span // 2]
    ticks = np.sort(random.choice(4 * span, 16, replace=False)).tolist()
    tempos = [(tick, int(random.integers(200_000, 2_000_000))) for tick in ticks[: seed % 4]]
    presses = list(zip(ticks[::2], ticks[1::2], strict=True))[: seed % 9]
    return [(*r[:4], r[4] if r[4] is None else int(r[4])) for r in rows], tempos, presses


def changed(first, second, **options):
    a, b = (distributions(piece, FAMILIES, **options) for piece in (first, second))
    return {name for name in a if a[name] != b[name]}


@pytest.mark.parametrize("seed", range(25))
def test_core_equals_plain_python(seed):
    rows, tempos, presses = random_piece(seed)
    tpq, (meter, bar) = (
        [24, 100, 480][seed % 3],
        [(None, 4), ((6, 8), 3), ((7, 8), 4), ((5, 4), 5)][seed % 4],
    )
    found = distributions(band(rows, tpq, tempos, presses, meter), FAMILIES)
    assert {n: t for n, t in found.items() if t} == played_features(rows, tpq, tempos, presses, bar)


@pytest.mark.parametrize("factor", [1, 7])
@pytest.mark.parametrize("seed", [0, 5, 7])
def test_blind_to_ticks_track_order_and_leading_silence(seed, factor):
    rows, tempos, presses = random_piece(seed)

    def late(tick):
        return factor * (tick + 173)

    moved = [(late(onset), factor * length, *rest) for onset, length, *rest in rows[::-1]]
    marks = [(late(t), tempo) for t, tempo in tempos], [tuple(map(late, p)) for p in presses]
    assert not changed(band(rows, 96, tempos, presses), band(moved, 96 * factor, *marks))


def test_only_the_absolute_features_hear_overall_loudness_tempo_and_key():
    rows, _, presses = random_piece(5)
    rows = [(*row[:3], 1 + row[3] // 3, row[4]) for row in rows]
    plain, names = band(rows, presses=presses), [f.name for f in list_features(FAMILIES)]
    for louder in (lambda v: v + 40, lambda v: 2 * v):
        other = band([(*row[:3], louder(row[3]), row[4]) for row in rows], presses=presses)
        assert (
            {"Velocity", "DrumVelocity"}
            <= changed(plain, other)
            <= {n for n in names if "Velocity" in n}
        )
    seconds = {name for name in names if "Seconds" in name}
    assert changed(plain, band(rows, tempos=[(0, 900_000)], presses=presses)) == seconds
    played_slower = band(rows, 300, presses=presses)
    assert {n for n in changed(plain, played_slower) if "Drum" not in n} <= {
        *seconds,
        "FamilyLength",
        "KickAndSnare",
    }
    higher = band(
        [(o, d, p + 5 * (i is not None), v, i) for o, d, p, v, i in rows], presses=presses
    )
    assert changed(plain, higher) == {name for name in names if "Octave" in name}


@pytest.mark.parametrize("include_drums", [False, True])
def test_drums_never_count_as_pitches(include_drums):
    notes = voices("hymn", 0, touch=9)
    found = changed(band(notes), band(notes + groove("rock", 0)), include_drums=include_drums)
    assert found == {feature.name for feature in list_features("drums")}


@pytest.mark.parametrize("reading", ["written", "heard", "onsets"])
def test_further_families_leave_the_56_alone(reading):
    piece = band(random_piece(0)[0])
    plain, whole = (distributions(piece, f, reading=reading) for f in ("all", "everything"))
    assert len(plain) == len(list_features()) == 56 and plain == {
        name: whole[name] for name in plain
    }


@pytest.mark.parametrize("drums_alone", [False, True])
def test_an_excerpt_counts_just_the_playing_within_it(drums_alone):
    hits = groove("rock", 0, 30)
    rows = hits if drums_alone else voices("hymn", 0, 90, touch=9) + hits
    piece = band(rows, tempos=[(0, 400_000), (9000, 700_000)])
    extraction = Extraction(["Velocity", "GapSeconds", "DrumKey"])
    digest = partial(
        extraction.extract_parts, cut=partial(random_excerpts, n_notes=60, per_piece=3, seed=0)
    )
    (outcome,) = extraction.read(gather(piece, "piece"), 1, digest)
    totals = np.array([[w[a:b].sum() for a, b in pairwise(o)] for o, _, w, _ in outcome.result])
    if drums_alone:
        assert (totals[:, :2] == 0).all() and ((totals[:, 2] >= 60) & (totals[:, 2] < 64)).all()
    else:
        assert (totals[:, :2] == [60, 14]).all() and (
            (totals[:, 2] > 30) & (totals[:, 2] < 80)
        ).all()


def test_every_code_has_a_unique_label():
    sources = [band(rows, 96, *rest) for rows, *rest in map(random_piece, range(40))]
    vectorizer = MidiVectorizer(FAMILIES).fit(sources)
    names = vectorizer.get_feature_names_out()
    assert len(set(names)) == len(names) and all(map(len, vectorizer.vocabulary_.values()))


def commonest(piece, feature):
    tally = distributions(piece, [feature])[feature]
    return [
        list_features([feature])[0].describe(c) for c in tally if tally[c] == max(tally.values())
    ]


def test_categories_in_words():
    rock = band([(onset + 77, *rest) for onset, *rest in groove("rock", 0)])
    assert {"snare on beat 2", "snare on beat 4", "kick on beat 1"} <= set(
        commonest(rock, "DrumBarPlace")
    )
    assert "closed hi-hat x.x." in commonest(rock, "DrumBeatPattern")
    duet = band(
        [(480 * i, 240, p, v, k) for i in range(9) for p, v, k in ((40, 50, 33), (70, 90, 56))]
    )
    assert commonest(duet, "FamiliesTogether") == ["bass + brass"]
    assert commonest(duet, "TopBalance") == ["2 SD louder"]
    assert commonest(duet, "Articulation") == ["0.5 times as long"]
    assert commonest(duet, "GapSeconds") == ["0.5 s"]
    scales = [(i, 1, 60 + 7 * (i >= 32) + [0, 2, 4, 5, 7, 9, 11][i % 7], 80, 0) for i in range(64)]
    assert commonest(band(scales), "KeyChange") == ["1 fifth sharper"]


@pytest.mark.parametrize("include_drums", [False, True])
def test_the_core_counts_a_stretch_as_it_would_the_same_notes_alone(include_drums):
    rows = voices("hymn", 0, 40, touch=9) + groove("rock", 0, 10)
    beside = {"tempos": [(0, 400_000), (9000, 700_000)], "meter": (3, 4)}
    extraction = Extraction("everything", include_drums=include_drums)

    def read(piece, digest):
        return extraction.read(gather(piece, "piece"), 1, digest)[0].result

    (judged,) = extraction.judged([decoded(band(rows, **beside), drums=True).notes])
    onsets, edges = judged.in_order().onsets, judged.in_order().onset_edges()
    bounds = np.sort(np.random.default_rng(0).permutation(edges)[:12].reshape(6, 2))
    parts = read(band(rows, **beside), partial(extraction.extract_parts, cut=lambda _: bounds))
    for (first, end), (offsets, codes, weights, _) in zip(bounds, parts, strict=True):
        alone = [row for row in rows if onsets[first] <= row[0] <= onsets[end - 1]]
        expected = read(band(alone, **beside), extraction.extract)
        np.testing.assert_array_equal(offsets, expected[0])
        assert sorted(zip(codes, weights, strict=True)) == sorted(zip(*expected[1:3], strict=True))
    with pytest.raises(ValueError, match="leaves its piece"):
        extraction.count([judged], [np.array([[0, len(onsets) + 1]])])
