import joblib
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from music import write_pieces
from sklearn.pipeline import make_pipeline

from sklearn_stylerank import (
    MidiVectorizer,
    MidiWarning,
    StyleEmbedding,
    StyleRankClassifier,
    _core,
    rank,
)


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster, Client(cluster) as c:
        yield c


def forbid_work_here(monkeypatch):
    for name in ("extract", "fit_forests"):
        monkeypatch.setattr(_core, name, lambda *a, **k: pytest.fail("the client did the work"))


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_the_workers_rank_with_the_same_results(client, folders, monkeypatch):
    write_pieces(folders / "corpus", "hymn", 48, first=100)
    (folders / "mixed" / "bad.mid").write_text("<html>")
    with pytest.warns(MidiWarning):
        expected = rank("mixed", "corpus", n_estimators=70, excerpts=50)
    before = tasks_done(client)
    forbid_work_here(monkeypatch)
    # The paths are relative to a folder that the workers are not in.
    with joblib.parallel_config(backend="dask"), pytest.warns(MidiWarning, match="bad.mid"):
        found = rank("mixed", "corpus", n_estimators=70, excerpts=50)
    np.testing.assert_array_equal(found.by_feature, expected.by_feature)
    done = [count - before[worker] for worker, count in tasks_done(client).items()]
    assert min(done) > 0 and sum(done) >= 31 + 5


def test_the_workers_fit_a_pipeline_with_default_n_jobs(client, three_styles, monkeypatch):
    sources, styles = three_styles
    pipe = make_pipeline(MidiVectorizer("rhythm"), StyleRankClassifier(20, random_state=0))
    expected = pipe.fit(sources, styles).predict_proba(sources)
    forbid_work_here(monkeypatch)
    with joblib.parallel_config(backend="dask"):
        np.testing.assert_array_equal(pipe.fit(sources, styles).predict_proba(sources), expected)


def test_the_workers_embed_a_collection(client, three_styles, monkeypatch):
    expected = StyleEmbedding(8, max_fit=12).fit_transform(three_styles[0])
    forbid_work_here(monkeypatch)
    with joblib.parallel_config(backend="dask"):
        vectors = StyleEmbedding(8, max_fit=12).fit_transform(three_styles[0])
    np.testing.assert_array_equal(vectors, expected)
