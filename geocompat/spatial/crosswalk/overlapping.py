"""Targets that overlap, such as the catchments of schools."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.spatial.meshes.align import Aligned
from geocompat.spatial.meshes.prepare import Mesh, MeshFile
from geocompat.spatial.meshes.repair import make_polygons_valid
from geocompat.spatial.overlay.geometry import dissolve, is_blank, shapes_of

_LOST = 0.02
"""Less of a target than this is what two drawings of a border differ by."""


def as_drawn(files: Sequence[MeshFile], aligned: Sequence[Aligned], crs: CRS | None) -> Mesh:
    """The polygons made valid and joined by code, with no ground taken from any."""
    codes = pd.concat(file.frame["code"][~is_blank(shapes_of(file.frame))] for file in files)
    shapes = make_polygons_valid(np.concatenate([each.shapes for each in aligned]))[0]
    ids, wholes = dissolve(shapes, codes)
    units = gpd.GeoDataFrame(geometry=wholes, index=pd.Index(ids, dtype=str), crs=crs)
    still, name = np.zeros((len(units), 2)), some(file.name for file in files)
    return Mesh(units, units.index.to_series(), name, aligned[0].source, still, still)


def ground_lost(targets: Mesh, repairs: pd.DataFrame) -> list[Note]:
    """A warning for the targets whose `repairs` gave part of their ground to another."""
    taken = repairs[repairs["kind"].isin(["enclosed", "overlap", "covered"])]
    codes, ground = dissolve(shapes_of(taken), taken["tract"])
    lost = pd.Series(shapely.area(ground), codes)
    share = lost / (lost + targets.units.area.reindex(codes, fill_value=0))
    share = share[share > _LOST].sort_values(ascending=False, kind="stable")
    text = tr(
        "{file}: {n:,} targets lost ground, and its people, to others that overlap them: {codes}. "
        "To give each its full count, use --overlapping."
    )
    named = some(tr("{code} ({share:.0%})", code=code, share=part) for code, part in share.items())
    text = text.filled(file=targets.name, n=len(share), codes=named)
    return [Note("warning", "territory", text)] if len(share) else []
