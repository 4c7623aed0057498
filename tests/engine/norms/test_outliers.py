"""Typicality, outliers, diversity and passages in rankings and comparisons."""

import shutil

import numpy as np
import pytest
import symusic
from junk import KINDS, made_of, one_note, wrong_notes
from music import pieces, write_pieces

from sklearn_stylerank import MidiError, StyleRankWarning, compare, cut_excerpts, datasets, rank

FAST = {"n_estimators": 20}


@pytest.fixture(scope="module")
def chorales():
    found = datasets.load_chorales(40)
    return found[:30], found[30:]


def test_the_preset_ranks_junk_below_another_style(chorales):
    corpus, real = chorales
    junk = [made_of(kind, path) for kind in KINDS for path in real[:2]]
    ranking = rank(real + datasets.load_palestrina(5) + junk, corpus, preset="best", **FAST)
    scores, outliers = ranking.scores, ranking.outliers
    assert outliers[15:].all() and outliers[:10].sum() <= 2
    assert scores[15:].max() < scores[:10].min()
    assert np.median(scores[10:15]) > scores[15:].max()
    frame = ranking.to_frame().sort_index()
    np.testing.assert_array_equal(frame["typicality"], ranking.typicality)
    np.testing.assert_array_equal(frame["outlier"], outliers)


def test_typicality_waits_until_it_is_used_and_moves_no_default_score(chorales):
    ranking = rank([*chorales[1], made_of(one_note, chorales[1][0])], chorales[0], **FAST)
    assert "typicality" not in repr(ranking) and ranking.evidence.model.outliers is None
    assert ranking.outliers[-1] and ranking.typicality[-1] == 0
    np.testing.assert_array_equal(ranking.scores, ranking.by_feature.mean(axis=1))


@pytest.mark.parametrize("excerpts", ["auto", None])
def test_typicality_holds_for_short_pieces_beside_a_long_corpus(excerpts):
    short = cut_excerpts(pieces("hymn", 80, 100, chords=200), 64, per_piece=1).pieces
    ranking = rank(short, pieces("hymn", 60, chords=200), excerpts=excerpts, n_estimators=1)
    assert 0.35 < ranking.typicality.mean() < 0.65 and ranking.outliers.mean() < 0.15


def test_a_small_corpus_has_no_typicality():
    ranking = rank(pieces("swing", 5), pieces("hymn", 9), preset="best", **FAST)
    assert "too few pieces to find outliers" in repr(ranking)
    assert ranking.to_frame()["typicality"].isna().all()
    with pytest.raises(ValueError, match="too small to judge"):
        ranking.typicality.tolist()


def test_a_comparison_shows_junk_and_one_piece_written_many_times(chorales):
    corpus, real = chorales
    sets = {"real": real, "same": real[:1] * 10, "junk": [made_of(k, real[0]) for k in KINDS]}
    result = compare(sets, corpus, **FAST)
    assert result.outlier_shares[0] <= 0.2 and result.outlier_shares[2] == 1
    assert result.diversity[0] == pytest.approx(result.corpus_diversity, rel=0.15)
    assert result.diversity[1] == 0
    assert result.to_frame().sort_index()["diversity"].tolist() == result.diversity.tolist()
    assert f"the corpus: {result.corpus_diversity:.4f}" in repr(result)


def test_diversity_is_the_root_mean_square_distance():
    result = compare({"a": pieces("swing", 5)}, pieces("hymn", 5), n_estimators=1)
    roots = np.sqrt(result.ranking.evidence.fitted.rows.matrix.to_dense())
    squares = [((roots[i] - roots[j]) ** 2).sum() / 2 / 31 for i in range(5) for j in range(i)]
    assert result.diversity[0] == pytest.approx(np.sqrt(np.mean(squares)))


def test_wrong_notes_are_found_with_their_place(chorales):
    corpus, real = chorales
    faulty = [made_of(wrong_notes, path) for path in real]
    ranking = rank(faulty, corpus, **FAST)
    firsts = [ranking.passages(i)[0] for i in range(10)]
    assert all(p.start < 24 and p.end > 16 and p.unusual for p in firsts)
    first = next(p for p in firsts if p.start == 16)
    assert first[:6] == (16, 24, 8, 12, 5, 6) and first.features[0].overused
    assert "bars 5-6 (0:08 to 0:12)" in repr(ranking.explain(firsts.index(first)))

    found = ranking.passages(0, n=100)
    assert [p.departure for p in found] == sorted((p.departure for p in found), reverse=True)
    edges = [time for p in sorted(found) for time in p[:2]]
    assert edges == sorted(edges) and ranking.passages(0, 0) == []


@pytest.mark.parametrize("reading", ["written", "heard", "onsets"])
def test_a_passage_is_in_the_files_own_time(chorales, reading):
    corpus, real = chorales
    piece = made_of(lambda notes: wrong_notes(notes, 18, 27), real[0]).shift_time(96 * 30)
    piece.tempos.extend([symusic.Tempo(0, 60), symusic.Tempo(96 * 30, 240)])
    piece.time_signatures.append(symusic.TimeSignature(0, 3, 4))
    (p,) = rank([piece, *real[1:]], corpus, reading=reading, **FAST).passages(0, 1)
    assert p.start < 57 and p.end > 48 and p.end - p.start == 9
    assert (p.start_bar, p.end_bar) == (p.start / 3 + 1, p.end / 3)
    assert (p.start_seconds, p.end_seconds) == pytest.approx(30 + (np.array(p[:2]) - 30) / 4)


def test_an_ordinary_piece_has_nothing_unusual():
    ranking = rank(pieces("hymn", 20, 100), pieces("hymn", 60), **FAST)
    explanations = [ranking.explain(i) for i in range(20)]
    assert sum(len(found.features) for found in explanations) < 30
    quiet = next(found for found in explanations if not found.features and not found.passages)
    assert repr(quiet).startswith("Nothing is unusual in candidates[") and quiet.to_frame().empty
    assert len(ranking.explain(0, n_features=None).features) == 31


def test_an_explanation_outlives_its_files(folders):
    ranking = rank("mixed", "corpus", **FAST)
    shutil.rmtree("mixed")
    with pytest.raises(MidiError, match="swing05.mid: no such file"):
        ranking.passages(-1)
    with pytest.warns(StyleRankWarning, match="no passages"):
        assert ranking.explain(-1).features


def test_a_ranking_does_not_depend_on_the_working_folder(folders, monkeypatch):
    write_pieces(folders / "short", "hymn", 12, 30, chords=20)
    first, second = (rank("short", "corpus", excerpts=None, **FAST) for _ in range(2))
    expected = first.typicality.tolist(), first.passages(0)
    monkeypatch.chdir(folders / "mixed")
    assert (second.typicality.tolist(), second.passages(0)) == expected
    assert second.names[0] == "short/hymn30.mid"
    assert len(second.copy_to("kept", top=2)) == 2
