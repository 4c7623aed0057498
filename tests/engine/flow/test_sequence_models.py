"""The core's sequences and their models, against their plain statements."""

import pickle
from collections import Counter
from itertools import pairwise

import encodings_of as ways
import numpy as np
import pytest
import reference_flow as reference
from music import TPQ, decoded, pieces, score
from random_pieces import random_piece, rows_of

from sklearn_stylerank import StyleModel, _core
from sklearn_stylerank._engine.features.extraction import Extraction
from sklearn_stylerank._engine.flow import model as flow_model
from sklearn_stylerank._engine.flow.sequences import SEQUENCES, judged_sequences, sequences_of
from sklearn_stylerank._engine.reading.readings import sustained

READINGS = [("heard", None), ("heard", 4), ("roll", None), ("onsets", None)]


def lists_of(notes, **settings):
    extraction = Extraction(**settings)
    (found,) = sequences_of([notes], extraction)
    return [found.events[found.span(i)].tolist() for i in range(len(SEQUENCES))]


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.parametrize("change", [ways.plain, ways.swung, ways.jittered])
def test_sequences_equal_plain_python(seed, change):
    notes, (reading, resolution) = random_piece(seed, change), READINGS[seed % 4]
    if seed % 2:  # Keys of the kit, for the drums.
        notes = notes._replace(pitches=notes.pitches - 24)
    pedal, tpq, played = seed % 5 > 1, notes.ticks_per_quarter, notes.performance
    held = sustained([notes])[0] if pedal else notes
    late = reference.late_eighth(notes.onsets.tolist(), tpq)
    meant = reference.steady_onsets(notes.onsets.tolist(), tpq) if late is None else {}
    pitched, drums = (
        reference.straightened(reference.steadied(rows_of(held.take(part)), meant), late, tpq)
        for part in (~played.drums, played.drums)
    )
    clock = tpq, played.layout.tempos.tolist()
    expected = reference.sequences(
        reference.heard_onsets(pitched, *clock, reading, resolution),
        reference.heard_onsets(drums, *clock, "heard", resolution),
    )
    assert lists_of(notes, pedal=pedal, reading=reading, resolution=resolution) == expected
    for kind, events in zip(SEQUENCES, expected, strict=True):
        assert all(kind.words(event) for event in events)


@pytest.mark.parametrize("seed", range(24))
def test_the_judged_notes_give_the_same_sequences(seed):
    notes = random_piece(seed, ways.swung if seed % 4 == 1 else ways.plain)
    reading, resolution = [*READINGS, ("written", None)][seed % 5]
    if seed % 6 == 0:
        drums = np.ones(len(notes.onsets), bool)
        notes = notes._replace(performance=notes.performance._replace(drums=drums))
    settings = {"pedal": seed % 2 > 0, "include_drums": seed % 7 == 1, "resolution": resolution}
    extraction = Extraction(["ChordSize", "drums"], reading=reading, **settings)
    (shared,) = sequences_of([notes], extraction, extraction.judged([notes]))
    np.testing.assert_equal(shared, sequences_of([notes], extraction)[0])


@pytest.mark.parametrize("semitones", [1, 6, -5])
def test_sequences_are_the_same_in_every_key(semitones):
    notes = decoded(pieces("swing", 1, chords=60)[0]).notes
    assert lists_of(notes._replace(pitches=notes.pitches + semitones)) == lists_of(notes)


EIGHTHS = np.array([(n / 2, (n + 1) / 2, 60 + n * n % 11) for n in range(64)])


def lists_of_rows(rows):
    return lists_of(decoded(ways.save(rows)).notes)


@pytest.mark.parametrize("late", [0.55, 0.6, 0.64])
def test_a_sequencers_swing_is_heard_as_even(late):
    assert lists_of_rows(ways.swung(EIGHTHS, None, late)) == lists_of_rows(EIGHTHS)


@pytest.mark.parametrize(("late", "times"), [(2 / 3, [16, 8]), (5 / 8, [15, 9])])
def test_note_values_are_no_swing(late, times):
    assert lists_of_rows(ways.swung(EIGHTHS, None, late))[6][:8] == times * 4


def test_a_players_swing_stays():
    rows = ways.jittered(ways.swung(EIGHTHS, None, 0.64), np.random.default_rng(0))
    assert 12 not in lists_of_rows(rows)[6]


def arrays_of(corpus, sources):
    events = np.array([event for piece in corpus for event in piece], np.uint16)
    return events, np.array(list(map(len, corpus)), np.int32), np.array(sources, np.int32)


@pytest.mark.parametrize("seed", range(25))
def test_gains_equal_plain_python(seed):
    random = np.random.default_rng(seed)
    kinds = random.choice(2**16, random.choice([1, 2, 4, 30]))
    *corpus, new = (random.choice(kinds, random.integers(60)).tolist() for _ in range(7))
    new[::9] = [7] * len(new[::9])
    sources = np.sort(random.integers(4, size=6)).tolist()
    model, (held_out,) = _core.learn_successions([arrays_of(corpus, sources)], True, 1)
    piece = np.array(new, np.uint16), np.array([0, len(new)], np.int32)
    np.testing.assert_allclose(model.gains(piece), reference.gains(new, corpus), atol=1e-12)
    total = sum(reference.gains(new, corpus)[3:])
    np.testing.assert_allclose(model.total_gains([piece, piece]), [[total]] * 2, atol=1e-12)
    expected = [
        reference.gains(own, [p for p, s in zip(corpus, sources, strict=True) if s != source])
        for own, source in zip(corpus, sources, strict=True)
    ]
    np.testing.assert_allclose(held_out, np.concatenate(expected), atol=1e-12)


def test_wrong_arrays_are_refused():
    events, sizes, sources = arrays_of([[1, 2], [3]], [0, 1])
    for wrong in [(events, sizes + 1, sources), (events, sizes, sources[:1])]:
        with pytest.raises(ValueError, match="do not describe"):
            _core.learn_successions([wrong], True, 1)
    model, _ = _core.learn_successions([(events, sizes, sources)], False, 1)
    for edges in ([0, 4], [1, 3], [0, 1, 3]):
        with pytest.raises(ValueError, match="do not describe"):
            model.gains((events, np.array(edges, np.int32)))


@pytest.mark.parametrize(("style", "chords"), [("hymn", 30), ("swing", 12), ("organum", 90)])
def test_flow_equals_plain_python(style, chords):
    corpus, new = pieces("hymn", 10, chords=50), pieces(style, 1, 99, chords)
    ranking = StyleModel().fit(corpus, like=corpus).rank(new)
    own, *known = (lists_of(decoded(piece).notes) for piece in new + corpus)
    flows, weights = np.transpose([reference.flow(own[i], [k[i] for k in known]) for i in range(9)])
    np.testing.assert_allclose(ranking.flow_by_sequence[0], flows, atol=1e-5)
    assert ranking.flow[0] == pytest.approx(
        np.average(flows.clip(-3, 1), weights=weights), abs=1e-5
    )
    share = min(weights[:6].mean() / 0.5, 1)
    assert ranking.evidence.model.terms[0].weight == pytest.approx(share**2)


def test_a_large_corpus_gives_only_so_many_events(monkeypatch):
    monkeypatch.setattr(flow_model, "_MOST_EVENTS", 600)
    model = StyleModel().fit(pieces("hymn", 15, chords=30) + pieces("hymn", 5, 20, chords=200))
    corpora = list(model.model_.terms[0].model.corpora.values())[:9]
    assert {(len(kept.sizes), len(kept.events)) for kept in corpora} == {(20, 600)}
    assert np.isfinite(model.model_.corpus_scores()).all()
    stored = pickle.dumps(model)
    monkeypatch.setattr(flow_model, "_MOST_STORED_EVENTS", 599)
    with pytest.raises(ValueError, match="longer than a model keeps"):
        pickle.loads(stored)


@pytest.mark.parametrize("resolution", [*range(1, 27), 50])
def test_rhythm_counts_on_the_grids_that_keep_even_runs_even(resolution):
    time = [kind.name for kind in SEQUENCES].index("Time")
    counts = judged_sequences(Extraction(resolution=resolution))[time]
    is_even = []
    for per_quarter in (2, 4):
        steps = np.unique(np.floor(np.arange(33) * resolution / per_quarter + 0.5))
        is_even.append(len(set(np.diff(steps))) == 1)
        run = [(i * TPQ // per_quarter, TPQ // per_quarter, 60 + i % 5) for i in range(33)]
        times = lists_of(decoded(score(run)).notes, resolution=resolution)[time]
        assert len(set(times)) == 1 or not counts
    assert counts == (all(is_even) or resolution >= 24)


@pytest.mark.parametrize("deviation", [0.015, 0.03])
def test_uneven_sixteenths_and_triplets_are_heard_as_they_were_meant(deviation):
    lengths = np.tile(np.repeat([1 / 4, 1 / 3, 1 / 2], [16, 12, 8]), 6)
    times = np.hstack([1, 1 + lengths.cumsum()])
    rows = np.array(
        [(a, b, low + i % 5) for i, (a, b) in enumerate(pairwise(times)) for low in (48, 64)]
    )
    uneven = rows + np.random.default_rng(0).normal(0, deviation, rows.shape) * [1, 1, 0]
    time = [kind.name for kind in SEQUENCES].index("Time")
    meant, heard = (Counter(pairwise(lists_of_rows(own)[time])) for own in (rows, uneven))
    assert (heard - meant).total() < 0.06 * meant.total()
