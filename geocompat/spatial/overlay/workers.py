"""Where heavy steps run: on this machine's threads, or on a Dask cluster.

How the work is cut never depends on who does it, so every choice gives the same bytes.
"""

import ctypes
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import Context, ContextVar, copy_context
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import shapely

from geocompat.errors import GeocompatError, InputError
from geocompat.version import __version__

Result = TypeVar("Result")

MOST_THREADS = 8
"""The default stops here: each thread holds a partition in memory."""

PATIENCE = 30
"""Seconds to wait for a scheduler to answer, and for it to have a worker."""

_BATCHES = 16  # Of `rowwise`, so that a few heavy rows still spread over the threads.
_ROWS_AT_ONCE = 8, 512
_VERTICES_AT_ONCE = 60_000

_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_client: ContextVar[Any] = ContextVar("client", default=None)


@contextmanager
def using_workers(workers: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Within the block, use `workers` threads, and send partitions to the Dask `scheduler`.

    An option left out stays as it is outside the block: by default a thread for each core.

    >>> with using_workers(workers=2):
    ...     each(pow, [(2, 3), (3, 2)])
    [8, 9]
    """
    if workers is not None and workers < 1:
        raise InputError("The number of workers must be 1 or more, not {n}.", n=workers)
    with nullcontext(_client.get()) if scheduler is None else _connected(scheduler) as client:
        threads, cluster = _threads.set(workers or _threads.get()), _client.set(client)
        try:
            yield
        finally:
            _threads.reset(threads)
            _client.reset(cluster)


def each(function: Callable[..., Result], partitions: Iterable[tuple[Any, ...]]) -> list[Result]:
    """`function(*partition)` for each partition, in order, on the cluster if there is one.

    The function must be defined at the top of a module and have no side effect: a cluster runs
    it again when a worker dies.
    """
    client = _client.get()
    if client is None:
        return on_threads(function, list(partitions))
    return _on_cluster(client, function, partitions)


def rowwise(function: Callable[..., np.ndarray], *columns: np.ndarray) -> np.ndarray:
    """An element-wise shapely function over equally long arrays, on this machine's threads.

    Never on the cluster: sending a geometry costs about as much as one operation on it. GEOS
    cannot share a prepared geometry between threads, so pass none to a predicate.

    >>> rowwise(np.add, np.arange(3), np.arange(3))
    array([0, 2, 4])
    """
    size = int(np.clip(len(columns[0]) // _BATCHES, *_ROWS_AT_ONCE))
    starts = range(0, max(len(columns[0]), 1), size)
    batches = [tuple(column[at : at + size] for column in columns) for at in starts]
    return np.concatenate(on_threads(function, batches))


def batches(shapes: np.ndarray) -> list[slice]:
    """The rows in runs of about equal numbers of vertices: one run at least.

    Tracts in the order of their codes come by municipality.
    """
    ends = np.cumsum(shapely.get_num_coordinates(shapes), dtype=np.int64)
    cuts = np.flatnonzero(np.diff(ends // _VERTICES_AT_ONCE)) + 1
    return [slice(*rows) for rows in pairwise([0, *cuts.tolist(), len(shapes)])]


def release_memory() -> None:
    """Hand freed memory back to the system. glibc keeps it for the thread that asked for it."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)


def thread_count() -> int:
    """How many threads the work at hand may use."""
    return _threads.get() or min(_cores(), MOST_THREADS)


def on_threads(function: Callable[..., Result], jobs: list[tuple[Any, ...]]) -> list[Result]:
    """Like `each`, but never on the cluster: for work that costs less than sending it."""
    count = min(thread_count(), len(jobs))
    if count <= 1:
        return [function(*job) for job in jobs]
    pool = ThreadPoolExecutor(count - 1)
    # shapely changes the warning filters and puts them back, which threads can do out of order.
    with warnings.catch_warnings():
        try:
            futures = [Future(), *(pool.submit(_alone, function, job) for job in jobs[1:])]
            # This thread takes its share: the memory that it has freed is quicker than fresh pages.
            for k, job in enumerate(jobs):
                if futures[k].cancel():
                    futures[k] = Future()
                    try:
                        futures[k].set_result(Context().run(_alone, function, job))
                    except Exception as error:  # Raised below, unless an earlier job failed too.
                        futures[k].set_exception(error)
                        break
        finally:
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


def _alone(function: Callable[..., Result], job: tuple[Any, ...]) -> Result:
    _threads.set(1)  # A job that itself calls `each` or `rowwise` stays on its own thread.
    return function(*job)


def side_by_side(function: Callable[..., Result], jobs: list[tuple[Any, ...]]) -> list[Result]:
    """A few long jobs on threads. Unlike those of `on_threads`, each may use all the workers."""
    return on_threads(Context.run, [(copy_context(), function, *job) for job in jobs])


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _on_cluster(
    client: Any, function: Callable[..., Result], jobs: Iterable[tuple[Any, ...]]
) -> list[Result]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    # Arguments travel inside the task, not scattered: data scattered to a worker dies with it.
    futures = [client.submit(_Task(function, job), pure=False) for job in jobs]
    try:
        return client.gather(futures)
    except (KilledWorker, CancelledError, OSError) as error:
        raise GeocompatError(
            "The Dask cluster could not finish the work: its workers died, or the connection was "
            "lost. Check that it is up and that its workers have memory to spare, then run again."
        ) from error


class _Task:
    """A call that Dask passes on whole, without searching its arguments for other tasks."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments, self.version = function, arguments, __version__

    def __call__(self) -> Any:
        if self.version != __version__:
            raise InputError(
                "A Dask worker has geocompat {theirs} and this machine {ours}. Install the same "
                "version on both.",
                theirs=__version__,
                ours=self.version,
            )
        with using_workers(workers=1):
            return self.function(*self.arguments)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('A scheduler needs Dask: pip install "dask[distributed]".') from error
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            "No Dask scheduler answers at {address!r}. Check the address (tcp://HOST:PORT), or "
            "leave it out to work on this machine.",
            address=address,
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError as error:
            raise InputError(
                "The Dask scheduler at {at} has no workers: run `dask worker {at}`.", at=address
            ) from error
        yield client
