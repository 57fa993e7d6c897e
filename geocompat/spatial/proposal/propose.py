"""First drafts of localities, as polygons that `build_localities` takes and QGIS edits."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import Language, tr, translate, trc
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.localities.regions import (
    Regions,
    cut_by_regions,
    span_the_mesh,
    territory,
)
from geocompat.spatial.meshes.datum import reproject_onto
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.geometry import Array, dissolve, shapes_of
from geocompat.spatial.overlay.pieces import merge_detached_slivers
from geocompat.spatial.proposal.clustering import cluster, neighbours
from geocompat.spatial.proposal.naming import name_localities
from geocompat.spatial.proposal.people import area_weights, parcel_people

TYPICAL = 20_000
"""People in the average locality, when no count is asked for."""


def by_region(
    meshes: Meshes, linkage: Linkage, regions: Regions | None, *, language: Language = "en"
) -> gpd.GeoDataFrame:
    """`locality, name, region`, geometry: the urban and the rural part of each region.

    A comparable area is urban if most of its newest tracts are. If the mesh does not say which
    are, the region stays whole.
    """
    parcels = _parcels(meshes, linkage, regions)[0]
    known, urban = parcels["urban"].notna(), parcels["urban"].fillna(False).to_numpy(bool)
    suffix = np.where(known, np.where(urban, "-urban", "-rural"), "")
    parts = trc("part of a region", "urban"), trc("part of a region", "rural")
    words = [f" ({translate(part, language)})" for part in parts]
    parcels["locality"] = parcels["region"] + suffix
    parcels["name"] = parcels["title"] + np.where(known, np.where(urban, *words), "")
    table = parcels.groupby("locality", as_index=False)[["name", "region"]].first()
    shapes = _merged(parcels["geometry"].to_numpy(), parcels["locality"].to_numpy(), meshes)
    return gpd.GeoDataFrame(table, geometry=shapes, crs=meshes.crs)


def propose(
    meshes: Meshes,
    linkage: Linkage,
    population: pd.DataFrame,
    *,
    regions: Regions | None = None,
    places: gpd.GeoDataFrame | None = None,
    minimum: float = 5000,
    count: int | None = None,
    language: Language = "en",
) -> gpd.GeoDataFrame:
    """Contiguous groups of comparable areas in each region, alike in growth, density and kind.

    `population` is `year, tract, population`. Each group has at least `minimum` people in the
    last census unless its whole region has fewer, and there are `count` groups if the minimum
    and the regions allow. `places` (`name`, points or polygons) name them.

    Gives `locality, name, region, population, growth, density, urban` and geometry. `growth` is
    in % a year between the first and last census, `density` in people per km2, and `urban` the
    share of its people who are in urban comparable areas.
    """
    if minimum < 0 or (count is not None and count < 1):
        raise InputError("The minimum must be 0 or more, and the number of localities 1 or more.")
    parcels, homes = _parcels(meshes, linkage, regions)
    shapes, region = parcels["geometry"].to_numpy(), pd.factorize(parcels["region"], sort=True)[0]
    people = parcel_people(area_weights(meshes, linkage, shapes, homes), population, len(shapes))
    first, last = people.iloc[:, 0].to_numpy(), people.iloc[:, -1].to_numpy()
    years = people.columns[-1] - people.columns[0]
    urban = parcels["urban"].fillna(True).to_numpy(float)
    weight = np.maximum(first, last) + 0.05 * last.mean()
    groups = cluster(
        _features(shapes, first, last, urban, region, weight),
        weight,
        last,
        neighbours(shapes, region, last, minimum),
        minimum=minimum,
        count=count or round(last.sum() / TYPICAL),
    )
    parcels = parcels.assign(group=groups, first=first, population=last, urban=urban * last)
    table = parcels.groupby("group").agg(
        {"region": "first", "title": "first", "first": "sum", "population": "sum", "urban": "sum"}
    )
    table["geometry"] = _merged(shapes, groups, meshes)
    table = table.sort_values(["region", "population"], ascending=[True, False], kind="stable")
    number = (table.groupby("region").cumcount() + 1).astype(str).str.zfill(2)
    if places is not None:
        places = reproject_onto(places, tr("The layer of places"), meshes.reference())[0]
    ratio = table["population"] / table["first"].where((table["first"] >= 1) & (years > 0))
    result = {
        "locality": table["region"] + "-" + number,
        "name": name_localities(table, parcels, places, language=language),
        "region": table["region"],
        "population": table["population"].round().astype(int),
        "growth": (100 * (ratio ** (1 / max(years, 1)) - 1)).round(1),
        "density": (1e6 * table["population"] / shapely.area(table["geometry"])).round(),
        "urban": (table["urban"] / table["population"]).round(2),
    }
    frame = gpd.GeoDataFrame(result, geometry=table["geometry"].to_numpy(), crs=meshes.crs)
    return frame.reset_index(drop=True)


def _merged(parcels: Array, groups: Array, meshes: Meshes) -> Array:
    return merge_detached_slivers(dissolve(parcels, groups)[1], shapes_of(meshes.newest.units))


def _parcels(
    meshes: Meshes, linkage: Linkage, regions: Regions | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`region, title, urban, geometry` for each comparable area's part in each region.

    Also gives `source, target, geometry`: each newest unit's part in each parcel.
    """
    ground = territory(meshes, linkage)
    shapes = ground["geometry"].to_numpy()
    parts = cut_by_regions(shapes, regions, whole=span_the_mesh(regions, shapes))
    parts["area"] = ground["comparable_area"].to_numpy()[parts["source"]]
    groups = parts.groupby(["area", "region"])
    parcels = groups.size().index.to_frame(index=False)
    geometry = linkage.areas.geometry[parcels["area"]].to_numpy().copy()
    cut = parcels["area"].duplicated(keep=False).to_numpy()
    rows = groups.ngroup().to_numpy()
    geometry[cut] = dissolve(parts["geometry"].to_numpy()[cut[rows]], rows[cut[rows]])[1]
    titles = parcels["region"]
    titles = titles.map(regions.names).fillna(titles) if regions else titles
    urban = linkage.areas["urban"][parcels["area"]].array
    homes = parts[["source", "geometry"]].assign(target=rows)
    return parcels.assign(title=titles.astype(str), urban=urban, geometry=geometry), homes


def _features(
    shapes: Array, first: Array, last: Array, urban: Array, region: Array, weight: Array
) -> Array:
    """What makes parcels alike, scaled so that one unit is a difference a planner would draw.

    That is growing by half as much again, four times the density, or 2.5 km in a town. Urban
    against rural is three units. The floor keeps a handful of people from looking like a boom.
    """
    floor = 0.1 * np.median(last[last > 0])
    growth = np.clip(np.log((last + floor) / (first + floor)), -1, 1.5) / np.log(1.5)
    density = np.log(np.clip(1e6 * last / shapely.area(shapes), 20, 10_000)) / np.log(4)
    xy = shapely.get_coordinates(shapely.centroid(shapes))
    reach = np.where(urban > 0, 2500.0, 10_000.0)[:, None]
    middle = np.column_stack(
        [np.bincount(region, weight * axis) / np.bincount(region, weight) for axis in xy.T]
    )
    return np.column_stack([growth, density, 3 * urban, (xy - middle[region]) / reach])
