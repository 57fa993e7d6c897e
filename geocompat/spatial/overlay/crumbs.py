"""Sweep up the detached crumbs that cutting tracts along another layer's lines leaves."""

import numpy as np
import shapely

from geocompat.spatial.overlay.geometry import Array, dissolve, intersect, largest
from geocompat.spatial.overlay.pieces import is_sliver


def sweep(shapes: Array, tracts: Array) -> Array:
    """The shapes, each detached sliver given to the shape it has the longest border with.

    A part that holds one of the `tracts` is no crumb, and one that touches nothing stays.
    """
    parts, owner = shapely.get_parts(shapes, return_index=True)
    crumb = ~largest(owner, shapely.area(parts))
    crumb[crumb] = is_sliver(parts[crumb], shapes[owner[crumb]])
    rows = np.flatnonzero(crumb)
    near, tract = shapely.STRtree(tracts).query(parts[rows])
    holds = shapely.intersects(parts[rows[near]], shapely.point_on_surface(tracts[tract]))
    crumb[rows[near[holds]]] = False
    rows, bodies = np.flatnonzero(crumb), np.flatnonzero(~crumb)
    rims = shapely.buffer(parts[rows], 0.01, quad_segs=1)
    rim, body = shapely.STRtree(parts[bodies]).query(rims, "intersects")
    if not len(rim):
        return shapes
    best = largest(rim, shapely.area(intersect(rims[rim], parts[bodies[body]])))
    moved, heirs = rows[rim[best]], owner[bodies[body[best]]]
    slight = is_sliver(parts[moved], shapes[heirs])
    moved, heirs = moved[slight], heirs[slight]
    changed = np.isin(owner, [*owner[moved], *heirs])
    owner[moved] = heirs
    found, merged = dissolve(parts[changed], owner[changed])
    result = shapes.copy()
    result[found] = merged
    return result
