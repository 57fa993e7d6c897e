"""The polygons of a study's regions and localities: the user's own, or drawn for them."""

from collections.abc import Sequence

import geopandas as gpd
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import Language, some
from geocompat.read.layers.mesh import code_column, find_column, layer_codes
from geocompat.read.values.codes import match, match_key
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.proposal.propose import by_region, propose
from geocompat.study.inputs.files import Inputs
from geocompat.study.settings.study import ProposeSettings, Study

_NAME = ("name", "nome")


def region_polygons(study: Study, inputs: Inputs) -> gpd.GeoDataFrame | None:
    """`region, name`, geometry."""
    if (settings := study.regions) is None:
        return None
    frame, source = inputs.layer(settings.file, "regions"), settings.file.path
    codes = _codes(frame, settings.code, ("region", "regiao"), source)
    column = _column(frame, settings.name, _NAME, source)
    known = match(settings.names, codes, what="regions.names")
    if unknown := [code for code in settings.names if code not in known]:
        raise InputError(
            f"regions.names gives {some(unknown)}, which {source} lacks. It has "
            f"{some(sorted(set(codes)), 10)}."
        )
    typed = codes.map({known[code]: name for code, name in settings.names.items()})
    names = typed.astype(object).fillna(frame[column] if column else codes)
    return gpd.GeoDataFrame({"region": codes, "name": names}, geometry=frame.geometry)


def locality_polygons(study: Study, inputs: Inputs) -> gpd.GeoDataFrame | None:
    """`locality`, any of `name, region, since`, and geometry."""
    settings = study.localities
    if settings.file is None:
        return None
    frame, source = inputs.layer(settings.file, "localities"), settings.file.path
    found = {
        "name": _column(frame, settings.name, _NAME, source),
        "region": _column(frame, settings.region, ("region",), source),
        "since": _column(frame, settings.since, ("since",), source),
    }
    columns = {name: frame[column] for name, column in found.items() if column}
    codes = _codes(frame, settings.code, ("locality", "localidade"), source)
    return gpd.GeoDataFrame({"locality": codes, **columns}, geometry=frame.geometry)


def automatic_localities(
    study: Study,
    inputs: Inputs,
    meshes: Meshes,
    linkage: Linkage,
    regions: gpd.GeoDataFrame | None,
    people: pd.DataFrame,
) -> gpd.GeoDataFrame | None:
    """For a study that gives none: proposed, or the regions' urban and rural parts, or none."""
    if options := study.localities.propose:
        return proposed_localities(
            options, study.language, inputs, meshes, linkage, regions, people
        )
    if study.localities.urban_rural:
        return by_region(meshes, linkage, regions, language=study.language)
    return None


def proposed_localities(
    settings: ProposeSettings,
    language: Language,
    inputs: Inputs,
    meshes: Meshes,
    linkage: Linkage,
    regions: gpd.GeoDataFrame | None,
    people: pd.DataFrame,
) -> gpd.GeoDataFrame:
    places = None
    if entry := settings.places:
        frame = inputs.layer(entry)
        column = _column(frame, entry.name, _NAME, entry.path)
        names = frame[column or find_column(frame, "name", entry.path)]
        places = gpd.GeoDataFrame({"name": names}, geometry=frame.geometry)
    return propose(
        meshes,
        linkage,
        people,
        regions=regions,
        places=places,
        minimum=settings.minimum,
        count=settings.count,
        language=language,
    )


def _column(
    frame: pd.DataFrame, named: str | None, usual: Sequence[str], source: str
) -> str | None:
    if named:
        return find_column(frame, named, source)
    columns = {match_key(column): column for column in frame}
    return next((columns[name] for name in usual if name in columns), None)


def _codes(
    frame: gpd.GeoDataFrame, named: str | None, usual: Sequence[str], source: str
) -> pd.Series:
    if not (shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any():
        raise InputError(f"{source} has no polygons, only {some(frame.geom_type.unique())}.")
    column = _column(frame, named, usual, source) or code_column(frame, source)
    codes = layer_codes(frame, column, source)
    if (blank := codes == "").any():
        rows = some(row + 1 for row in blank.to_numpy().nonzero()[0])
        raise InputError(f"{source}: {column!r} is blank in row {rows}. Give each polygon a code.")
    return codes
