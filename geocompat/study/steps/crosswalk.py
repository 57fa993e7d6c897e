"""Each tract's share in each locality."""

from dataclasses import replace
from functools import partial

import geopandas as gpd
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.read.raster import is_raster
from geocompat.spatial.crosswalk.tracts import Crosswalk, tract_crosswalk
from geocompat.spatial.crosswalk.weights import (
    MASK,
    WATER,
    Guide,
    Weights,
    place_cover,
    weights_guide,
)
from geocompat.spatial.localities.build import Localities
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.geometry import Array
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
    split = study.split

    def share(earlier: Crosswalk | None) -> Noted[Crosswalk]:
        guides, notes = _guides(study, inputs, tracts)
        shares = split.shares and read_shares(inputs.path(split.shares), year=split.shares.year)
        crosswalk = tract_crosswalk(
            tracts.meshes,
            tracts.linkage,
            localities,
            guides=guides,
            shares=shares,
            people=tracts.people,
            earlier=earlier,
        )
        return crosswalk, [*notes, *crosswalk.notes]

    return inputs.revised("crosswalk", (*locality_key(study), split), share, also=edits)


def _guides(study: Study, inputs: Inputs, tracts: Tracts) -> Noted[dict[int, Guide]]:
    """Each mesh's weights, mask and water. No edit changes them, so they are kept as placed."""
    split, meshes, notes = study.split, tracts.meshes, Notes()
    ground, given = (study.mesh, study.crs, study.links.shift), split.weights or []

    def cover(step: str, file: GuideEntry | None, name: str) -> Array | None:
        if file is None:
            return None
        return notes.take(
            inputs.cached(step, (ground, file), lambda: _cover(file, name, inputs, meshes))
        )

    def weights(number: int) -> Guide:
        settings = given[number]
        place = partial(_weights, settings, inputs, tracts)
        if settings.file and is_raster(inputs.path(settings.file)):
            return notes.take(place())  # Read a window at a time, as tracts are cut.
        key = ground, study.census, settings
        return notes.take(inputs.cached(f"weights-{number}", key, place))

    mask, water = cover("mask", split.mask, MASK), cover("water", split.water, WATER)
    chosen = _weights_by_mesh(given, meshes)
    layers = {number: weights(number) for number in sorted(set(chosen.values()))}
    guides = {year: layers[chosen[year]] if year in chosen else Guide() for year in meshes.by_year}
    return {
        year: replace(guide, mask=mask, water=water, keep_slivers=split.keep_slivers)
        for year, guide in guides.items()
    }, notes


def _weights_by_mesh(given: list[WeightSettings], meshes: Meshes) -> dict[int, int]:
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
            chosen[year] = min(away, key=away.__getitem__)
    return chosen


def _all_tracts(meshes: Meshes) -> gpd.GeoSeries:
    return pd.concat([mesh.units.geometry for mesh in meshes.by_year.values()])


def _cover(file: GuideEntry, name: str, inputs: Inputs, meshes: Meshes) -> Noted[Array]:
    path, near = inputs.path(file), _all_tracts(meshes)
    frame, notes = read_mask(path, near, classes=file.classes, layer=file.layer, crs=file.crs)
    shapes, said = place_cover(frame, name, meshes.reference())
    return shapes, [*notes, *said]


def _weights(settings: WeightSettings, inputs: Inputs, tracts: Tracts) -> Noted[Guide]:
    layer, notes = _weight_layer(settings, inputs, tracts)
    guide, said = weights_guide(layer, tracts.meshes.reference())
    return guide, [*notes, *said]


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
