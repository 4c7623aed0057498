"""The norms against their plain statement, and their thresholds with a case on either side."""

import numpy as np
import pytest
import reference_norms as reference
import symusic
from music import pieces, score

from sklearn_stylerank import StyleModel
from sklearn_stylerank._engine.features.definition import Needs, having
from sklearn_stylerank._engine.features.extraction import Extraction
from sklearn_stylerank._engine.features.table import BUILT_IN
from sklearn_stylerank._engine.input.sources import as_pieces
from sklearn_stylerank._engine.matrix.sparse import Matrix
from sklearn_stylerank._engine.matrix.vocabulary import assemble
from sklearn_stylerank._engine.norms import outliers
from sklearn_stylerank._engine.norms.departures import Norms, TooFewPieces
from sklearn_stylerank._engine.norms.figures import Figures
from sklearn_stylerank._engine.norms.outliers import FULL_LENGTH, OutlierModel
from sklearn_stylerank._engine.norms.passages import read_windows
from sklearn_stylerank._engine.norms.shares import Measures, blocks_of
from sklearn_stylerank._support.arrays import evenly

FEATURES = 16


def random_shares(count, seed, known=None):
    """Features of many sizes. All but the `known` share of a row is in a category of its own."""
    random, shares = np.random.default_rng(seed), np.zeros((count, FEATURES, 1001))
    for feature in range(FEATURES):
        size = 1 + 3 * feature
        common = 1 if known is None or feature < 4 else known
        shares[:, feature, :size] = common * random.dirichlet(np.full(size, 0.5 + feature), count)
        shares[np.arange(count), feature, 100 + np.arange(count)] = 1 - common
    return shares


def matrix_of(shares):
    return Matrix.of(shares.reshape(len(shares), -1))


def norms_of(shares, **options):
    matrix = matrix_of(shares)
    return Norms.fit(matrix, blocks_of(matrix), np.arange(len(shares)), **options)


@pytest.mark.parametrize(
    ("count", "known"), [(12, 1), (45, 0.29), (45, 0.31), (45, 0.64), (45, 0.66)]
)
def test_the_figures_are_as_stated(count, known):
    corpus, new = random_shares(count, 0, known), random_shares(6, 1)
    new[0, 5], new[1, 9], new[1, 9, -1] = 0, 0, 1
    figures, by_feature, own = reference.departures(new, corpus)
    norms = norms_of(corpus)
    found = norms(matrix_of(new))
    np.testing.assert_allclose(found.figures, figures, atol=1e-5)
    np.testing.assert_allclose(found.by_feature, by_feature, atol=1e-5)
    np.testing.assert_allclose(found.surprise, reference.mean_surprises(new, corpus), atol=1e-5)
    np.testing.assert_allclose(norms(matrix_of(corpus)).figures, own, atol=1e-5)


@pytest.mark.parametrize(("spread", "is_first"), [(0.0089, True), (0.0111, False)])
def test_a_feature_that_never_surprises_is_not_the_steadiest_for_that(spread, is_first):
    # The first has (0 + 0.01) / 1 as its change, and the second (spread + 0.01) / 2.
    surprise = np.array([[1, 2 - spread], [1, 2 + spread]])
    figures = Figures.of(Measures(*[surprise] * 5))
    assert (figures.steady[0] == 1) == is_first


def test_norms_need_ten_sources():
    assert len(norms_of(random_shares(10, 0)).figures) == 10
    with pytest.raises(TooFewPieces):
        norms_of(random_shares(9, 0))


def test_forty_peers_set_the_limit_alone():
    found = (norms_of(random_shares(50, 0), peers=np.arange(50) < n) for n in (40, 39))
    assert [len(norms.figures) for norms in found] == [40, 50]


def test_a_uniform_column_has_a_least_spread():
    matrix, new = Matrix.of(np.full((10, 1), 50.0)), Matrix.of(np.array([[51.0]]))
    norms = Norms.fit(matrix, np.array([0, 1]), np.arange(10), distributions=False)
    assert norms(new).by_feature.item() == pytest.approx(1 / 0.05)


def outliers_among(shares, corpus):
    count, model = len(shares), OutlierModel({FULL_LENGTH: norms_of(corpus)})
    return model.score(matrix_of(shares), np.arange(count), np.ones(count), np.zeros(count, bool))


@pytest.mark.parametrize(("count", "outliers"), [(58, 2), (59, 3)])
def test_one_piece_in_twenty_is_an_outlier(count, outliers):
    corpus = random_shares(count, 0)
    assert outliers_among(corpus, corpus).outliers.sum() == outliers


def test_the_limit_of_a_corpus_of_copies_has_a_floor():
    corpus, new = random_shares(1, 0).repeat(10, axis=0), random_shares(2, 1)
    raw = norms_of(corpus)(matrix_of(new)).figures
    np.testing.assert_allclose(outliers_among(new, corpus).figures, raw / 0.1)


@pytest.mark.parametrize(("chords", "longest"), [(33, 91), (34, 128)])
def test_excerpts_reach_up_to_four_fifths_of_the_usual_length(chords, longest):
    model = StyleModel(None, features="melody").fit(pieces("hymn", 10, chords=chords)).model_
    assert model.outliers.usual_length == pytest.approx(0.8 * 4 * chords)
    lengths = [length for length in (0, 32, 45, 64, 91, 128) if length <= longest]
    assert sorted(model.outliers.norms_by_length) == lengths


def windows_of(sources, features="paper", most=None):
    return read_windows(as_pieces(sources, "X"), Extraction(features), 1, most)


@pytest.mark.parametrize(("count", "chords"), [(125, 12), (12, 220), (12, 9)])
def test_passages_depart_as_stated(count, chords):
    features = ["ChordPCD", "ChordSize", "MelodyPCD", "NoteDuration"]
    corpus = pieces("hymn", count, chords=chords)
    model = StyleModel(None, features=features).fit(corpus).model_

    def shares(windows):
        rows = [row for piece in windows for row in piece.rows]
        matrix = assemble(rows, model.row_maker.vocabulary, True, 1)
        notes = np.concatenate([piece.notes for piece in windows])
        return matrix, matrix.to_dense().reshape(len(rows), -1, 1001), notes

    known = windows_of([corpus[i] for i in evenly(count, 120)], features, 40)
    sources = np.repeat(np.arange(len(known)), [len(piece.rows) for piece in known])
    matrix, *new = shares(
        windows_of(pieces("swing", 1) + pieces("organum", 1) + pieces("hymn", 1, 500), features)
    )
    is_pitch = np.array([name in having(BUILT_IN, Needs.SEES_WRONG_NOTES) for name in features])
    expected, limit = reference.passage_departures(*new, *shares(known)[1:], sources, is_pitch)
    np.testing.assert_allclose(model.passages(matrix, new[1])[0], expected, atol=1e-6)
    assert model.passages.limit == pytest.approx(limit)


@pytest.mark.parametrize(
    ("meter", "quarters"),
    [
        ((3, 4), 9),
        ((5, 4), 10),
        ((11, 8), 5.5),
        ((1, 4), 4),
        ((15, 64), 8),
        ((12, 4), 12),
        ((25, 8), 8),
    ],
)
def test_a_window_has_whole_bars_of_about_eight_quarters(meter, quarters):
    piece = score([(24 * i, 24, 60 + i % 5) for i in range(60)])
    piece.time_signatures.append(symusic.TimeSignature(0, *meter))
    assert windows_of([piece])[0].quarters[0].tolist() == [0, quarters]


@pytest.mark.parametrize(("early", "notes"), [(38, 2), (42, 3)])
def test_a_downbeat_may_come_a_little_early(early, notes):
    piece = score([(onset, 500, 60) for onset in (0, 4000, 8000 - early, 12000)], tpq=1000)
    assert windows_of([piece])[0].notes[0] == notes


def test_the_norms_are_the_same_if_one_length_is_held_at_a_time(monkeypatch):
    corpus, new = pieces("hymn", 12), [pieces("swing", 1, chords=n)[0] for n in (9, 14, 20, 28)]
    together = StyleModel(None, features="melody").fit(corpus).rank(new).by_feature
    monkeypatch.setattr(outliers, "_MOST_PIECE_CUTS", 1)
    apart = StyleModel(None, features="melody").fit(corpus).rank(new).by_feature
    np.testing.assert_array_equal(apart, together)
