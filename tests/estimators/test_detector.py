import numpy as np
import pytest
from junk import KINDS, made_of
from music import pieces

from sklearn_stylerank import (
    MidiVectorizer,
    StyleOutlierDetector,
    StyleRank,
    StyleRankWarning,
    cut_excerpts,
    datasets,
)


@pytest.fixture(scope="module")
def chorales():
    """The corpus, unseen chorales, Palestrina and junk, as matrices."""
    real, masses = datasets.load_chorales(40), datasets.load_palestrina(20)
    junk = [made_of(kind, path) for kind in KINDS for path in real[30:33]]
    vectorizer = MidiVectorizer().fit(real[:30] + masses)
    return [vectorizer.transform(part) for part in (real[:30], real[30:], masses, junk)]


def test_junk_is_flagged_and_real_pieces_pass(chorales):
    corpus, real, _, junk = chorales
    detector = StyleOutlierDetector().fit(corpus)
    assert (detector.predict(junk) == -1).all() and detector.typicality(junk).max() < 0.05
    assert (detector.predict(real) == 1).sum() >= 8
    assert detector.transform(junk).shape == (15, 31)
    assert detector.transform(junk).max(axis=1).min() > 3


def test_typicality_is_even_over_new_pieces_of_the_style():
    X = MidiVectorizer().fit_transform(pieces("hymn", 500))
    typicality = StyleOutlierDetector().fit(X[:200]).typicality(X[200:])
    for level in (0.05, 0.25, 0.5):
        error = np.sqrt(level * (1 - level) * (1 / 200 + 1 / 300))
        assert np.mean(typicality < level) == pytest.approx(level, abs=3 * error)


@pytest.mark.parametrize("contamination", [0.1, 0.3])
def test_contamination_is_the_corpus_share_that_is_flagged(chorales, contamination):
    flagged = StyleOutlierDetector(contamination).fit_predict(chorales[0]) == -1
    assert flagged.sum() == 30 * contamination


def test_rows_of_one_source_are_left_out_together(chorales):
    corpus, real, *_ = chorales
    sources = np.repeat(np.arange(30), 20)
    plain = StyleOutlierDetector().fit(corpus)
    grouped = StyleOutlierDetector().fit(corpus[sources], sources=sources)
    np.testing.assert_allclose(grouped.transform(real), plain.transform(real), atol=1e-6)
    flattered = StyleOutlierDetector().fit(corpus[sources])
    assert flattered.transform(real).mean() > plain.transform(real).mean() + 0.2


def test_a_small_corpus_is_refused():
    with pytest.raises(ValueError, match="too small to judge.*at least 10 pieces.*got 9"):
        StyleOutlierDetector().fit(MidiVectorizer().fit_transform(pieces("hymn", 9)))
    excerpts = cut_excerpts(pieces("hymn", 9), 40)
    X = MidiVectorizer().fit_transform(excerpts.pieces)
    with pytest.raises(ValueError, match="got 9"):
        StyleOutlierDetector().fit(X, sources=excerpts.sources)


def test_a_corpus_of_equal_pieces_flags_only_others():
    X = MidiVectorizer().fit_transform(pieces("hymn", 1) + pieces("swing", 1))
    assert StyleOutlierDetector().fit(X[[0] * 12]).predict(X).tolist() == [1, -1]


def test_columns_that_are_no_distributions():
    X = np.random.default_rng(0).normal(size=(200, 20)) * np.logspace(-3, 3, 20)
    detector = StyleOutlierDetector().fit(X[:100])
    assert np.mean(detector.predict(X[100:]) == 1) > 0.85
    assert (detector.predict(4 * X[100:]) == -1).all()


@pytest.mark.parametrize("style", [0, 1])
def test_a_ranker_can_reject_outliers(chorales, style):
    corpus, real, masses, junk = (X.toarray() for X in chorales)
    X, y = np.vstack([corpus, masses]), np.repeat([style, 1 - style], [30, 20])
    plain, guarded = (
        StyleRank(30, style=style, reject_outliers=flag, random_state=0).fit(X, y)
        for flag in (False, True)
    )
    assert plain.outlier_detector_ is None and (plain.predict(junk) == style).any()
    assert (guarded.predict(junk) != style).all() and (guarded.predict(real) == style).sum() >= 8
    np.testing.assert_array_equal(guarded.score_samples(junk), plain.score_samples(junk))


def test_a_ranker_says_when_it_cannot_reject(two_styles):
    _, y, X = two_styles
    with pytest.warns(StyleRankWarning, match="no outliers will be rejected.*got 9"):
        assert StyleRank(5, reject_outliers=True).fit(X[:24], y[:24]).outlier_detector_ is None
