"""A folder's files written side by side, and left alone where they would come out the same."""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple, TypeAlias

from geocompat.write.files.atomic import flush, has_journal, is_inside, patiently
from geocompat.write.files.batches import abandoned

Writer: TypeAlias = Callable[[Path], object]
"""Writes an output's files in an empty folder."""

_SQLITE_HEADER = 100


class Cache(NamedTuple):
    """What the writers use of a study's cache."""

    step: Callable[..., Any]
    """`step(name, options=, compute=)` is `compute()`, or what it last gave for these options."""
    meshes: str | None = None
    """What stands for the meshes' polygons among options. Going through them would take long."""


def fingerprint(path: Path) -> str:
    """A file's SHA-256. A GeoPackage's leaves out the header, which opening it can change."""
    with patiently(lambda: path.open("rb")) as file:
        file.seek(_SQLITE_HEADER if path.suffix == ".gpkg" else 0)
        return hashlib.file_digest(file, "sha256").hexdigest()


class Renewal:
    """Gathers in `new`, a folder from `staged`, the files that are to replace those in `out`."""

    def __init__(self, out: Path, new: Path, cache: Cache | None) -> None:
        self.out, self.new, self.cache = out, new, cache
        self.files: dict[str, str] = {}
        """The fingerprint of each file of this run, whether it is in `new` or already in `out`."""
        self._found: dict[tuple[str, int, int], str] = {}
        self._pool: ThreadPoolExecutor | None = None
        self._jobs: list[Future[Any]] = []

    @contextmanager
    def on_threads(self, threads: int) -> Iterator[None]:
        """Within the block `aside` does not wait. A failure on any thread stops them all."""
        stop = Event()
        pool = ThreadPoolExecutor(threads, initializer=abandoned.set, initargs=(stop,))
        self._pool = pool if threads > 1 else None
        with warnings.catch_warnings():  # Threads can put back the filters out of order.
            try:
                yield
                while self._busy(0.1):  # A wait without end would not hear Ctrl+C on Windows.
                    pass
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)
                self._pool = None

    def _busy(self, seconds: float) -> bool:
        jobs = list(self._jobs)
        done, running = wait(jobs, seconds, FIRST_EXCEPTION)
        for job in done:
            job.result()
        return bool(running) or len(self._jobs) > len(jobs)

    def aside(self, job: Callable[..., object], *arguments: object) -> None:
        """For work in Arrow, zlib or the disk; GDAL keeps Python's lock, and would gain nothing.

        The job must look up no label in a frame that it shares: pandas fills an index's table at
        the first look-up, and another thread can read it half full.
        """
        if self._pool:
            self._jobs.append(self._pool.submit(job, *arguments))
        else:
            job(*arguments)

    def make(self, name: str, write: Writer, *made_from: object) -> None:
        """Write an output, unless `out` has the very files that the same `made_from` last gave."""
        self._busy(0)
        own, written = self.new.with_name(f"new-{name}"), {}
        own.mkdir()

        def anew() -> dict[str, str]:
            write(own)
            written.update(self._gather(own))
            return written

        if self.cache and made_from:
            files = self.cache.step(f"output-{name}", options=made_from, compute=anew)
            if not written and not all(self._in_place(*file) for file in files.items()):
                files = anew()
            self.files.update(files)
        else:
            write(own)
            self.aside(lambda: self.files.update(self._gather(own)))

    def _gather(self, own: Path) -> dict[str, str]:
        """The fingerprints of an output's files. Those that `out` does not have go to `new`."""
        paths = sorted(path for path in own.rglob("*") if path.is_file())
        files = {path.relative_to(own).as_posix(): fingerprint(path) for path in paths}
        for name, mark in files.items():
            if not self._in_place(name, mark):
                (self.new / name).parent.mkdir(exist_ok=True)
                patiently((own / name).rename, self.new / name)
                self.aside(patiently, flush, self.new / name)
        return files

    def _in_place(self, name: str, mark: str) -> bool:
        path = self.out / name
        whole = is_inside(name) and path.is_file() and not has_journal(path)
        return whole and self.found(name) == mark

    def found(self, name: str) -> str:
        """The fingerprint of a file in `out`, which is read again only if it has been saved."""
        stat = (self.out / name).stat()
        state = name, stat.st_size, stat.st_mtime_ns
        if state not in self._found:
            self._found[state] = fingerprint(self.out / name)
        return self._found[state]
