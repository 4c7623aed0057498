"""The native forest against plain Python and against scikit-learn."""

import itertools
import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy import sparse
from sklearn.ensemble import RandomForestClassifier

from sklearn_stylerank import StyleRank, _core

MASK = 2**64 - 1


def mix(x):
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def bootstrap(random_state, tree, count, size=None):
    """How often a tree of the first feature draws each source: SplitMix64, as in the core."""
    seed = int(np.random.RandomState(random_state).randint(2**31 - 1, size=1)[0])
    start = mix(mix(seed) + tree & MASK)
    steps = range(1, 1 + (size or count))
    draws = [mix(start + step * 0x9E3779B97F4A7C15 & MASK) * count >> 64 for step in steps]
    return np.bincount(draws, minlength=count)


def cost(y, weights, criterion):
    sums = np.bincount(y, weights, 2)
    shares = sums[sums > 0] / sums.sum()
    impurity = 1 - shares @ shares if criterion == "gini" else -shares @ np.log(shares)
    return sums.sum() * impurity


def every_split(X, y, weights, criterion, least):
    """{(column, threshold): cost}"""
    splits = {}
    for column, values in enumerate(X.T):
        for low, high in itertools.pairwise(np.unique(values).tolist()):
            sides = (values <= low, values > low)
            if min(side.sum() for side in sides) >= least:
                splits[column, (low + high) / 2] = sum(
                    cost(y[s], weights[s], criterion) for s in sides
                )
    return splits


def make_data(seed, rows, columns=5):
    """Dense and sparse columns, with ties and negative values."""
    random = np.random.default_rng(seed)
    y = (random.random(rows) < 0.35).astype(int)
    X = (random.normal(size=(rows, columns)) + 0.7 * y[:, None]).round(1 + seed % 2)
    X[:, 1:] = np.abs(X[:, 1:]) * (
        random.random((rows, columns - 1)) < np.geomspace(0.9, 0.1, columns - 1)
    )
    return X.astype(np.float32), y


@pytest.mark.parametrize(
    ("seed", "rows", "criterion", "depth", "least", "class_weight"),
    [
        (0, 60, "entropy", None, 1, "balanced"),
        (1, 60, "gini", 3, 1, None),
        (2, 120, "entropy", 5, 4, {0: 1, 1: 5}),
        (3, 90, "entropy", 4, 1, "balanced_subsample"),
        (4, 900, "gini", 4, 7, "balanced"),
        (6, 2500, "entropy", 2, 1, "balanced_subsample"),
        (5, 1500, "entropy", None, 1, "balanced"),
    ],
)
def test_every_node_takes_a_best_split(seed, rows, criterion, depth, least, class_weight):
    X, y = make_data(seed, rows)
    options = {"criterion": criterion, "min_samples_leaf": least, "class_weight": class_weight}
    model = StyleRank(1, max_depth=depth, max_features=None, random_state=seed, **options).fit(X, y)
    tree = model._forests.members[0].to_arrays()
    draws = bootstrap(seed, 0, rows)
    by_class = class_weight if isinstance(class_weight, dict) else [1, 1]
    if isinstance(class_weight, str):
        by_class = 1 / np.bincount(y, draws if class_weight == "balanced_subsample" else None)
    weights = draws * np.array([by_class[0], by_class[1]])[y]

    pending = [(0, 0, np.arange(rows))]
    while pending:
        node, level, members = pending.pop()
        bag = members[draws[members] > 0]
        may_split = level != depth and len(set(y[bag])) == 2
        splits = every_split(X[bag], y[bag], weights[bag], criterion, least) if may_split else {}
        column, threshold = tree["columns"][node], tree["thresholds"][node]
        assert (column >= 0) == bool(splits)
        if column < 0:
            assert (model.apply(X[members]) == -1 - column).all()
            continue
        (chosen,) = (c for (i, t), c in splits.items() if i == column and abs(t - threshold) < 1e-6)
        assert chosen == pytest.approx(min(splits.values()), rel=1e-9, abs=1e-12)
        above = X[members, column] > threshold
        pending += [(tree["children"][node] + s, level + 1, members[above == s]) for s in (0, 1)]


@pytest.mark.parametrize("rows", [100, 400])
@pytest.mark.parametrize(
    ("min_samples_split", "max_samples", "fewest", "drawn"),
    [(9, None, 9, None), (0.075, 70, None, 70), (2, 0.555, 2, None), (5, 1.5, 5, None)],
)
def test_min_samples_split_and_max_samples(rows, min_samples_split, max_samples, fewest, drawn):
    X, y = make_data(2, rows)
    X[:, 0] = np.arange(rows)  # So that every impure node can be split.
    options = {"min_samples_split": min_samples_split, "max_samples": max_samples}
    model = StyleRank(1, max_depth=None, random_state=0, **options).fit(X, y)
    tree = model._forests.members[0].to_arrays()
    draws = bootstrap(0, 0, rows, drawn or int(rows * (max_samples or 1)))
    pending = [(0, np.flatnonzero(draws))]
    while pending:
        node, bag = pending.pop()
        column = tree["columns"][node]
        is_large = len(bag) >= (fewest or np.ceil(min_samples_split * rows))
        assert (column >= 0) == (is_large and len(set(y[bag])) == 2)
        if column >= 0:
            above = X[bag, column] > tree["thresholds"][node]
            pending += [(tree["children"][node] + s, bag[above == s]) for s in (0, 1)]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("min_samples_split", value) for value in (1, 0.0, 1.5, None, True)),
        *(("max_samples", value) for value in (0, -0.5, "half", True, 2**31, 1e30, np.nan)),
    ],
)
def test_a_wrong_size_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        StyleRank(1, **{name: value}).fit(*make_data(0, 40))


@pytest.mark.parametrize("similarity", ["proximity", "probability"])
@pytest.mark.parametrize("per_source", [1, 3])
def test_leaf_and_out_of_bag_values_equal_plain_python(similarity, per_source):
    X, y = make_data(0, 60)
    sources = np.arange(60) // per_source
    model = StyleRank(70, similarity=similarity, random_state=1).fit(X, y, sources=sources)
    leaves = model.apply(X)[:, 0]
    unseen = np.array([bootstrap(1, tree, 60 // per_source) == 0 for tree in range(70)]).T

    def by_tree(row, counted):
        other, corpus = ((leaves[counted & (y == c)] == leaves[row]).mean(axis=0) for c in (0, 1))
        return corpus if similarity == "proximity" else corpus / np.maximum(corpus + other, 1e-99)

    for row, source in enumerate(sources):
        assert model.score_samples(X[[row]])[0] == pytest.approx(by_tree(row, True).mean())
        expected = by_tree(row, sources != source)[unseen[source]].mean()
        assert model.oob_similarity_[row, 0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "options",
    [
        {"max_depth": 5, "criterion": "entropy", "class_weight": None},
        # Shallow: with fractional weights, rounding makes scikit-learn split some pure nodes.
        {"max_depth": 2, "criterion": "entropy", "class_weight": "balanced_subsample"},
        {"max_depth": None, "criterion": "gini", "class_weight": None, "min_samples_leaf": 2},
        {
            "max_depth": None,
            "criterion": "gini",
            "class_weight": None,
            "min_samples_split": 0.2,
            "max_samples": 50,
        },
    ],
)
def test_agrees_with_scikit_learn_as_two_of_its_seeds_do(options):
    X, y = make_data(1, 80, columns=40)
    X[:, 30:] *= np.random.default_rng(0).random((80, 10)) < 0.2  # Mostly constant within a node.
    X = X[:, X.any(axis=0)]

    def meetings(leaves):
        return (leaves[:, None] == leaves[None]).mean(axis=2)

    ours = [StyleRank(400, random_state=s, **options).fit(X, y).apply(X)[:, 0] for s in range(3)]
    theirs = [
        RandomForestClassifier(400, random_state=s, **options).fit(X, y).apply(X) for s in range(3)
    ]
    ours, theirs = ([meetings(leaves) for leaves in runs] for runs in (ours, theirs))
    between = np.mean([np.abs(a - b).mean() for a, b in itertools.product(ours, theirs)])
    within = np.mean([np.abs(a - b).mean() for a, b in itertools.combinations(theirs, 2)])
    assert between < 1.1 * within


def test_the_search_passes_max_features_until_a_column_varies():
    y = np.repeat([0, 1], 20)
    X = np.column_stack([np.ones((40, 50)), y])
    assert StyleRank(30, max_features=1, random_state=0).fit(X, y).score_samples(
        X
    ).tolist() == list(y)


def test_empty_columns_change_nothing():
    X, y = make_data(0, 50)
    wide = sparse.hstack([sparse.csr_matrix((50, 300)), X], format="csr")
    narrow_scores, wide_scores = (
        StyleRank(20, random_state=0).fit(Z, y).transform(Z) for Z in (X, wide)
    )
    np.testing.assert_array_equal(narrow_scores, wide_scores)


def test_neighbouring_and_extreme_floats_are_split():
    y = np.repeat([0, 1], 10)
    for low, high in ((1, np.nextafter(np.float32(1), 2)), (-3e37, 3e37), (0, 1e-45)):
        X = np.array([[low], [high]], np.float32)[y]
        assert StyleRank(5, random_state=0).fit(X, y).score_samples(X).tolist() == list(y)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_long_fit(n_jobs):
    code = f"""
import signal, threading, numpy as np
from sklearn_stylerank import StyleRank
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).random((5000, 20))
threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
StyleRank(10**7, max_depth=None, n_jobs={n_jobs}).fit(X, np.arange(5000) % 2)
"""
    # Left alone, this fit would take days.
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert run.stderr.endswith("KeyboardInterrupt\n") and "fit_forests" in run.stderr


@pytest.fixture
def without_vectors():
    if not _core.allow_vectors(True):
        pytest.skip("this processor has just the portable code")

    def call(job):
        assert not _core.allow_vectors(False)
        try:
            return job()
        finally:
            _core.allow_vectors(True)

    return call


@pytest.mark.parametrize("seed", range(40))
def test_vector_instructions_change_no_tree(seed, without_vectors):
    random = np.random.default_rng(seed)
    rows = [14, 33, 64, 129, 200, 254, 255, 256][seed % 8]
    X, y = make_data(seed, rows, int(random.choice([2, 9, 90])))
    X[:, 1::4] = X[:, 1::4] > 0
    options = {
        "max_depth": [5, None, 2][seed % 3],
        "criterion": ["entropy", "gini"][seed % 5 == 0],
        "max_features": ["sqrt", None, 1][random.integers(3)],
        "similarity": ["proximity", "probability"][random.integers(2)],
    }
    sources = 2 * random.integers(rows // 3, size=rows) + y if seed % 7 < 2 else None

    def fit():
        model = StyleRank(30, random_state=seed, **options)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "too few pieces")
            model.fit(X, y, sources)
        (arrays,) = model.__getstate__()["_forests"]
        return {**arrays, "oob": model.oob_similarity_, "scores": model.transform(X)}

    np.testing.assert_equal(fit(), without_vectors(fit))


@pytest.mark.parametrize("depth", [1, 5, None])
def test_rows_score_alike_alone_and_in_blocks(depth):
    X, y = make_data(3, 600)
    model = StyleRank(20, max_depth=depth, random_state=0).fit(X, y)
    alone = [model.transform(row[None])[0] for row in X[:213]]
    np.testing.assert_array_equal(model.transform(X[:213]), alone)
