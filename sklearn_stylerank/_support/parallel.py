"""Where work runs, on threads or on joblib's workers, and how its progress shows."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_progress_wanted = ContextVar("progress_wanted", default=False)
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
    token = _progress_wanted.set(wanted or _progress_wanted.get())
    try:
        yield
    finally:
        _progress_wanted.reset(token)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the share done. It draws only for long work on a terminal."""
    if (of_step := _show_in_step.get()) or not (_progress_wanted.get() and sys.stderr.isatty()):
        yield of_step or (lambda share: None)
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {remaining} left"
    token = _progress_wanted.set(False)  # The parts of this work get no bars of their own.
    try:
        with tqdm(total=1000, desc=label, bar_format=layout, delay=0.5, leave=False) as bar:
            yield lambda share: bar.update(max(int(1000 * share) - bar.n, 0))
    finally:
        _progress_wanted.reset(token)


@contextmanager
def step_of(show: Callable[[float], None], number: int, count: int) -> Iterator[None]:
    """Return a context for one of `count` equal steps, whose own progress moves the whole's bar."""
    token = _show_in_step.set(lambda share: show((number + share) / count))
    try:
        yield
    finally:
        _show_in_step.reset(token)
    show((number + 1) / count)
