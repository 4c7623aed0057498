"""Runs tasks that all need one large model on Dask's workers."""

import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Any

import distributed

_TASKS_PER_THREAD = 6


class _Carrier(distributed.WorkerPlugin):
    """The scheduler hands it to each worker once, also to those that join or restart later."""

    def __init__(self, model: Any) -> None:
        self.model = model


def _run(name: str, task: Any) -> Any:
    carrier: Any = distributed.get_worker().plugins[name]
    return carrier.model(task.content)


class _Sealed:
    """Keeps Dask from searching a task's lists and tuples for its own keys."""

    def __init__(self, content: Any) -> None:
        self.content = content


def is_worker() -> bool:
    """Return whether this code runs on a Dask worker."""
    try:
        distributed.get_worker()
    except ValueError:
        return False
    return True


def map_on_cluster(
    client: Any, model: Callable[[Any], Any], tasks: Iterable[Any]
) -> Generator[Any, None, None]:
    """Yield the results in order. Dask runs the tasks of a lost worker again."""
    name = f"stylerank-{uuid.uuid4().hex}"
    most = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 2)
    waiting: deque[Any] = deque()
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
