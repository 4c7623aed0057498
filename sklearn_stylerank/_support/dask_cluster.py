"""Runs tasks that all need one large model on Dask's workers."""

import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress

import distributed

from .parallel import Item, Result

_TASKS_PER_THREAD = 6


class _Carrier(distributed.WorkerPlugin):
    """The scheduler hands it to each worker once, also to those that join or restart later."""

    def __init__(self, model: object) -> None:
        self.model = model


def _run(name: str, task: "_Sealed") -> object:
    carrier = distributed.get_worker().plugins[name]
    return carrier.model(task.content)


class _Sealed:
    """Keeps Dask from searching a task's lists and tuples for its own keys."""

    def __init__(self, content: object) -> None:
        self.content = content


def is_worker() -> bool:
    """Return whether this code runs on a Dask worker."""
    try:
        distributed.get_worker()
    except ValueError:
        return False
    return True


def map_on_cluster(
    client: distributed.Client, model: Callable[[Item], Result], tasks: Iterable[Item]
) -> Generator[Result, None, None]:
    """Yield the results in order. Dask runs the tasks of a lost worker again."""
    name = f"stylerank-{uuid.uuid4().hex}"
    most = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 2)
    waiting: deque[distributed.Future] = deque()
    try:
        client.register_plugin(_Carrier(model), name=name)
        for number, task in enumerate(tasks):
            key = ("stylerank", name, number)
            waiting.append(client.submit(_run, name, _Sealed(task), key=key, priority=-number))
            if len(waiting) >= most:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except distributed.KilledWorker as error:
        raise OSError(f"Dask's workers keep dying, perhaps for lack of memory: {error}") from error
    finally:
        with suppress(OSError, ValueError, RuntimeError):  # The cluster may be gone.
            client.cancel(list(waiting))
            client.unregister_worker_plugin(name)
