"""With the preset, a fit learns from a sample of a large corpus, and counts the rest."""

import sys

import numpy as np
import pytest
from music import pieces, write_pieces

from sklearn_stylerank import MidiWarning, StyleModel, StyleRankWarning, compare, load_model, rank
from sklearn_stylerank._engine.model import whole_corpus
from sklearn_stylerank._engine.training import sample
from sklearn_stylerank._support import parallel

# The categories of these features are so few that any sample has them all.
SMALL = {"features": ["ChordPCD", "ChordSize", "NoteDuration"], "n_estimators": 5}
CORPUS = pieces("hymn", 40) + pieces("swing", 20)
NEW = pieces("hymn", 8, 100)


@pytest.fixture(autouse=True)
def small_bounds(monkeypatch):
    monkeypatch.setattr(sample, "_FEWEST_OF_A_CORPUS", 20)
    monkeypatch.setattr(sample, "_MOST_OF_A_CORPUS", 20)
    monkeypatch.setattr(whole_corpus, "_PIECES_AT_ONCE", 16)


def names_in_sample(model):
    return [piece.name for piece in model.model_.corpus.pieces]


def test_the_sample_is_seeded_and_the_threads_change_nothing():
    first, same, other = (
        StyleModel(**SMALL, random_state=seed, n_jobs=n_jobs).fit(CORPUS)
        for seed, n_jobs in ((0, 1), (0, 2), (1, 1))
    )
    assert len(first.model_.corpus.rows) == 20 and len(first.model_.corpus_pieces) == 60
    assert names_in_sample(first) == names_in_sample(same) != names_in_sample(other)
    assert dict(first.evaluate(NEW)) == dict(same.evaluate(NEW))
    assert len(StyleModel(None, **SMALL).fit(CORPUS).model_.corpus.rows) == 60


@pytest.mark.parametrize(("notes", "size"), [(160, 20), (160 * 30, 30), (10**6, 40)])
def test_the_sample_has_about_a_given_number_of_notes(notes, size, monkeypatch):
    monkeypatch.setattr(sample, "_MOST_OF_A_CORPUS", 40)
    monkeypatch.setattr(sample, "_NOTES_OF_A_CORPUS", notes)
    assert len(names_in_sample(StyleModel(**SMALL).fit(pieces("hymn", 50)))) == size


def test_the_distance_counts_every_piece(tmp_path, monkeypatch):
    StyleModel(**SMALL).fit(CORPUS).save(path := tmp_path / "model.stylerank")
    bounded = load_model(path).evaluate(NEW).distance
    in_comparison = compare({"new": NEW}, CORPUS, preset="best", **SMALL).distances[0]
    monkeypatch.undo()
    whole = StyleModel(**SMALL).fit(CORPUS).evaluate(NEW).distance
    assert bounded == pytest.approx(whole, abs=1e-5) and whole > 0.1
    assert in_comparison == pytest.approx(whole, abs=1e-5)


def test_overlap_repeats_and_bad_files_count_beyond_the_sample():
    with pytest.warns(StyleRankWarning) as caught:
        ranking = rank(CORPUS[:30], [*CORPUS, *[b""] * 9, *CORPUS[50:]], preset="best", **SMALL)
    assert any("30 candidates also in the corpus" in str(item.message) for item in caught)
    assert len(ranking.skipped) == 9 and "10 repeats in the corpus" in repr(ranking)
    assert "against 70 corpus pieces" in repr(ranking) and "of the 70 corpus" in repr(ranking)
    with pytest.warns(StyleRankWarning, match="30 candidates also in the corpus"):
        StyleModel(**SMALL).fit(CORPUS + CORPUS[:30], [1] * 60 + [0] * 30)


def test_sources_and_excerpts_go_with_their_pieces():
    sources, short = np.arange(66) // 3, pieces("organum", 6, chords=12)
    model = StyleModel(**SMALL).fit(
        CORPUS + short, [1] * 60 + [0] * 6, sources=np.r_[sources[:60], 30:36]
    )
    numbers = [int(name[2:-1]) for name in names_in_sample(model)]
    assert model.model_.corpus.source_count == len(set(sources[numbers]))
    assert abs(model.evaluate(pieces("hymn", 20, 100) + pieces("swing", 10, 100)).distance) < 0.05


def test_copies_are_sought_in_the_whole_corpus(tmp_path):
    files = write_pieces(tmp_path, "hymn", 40)
    (tmp_path / "broken.mid").write_bytes(b"MThd")
    with pytest.warns(MidiWarning, match="broken.mid"):
        StyleModel(**SMALL).fit(tmp_path).save(tmp_path / "model.stylerank")
    ranking = load_model(tmp_path / "model.stylerank").rank(files, check_copies=True)
    assert len(ranking.copies) == 40


def test_progress_names_each_stage(capsys, monkeypatch):
    monkeypatch.setattr(parallel, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    StyleModel(**SMALL, progress=True).fit(CORPUS + NEW, [1] * 60 + [0] * 8)
    shown = capsys.readouterr().err
    stages = [
        "Reading the pieces",
        "forests",
        "the norms",
        "short pieces",
        "terms",
        "passages",
        "the rest",
    ]
    places = [shown.index(name) for name in stages]
    assert places == sorted(places)
