"""Applies one large model to many small tasks, on whichever joblib backend is active."""

import itertools
import pickle
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager

from .errors import import_extra
from .parallel import Item, Result
from .text import printable

_TASKS_PER_ROUND = 16  # For each worker.
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60

# In a worker: the latest model, by its name.
_unpickled: dict[str, Callable[[object], object]] = {}


def _run(name: str, pickled: bytes, task: object) -> object:
    if (model := _unpickled.get(name)) is None:
        _unpickled.clear()
        model = _unpickled[name] = pickle.loads(pickled)
    return model(task)


def map_on_workers(
    model: Callable[[Item], Result], tasks: Iterable[Item], n_jobs: int | None
) -> Generator[Result, None, None]:
    """Yield the results in order, with only a few tasks under way at a time."""
    import joblib
    import numpy as np

    backend, _ = joblib.parallel.get_active_backend()
    if type(backend).__name__ == "DaskDistributedBackend":
        from .dask_cluster import is_worker, map_on_cluster

        # A worker that waited for others might wait for itself.
        yield from (
            map(model, tasks) if is_worker() else map_on_cluster(backend.client, model, tasks)
        )
        return
    # joblib hands local processes a large array once, as a file that they map.
    # The wrapper lets it hold a function from the user's script, which a worker cannot import.
    wrapped = joblib.wrap_non_picklable_objects(model, keep_wrapper=False)
    name, pickled = uuid.uuid4().hex, np.frombuffer(pickle.dumps(wrapped), np.uint8)
    remaining, count = iter(tasks), _TASKS_PER_ROUND * joblib.effective_n_jobs(n_jobs)
    try:
        with joblib.Parallel(n_jobs, batch_size=1) as parallel:
            while some := list(itertools.islice(remaining, count)):
                yield from parallel(joblib.delayed(_run)(name, pickled, task) for task in some)
    finally:
        _unpickled.pop(name, None)


@contextmanager
def using_scheduler(address: str) -> Iterator[None]:
    """Return a context in which the Dask cluster at this address is joblib's backend."""
    import joblib

    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise OSError(printable(f"cannot reach the --scheduler {address}: {error}")) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except (TimeoutError, distributed.TimeoutError) as error:
            raise OSError(printable(f"the --scheduler {address} has no workers")) from error
        with joblib.parallel_config(backend="dask"):
            yield
