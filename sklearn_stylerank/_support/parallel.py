"""Where work runs, on threads or on joblib's workers, and how its progress shows."""

import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from .contexts import setting

Item = TypeVar("Item")
Result = TypeVar("Result")

# Work that is over sooner shows no bar.
_QUIET_SECONDS = 0.5

# When the work began that shows its progress. None if no bars are wanted.
_began: ContextVar[float | None] = ContextVar("began", default=None)
_show_in_step: ContextVar[Callable[[float], None] | None] = ContextVar("show_in_step", default=None)


def uses_workers() -> bool:
    """Return whether the user chose a joblib backend with processes of its own, such as Dask."""
    if "joblib" not in sys.modules:
        return False
    import joblib

    backend, _ = joblib.parallel.get_active_backend(prefer="threads")
    return not getattr(backend, "supports_sharedmem", False)


def thread_count(n_jobs: int | None) -> int:
    """Return the number of threads for `n_jobs`, in scikit-learn's meaning."""
    if n_jobs is not None and n_jobs > 0:
        return int(n_jobs)
    import joblib

    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1] or 1
    return int(n_jobs if n_jobs > 0 else max(joblib.cpu_count() + 1 + n_jobs, 1))


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], n_jobs: int | None
) -> Generator[Result, None, None]:
    """Yield the results of parallel calls. Closing the generator cancels what has not started."""
    if uses_workers():
        import joblib

        yield from joblib.Parallel(n_jobs, batch_size=1)(map(joblib.delayed(function), items))
        return
    items = list(items)
    threads = min(thread_count(n_jobs), len(items)) if len(items) > 1 else 1
    if threads == 1:
        yield from map(function, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    # joblib's own threads poll every 10 ms, which is long beside a whole ranking.
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def showing_progress(wanted: bool = True) -> Iterator[None]:
    """Return a context in which progress bars are drawn, or not."""
    with setting(_began, _began.get() or (time.monotonic() if wanted else None)):
        yield


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the share done. It draws only for long work on a terminal."""
    if (of_step := _show_in_step.get()) or not ((began := _began.get()) and sys.stderr.isatty()):
        yield of_step or (lambda share: None)
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {remaining} left"
    # Counted from the start of all the work, or many short stages in a row would stay silent.
    delay = max(began + _QUIET_SECONDS - time.monotonic(), 0)
    bar = tqdm(total=1000, desc=label, bar_format=layout, delay=delay, leave=False)
    with bar, setting(_began, None):  # The parts of this work get no bars of their own.
        yield lambda share: bar.update(max(int(1000 * share) - bar.n, 0))


@contextmanager
def step_of(show: Callable[[float], None], number: int, count: int) -> Iterator[None]:
    """Return a context for one of `count` equal steps, whose own progress moves the whole's bar."""
    with setting(_show_in_step, lambda share: show((number + share) / count)):
        yield
    show((number + 1) / count)


@contextmanager
def stage(label: str) -> Iterator[None]:
    """Return a context with one bar of this name, which the work inside it moves."""
    with progress_bar(label) as show, step_of(show, 0, 1):
        yield
