"""Results of a study's steps, kept between runs and keyed by all that they depend on."""

import hashlib
import os
import re
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar
from zipfile import BadZipFile, ZipFile

import geopandas
import numpy
import pandas
import pyarrow
import pyogrio
import pyproj
import scipy
import shapely

from geocompat.read.files.text import digest
from geocompat.study.cache.format import checksum, dump, load
from geocompat.version import __version__

Value = TypeVar("Value")

_SHAPEFILE = {".shp", ".shx", ".dbf", ".prj", ".cpg", ".cst", ".qpj"}
_NOT_RUN = {"__pycache__", "qgis_plugin", "sample_shapes"}
_COARSEST_CLOCK = 3
"""Seconds. FAT dates a file to two, so one saved more lately can change and keep its date."""


class Cache:
    """A folder holding the latest result of each named step. With no folder, nothing is kept.

    An entry is a zip archive with its key as the comment. One that is stale, cut short or damaged
    is computed again. A cache serves one run: once a file changes under it, results already in
    memory no longer match the disk, and it reuses and keeps nothing more.
    """

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._seen: dict[Path, list[tuple[str, str]]] = {}
        self.keys: dict[str, str] = {}
        """By name, what stands for the result of each step that has been asked for."""
        self._digests: dict[tuple[object, ...], str] = {}

    def step(
        self,
        name: str,
        *,
        files: Iterable[Path] = (),
        options: object = None,
        edits: object = None,
        compute: Callable[[], Value],
        revise: Callable[[Value], Value] | None = None,
    ) -> Value:
        """What `compute()` gives, from the folder if nothing it depends on has changed.

        `files`, `options` and `edits` must cover all that it reads, through earlier steps too.
        Files count by name and content, with their companions (a shapefile's .dbf and .prj). The
        others and the result are anything that `format.dump` takes. If only `edits` differ,
        `revise` is given the last result, and must give what `compute` would.
        """
        files = [Path(path) for path in files]
        if (folder := self.folder) is None or not self._unchanged(files):
            return compute()
        entry = folder / (re.sub(r"[^\w-]", "_", name) + ".step")
        basis = checksum([_program(), name, [self._seen[path] for path in files], options])
        self.keys[name] = basis + checksum(edits)
        key, work = self.keys[name].encode(), compute
        with suppress(OSError, ValueError, BadZipFile, NotImplementedError), ZipFile(entry) as kept:
            if kept.comment == key:
                return load(kept)
            if revise and kept.comment.startswith(basis.encode()):
                work = partial(revise, load(kept))
        value = work()
        if self._unchanged(files):
            with suppress(OSError):  # A full or read-only folder costs time, not the run.
                _write(entry, key, value)
        return value

    def digest(self, path: Path) -> str:
        """A file's SHA-256. Within a run, a file that has lain still is read once."""
        now, stat = time.time(), path.stat()
        state = path, stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
        found = self._digests.get(state) or digest(path)
        if now - max(stat.st_mtime, stat.st_ctime) > _COARSEST_CLOCK:
            self._digests[state] = found
        return found

    def _unchanged(self, files: list[Path]) -> bool:
        """Whether each file has been the same whenever this run looked at it."""
        for path in files:
            try:
                now = [(part.name, self.digest(part)) for part in parts_of(path)]
            except OSError:  # The step's own reader will say why.
                now = []
            if not now or self._seen.setdefault(path, now) != now:
                self.folder = None
        return self.folder is not None


def _write(entry: Path, key: bytes, value: object) -> None:
    entry.parent.mkdir(parents=True, exist_ok=True)
    for abandoned in entry.parent.glob(f"{entry.name}.*.part"):
        abandoned.unlink()
    draft = entry.with_name(f"{entry.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with ZipFile(draft, "w") as archive:
            dump(value, archive)
            archive.comment = key
        draft.replace(entry)
    finally:
        draft.unlink(missing_ok=True)


def parts_of(path: Path) -> list[Path]:
    """The files that a reader given this path may open."""
    if path.is_dir():
        return sorted(part for part in path.rglob("*") if part.is_file())
    stem, suffix = path.stem.lower(), path.suffix.lower()
    # Until QGIS closes a GeoPackage, saved edits are only in its write-ahead log.
    endings = _SHAPEFILE if suffix in _SHAPEFILE else {f"{suffix}-wal", ".prj", ".csvt"}
    names = {stem + ending for ending in endings}
    beside = (part for part in path.parent.iterdir() if part.name.lower() in names)
    return [path, *sorted(part for part in beside if part != path and part.stat().st_size)]


@cache
def _program() -> str:
    """The code, templates and translations, as installs from git share a version; the libraries."""
    source = hashlib.sha256()
    for package in ("geocompat", "projection"):
        for folder, inner, names in os.walk(Path(__file__).parents[3] / package):
            inner[:] = sorted(set(inner) - _NOT_RUN)
            for name in sorted(names):
                source.update(Path(folder, name).read_bytes())
    libraries = geopandas, numpy, pandas, pyarrow, pyogrio, pyproj, scipy, shapely
    return checksum(
        [
            __version__,
            *(library.__version__ for library in libraries),
            version("python-calamine"),
            shapely.geos_version_string,
            pyproj.proj_version_str,
            pyogrio.__gdal_version_string__,
            source.hexdigest(),
        ]
    )
