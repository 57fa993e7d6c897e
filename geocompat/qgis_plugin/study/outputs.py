"""A run's folder. Its GeoPackage is opened for one query at a time, so never held."""

from __future__ import annotations

import hashlib
import json
import sqlite3
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsSettings

from ..language import PORTUGUESE, PluginError

MANIFEST = "manifest.json"
_FORMAT = 1
_ENVELOPE = (0, 32, 48, 48, 64)
"""Bytes, by the kind that a GeoPackage geometry's header declares."""


class Locality(NamedTuple):
    name: str
    region: str


class Outputs:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.manifest = json.loads((folder / MANIFEST).read_bytes())
            self.title, found = self.manifest["title"], self.manifest["format"]
        except (OSError, ValueError, LookupError, TypeError):
            raise PluginError(
                "{folder} has no readable manifest.json. Run the study again, with Run study in "
                "the Processing toolbox.",
                folder=folder,
            ) from None
        if found != _FORMAT:
            raise PluginError(
                "{folder} was written by a later geocompat. Upgrade the plugin.", folder=folder
            )

    def require_layers(self) -> None:
        if "qgis" not in (self.option("outputs") or ["qgis"]):
            raise PluginError(
                'The study wrote nothing for QGIS in {folder}. Add "qgis" to `outputs` in the '
                "study file, and run it again.",
                folder=self.folder,
            )

    def rows(self, query: str, *values: object) -> list[Any]:
        file = self.folder / "study.gpkg"
        self.require_layers()
        try:
            file.stat()  # SQLite would make one.
            with closing(sqlite3.connect(str(file))) as database:
                return database.execute(query, values).fetchall()
        except (OSError, sqlite3.Error):
            raise PluginError(
                "{file} cannot be read. Run the study again, to write it anew.", file=file
            ) from None

    def shapes(self, query: str, *values: object) -> list[Any]:
        """Rows whose last column is a geometry."""
        return [(*row[:-1], geometry(row[-1])) for row in self.rows(query, *values)]

    def columns(self, table: str) -> set[str]:
        return {name for (name,) in self.rows("SELECT name FROM pragma_table_info(?)", table)}

    @cached_property
    def tables(self) -> set[str]:
        return {name for (name,) in self.rows("SELECT table_name FROM gpkg_contents")}

    @cached_property
    def crs(self) -> Any:
        joined = "gpkg_spatial_ref_sys JOIN gpkg_contents USING (srs_id)"
        [(wkt,)] = self.rows(f"SELECT definition FROM {joined} WHERE table_name = 'localities'")
        return QgsCoordinateReferenceSystem.fromWkt(wkt)

    @cached_property
    def localities(self) -> dict[str, Locality]:
        rows = self.rows("SELECT locality, coalesce(name, locality), region FROM localities")
        return {code: Locality(name, region) for code, name, region in rows}

    @cached_property
    def censuses(self) -> dict[int, dict[str, float | None]]:
        """Each locality's people, by year."""
        found: dict[int, dict[str, float | None]] = {}
        query = "SELECT year, area, sum(population) FROM population GROUP BY 1, 2 ORDER BY 1"
        for year, code, people in self.rows(query):
            found.setdefault(year, {})[code] = people
        return found

    @cached_property
    def adjusted_years(self) -> set[int]:
        """Census years whose results were scaled to the control, and so are not the count."""
        query = "SELECT DISTINCT year FROM projection WHERE method = 'scaled_census'"
        return {year for (year,) in self.rows(query)}

    def option(self, *keys: str) -> Any:
        """A setting of the study file, as the run had it."""
        value = self.manifest.get("options")
        for key in keys:
            value = (value or {}).get(key)
        return value

    def locality_shape(self, code: str) -> Any:
        found = self.shapes("SELECT geom FROM localities WHERE locality = ?", code)
        return found[0][0] if found else QgsGeometry()

    def tract_shape(self, year: int, code: str) -> Any:
        return self.shapes(f"SELECT geom FROM mesh_{year:d} WHERE tract = ?", code)[0][0]

    def warnings(self) -> list[tuple[str, list[str], list[Any]]]:
        """Each text, in QGIS's language where the run wrote it so, its localities and tracts."""
        known = {}
        if "warnings" in self.tables:
            for en, pt, *places in self.rows("SELECT en, pt, localities, tracts FROM warnings"):
                known[en] = known[pt] = (pt if PORTUGUESE else en, *map(json.loads, places))
        return [known.get(text, (text, [], [])) for text in self.manifest.get("warnings", ())]

    def study(self) -> tuple[Path, str] | None:
        """The study file and its folder of data: as last run from QGIS, or the very file nearby."""
        known = QgsSettings().value(_key(self.folder))
        if known and Path(json.loads(known)[0]).is_file():
            study, data = json.loads(known)
            return Path(study), data
        named = self.manifest["inputs"][0]
        for folder in (self.folder, *list(self.folder.parents)[:2]):
            for file in (folder / named["file"], *folder.glob(f"*/{named['file']}")):
                if _checksum(file) == named["sha256"]:
                    return file, ""
        return None

    def has_inputs(self, folder: Path) -> bool:
        """Whether the study's relative paths start in this folder."""
        names = [Path(each["file"]) for each in self.manifest["inputs"][1:]]
        relative = [name for name in names if not name.is_absolute()]
        return not relative or any((folder / name).exists() for name in relative)


def remember(out: Path, study: Path, data: str) -> None:
    QgsSettings().setValue(_key(out), json.dumps([str(study.absolute()), data]))


def _key(out: Path) -> str:
    return f"geocompat/studies/{hashlib.sha256(bytes(out.resolve())).hexdigest()[:16]}"


def _checksum(file: Path) -> str | None:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:
        return None


def geometry(blob: bytes | None) -> Any:
    shape = QgsGeometry()
    if blob:
        shape.fromWkb(blob[8 + _ENVELOPE[blob[3] >> 1 & 7] :])
    return shape
