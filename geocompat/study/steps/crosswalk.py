"""Each tract's share in each locality."""

import geopandas as gpd
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.spatial.crosswalk.tracts import Crosswalk, tract_crosswalk
from geocompat.spatial.crosswalk.weights import Weights
from geocompat.spatial.localities.build import Localities
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.guides import read_mask, read_weights
from geocompat.study.inputs.layers import read_shares
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.settings.study import Study
from geocompat.study.settings.territory import GuideEntry, WeightSettings
from geocompat.study.steps.comparable_areas import Tracts
from geocompat.study.steps.localities import locality_key


def share_tracts(
    study: Study,
    inputs: Inputs,
    tracts: Tracts,
    localities: Localities,
    edits: gpd.GeoDataFrame | None,
) -> Noted[Crosswalk]:
    """`edits` are those that the localities were drawn with."""
    split, meshes, linkage = study.split, tracts.meshes, tracts.linkage

    def share() -> Noted[Crosswalk]:
        notes = Notes()
        mask = split.mask and notes.take(_mask(split.mask, inputs, meshes))
        water = split.water and notes.take(_mask(split.water, inputs, meshes))
        given = split.weights or []
        layers = [notes.take(_weight_layer(each, inputs, tracts)) for each in given]
        weights = _weights_by_mesh(given, layers, meshes)
        shares = split.shares and read_shares(inputs.path(split.shares), year=split.shares.year)
        crosswalk = tract_crosswalk(
            meshes,
            linkage,
            localities,
            mask=mask,
            water=water,
            weights=weights,
            shares=shares,
            keep_slivers=split.keep_slivers,
            people=tracts.people,
        )
        return crosswalk, [*notes, *crosswalk.notes]

    return inputs.cached("crosswalk", (*locality_key(study), split), share, also=edits)


def _weights_by_mesh(
    given: list[WeightSettings], layers: list[Weights], meshes: Meshes
) -> dict[int, Weights]:
    """For each mesh, the weights that name it in `splits`, or else those nearest to it in time."""
    chosen = {}
    for year in meshes.by_year:
        named = [i for i, each in enumerate(given) if year in (each.splits or ())]
        free = [i for i, each in enumerate(given) if not each.splits]
        if len(named) > 1 or (len(free) > 1 and any(given[i].describes is None for i in free)):
            raise InputError(
                "Several split.weights could serve the mesh of {year}. Give each its `year`, or "
                "say with `splits` which meshes it is for.",
                year=year,
            )
        if named or free:
            away = {i: abs((given[i].describes or year) - year) for i in named or free}
            chosen[year] = layers[min(away, key=away.__getitem__)]
    return chosen


def _all_tracts(meshes: Meshes) -> gpd.GeoSeries:
    return pd.concat([mesh.units.geometry for mesh in meshes.by_year.values()])


def _mask(file: GuideEntry, inputs: Inputs, meshes: Meshes) -> Noted[gpd.GeoDataFrame]:
    near = _all_tracts(meshes)
    return read_mask(inputs.path(file), near, classes=file.classes, layer=file.layer, crs=file.crs)


def _weight_layer(settings: WeightSettings, inputs: Inputs, tracts: Tracts) -> Noted[Weights]:
    if settings.file:
        file, near = settings.file, _all_tracts(tracts.meshes)
        return read_weights(
            inputs.path(file),
            near,
            column=settings.column,
            classes=file.classes,
            layer=file.layer,
            crs=file.crs,
            year=settings.year,
        )
    year = settings.mesh or settings.census or 0
    mesh = tracts.meshes.by_year[year]
    shapes = mesh.by_tract()[["geometry"]].set_geometry(
        mesh.placed(mesh.tracts), crs=mesh.units.crs
    )
    if settings.mesh:
        return Weights(tr("mesh {year}", year=year), shapes, None, year), []
    counts = tracts.people[tracts.people["year"] == year].set_index("tract")["population"]
    counted = shapes.assign(people=counts.reindex(shapes.index, fill_value=0))
    return Weights(tr("census {year}", year=year), counted, "people", year), []
