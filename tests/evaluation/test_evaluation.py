import itertools

import numpy as np
import pytest
from music import pieces, score
from scipy import stats
from sklearn.metrics import pairwise_distances

from sklearn_stylerank import evaluation
from sklearn_stylerank.evaluation._trials import _draws

FAST = {"n_estimators": 10}


def test_trials_separate_styles_and_not_random_labels(three_styles):
    sources, styles = three_styles
    methods = {
        "paper": FAST,
        "probability": {**FAST, "similarity": "probability"},
        "cut": {**FAST, "excerpts": 60, "features": "harmony"},
        "cosine": {"similarity": "cosine"},
    }
    options = {"size": 6, "n_trials": 12, "methods": methods, "candidate_notes": 60}
    real = evaluation.style_trials(sources, styles, further_styles=1, **options)
    mixed = evaluation.style_trials(sources, np.arange(36) % 3, **options)
    for name in methods:
        assert real[name].summary()["auc"] > 0.9
        assert 0.3 < mixed[name].summary()["auc"] < 0.7
    again = evaluation.style_trials(sources, np.arange(36) % 3, n_jobs=1, **options)
    np.testing.assert_array_equal(again["cut"].mean_differences, mixed["cut"].mean_differences)


def test_draws_follow_the_protocol():
    styles = np.repeat(list("abcd"), [20, 12, 10, 3])
    for corpus, candidates, _ in _draws(styles, 10, 20, 1, 0):
        assert len({*corpus, *candidates}) == 40
        assert set(styles[corpus]) == set(styles[candidates[:10]]) == {"a"}
        assert sorted("".join(styles[part]) for part in candidates[10:].reshape(2, 10)) == [
            "b" * 10,
            "c" * 10,
        ]
    with pytest.raises(ValueError, match="size=11 needs one style with 22 pieces"):
        _draws(styles, 11, 1, 0, 0)


def test_trials_on_a_matrix_of_outside_features():
    styles = np.arange(40) % 2
    X = np.random.default_rng(0).normal(size=(40, 5)) + 3 * styles[:, None]
    results = evaluation.style_trials(X, styles, n_trials=3, methods={"forest": FAST})
    assert results["forest"].summary()["order"] == 1


def test_summary_applies_the_papers_corrections():
    # The four Benjamini-Yekutieli bounds are 0.006, 0.012, 0.018 and 0.024.
    trials = evaluation.Trials(
        np.array([1, 1, 1, -1]), np.array([0.001, 0.0122, 0.04, 0.5]), np.ones(4)
    )
    expected = {"order": 0.75, "significant": 0.75, "fdr": 0.25, "bonferroni": 0.5, "auc": 1}
    assert trials.summary() == expected


@pytest.mark.parametrize("metric", ["cosine", "manhattan", "euclidean"])
def test_distance_baselines(two_styles, metric):
    X = two_styles[2]
    blocks = np.split(X.toarray(), 31, axis=1)
    expected = np.mean(
        [1 - pairwise_distances(b[:20], b[20:], metric) for b in blocks], axis=(0, 2)
    )
    np.testing.assert_allclose(evaluation.distance_similarity(X[:20], X[20:], metric), expected)


def test_listener_agreement_equals_plain_python():
    random = np.random.default_rng(0)
    scores, (correct, missed) = random.random(12), random.integers(1, 60, (2, 12))
    found = evaluation.listener_agreement([scores, -scores], correct, missed)
    fooled = missed / (correct + missed)
    for column, alpha in enumerate((5, 0.5, 0.05, 0.005)):
        agreeing = [
            (scores[i] < scores[j]) == (fooled[i] < fooled[j])
            for i, j in itertools.combinations(range(12), 2)
            if stats.chi2_contingency([[correct[k], missed[k]] for k in (i, j)]).pvalue < alpha
        ]
        assert found.n_pairs[column] == len(agreeing)
        assert found.accuracy[:, column] == pytest.approx(
            [np.mean(agreeing), 1 - np.mean(agreeing)]
        )
    with pytest.raises(ValueError, match="one value for each sample"):
        evaluation.listener_agreement(scores[1:], correct, missed)


def test_listener_agreement_counts_ties_half_in_any_order():
    scores, correct, missed = np.array([[1, 1, 2, 3], [9, 5, 2, 2], [1, 5, 8, 8]])
    for order in map(list, itertools.permutations(range(4))):
        found = evaluation.listener_agreement(scores[order], correct[order], missed[order], [5])
        assert found.accuracy.tolist() == [5 / 6]


def test_ngram_model():
    # The corpus has two tokens, each seen once, out of an alphabet of 225.
    one_note = score([(0, 1, 60)])
    found = evaluation.ngram_log_likelihood(one_note, one_note, order=1)
    assert found == pytest.approx([np.log((1 + 2 / 225) / 4)])
    new = pieces("hymn", 3, 50) + pieces("swing", 3)
    scores = evaluation.ngram_log_likelihood(new, pieces("hymn", 20))
    assert scores[:3].min() > scores[3:].max()
