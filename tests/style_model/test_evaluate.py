"""The figures of a whole set."""

import json
import pickle
from itertools import permutations
from pathlib import Path

import joblib
import numpy as np
import pytest
from junk import made_of, wrong_notes
from music import pieces, rows_of, write_pieces
from scipy import stats

from sklearn_stylerank import (
    MidiError,
    MidiWarning,
    StyleModel,
    StyleRankWarning,
    compare,
    datasets,
    load_model,
)
from sklearn_stylerank._engine.input.sources import as_pieces
from sklearn_stylerank._engine.model import streaming
from sklearn_stylerank._results.statistics import interval_of_mean, interval_of_skewed_mean

FIXTURES = Path(__file__).parents[1] / "fixtures"
FEATURES = ["ChordPCD", "MelodyNgram", "NoteDuration", "ChordSize"]


@pytest.fixture(scope="module")
def model():
    return StyleModel().fit(pieces("hymn", 40))


def points_of(rows, owners):
    """Of shape (pieces, features, categories), and the same for single rows."""
    roots = np.sqrt(rows.to_dense().reshape(len(rows), -1, 1001))
    return np.array([roots[owners == i, :, :-1].mean(axis=0) for i in np.unique(owners)]), roots


def plain_distance(points, corpus):
    def mean_product(first, second):
        products = np.einsum("afc,bfc->abf", first[..., :30], second[..., :30])
        is_pair = ~np.eye(len(first), dtype=bool) if first is second else np.s_[:]
        return products[is_pair].reshape(-1, len(FEATURES)).mean(axis=0)

    across = mean_product(points, corpus)
    return mean_product(points, points) - 2 * across + mean_product(corpus, corpus)


@pytest.mark.parametrize("count", [2, 7, 40])
def test_the_distance_equals_plain_python(count, monkeypatch):
    monkeypatch.setattr(streaming, "BATCH_SIZE", 3)
    short = pieces("swing", count - 1, chords=12)
    model = StyleModel(None, features=FEATURES, max_categories=30).fit(
        pieces("hymn", 12), like=short
    )
    new, fitted = [*short, *pieces("hymn", 1, 50, chords=60)], model.model_
    rows = fitted.row_maker.read_again(as_pieces(new, "X"), 1)
    assert len(rows.matrix) > count and len(fitted.corpus.rows) == 36
    points, _ = points_of(rows.matrix, rows.owners)
    corpus, single = points_of(fitted.corpus.rows, fitted.corpus.owners)
    products = [(a * b).sum(axis=1) for a, b in permutations(corpus, 2)]
    variance = ((single**2).sum(axis=2).mean(axis=0) - np.mean(products, axis=0)).clip(0.01)

    found, gaps = model.evaluate(new), plain_distance(points, corpus)
    np.testing.assert_allclose(found.distance_by_feature, gaps / variance)
    assert found.distance == pytest.approx(gaps.sum() / variance.sum())
    if count > 2:
        groups, student = min(count, 31), {7: 2.44691, 40: 2.04227}[count]
        rest = [plain_distance(points[np.arange(count) % 31 != i], corpus) for i in range(groups)]
        margin = student * np.sum(rest, axis=1).std() * np.sqrt(groups - 1) / variance.sum()
        assert np.diff(found.distance_interval).item() == pytest.approx(2 * margin, rel=1e-5)


def test_the_figures_are_those_of_the_single_pieces(model):
    new = pieces("hymn", 12, 50) + pieces("swing", 4)
    found, ranking = model.evaluate(new), model.rank(new)
    assert found.score == pytest.approx(model.score(new)) and found.n_pieces == 16
    assert found.score_interval[0] < found.score < found.score_interval[1]
    assert found.outlier_share == ranking.outliers.mean() >= 0.25
    assert found.diversity == pytest.approx(ranking.evidence.diversity(range(16)))
    assert found.corpus_diversity == ranking.evidence.diversity(None)


def test_real_pieces_are_near_however_few_and_a_few_repeated_are_not(model):
    real = pieces("hymn", 120, 50)
    small = np.mean([model.evaluate(real[i : i + 5]).distance for i in range(0, 120, 5)])
    assert abs(small) < 0.03 and abs(model.evaluate(real).distance) < 0.03
    assert model.evaluate(real[:3] * 20).distance_interval[0] > 0.15


def test_the_figures_follow_the_faults():
    found = datasets.load_chorales(40)
    model = StyleModel().fit(found[:30])
    steps = [
        model.evaluate([made_of(lambda n, end=end: wrong_notes(n, 0, end), p) for p in found[30:]])
        for end in (200, 30, 12, 0)
    ]
    assert (np.diff([[item.score, -item.distance] for item in steps], axis=0) > 0).all()


def test_a_logger_gets_plain_floats(model):
    found = model.evaluate(pieces("swing", 5))
    figures = found.to_dict(by_feature=True)
    assert {type(value) for value in figures.values()} == {float}
    assert figures["distance/ChordPCD"] > 1 and figures.items() > dict(found).items()
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()
    assert f"{found.distance:.4f}" in repr(found)


def test_one_piece_has_a_score_and_no_distance(model):
    found = model.evaluate(pieces("hymn", 1, 50))
    assert (
        found.score > 0 and np.isnan([found.distance, found.diversity, *found.score_interval]).all()
    )


def test_an_unreadable_piece_counts_against_its_set(model):
    good = pieces("hymn", 6, 50)
    expected = model.evaluate(good)
    with pytest.warns(MidiWarning, match="6 pieces unreadable"):
        found = model.evaluate([b""] * 6 + good)
    assert found.score == pytest.approx(expected.score / 2) and found.outlier_share >= 0.5
    assert found.distance == pytest.approx(expected.distance) and len(found.skipped) == 6
    with pytest.raises(MidiError, match="no readable piece"):
        model.evaluate([b""])


def test_short_pieces_get_a_warning_unless_the_fit_knew_of_them(model):
    short = pieces("hymn", 20, 50, chords=12)
    with pytest.warns(StyleRankWarning, match="about 48 notes .* 160, which raises the diversity"):
        assert abs(model.evaluate(short).distance) < 0.03
        assert model.evaluate(pieces("swing", 20, chords=12)).distance > 0.5
    assert StyleModel().fit(pieces("hymn", 40), like=short).evaluate(short).distance < 0.05


def test_a_skewed_sample_gets_a_longer_interval_on_one_side():
    scores = np.array([0.2] * 9 + [0.6])
    plain, skewed = (
        interval(scores, 0.95) for interval in (interval_of_mean, interval_of_skewed_mean)
    )
    assert skewed[0] == plain[0] and skewed[1] == pytest.approx(plain[1] + 0.0599, abs=1e-4)


def test_workers_and_files_give_the_same(model, tmp_path):
    new = write_pieces(tmp_path, "swing", 40)
    model.save(tmp_path / "a.stylerank")
    expected = model.evaluate(new).to_dict(by_feature=True)
    with joblib.parallel_config(backend="loky"):
        found = load_model(tmp_path / "a.stylerank").set_params(n_jobs=2).evaluate(new)
    assert found.to_dict(by_feature=True) == pytest.approx(expected)


def test_compare_gives_the_distance_of_its_own_model():
    corpus, others = pieces("hymn", 12), pieces("swing", 8)
    model = StyleModel(None, n_estimators=5).fit(corpus + others, [1] * 12 + [0] * 8)
    result = compare({"swing": others}, corpus, n_estimators=5)
    assert result.distances[0] == pytest.approx(model.evaluate(others).distance)


def test_the_command(run):
    run("fit", "--corpus", "corpus", "--preset", "best", "-o", "a.stylerank")
    write_pieces(Path("short"), "hymn", 4, 70, chords=9)
    Path("short/bad.mid").write_text("<html>")
    command = ["evaluate", "a.stylerank", "mixed/hymn", "new=mixed/swing", "short"]
    out, err = run(*command, "--format", "json", "--by-feature")
    hymn, swing, _ = json.loads(out)["sets"]
    assert swing == {
        "name": "new",
        **load_model("a.stylerank").evaluate("mixed/swing").to_dict(by_feature=True),
    }
    assert "warning: in short, the pieces have about 36 notes" in err and "bad.mid" in err
    assert [row["name"] for row in rows_of(run(*command, "--format", "csv")[0])] == [
        "hymn",
        "new",
        "short",
    ]
    text = run(*command, "--by-feature")[0]
    assert f"{hymn['distance']:.4f}" in text and "ChordPCD" in text


def test_a_model_without_its_corpus_says_so(run):
    model = str(FIXTURES / "detector_v3.model")
    assert "too little of its corpus" in run("evaluate", model, "mixed", status=1)[1]


def test_shorter_pieces_alone_do_not_raise_the_distance_in_a_comparison():
    """The lengths differ too little for the pieces to be cut."""
    sets = {n: pieces("hymn", 30, 100 * n, chords=n) for n in (24, 32)}
    result = compare(sets, pieces("hymn", 60, chords=44), n_estimators=5)
    assert result.ranking.excerpt_notes is None and np.abs(result.distances).max() < 0.015


def test_distances_are_tested_in_pairs():
    sets = {"a": pieces("hymn", 20, 100), "b": pieces("hymn", 12, 200), "c": pieces("swing", 2, 90)}
    sets["mixed"] = pieces("hymn", 10, 300) + pieces("swing", 10, 50)
    result = compare(sets, pieces("hymn", 30), n_estimators=5)
    tests = {test[:2]: test for test in result.distance_tests}
    assert all(test.significant == (test.p_adjusted < 0.05) for test in tests.values())
    assert tests["a", "b"].p_value > 0.05 and tests["a", "c"].p_value == 1
    first, second = (
        result.ranking.evidence.distance(np.flatnonzero(result.membership == i)) for i in (0, 3)
    )
    summaries = [
        figure for own in (first, second) for figure in (own.value, own.error * 20**0.5, 20)
    ]
    expected = stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue
    assert tests["a", "mixed"].p_value == pytest.approx(expected) and expected < 0.1
    assert tests["a", "mixed"].difference == result.distances[0] - result.distances[3] < 0
    assert "The same for the distances" in repr(result)
