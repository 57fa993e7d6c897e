"""The files that a study names: where they are, reading them, and what was said of them."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, cast

import geopandas as gpd
import pandas as pd
from pydantic import BaseModel
from pyproj.exceptions import CRSError

from geocompat.errors import InputError
from geocompat.language import Message
from geocompat.notes import Note
from geocompat.read.files.text import digest
from geocompat.read.layers.vector import SeveralLayersError, read_layer
from geocompat.read.population import TableFile, read_population
from geocompat.study.cache.store import Cache, parts_of
from geocompat.study.settings.entries import File, LayerEntry, TableEntry, located
from geocompat.study.settings.projection import MethodSettings
from geocompat.study.settings.study import Study

Value = TypeVar("Value")


class Inputs:
    """Relative paths start at `base`. `notes` gathers what every step has to say."""

    def __init__(self, base: Path, cache: Cache) -> None:
        self.base, self.cache = base, cache
        self.notes: list[Note] = []

    def path(self, file: File | str) -> Path:
        return located(file if isinstance(file, str) else file.path, self.base)

    def require(self, study: Study, source: Path) -> None:
        """Refuse at once if a file is not there, not after the long steps."""
        for role, name in named_files(study):
            if not name.isprintable():
                raise InputError(f"{source}: in the path {name!r}, write / for each backslash.")
            if not self.path(name).exists():
                raise InputError(
                    f"{source} names {name} under `{role}`, and there is no {self.path(name)}. "
                    "Relative paths start at --data, or else beside the study file."
                )

    def step(
        self, name: str, settings: object, compute: Callable[[], Value], *, also: object = None
    ) -> Value:
        """`compute()`, or its last result if `settings`, their files and `also` are the same."""

        def with_notes() -> tuple[Value, list[Note]]:
            start = len(self.notes)
            value, said = compute(), list(map(self._shortened, self.notes[start:]))
            del self.notes[start:]
            return value, said

        value, said = self.cache.step(
            name,
            files=[self.path(file) for file in _files_in(settings)],
            options=(settings, also),
            compute=with_notes,
        )
        self.notes += said
        return value

    def table_files(self, entries: Iterable[TableEntry]) -> list[TableFile]:
        return [each.table(self.base) for each in entries]

    def population(
        self,
        name: str,
        entries: Sequence[TableEntry],
        *,
        year: int | None = None,
        areas: Collection[str] | None = None,
    ) -> pd.DataFrame:
        """A tidy table, read as the step `name`."""

        def read() -> pd.DataFrame:
            table = read_population(*self.table_files(entries), year=year, areas=areas)
            self.notes += table.notes
            return table.frame

        return self.step(name, entries, read, also=(year, areas))

    def layer(self, entry: LayerEntry, usual: str | None = None) -> gpd.GeoDataFrame:
        """A layer. Among several in a file, the one called `usual` needs no naming."""
        try:
            read = read_layer(self.path(entry), layer=entry.layer)
        except SeveralLayersError as error:
            if usual not in error.names:
                raise
            read = read_layer(self.path(entry), layer=usual)
        self.notes += read.notes
        try:
            return read.frame.set_crs(entry.crs, allow_override=True) if entry.crs else read.frame
        except CRSError:
            raise InputError(f"{entry.path}: {entry.crs!r} is not a CRS like EPSG:31983.") from None

    def sources(self, study: Study, source: Path) -> pd.DataFrame:
        """`role, file, sha256`, with a row for each part of a shapefile or a folder."""
        rows = [("study", source.name, digest(source))]
        for role, name in named_files(study):
            for part in parts_of(self.path(name)):
                inside = part.is_relative_to(self.base)
                shown = part.relative_to(self.base) if inside else part
                rows.append((role, shown.as_posix(), digest(part)))
        return pd.DataFrame(list(dict.fromkeys(rows)), columns=["role", "file", "sha256"])

    def said(self) -> tuple[Note, ...]:
        """The notes, each once."""
        return tuple({note.text(): note for note in map(self._shortened, self.notes)}.values())

    def _shortened(self, note: Note) -> Note:
        """Naming files as the study does, and not as this machine does."""
        start = re.compile(rf"(?<![^ (]){re.escape(str(self.base) + os.sep)}")

        def short(value: object) -> object:
            if isinstance(value, Message):
                values = {name: short(each) for name, each in value.values.items()}
                return Message(value.template, values, value.plural, value.context)
            return start.sub("", str(value)) if isinstance(value, str | Path) else value

        return replace(note, message=cast(Message, short(note.message)))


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
