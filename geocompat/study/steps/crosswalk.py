"""The ground of a study: its meshes, aligned and linked, and its localities' crosswalk."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from geocompat.errors import InputError
from geocompat.notes import Progress
from geocompat.read.layers.mesh import find_column
from geocompat.spatial.crosswalk.tracts import Crosswalk, tract_crosswalk
from geocompat.spatial.crosswalk.weights import Weights
from geocompat.spatial.linking.linkage import Linkage, link_meshes
from geocompat.spatial.localities.build import Localities, build_localities
from geocompat.spatial.meshes.prepare import Meshes, MeshFile, prepare_meshes
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.layers import (
    read_mesh_files,
    read_official,
    read_shares,
    read_tract_list,
)
from geocompat.study.settings.study import Study, WeightSettings
from geocompat.study.steps.localities import (
    automatic_localities,
    locality_polygons,
    region_polygons,
)


@dataclass(frozen=True)
class Ground:
    meshes: Meshes
    linkage: Linkage
    localities: Localities
    crosswalk: Crosswalk


def linked_meshes(study: Study, inputs: Inputs, progress: Progress) -> tuple[Meshes, Linkage]:
    links = study.links

    def prepare() -> Meshes:
        files: dict[int, list[MeshFile]] = {year: [] for year in study.mesh_years}
        for mesh in study.mesh or ():
            for entry in mesh.files:
                read, notes = read_mesh_files(
                    [inputs.path(entry)], code=entry.code, layer=entry.layer, crs=entry.crs
                )
                files[mesh.year] += read
                inputs.notes += notes
        return prepare_meshes(files, crs=study.crs, shift=links.shift)

    def link() -> Linkage:
        table = links.official and read_official(inputs.path(links.official), study.mesh_years)
        return link_meshes(
            meshes,
            official=table,
            force=links.force,
            forbid=links.forbid,
            tolerance=links.tolerance,
        )

    progress("Aligning and repairing the meshes")
    meshes = inputs.step("meshes", (study.mesh, study.crs, links.shift), prepare)
    progress("Linking the meshes")
    linkage = inputs.step("links", (study.mesh, study.crs, links), link)
    inputs.notes += [*meshes.notes, *linkage.notes]
    return meshes, linkage


def lay_ground(
    study: Study,
    inputs: Inputs,
    meshes: Meshes,
    linkage: Linkage,
    people: pd.DataFrame,
    edits: gpd.GeoDataFrame | None,
    progress: Progress,
) -> Ground:
    """`people` is `year, tract, population`; `edits` are polygons that override the localities."""
    own, split = study.localities, study.split
    basis = (study.mesh, study.crs, study.links, study.census, study.regions, own, study.language)

    def build() -> Localities:
        regions = region_polygons(study, inputs)
        polygons = locality_polygons(study, inputs)
        tracts = own.tracts and read_tract_list(inputs.path(own.tracts), year=own.tracts.year)
        if polygons is None and tracts is None:
            polygons = inputs.step(
                "draft",
                basis,
                lambda: automatic_localities(study, inputs, meshes, linkage, regions, people),
            )
        return build_localities(
            meshes, linkage, regions=regions, polygons=polygons, tracts=tracts, overrides=edits
        )

    def share() -> Crosswalk:
        return tract_crosswalk(
            meshes,
            linkage,
            localities,
            mask=split.mask and inputs.layer(split.mask),
            water=split.water and inputs.layer(split.water),
            weights=_weights(study, inputs, meshes, people),
            shares=split.shares and read_shares(inputs.path(split.shares), year=split.shares.year),
        )

    progress("Building the localities")
    localities = inputs.step("localities", basis, build, also=edits)
    progress("Sharing the tracts among the localities")
    crosswalk = inputs.step("crosswalk", (*basis, split), share, also=edits)
    inputs.notes += [*localities.notes, *crosswalk.notes]
    return Ground(meshes, linkage, localities, crosswalk)


def _weights(
    study: Study, inputs: Inputs, meshes: Meshes, people: pd.DataFrame
) -> dict[int, Weights]:
    """For each mesh, the weights that name it in `splits`, or else those nearest to it in time."""
    given = study.split.weights or []
    layers = [_weight_layer(each, inputs, meshes, people) for each in given]
    chosen = {}
    for year in meshes.by_year:
        named = [i for i, each in enumerate(given) if year in (each.splits or ())]
        free = [i for i, each in enumerate(given) if not each.splits]
        if len(named) > 1 or (len(free) > 1 and any(given[i].describes is None for i in free)):
            raise InputError(
                f"Several split.weights could serve the mesh of {year}. Give each its `year`, or "
                "say with `splits` which meshes it is for."
            )
        if named or free:
            away = {i: abs((given[i].describes or year) - year) for i in named or free}
            chosen[year] = layers[min(away, key=away.__getitem__)]
    return chosen


def _weight_layer(
    settings: WeightSettings, inputs: Inputs, meshes: Meshes, people: pd.DataFrame
) -> Weights:
    if settings.file:
        frame = inputs.layer(settings.file)
        column = settings.column and find_column(frame, settings.column, settings.file.path)
        return Weights(inputs.path(settings.file).name, frame, column, settings.year)
    year = settings.mesh or settings.census or 0
    tracts = meshes.by_year[year].by_tract()[["geometry"]]
    if settings.mesh:
        return Weights(f"mesh {year}", tracts, None, year)
    counts = people[people["year"] == year].set_index("tract")["population"]
    counted = tracts.assign(people=counts.reindex(tracts.index, fill_value=0))
    return Weights(f"census {year}", counted, "people", year)
