"""Streaming on Dask clusters that the tests start, and on joblib's own processes."""

import os
import signal
import socket
from contextlib import contextmanager

import dask
import joblib
import pytest
from dask.distributed import Client, LocalCluster, WorkerPlugin
from music import pieces, write_pieces
from systems import IS_WINDOWS

from sklearn_stylerank import MidiWarning, StyleModel, StyleRankWarning, find_files, rank
from sklearn_stylerank._engine.model import streaming
from sklearn_stylerank._support import dask_cluster, models_on_workers

OPTIONS = {"max_fit": 12, "n_estimators": 20}


@contextmanager
def local_cluster(workers):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    # By default, a worker that is not back in 15 seconds is given up. A slow machine takes longer.
    patience = {"distributed.deploy.lost-worker-timeout": "10 minutes"}
    with dask.config.set(patience), LocalCluster(n_workers=workers, **options) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as started:
        yield started


@pytest.fixture
def job(folders, monkeypatch):
    """Ranks files under relative paths and pieces in memory, and gives all that it found."""
    monkeypatch.setattr(streaming, "_CHUNK_SIZE", 4)
    write_pieces(folders / "mixed" / "more", "swing", 150, first=30)
    (folders / "mixed" / "bad.mid").write_text("<html>")

    def call():
        with pytest.warns(MidiWarning, match="bad.mid"):
            found = rank(["mixed", *pieces("hymn", 3, first=90)], "corpus", **OPTIONS)
        return found.names, found.by_feature.tolist(), found.typicality.tolist(), found.skipped

    return call


def forbid_scoring_here(monkeypatch):
    monkeypatch.setattr(streaming, "load_all", lambda *a: pytest.fail("the client did the work"))


def test_the_model_travels_once_and_the_files_not_at_all(cluster, job, monkeypatch):
    class Arrivals(WorkerPlugin):
        def setup(self, worker):
            worker.models, add = 0, worker.handlers["plugin-add"]

            async def counting(plugin, **options):
                worker.models += 1
                return await add(plugin, **options)

            worker.handlers["plugin-add"] = counting

    expected, sent = job(), []
    forbid_scoring_here(monkeypatch)
    with Client(cluster) as client, joblib.parallel_config(backend="dask"):
        client.register_plugin(Arrivals(), name="arrivals")
        submit = client.submit

        def spy(function, *arguments, **options):
            if function is dask_cluster._run:
                sent.extend(arguments[1].content)
            return submit(function, *arguments, **options)

        monkeypatch.setattr(client, "submit", spy)
        assert job() == expected
        assert list(client.run(lambda dask_worker: dask_worker.models).values()) == [1, 1]
        left = client.run(lambda dask_worker: [n for n in dask_worker.plugins if "stylerank" in n])
        client.unregister_worker_plugin("arrivals")
    assert [type(source) for source in sent] == [str] * 163 + [bytes] * 3
    assert list(left.values()) == [[], []]


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_worker_that_is_killed_costs_no_file(workers, job, monkeypatch):
    expected, chunks, add = job(), [], streaming._MismatchCounter.add
    forbid_scoring_here(monkeypatch)
    with local_cluster(workers) as cluster, Client(cluster) as client:
        victim = min(client.run(os.getpid).values())

        def kill_in_mid_run(self, profiles):
            chunks.append(len(profiles))
            if len(chunks) == 5:
                os.kill(victim, signal.SIGTERM if IS_WINDOWS else signal.SIGKILL)
            add(self, profiles)

        monkeypatch.setattr(streaming._MismatchCounter, "add", kill_in_mid_run)
        with joblib.parallel_config(backend="dask"):
            assert job() == expected
        client.wait_for_workers(workers, timeout=300)  # Do not close in the midst of a restart.
        assert victim not in client.run(os.getpid).values()
    assert sum(chunks) == 165 and len(chunks) > 40


def test_files_that_the_workers_cannot_see_are_scored_here(cluster, job, monkeypatch):
    expected = job()
    with Client(cluster), joblib.parallel_config(backend="dask"), monkeypatch.context() as patch:
        send = streaming.map_on_workers

        def elsewhere(scorer, tasks, n_jobs):
            moved = ([s + ".gone" if isinstance(s, str) else s for s in task] for task in tasks)
            return send(scorer, moved, n_jobs)

        patch.setattr(streaming, "map_on_workers", elsewhere)
        with pytest.warns(StyleRankWarning, match="the workers cannot open 163 files"):
            assert job() == expected


def test_joblibs_processes_give_the_same(job, monkeypatch):
    expected = job()
    forbid_scoring_here(monkeypatch)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 2)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    with joblib.parallel_config(backend="loky"):
        assert job() == expected


def test_a_style_model_fits_and_scores_there(cluster, folders, monkeypatch):
    X, y = find_files(["corpus", "mixed/swing"]), [1] * 12 + [0] * 6
    expected = StyleModel(n_estimators=9).fit(X, y).score_samples("mixed")
    forbid_scoring_here(monkeypatch)
    with Client(cluster), joblib.parallel_config(backend="dask"):
        found = StyleModel(n_estimators=9).fit(X, y).score_samples("mixed")
    assert found.tolist() == expected.tolist()


def test_the_commands_take_a_scheduler(cluster, run, monkeypatch):
    run("fit", "--corpus", "corpus", "--against", "mixed/swing", "-o", "m", "--n-estimators", "9")
    lines = [
        "rank mixed --corpus corpus --max-fit 8 --n-estimators 9",
        "compare mixed/hymn mixed/swing --corpus corpus --max-fit 8 --n-estimators 9",
        "check mixed --corpus corpus",
        "score m mixed --by-feature",
    ]
    expected = [run(*line.split())[0] for line in lines]
    forbid_scoring_here(monkeypatch)
    for line, out in zip(lines, expected, strict=True):
        assert run(*line.split(), "--scheduler", cluster.scheduler_address)[0] == out


def test_a_scheduler_that_cannot_serve_is_named(run, monkeypatch):
    monkeypatch.setattr(models_on_workers, "_SECONDS_TO_CONNECT", 1)
    monkeypatch.setattr(models_on_workers, "_SECONDS_FOR_A_WORKER", 0.2)
    command = ["check", "mixed", "--corpus", "corpus", "--scheduler"]
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert f"cannot reach the --scheduler {address}" in run(*command, address, status=1)[1]
    with local_cluster(0) as cluster:
        assert "has no workers" in run(*command, cluster.scheduler_address, status=1)[1]
    assert "expected an address" in run(*command, "", status=2)[1]
