"""The cache saves work, and changes no result."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import symusic
from music import pieces, write_pieces
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiError,
    MidiVectorizer,
    StyleModel,
    StyleRank,
    clear_cache,
    find_files,
)
from sklearn_stylerank._engine.input import cache, stream


@pytest.fixture
def decoded(monkeypatch):
    """The sources that have been decoded since the cache was emptied."""
    seen, read = [], stream.read
    monkeypatch.setattr(
        stream, "read", lambda batch, wanted: seen.extend(batch) or read(batch, wanted)
    )
    clear_cache()
    return seen


def rows(X, **settings):
    return MidiVectorizer(sparse_output=False, **settings).fit_transform(X)


def test_a_search_decodes_each_piece_once(two_styles, decoded):
    X, y, _ = two_styles
    grid = {"stylerank__max_depth": [1, 3], "midivectorizer__max_categories": [2, 50]}

    def search(cache):
        pipe = make_pipeline(MidiVectorizer(cache=cache), StyleRank(3, random_state=0))
        return (
            GridSearchCV(pipe, grid, cv=3, scoring="neg_log_loss")
            .fit(X, y)
            .cv_results_["mean_test_score"]
        )

    scores = search(True)
    assert len(decoded) == len(X)
    np.testing.assert_array_equal(scores, search(False))
    assert len(decoded) == len(X) * (1 + 4 * 3 + 1)


def test_the_vocabulary_is_of_the_fit_alone(two_styles):
    X, _, _ = two_styles
    MidiVectorizer().fit(X)
    np.testing.assert_equal(
        *(MidiVectorizer(cache=c).fit(X[:4]).vocabulary_ for c in (True, False))
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"features": "auto"},
        {"features": ["ChordSize", "ChordPCD"]},
        {"resolution": 1},
        {"include_drums": True},
        {"pedal": True},
        {"reading": "onsets"},
        {"pace": (50, 70, 0.1, 0.2)},
    ],
)
def test_a_setting_that_matters_has_entries_of_its_own(settings, decoded):
    X = pieces("swing", 3)
    rows(X)
    found = rows(X, **settings)
    assert len(decoded) == 6
    np.testing.assert_array_equal(found, rows(X, cache=False, **settings))


def test_a_changed_file_is_read_again_though_its_size_and_time_are_the_same(tmp_path):
    path = tmp_path / "tune.abc"
    path.write_text("X:1\nK:C\nCDEF GABc|")
    vectorizer, before = MidiVectorizer(sparse_output=False), path.stat()
    first = vectorizer.fit_transform([path])
    path.write_text("X:1\nK:C\nCCCC GABc|")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (vectorizer.transform([path]) != first).any()


def test_a_changed_object_is_read_again(decoded):
    score = symusic.Score.from_midi(pieces("hymn", 1)[0])
    vectorizer = MidiVectorizer(sparse_output=False)
    first = vectorizer.fit_transform([score])
    assert (vectorizer.transform([score.copy()]) == first).all() and len(decoded) == 1
    score.tracks[0].notes[3].pitch += 1
    assert (vectorizer.transform([score]) != first).any()


def test_warnings_and_errors_repeat_under_each_name(tmp_path):
    for name in ("a.mid", "b.mid"):
        (tmp_path / name).write_bytes(pieces("hymn", 1)[0][:-20])
        X = [tmp_path / name, b"junk"]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rows(X, on_error="warn", cache=False)
            rows(X, on_error="warn")
            rows(X, on_error="warn")
        messages = [str(item.message) for item in caught]
        assert messages == messages[:2] * 3 and name in messages[0]
        with pytest.raises(MidiError, match=r"X\[1\]"):
            rows(X)


def test_a_full_cache_keeps_what_is_used_and_takes_what_returns(monkeypatch, decoded):
    X = pieces("swing", 12)
    rows(X[:4])
    monkeypatch.setattr(cache, "MOST_BYTES", limit := int(1.1 * cache.shared.size))
    for _ in range(3):
        for piece in X:
            rows([piece])
    assert len(decoded) == 4 + 3 * 8
    for _ in range(5):
        rows(X[-2:])
    assert len(decoded) <= 4 + 3 * 8 + 2 * 2 and limit / 2 < cache.shared.size <= limit


def test_threads_share_a_cache_that_is_too_small(monkeypatch, decoded):
    X = pieces("swing", 40)
    expected = rows(X)
    monkeypatch.setattr(cache, "MOST_BYTES", cache.shared.size // 3)
    clear_cache()
    with ThreadPoolExecutor(6) as pool:
        for found in pool.map(lambda _: rows(X, n_jobs=2), range(12)):
            np.testing.assert_array_equal(found, expected)
    assert 0 < cache.shared.size <= cache.MOST_BYTES


@pytest.mark.parametrize("preset", ["best", None])
def test_a_style_model_reads_nothing_twice(preset, tmp_path, decoded):
    write_pieces(tmp_path, "hymn", 12, chords=120)
    X, y = find_files(tmp_path) + pieces("swing", 10, chords=20), [1] * 12 + [0] * 10
    new = pieces("hymn", 2, 50, chords=200)
    model = StyleModel(preset, n_estimators=5)
    first, count = model.fit(X, y).score_samples(new), len(decoded)
    np.testing.assert_array_equal(clone(model).fit(X, y).score_samples(new), first)
    assert len(decoded) == count
    np.testing.assert_array_equal(model.set_params(cache=False).fit(X, y).score_samples(new), first)
    assert len(decoded) >= 2 * count
