"""Cut polygons by a layer of targets, leaving out the slivers that two drawings of a line make."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.overlay.geometry import Array, dissolve, intersect, largest, subtract, width
from geocompat.spatial.overlay.overlaps import overlapping
from geocompat.spatial.overlay.workers import rowwise

SLIVER_SHARE = 0.08
"""A piece with this share of its polygon, or a quarter of its target, is never a sliver."""

SLIVER_WIDTH = 20.0, 100.0
"""Metres. A sliver is nowhere wider than 2% of its polygon's side, kept within these limits."""

SAME_TERRITORY = 0.9
"""Targets that cover the average polygon this well differ from the layer only in outline."""


def overlap_table(sources: Array, targets: Array) -> pd.DataFrame:
    """`source, target, area` by position."""
    i, j, area = overlapping(sources, targets)
    return pd.DataFrame({"source": i, "target": j, "area": area})


def covered(sources: Array, pairs: pd.DataFrame) -> Array:
    """The share of each source that lies in some target."""
    return np.bincount(pairs["source"], pairs["area"], len(sources)) / shapely.area(sources)


def is_sliver(pieces: Array, wholes: Array) -> Array:
    """Whether each piece is both a small part of its whole and thin everywhere."""
    limit = _widest_sliver(shapely.area(wholes))
    thin = (shapely.area(pieces) < SLIVER_SHARE * shapely.area(wholes)) & (width(pieces) < limit)
    thin[thin] = is_thin(pieces[thin], limit[thin])
    return thin


def is_thin(shapes: Array, limit: Array) -> Array:
    return shapely.is_empty(rowwise(partial(shapely.buffer, quad_segs=2), shapes, -limit / 2))


def _widest_sliver(area: Array) -> Array:
    return np.clip(0.02 * np.sqrt(area), *SLIVER_WIDTH)


def drop_slivers(
    sources: Array, targets: Array, pairs: pd.DataFrame, *, keep_largest: bool = True
) -> pd.DataFrame:
    """The pairs that are no slivers, and the largest of each source."""
    i, j, area = (pairs[column].to_numpy() for column in ("source", "target", "area"))
    whole = shapely.area(sources)[i]
    sliver = ~(largest(i, area) & keep_largest) & (area < SLIVER_SHARE * whole)
    sliver &= area < 0.25 * shapely.area(targets)[j]
    unsure = np.flatnonzero(sliver & (area > np.pi / 4 * _widest_sliver(whole) ** 2))
    pieces = intersect(sources[i[unsure]], targets[j[unsure]])
    sliver[unsure] = is_sliver(pieces, sources[i[unsure]])
    return pairs[~sliver].reset_index(drop=True)


def uncovered(sources: Array, targets: Array, pairs: pd.DataFrame) -> tuple[Array, Array]:
    """The positions of the sources with more than a sliver in no target, and that ground."""
    bare = (1 - covered(sources, pairs)) * shapely.area(sources)
    least = np.minimum(SLIVER_SHARE * shapely.area(sources), np.pi / 4 * SLIVER_WIDTH[0] ** 2)
    rows = np.flatnonzero(bare >= least)
    touching = pairs[pairs["source"].isin(rows)]
    rest = subtract(sources, touching["source"].to_numpy(), targets[touching["target"]])[rows]
    real = ~is_sliver(rest, sources[rows])
    return rows[real], rest[real]


def cut_pieces(sources: Array, targets: Array, pairs: pd.DataFrame) -> Array:
    """A polygon for each pair, such that the pairs of a source tile it.

    The largest takes the source's slivers and whatever no target covers.
    """
    i, j = pairs["source"].to_numpy(), pairs["target"].to_numpy()
    main = largest(i, pairs["area"].to_numpy())
    shapes = np.empty(len(pairs), dtype=object)
    shapes[~main] = intersect(sources[i[~main]], targets[j[~main]])
    shapes[main] = subtract(sources, i[~main], targets[j[~main]])[i[main]]
    return shapes


def merge_detached_slivers(shapes: Array, tracts: Array) -> Array:
    """The shapes, each detached sliver given to the shape it has the longest border with.

    A part that holds one of the `tracts` is no sliver, and one that touches nothing stays.
    """
    parts, owner = shapely.get_parts(shapes, return_index=True)
    sliver = ~largest(owner, shapely.area(parts))
    sliver[sliver] = is_sliver(parts[sliver], shapes[owner[sliver]])
    rows = np.flatnonzero(sliver)
    near, tract = shapely.STRtree(tracts).query(parts[rows])
    holds = shapely.intersects(parts[rows[near]], shapely.point_on_surface(tracts[tract]))
    sliver[rows[near[holds]]] = False
    rows, bodies = np.flatnonzero(sliver), np.flatnonzero(~sliver)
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
