"""A folder's files written side by side, and left alone where they would come out the same."""

import hashlib
import shutil
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Any, Protocol, TypeAlias

from geocompat.write.files.atomic import flush, has_journal, is_inside, patiently
from geocompat.write.files.batches import abandoned

Writer: TypeAlias = Callable[[Path], object]
"""Writes an output's files in an empty folder."""

_SQLITE_HEADER = 100


class Cache(Protocol):
    """What is used here of a study's cache."""

    def step(self, name: str, *, options: object, compute: Callable[[], Any]) -> Any:
        """`compute()`, or what it last gave for these `options`."""

    def key(self, value: object) -> str:
        """What stands for a value among `options`."""


def fingerprint(path: Path) -> str:
    """A file's SHA-256. A GeoPackage's leaves out the header, which opening it can change."""
    with patiently(lambda: path.open("rb")) as file:
        file.seek(_SQLITE_HEADER if path.suffix == ".gpkg" else 0)
        return hashlib.file_digest(file, "sha256").hexdigest()


class Renewal:
    """Gathers in `new` the files that are to replace those in `out`."""

    def __init__(self, out: Path, new: Path, cache: Cache | None) -> None:
        self.out, self.new, self.cache = out, new, cache
        self.files: dict[str, str] = {}
        """The fingerprint of each file of this run, whether it is in `new` or already in `out`."""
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

    def key(self, *made_from: object) -> str | None:
        return self.cache.key(made_from) if self.cache else None

    def make(self, name: str, write: Writer, *made_from: object) -> None:
        """Write an output, unless `out` has the very files that the same `made_from` last gave."""
        self._busy(0)
        written: dict[str, str] = {}

        def anew() -> dict[str, str]:
            written.update(self._write(self.new / f".{name}", write))
            return written

        if self.cache and made_from:
            files = self.cache.step(f"output-{name}", options=made_from, compute=anew)
            if written or all(self._in_place(*file) for file in files.items()):
                self.files.update(files)
                return
        self.files.update(anew())

    def _write(self, own: Path, write: Writer) -> dict[str, str]:
        own.mkdir()
        write(own)
        paths = sorted(path for path in own.rglob("*") if path.is_file())
        files = {path.relative_to(own).as_posix(): fingerprint(path) for path in paths}
        for name, mark in files.items():
            if not self._in_place(name, mark):
                (self.new / name).parent.mkdir(exist_ok=True)
                patiently((own / name).rename, self.new / name)
                self.aside(patiently, flush, self.new / name)
        patiently(shutil.rmtree, own)
        return files

    def _in_place(self, name: str, mark: str) -> bool:
        path = self.out / name
        whole = is_inside(name) and path.is_file() and not has_journal(path)
        return whole and fingerprint(path) == mark
