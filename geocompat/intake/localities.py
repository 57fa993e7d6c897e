"""The regions and localities that a new study starts with, by what its newest mesh offers."""

from collections.abc import Sequence

import geopandas as gpd
import pandas as pd

from geocompat.intake.meshes import Mesh
from geocompat.intake.places import Territory
from geocompat.intake.study_text import Entry
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.read.values.codes import clean
from geocompat.spatial.meshes.repair import make_polygons_valid
from geocompat.spatial.overlay.geometry import dissolve, shapes_of

_FEW_TRACTS = 40
_LEAST_PEOPLE, _FOR_TRACTS = 5000, 1500
"""A proposed locality has so many people for each so many tracts of the city."""


def city_localities(
    meshes: Sequence[Mesh], territory: Territory
) -> tuple[Entry, Entry, list[Note]]:
    """The keys of `[regions]` and `[localities]`: districts and bairros, where there are any."""
    frames = [pd.DataFrame(mesh.within(territory)) for mesh in meshes]
    tracts = pd.concat(frames, join="inner", ignore_index=True)

    def names(*headers: str) -> pd.Series:
        column = meshes[0].column(*headers)
        values = tracts.reindex(columns=[column])[column].map(clean)
        return values[~values.isin(["", "."])]

    bairros = names("NM_BAIRRO", "name_neighborhood", "bairro")
    has_bairros = bairros.nunique() > 1 and 2 * len(bairros) >= len(tracts)
    levels = [
        level
        for level in map(names, ("NM_DIST", "NM_SUBDIST", "NM_MUN"))
        if len(level) == len(tracts)
        and not (has_bairros and (level.groupby(bairros).nunique() > 1).any())
    ]
    levels.sort(key=lambda level: level.nunique() == 1)
    regions = {"column": levels[0].name} if levels else {}
    if has_bairros:
        return regions, {"column": bairros.name}, []
    localities: Entry = {"propose": {"minimum": _LEAST_PEOPLE * -(-len(tracts) // _FOR_TRACTS)}}
    used = tr("groups of similar tracts")
    if len(tracts) < _FEW_TRACTS:
        localities, used = {"urban_rural": True}, tr("its urban and rural parts")
    said = tr(
        "The mesh names a bairro for {named:,} of the {n:,} tracts of {place}, so the "
        "localities are {used}. For areas of your own, name their layer under [localities]."
    )
    said = said.filled(named=len(bairros), n=len(tracts), place=territory.title, used=used)
    return regions, localities, [Note("warning", "input", said)]


def regions_of(meshes: Sequence[Mesh], territory: Territory) -> gpd.GeoDataFrame:
    """The municipalities or, in the Distrito Federal, which has only one, its subdistricts."""
    drawn = {code for mesh in meshes for code in mesh.municipalities}
    several = sum(code.startswith(territory.codes) for code in drawn) > 1
    digits, columns = (7, ("NM_MUN", "NM_MUNICIP")) if several else (11, ("NM_SUBDIST",))
    parts: list[gpd.GeoDataFrame] = []
    for mesh in meshes:
        frame, column = mesh.within(territory), mesh.column(*columns)
        own = {"region": mesh.codes.str[:digits], "name": frame[column] if column else None}
        part = gpd.GeoDataFrame(own, index=frame.index, geometry=frame.geometry)
        parts.append(part.to_crs(parts[0].crs) if parts and part.crs and parts[0].crs else part)
    tracts = pd.concat([part.set_crs(parts[0].crs, allow_override=True) for part in parts])
    mended, faults = make_polygons_valid(shapes_of(tracts))
    whole = faults != "collapsed"
    regions, shapes = dissolve(mended[whole], tracts["region"][whole])
    names = tracts.groupby("region")["name"].first()[regions]
    table = {"region": regions, "name": names.where(names.notna(), regions).to_numpy()}
    return gpd.GeoDataFrame(table, geometry=shapes, crs=tracts.crs)
