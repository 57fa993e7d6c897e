"""A study's localities within its regions: the user's own or drawn for them, then edited."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import Language, some
from geocompat.read.layers.edits import read_edits
from geocompat.read.layers.equal_sizes import Unedited
from geocompat.read.layers.identity import code_column, name_column
from geocompat.read.layers.mesh import find_column, layer_codes
from geocompat.read.values.codes import match, match_key
from geocompat.spatial.localities.build import Localities, build_localities
from geocompat.spatial.localities.layout import Layout, lay_out
from geocompat.spatial.localities.regions import Regions, prepare_regions
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.proposal.propose import by_region, propose
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.layers import read_tract_list
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.settings.study import Study
from geocompat.study.settings.territory import LocalitySettings, ProposeSettings, RegionSettings
from geocompat.study.steps.columns import localities_by_column, regions_by_column
from geocompat.study.steps.comparable_areas import Tracts
from geocompat.write.qgis.edits import EDITS

_NAME = ("name", "nome")


def saved_edits(
    study: Study, inputs: Inputs, tracts: Tracts, out: Path | None
) -> Noted[gpd.GeoDataFrame | None]:
    """The polygons saved among the outputs, which override the localities."""
    if not (out and (out / EDITS).exists()):
        return None, []

    def unedited() -> Unedited:
        localities = draw_localities(study, inputs, tracts, None)[0]
        return Unedited(tracts.linkage.areas.geometry, localities.frame.geometry)

    layer = read_edits(out / EDITS, unedited)
    return layer.frame if len(layer.frame) else None, list(layer.notes)


def draw_localities(
    study: Study, inputs: Inputs, tracts: Tracts, edits: gpd.GeoDataFrame | None
) -> Noted[Localities]:
    """`edits` are polygons that override the localities."""

    def build(earlier: Localities | None) -> Noted[Localities]:
        layout, notes = inputs.cached("layout", key, lambda: _layout(study, inputs, tracts))
        localities = build_localities(tracts.meshes, layout, edits, earlier)
        return localities, [*notes, *localities.notes]

    key = locality_key(study)
    return inputs.revised("localities", key, build, also=edits)


def _layout(study: Study, inputs: Inputs, tracts: Tracts) -> Noted[Layout]:
    """If a study gives no localities: proposed ones, or the regions' urban and rural parts."""
    own, meshes, linkage, notes = study.localities, tracts.meshes, tracts.linkage, Notes()
    regions = notes.take(study_regions(study, inputs, meshes))
    polygons = notes.take(_locality_polygons(study, inputs))
    listed = own.tracts and read_tract_list(inputs.path(own.tracts), year=own.tracts.year)
    if own.column:
        listed = notes.take(localities_by_column(study, inputs, meshes))
    drafted = polygons is None and listed is None
    if drafted and own.propose:
        polygons = notes.take(
            propose_polygons(own.propose, study.language, inputs, tracts, regions)
        )
    elif drafted and own.urban_rural:
        polygons = by_region(meshes, linkage, regions, language=study.language)
    layout = lay_out(
        meshes, linkage, regions=regions, polygons=polygons, tracts=listed, drafted=drafted
    )
    return layout, notes


def locality_key(study: Study) -> tuple[object, ...]:
    """The settings that the localities depend on."""
    linked = study.mesh, study.crs, study.links
    return *linked, study.census, study.regions, study.localities, study.language


def study_regions(study: Study, inputs: Inputs, meshes: Meshes) -> Noted[Regions | None]:
    if (settings := study.regions) is None:
        return None, []
    if settings.file is None:
        source = str(settings.column)
        frame, notes = regions_by_column(study, inputs, meshes)
        codes, names = frame["code"], frame["name"]
    else:
        (frame, notes), source = inputs.layer(settings.file, "regions"), settings.file.path
        codes, names = _identity(frame, settings, ("region", "regiao"), source)
    known = match(settings.names, codes, what="regions.names")
    if unknown := [code for code in settings.names if code not in known]:
        raise InputError(
            "regions.names gives {unknown}, which {path} lacks. It has {codes}.",
            unknown=some(unknown),
            path=source,
            codes=some(sorted(set(codes)), 10),
        )
    typed = codes.map({known[code]: name for code, name in settings.names.items()})
    names = typed.astype(object).fillna(codes if names is None else names)
    frame = frame[["geometry"]].assign(region=codes, name=names)
    return prepare_regions(frame, meshes.reference()), notes


def _locality_polygons(study: Study, inputs: Inputs) -> Noted[gpd.GeoDataFrame | None]:
    """`locality`, any of `name, region, since`, and geometry."""
    settings = study.localities
    if settings.file is None:
        return None, []
    (frame, notes), source = inputs.layer(settings.file, "localities"), settings.file.path
    found = {
        "region": _column(frame, settings.region, ("region",), source),
        "since": _column(frame, settings.since, ("since",), source),
    }
    columns = {name: frame[column] for name, column in found.items() if column}
    codes, columns["name"] = _identity(frame, settings, ("locality", "localidade"), source)
    return frame[["geometry"]].assign(locality=codes, **columns), notes


def propose_polygons(
    settings: ProposeSettings,
    language: Language,
    inputs: Inputs,
    tracts: Tracts,
    regions: Regions | None,
) -> Noted[gpd.GeoDataFrame]:
    places, notes = None, Notes()
    if entry := settings.places:
        frame = notes.take(inputs.layer(entry))
        column = _column(frame, entry.name, _NAME, entry.path)
        names = frame[column or find_column(frame, "name", entry.path)]
        places = frame[["geometry"]].assign(name=names)
    draft = propose(
        tracts.meshes,
        tracts.linkage,
        tracts.people.merge(tracts.linkage.tracts[["year", "tract"]]),
        regions=regions,
        places=places,
        minimum=settings.minimum,
        count=settings.count,
        language=language,
    )
    return draft, notes


def _column(
    frame: pd.DataFrame, named: str | None, usual: Sequence[str], source: str
) -> str | None:
    if named:
        return find_column(frame, named, source)
    columns = {match_key(column): column for column in frame}
    return next((columns[name] for name in usual if name in columns), None)


def _identity(
    frame: gpd.GeoDataFrame,
    settings: LocalitySettings | RegionSettings,
    usual: Sequence[str],
    source: str,
) -> tuple[pd.Series, pd.Series | None]:
    """The polygons' codes, and any names."""
    if not (shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any():
        raise InputError(
            "{path} has no polygons, only {kinds}.",
            path=source,
            kinds=some(frame.geom_type.unique()),
        )
    column = _column(frame, settings.code, (), source) or code_column(frame, source, usual=usual)
    codes = layer_codes(frame, column, source)
    if (blank := codes == "").any():
        rows = some(row + 1 for row in blank.to_numpy().nonzero()[0])
        raise InputError(
            "{path}: {column!r} is blank in row {rows}. Give each polygon a code.",
            path=source,
            column=column,
            rows=rows,
        )
    name = _column(frame, settings.name, (), source) or name_column(frame, column)
    return codes, frame[name] if name else None
