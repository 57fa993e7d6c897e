"""Which layers are census tracts, what their columns offer, and their part in a territory."""

import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geocompat.errors import InputError
from geocompat.intake.found import File, Listing
from geocompat.intake.places import Territory
from geocompat.language import tr
from geocompat.notes import Progress
from geocompat.read.layers.identity import code_column
from geocompat.read.layers.mesh import layer_codes
from geocompat.read.layers.vector import SeveralLayersError, is_layer, read_layer
from geocompat.read.values.codes import clean, match_key
from geocompat.spatial.meshes.range_codes import expand_ranges
from geocompat.write.files.geopackage import write_geopackage

_OTHER_LAYER = tr("a layer without tracts: it may be named under [localities] or [regions]")
_PEOPLE = re.compile(
    r"(total )?(pop|populacao|population|habitantes|moradores|pessoas)"
    r" ?(total|tot|residente)? ?(?P<year>\d*)"
)


@dataclass(frozen=True, eq=False)
class Mesh:
    """A layer of tracts. `code` is its column of `codes`, among which may be ranges."""

    file: File
    layer: str | None
    frame: gpd.GeoDataFrame
    code: str
    codes: pd.Series

    @cached_property
    def tracts(self) -> pd.Index:
        return pd.Index(expand_ranges(self.codes[self.codes != ""])["tract"])

    @cached_property
    def municipalities(self) -> set[str]:
        return set(self.tracts.str[:7])

    def column(self, *names: str) -> str | None:
        """The first of these columns that it has, across case and accents."""
        own = {match_key(column): column for column in self.frame}
        return next((own[match_key(name)] for name in names if match_key(name) in own), None)

    @cached_property
    def names(self) -> dict[str, str]:
        """Its municipalities' names by code, empty where it has none."""
        column = self.column("NM_MUN", "NM_MUNICIP", "name_muni")
        named = self.frame[column].groupby(self.codes.str[:7]).first() if column else {}
        return {code: clean(named.get(code)) for code in self.municipalities}

    def people_columns(self, year: int) -> list[str]:
        """IBGE's own count of 2022, or else the columns named as a population of no other year."""
        if year == 2022 and (own := self.column("v0001")):
            return [own]
        named = {column: _PEOPLE.fullmatch(match_key(column)) for column in self.frame}
        return [name for name, found in named.items() if found and found["year"] in str(year)]

    def people(self, column: str) -> pd.Series:
        """By municipality. A tract of several rows repeats its figure."""
        counts = pd.to_numeric(self.frame[column], errors="coerce").groupby(self.codes).first()
        return counts.groupby(counts.index.str[:7]).sum()

    def reaches(self, territory: Territory) -> bool:
        return any(code.startswith(territory.codes) for code in self.municipalities)

    def within(self, territory: Territory) -> gpd.GeoDataFrame:
        return self.frame[self.codes.str.startswith(territory.codes)]

    def exceeds(self, territory: Territory) -> bool:
        return not all(code.startswith(territory.codes) for code in self.municipalities)

    def write(self, territory: Territory, path: Path) -> Path:
        """Its tracts in the territory. A file that needs no cut is copied, if it stands alone."""
        suffix = self.file.path.suffix.lower()
        if suffix not in (".shp", ".gdb") and self.layer is None and not self.exceeds(territory):
            return shutil.copyfile(self.file.path, path.with_suffix(suffix))
        write_geopackage({"tracts": self.within(territory)}, path.with_suffix(".gpkg"))
        return path.with_suffix(".gpkg")


def find_meshes(
    files: Iterable[File], listing: Listing, progress: Progress
) -> tuple[list[Mesh], list[File]]:
    """The meshes among the files, and the files that are not layers."""
    meshes, others = [], []
    for file in files:
        try:
            if not is_layer(file.path):
                others.append(file)
                continue
            progress(tr("Reading {name}", name=file.path.name))
            meshes += (found := list(_read_meshes(file)))
            if not found:
                listing.leave(file.label, _OTHER_LAYER)
        except (InputError, OSError) as error:
            listing.refuse(file, error)
    return meshes, others


def _read_meshes(file: File) -> Iterator[Mesh]:
    """The layers of a file that are polygons with tracts' codes."""
    try:
        layers: dict[str | None, gpd.GeoDataFrame] = {None: read_layer(file.path).frame}
    except SeveralLayersError as error:
        layers = {name: read_layer(file.path, layer=name).frame for name in error.names}
    for name, frame in layers.items():
        try:
            column = code_column(frame, str(file.path))
        except InputError:
            continue
        codes = layer_codes(frame, column, str(file.path))
        are_tracts = codes.str.fullmatch(r"\d{15}(-\d{4})?")
        if are_tracts.mean() > 0.5 and frame.geom_type.str.contains("Polygon").any():
            label = file.label if name is None else f"{file.label}/{name}"
            own = File(label, file.path, file.unpacked)
            yield Mesh(own, name, frame, column, codes.where(are_tracts, ""))
