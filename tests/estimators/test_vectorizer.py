import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import sklearn
from music import distributions, pieces, score
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import estimator_checks

from sklearn_stylerank import MidiError, MidiVectorizer, MidiWarning

SOURCES = pieces("hymn", 4) + pieces("swing", 4)


@pytest.mark.parametrize("most", [1, 5, 1000])
@pytest.mark.parametrize("normalize", [True, False])
def test_vocabulary_and_matrix_equal_plain_python(most, normalize):
    vectorizer = MidiVectorizer("all", max_categories=most, normalize=normalize).fit(SOURCES[:6])
    found = vectorizer.transform(SOURCES).toarray().reshape(len(SOURCES), -1, 1001)
    tallies = [distributions(source) for source in SOURCES]
    for block, (name, codes) in enumerate(vectorizer.vocabulary_.items()):
        counts = Counter(code for tally in tallies[:6] for code in tally[name])
        kept = sorted(counts, key=lambda code: (-counts[code], code))[:most]
        assert codes.dtype == np.uint64 and codes.tolist() == kept
        for row, tally in enumerate(tallies):
            expected = np.zeros(1001)
            for code, weight in tally[name].items():
                expected[kept.index(code) if code in kept else 1000] += weight
            total = expected.sum() if normalize and expected.any() else 1
            np.testing.assert_allclose(found[row, block], expected / total)


def test_a_piece_with_over_1000_codes_fills_its_block():
    shapes = [[30, *(31 + i for i in range(11) if mask >> i & 1)] for mask in range(1500)]
    piece = score([(24 * i, 24, pitch) for i, shape in enumerate(shapes) for pitch in shape])
    row = MidiVectorizer(["ChordShape"], normalize=False).fit_transform([piece]).toarray()[0]
    assert row.tolist() == [1] * 1000 + [500]


def test_output_is_canonical_csr_with_int32_indices():
    X = MidiVectorizer().fit_transform(SOURCES)
    assert (X.format, X.shape) == ("csr", (8, 31 * 1001))
    assert X.indices.dtype == X.indptr.dtype == np.int32
    assert X.has_canonical_format and X.data.all()


@pytest.mark.skipif("sparse_interface" not in sklearn.get_config(), reason="no such setting yet")
def test_sparse_interface_setting():
    for setting, kind in (("sparray", sparse.csr_array), ("spmatrix", sparse.csr_matrix)):
        with sklearn.config_context(sparse_interface=setting):
            assert type(MidiVectorizer().fit_transform(SOURCES)) is kind


@pytest.mark.parametrize(
    "container",
    [tuple, iter, np.array, lambda p: pd.Series(p, index=range(99, 87, -1)), pd.DataFrame],
)
def test_containers_of_paths(container, folders):
    paths = sorted(str(path) for path in folders.glob("corpus/*"))
    expected = MidiVectorizer().fit(paths).transform(paths)
    assert (MidiVectorizer().fit_transform(container(paths)) != expected).nnz == 0


def test_threads_change_nothing():
    many = pieces("hymn", 70)
    one, three = (MidiVectorizer("all", n_jobs=n).fit_transform(many) for n in (1, 3))
    assert (one != three).nnz == 0


def test_names_and_pandas_output():
    vectorizer = MidiVectorizer(["ChordSize", "ChordPCD"], sparse_output=False)
    frame = vectorizer.set_output(transform="pandas").fit_transform(SOURCES)
    assert frame["ChordSize=4 notes"].tolist() == [1] * 8
    assert frame["ChordPCD={0,4,7}"].min() > 0
    assert frame.columns[[1, 1000]].tolist() == ["ChordSize=unused 1", "ChordSize=other"]


@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_do_not_raise_errors_in_init_or_set_params",
    ],
)
def test_the_estimator_checks_that_need_no_numbers(check):
    getattr(estimator_checks, check)("MidiVectorizer", MidiVectorizer())


def test_fitting_contract():
    vectorizer = MidiVectorizer(["melody"])
    for method in (vectorizer.transform, vectorizer.get_feature_names_out):
        with pytest.raises(NotFittedError):
            method(SOURCES)
    before = vectorizer.get_params()
    assert vectorizer.fit(SOURCES[:2]).fit(SOURCES) is vectorizer
    assert vectorizer.get_params() == before
    expected = clone(vectorizer).fit_transform(SOURCES)
    assert (pickle.loads(pickle.dumps(vectorizer)).transform(SOURCES) != expected).nnz == 0
    assert (vectorizer.transform(SOURCES[3:4]) != expected[3:4]).nnz == 0


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_on_error_warn_keeps_an_empty_row(n_jobs):
    sources = [*SOURCES * 5, b"<html>", *SOURCES]
    with pytest.warns(MidiWarning, match=r"X\[40\]: this is an HTML page"):
        X = MidiVectorizer(on_error="warn", n_jobs=n_jobs).fit_transform(sources)
    assert np.flatnonzero(np.diff(X.indptr) == 0).tolist() == [40]
    with pytest.raises(MidiError, match=r"X\[40\]: this is an HTML page"):
        MidiVectorizer(n_jobs=n_jobs).fit(sources)


def test_one_summary_stands_in_for_many_warnings():
    with pytest.warns(MidiWarning, match="2,000 pieces left as an empty row") as caught:
        MidiVectorizer(on_error="warn").fit([b""] * 2000 + SOURCES)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"features": ["ChordPDC"]}, "Did you mean 'ChordPCD'"),
        ({"features": "rythm"}, "Did you mean 'rhythm'"),
        ({"features": "ChordPCD"}, "features must be a list"),
        ({"features": []}, "features must be"),
        ({"max_categories": 1001}, "max_categories must be an integer from 1 to 1000"),
        ({"resolution": 0.5}, "resolution must be"),
        ({"normalize": "yes"}, "normalize must be"),
        ({"on_error": "skip"}, "on_error must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_invalid_parameters(parameters, words):
    with pytest.raises(ValueError, match=words):
        MidiVectorizer(**parameters).fit(SOURCES)


@pytest.mark.parametrize(
    ("X", "words"),
    [
        ("song.mid", "list of pieces, not a single str"),
        (SOURCES[0], "not a single bytes"),
        ([], "X is empty"),
        (None, "got NoneType"),
        ([SOURCES[0], 3.5], r"X\[1\] must be a path"),
        (np.array([["a", "b"]]), "one column"),
    ],
)
def test_invalid_input(X, words):
    with pytest.raises(ValueError, match=words):
        MidiVectorizer().fit(X)
