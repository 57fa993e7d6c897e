"""Results of a study's steps, kept between runs and keyed by all that they depend on."""

import hashlib
import re
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import geopandas
import numpy
import pandas
import pyogrio
import pyproj
import scipy
import shapely

from geocompat.read.files.text import digest
from geocompat.study.cache.format import dumps, loads
from geocompat.version import __version__

Value = TypeVar("Value")

_SHAPEFILE = {".shp", ".shx", ".dbf", ".prj", ".cpg", ".cst", ".qpj"}
_DIGEST_SIZE = hashlib.sha256().digest_size


class Cache:
    """A folder holding the latest result of each named step. With no folder, nothing is kept.

    An entry is a checksum of its key and content, then the content. So one that is stale, cut
    short or damaged fails the same test, and is computed again. A cache serves one run: once a file
    changes under it, results already in memory no longer match the disk, and it reuses and keeps
    nothing more.
    """

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._seen: dict[Path, list[tuple[str, str]]] = {}

    def step(
        self,
        name: str,
        *,
        files: Iterable[Path] = (),
        options: object = None,
        compute: Callable[[], Value],
    ) -> Value:
        """What `compute()` gives, from the folder if nothing it depends on has changed.

        `files` and `options` must cover all that it reads, through earlier steps too. Files count
        by name and content, with their companions (a shapefile's .dbf and .prj). Options and the
        result are anything that `format.dumps` takes.
        """
        if self.folder is None:
            return compute()
        files = [Path(path) for path in files]
        entry = self.folder / (re.sub(r"[^\w-]", "_", name) + ".step")
        if not self._unchanged(files):
            return compute()
        contents = [self._seen[path] for path in files]
        key = hashlib.sha256(dumps([_program(), name, contents, options])).digest()
        with suppress(OSError, ValueError):
            return _read(entry, key)
        value = compute()
        if self._unchanged(files):
            with suppress(OSError):  # A full or read-only folder costs time, not the run.
                _write(entry, key, value)
        return value

    def _unchanged(self, files: list[Path]) -> bool:
        """Whether each file has been the same whenever this run looked at it."""
        for path in files:
            try:
                now = [(part.name, digest(part)) for part in parts_of(path)]
            except OSError:  # The step's own reader will say why.
                now = []
            if not now or self._seen.setdefault(path, now) != now:
                self.folder = None
        return self.folder is not None


def _read(entry: Path, key: bytes) -> Any:
    stored = memoryview(entry.read_bytes())
    checksum, content = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
    if checksum != _checksum(key, content):
        raise ValueError(f"{entry} is stale or damaged")
    return loads(content)


def _write(entry: Path, key: bytes, value: object) -> None:
    content = dumps(value)
    entry.parent.mkdir(parents=True, exist_ok=True)
    for abandoned in entry.parent.glob(f"{entry.name}.*.part"):
        abandoned.unlink()
    draft = entry.with_name(f"{entry.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with draft.open("wb") as file:
            file.writelines([_checksum(key, content), content])
        draft.replace(entry)
    finally:
        draft.unlink(missing_ok=True)


def _checksum(key: bytes, content: bytes | memoryview) -> bytes:
    digest = hashlib.sha256(key)
    digest.update(content)
    return digest.digest()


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
def _program() -> list[str]:
    """The code and its translations, as installs from git share a version, and the libraries."""
    folders = [Path(__file__).parents[3] / package for package in ("geocompat", "projection")]
    libraries = geopandas, numpy, pandas, pyogrio, pyproj, scipy, shapely
    return [
        __version__,
        *(library.__version__ for library in libraries),
        version("python-calamine"),
        shapely.geos_version_string,
        pyproj.proj_version_str,
        pyogrio.__gdal_version_string__,
        *(digest(path) for folder in folders for path in sorted(folder.rglob("*.p[yo]"))),
    ]
