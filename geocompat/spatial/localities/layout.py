"""The localities that a study gives, as polygons or as a list of tracts, before any edit."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.localities.regions import Regions, follow_regions, labelled_polygons
from geocompat.spatial.localities.tract_lists import check_list, listed_ground
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.geometry import dissolve

LIST, POLYGONS, OVERRIDES = range(3)
"""The `rank` of each kind of layer. A higher one lies over a lower."""

FACTS = ["locality", "name", "region", "since", "rank"]


@dataclass(frozen=True)
class Layout:
    regions: Regions | None
    drawn: pd.DataFrame
    """`locality, geometry, rank`, in the working CRS."""
    facts: list[pd.DataFrame]
    """For each layer, `FACTS` as the user gave them."""
    listed: pd.DataFrame
    """`year, tract, locality, unit`."""
    notes: list[Note]


def lay_out(
    meshes: Meshes,
    linkage: Linkage,
    *,
    regions: Regions | None = None,
    polygons: gpd.GeoDataFrame | None = None,
    tracts: pd.DataFrame | None = None,
    drafted: bool = False,
) -> Layout:
    """Polygons that were `drafted` from whole tracts are fitted to the regions' own borders."""
    if regions is None and polygons is None and tracts is None:
        raise InputError("Localities need polygons, a list of tracts or regions. Give one.")
    notes = [*regions.notes] if regions else []
    listed = pd.DataFrame({"year": 0, "tract": "", "locality": "", "unit": ""}, index=[])
    layers, facts = [pd.DataFrame({"locality": "", "geometry": None, "rank": 0}, index=[])], []
    if tracts is not None:
        listed = check_list(tracts, meshes)
        layers.append(listed_ground(listed, meshes, linkage).assign(rank=LIST))
        facts.append(listed.assign(rank=LIST).filter(FACTS))
    if polygons is not None:
        table = pd.DataFrame(polygons)
        if not drafted:
            name, on = tr("The layer of localities"), meshes.reference()
            table, said = labelled_polygons(polygons, "locality", name, on)
            notes += said
        shapes = table["geometry"].to_numpy()
        if drafted and regions:
            shapes = follow_regions(shapes, table["region"].to_numpy(), regions)
        ids, shapes = dissolve(shapes, table["locality"])
        layers.append(pd.DataFrame({"locality": ids, "geometry": shapes, "rank": POLYGONS}))
        facts.append(table.assign(rank=POLYGONS).filter(FACTS))
    return Layout(regions, pd.concat(layers, ignore_index=True), facts, listed, notes)
