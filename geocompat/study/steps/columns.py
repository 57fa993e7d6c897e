"""Localities and regions from a `column` of the newest mesh."""

import geopandas as gpd
import pandas as pd

from geocompat.read.layers.identity import code_column
from geocompat.read.layers.mesh import find_column, layer_codes
from geocompat.read.layers.vector import read_layer
from geocompat.read.values.codes import clean, match_key, one_spelling
from geocompat.spatial.localities.attributes import group_tracts
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted
from geocompat.study.settings.study import Study

_BLANKS = ("", "na", "n a", "nan", "null", "none")
_PLACES = {
    "town": ("nm mun", "nm municip", "name muni"),
    "district": (
        *("nm subdist", "name subdistrict", "nm dist", "nm distrit", "name district"),
        *("nm mun", "nm municip", "name muni"),
    ),
}


def localities_by_column(study: Study, inputs: Inputs, meshes: Meshes) -> Noted[pd.DataFrame]:
    """A list of the newest tracts: `year, tract, locality, name, region, since`."""
    own = study.localities
    assert own.column
    named = {"name": own.name, "region": own.region, "since": own.since}
    tracts = _attributes(study, inputs, meshes, own.column, named)
    groups, notes = group_tracts(
        tracts, own.column, urban_rural=own.urban_rural, language=study.language
    )
    listed = groups.rename(columns={"code": "locality"}).join(tracts[["region", "since"]])
    return listed.reset_index(names="tract").assign(year=max(meshes.by_year)), notes


def regions_by_column(study: Study, inputs: Inputs, meshes: Meshes) -> Noted[gpd.GeoDataFrame]:
    """`code, name`, geometry: a row for each polygon of the newest mesh."""
    own, mesh = study.regions, meshes.newest
    assert own and own.column
    tracts = _attributes(study, inputs, meshes, own.column, {"name": own.name})
    groups, notes = group_tracts(tracts, own.column, urban_rural=False, language=study.language)
    return mesh.units[["geometry"]].join(groups.groupby(mesh.tracts).first()), notes


def _attributes(
    study: Study, inputs: Inputs, meshes: Meshes, column: str, named: dict[str, str | None]
) -> pd.DataFrame:
    """What `group_tracts` takes, and the `named` columns."""
    entries = max(study.mesh or (), key=lambda mesh: mesh.year).files
    frames, source = [], ", ".join(entry.path for entry in entries)
    for entry in entries:
        frame, path = read_layer(inputs.path(entry), layer=entry.layer).frame, entry.path
        code = find_column(frame, entry.code, path) if entry.code else code_column(frame, path)
        frames.append(frame.drop(columns="geometry").set_axis(layer_codes(frame, code, path)))
    table, tracts = pd.concat(frames), meshes.newest.tracts
    columns = {match_key(name): name for name in table}

    def first_of(*names: str | None) -> pd.Series:
        """By tract, the first of these columns that is not blank."""
        found = pd.Series("", tracts.index, dtype=str)
        for name in filter(None, reversed(names)):
            cells = table[name].astype(object).map(clean)
            cells = cells[~cells.map(match_key).isin(_BLANKS)].groupby(level=0).min()
            own = cells.reindex(tracts.index).fillna(cells.reindex(tracts).set_axis(tracts.index))
            found = own.astype(object).fillna(found).astype(str)
        return found

    value = find_column(table, column, source)
    # IBGE pairs its columns: CD_BAIRRO with NM_BAIRRO, and geobr code_muni with name_muni.
    prefix, _, subject = match_key(value).partition(" ")
    key = {"nm": "cd", "name": "code"}.get(prefix), subject
    name = {"cd": "nm", "code": "name"}.get(prefix), subject
    found = {
        "value": pd.Series(one_spelling(list(first_of(value))), tracts.index),
        "key": first_of(columns.get("{} {}".format(*key))),
        **{fact: first_of(*map(columns.get, usual)) for fact, usual in _PLACES.items()},
        **{f: first_of(given and find_column(table, given, source)) for f, given in named.items()},
    }
    if not named["name"]:
        found["name"] = first_of(columns.get("{} {}".format(*name)))
    return pd.DataFrame(found).assign(urban=meshes.newest.by_tract()["urban"])
