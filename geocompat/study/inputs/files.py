"""The files that a study names: where they are, reading them, and their checksums."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from pydantic import BaseModel
from pyproj.exceptions import CRSError

from geocompat.errors import InputError
from geocompat.language import choose_language
from geocompat.read.files.text import PathName
from geocompat.read.layers.vector import SeveralLayersError, read_layer
from geocompat.read.population import Table, read_population
from geocompat.study.cache.store import Cache, parts_of
from geocompat.study.inputs.notes import Noted, Value, relative_to
from geocompat.study.settings.entries import File, LayerEntry, TableEntry, located
from geocompat.study.settings.projection import MethodSettings
from geocompat.study.settings.study import Study
from geocompat.study.settings.study_file import read_study


@dataclass(frozen=True)
class Inputs:
    """The files of the study at `source`, whose relative paths start at `base`."""

    source: Path
    base: Path
    cache: Cache

    def path(self, file: File | str) -> Path:
        return located(file if isinstance(file, str) else file.path, self.base)

    def cached(
        self, name: str, settings: object, step: Callable[[], Noted[Value]], *, also: object = None
    ) -> Noted[Value]:
        """`step()`, or what it last gave if `settings`, their files and `also` are the same."""
        return self._step(name, settings, also, compute=lambda: self._shortened(step()))

    def revised(
        self,
        name: str,
        settings: object,
        step: Callable[[Value | None], Noted[Value]],
        *,
        also: object,
    ) -> Noted[Value]:
        """As `cached`. If only `also` differs, `step` is given its last value, and else None."""
        return self._step(
            name,
            settings,
            also,
            compute=lambda: self._shortened(step(None)),
            revise=lambda last: self._shortened(step(last[0])),
        )

    def _step(self, name: str, settings: object, also: object, **work: Any) -> Any:
        files = [self.path(file) for file in _files_in(settings)]
        return self.cache.step(name, files=files, options=settings, edits=also, **work)

    def _shortened(self, found: Noted[Value]) -> Noted[Value]:
        return found[0], relative_to(self.base, found[1])

    def table(
        self, reader: Callable[..., Table], entries: Iterable[TableEntry], **options: object
    ) -> Noted[pd.DataFrame]:
        table = reader(*(entry.table(self.base) for entry in entries), **options)
        return table.frame, list(table.notes)

    def population(
        self, name: str, entries: Sequence[TableEntry], **options: object
    ) -> Noted[pd.DataFrame]:
        """A tidy table, read with the `options` of `read_population` as the cached step `name`."""
        read = partial(self.table, read_population, entries, **options)
        return self.cached(name, entries, read, also=options)

    def layer(self, entry: LayerEntry, usual: str | None = None) -> Noted[gpd.GeoDataFrame]:
        """A layer. Among several in a file, the one called `usual` needs no naming."""
        try:
            read = read_layer(self.path(entry), layer=entry.layer)
        except SeveralLayersError as error:
            if usual not in error.names:
                raise
            read = read_layer(self.path(entry), layer=usual)
        try:
            frame = read.frame.set_crs(entry.crs, allow_override=True) if entry.crs else read.frame
        except CRSError:
            raise InputError(
                "{path}: {crs!r} is not a CRS like EPSG:31983.", path=entry.path, crs=entry.crs
            ) from None
        return frame, list(read.notes)

    def checksums(self, study: Study) -> pd.DataFrame:
        """`role, file, sha256`, with a row for each part of a shapefile or a folder."""
        rows = [("study", self.source.name, self.cache.digest(self.source))]
        for role, name in named_files(study):
            for part in parts_of(self.path(name)):
                shown = part.relative_to(self.base) if part.is_relative_to(self.base) else part
                rows.append((role, shown.as_posix(), self.cache.digest(part)))
        return pd.DataFrame(list(dict.fromkeys(rows)), columns=["role", "file", "sha256"])


def open_study(
    path: PathName, data: PathName | None, language: str | None, cache: Path | None = None
) -> tuple[Study, Inputs]:
    """A study's settings and files. A missing file is refused now, not after the long steps."""
    source = Path(path)
    study = read_study(source)
    inputs = Inputs(source, source.parent if data is None else Path(data), Cache(cache))
    for role, name in named_files(study):
        if not name.isprintable():
            raise InputError(
                "{study}: in the path {name!r}, write / for each backslash.",
                study=source,
                name=name,
            )
        if not inputs.path(name).exists():
            raise InputError(
                "{study} names {name} under `{role}`, and there is no {path}. "
                "Relative paths start at --data, or else beside the study file.",
                study=source,
                name=name,
                role=role,
                path=inputs.path(name),
            )
    return study.model_copy(update={"language": choose_language(language, study.language)}), inputs


def named_files(study: Study) -> list[tuple[str, str]]:
    """Each file of a study, after the section that names it."""
    return [(role, name) for role, section in study for name in _files_in(section)]


def _files_in(settings: object) -> Iterator[str]:
    if isinstance(settings, File):
        yield settings.path
    elif isinstance(settings, MethodSettings):
        yield from settings.files()
    elif isinstance(settings, BaseModel):
        yield from _files_in([value for _, value in settings])
    elif isinstance(settings, list | tuple):
        for item in settings:
            yield from _files_in(item)
