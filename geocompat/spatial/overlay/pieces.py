"""Cut polygons by a layer of targets, leaving out the slivers that two drawings of a line make."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.overlay.geometry import Array, dissolve, intersect, largest, subtract, width
from geocompat.spatial.overlay.overlaps import overlapping
from geocompat.spatial.overlay.workers import rowwise

SLIVER_SHARE = 0.08
"""A piece with this share of its polygon is never a sliver."""

SLIVER_WIDTH = 20.0, 100.0
"""Metres. A sliver is nowhere wider than 2% of its polygon's side, kept within these limits."""

ROUNDING = 0.5
"""Metres. A piece that is nowhere wider comes from rounded coordinates, and holds nobody."""

_SURE = 0.46 * ROUNDING
"""The radius of a circle that fits, with room to spare, in any piece that is no hairline."""

SAME_TERRITORY = 0.9
"""Targets that cover the average polygon this well differ from the layer only in outline."""


def overlap_table(sources: Array, targets: Array) -> pd.DataFrame:
    """`source, target, area` by position."""
    i, j, area = overlapping(sources, targets)
    return pd.DataFrame({"source": i, "target": j, "area": area})


def pieces_of(pairs: pd.DataFrame, sources: Array, targets: Array) -> Array:
    """The ground that each pair shares. Any that the pairs hold as `geometry` is not cut again."""
    pieces = np.array(pairs.get("geometry", [None] * len(pairs)), dtype=object)
    lacking = pd.isna(pieces)
    i, j = (pairs[end].to_numpy()[lacking] for end in ("source", "target"))
    pieces[lacking] = intersect(sources[i], targets[j])
    return pieces


def covered(sources: Array, pairs: pd.DataFrame) -> Array:
    """The share of each source that lies in some target."""
    inside = np.bincount(pairs["source"], pairs["area"], len(sources))
    return inside / np.maximum(shapely.area(sources), 1e-300)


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


def slivers(sources: Array, targets: Array, pairs: pd.DataFrame) -> Array:
    """Which pairs are slivers: thin pieces that are only the fringe of their target.

    A piece that is a quarter of its target's ground thereabouts is no fringe: the target is narrow.
    """
    i, j, area = (pairs[column].to_numpy() for column in ("source", "target", "area"))
    whole = shapely.area(sources)[i]
    limit = _widest_sliver(whole)
    sliver = (area < SLIVER_SHARE * whole) & (area < 0.25 * shapely.area(targets)[j])
    rows = np.flatnonzero(sliver & ((area > np.pi / 4 * limit**2) | (width(targets)[j] < limit)))
    pieces = pieces_of(pairs.iloc[rows], sources, targets)
    thin = is_sliver(pieces, sources[i[rows]])
    sliver[rows] = thin
    rows, pieces = rows[thin], pieces[thin]
    nearby = _around(pieces, targets[j[rows]], 3 * limit[rows, None])
    sliver[rows] = ~(area[rows] >= 0.25 * shapely.area(nearby))
    return sliver


def _around(shapes: Array, others: Array, margin: Array | float) -> Array:
    """The part of each of the others that is within a margin of its shape's extent."""
    bounds = shapely.bounds(shapes) + margin * np.array([-1, -1, 1, 1])
    return intersect(others, shapely.box(*bounds.T))


def drop_slivers(
    sources: Array, targets: Array, pairs: pd.DataFrame, *, keep_largest: bool = True
) -> pd.DataFrame:
    """The pairs that are no slivers, and the largest of each source."""
    main = largest(pairs["source"].to_numpy(), pairs["area"].to_numpy()) & keep_largest
    return pairs[main | ~slivers(sources, targets, pairs)].reset_index(drop=True)


def beyond_rounding(sources: Array, targets: Array, pairs: pd.DataFrame) -> Array:
    """Which pairs share more than a hairline. Most are told by their area alone."""
    i, j, area = (pairs[column].to_numpy() for column in ("source", "target", "area"))
    first, second = shapely.bounds(sources)[i], shapely.bounds(targets)[j]
    sides = np.minimum(first[:, 2:], second[:, 2:]) - np.maximum(first[:, :2], second[:, :2])
    smaller = np.minimum(shapely.area(sources)[i], shapely.area(targets)[j])
    real = (area > ROUNDING * np.hypot(*sides.T)) | (area > 0.01 * smaller)
    rows = np.flatnonzero(~real & (area > ROUNDING**2))
    rows = rows[~_only_grazes(sources[i[rows]], targets, j[rows])]
    real[rows] = _holds_people(pieces_of(pairs.iloc[rows], sources, targets))
    return real


def _only_grazes(shapes: Array, targets: Array, which: Array) -> Array:
    """Which shapes surely share no more than a hairline with their target, `targets[which]`.

    Shrinking a target tells that for all its shapes at once, and pays if it has several.
    """
    several = np.flatnonzero(np.bincount(which, minlength=len(targets)) > 2)
    cores, drawn = np.full(len(targets), None), targets[several]
    shrunk = rowwise(partial(shapely.buffer, distance=-_SURE, quad_segs=1), drawn)
    sound = shapely.area(drawn) - shapely.area(shrunk) < 1.1 * _SURE * shapely.length(drawn)
    cores[several[sound]] = shrunk[sound]
    shapely.prepare(cores)
    return shapely.disjoint(cores[which], shapes)


def _holds_people(pieces: Array) -> Array:
    wide = width(pieces) > ROUNDING
    wide[~wide] = ~is_thin(pieces[~wide], np.full((~wide).sum(), ROUNDING))
    return wide


def bare_ground(
    sources: Array, targets: Array, pairs: pd.DataFrame, *, drawn: bool = True
) -> tuple[Array, Array]:
    """The positions of the sources with more than a hairline in no target, and that ground.

    Unless it is wanted `drawn`, the ground is None wherever its area is enough to tell.
    """
    whole = shapely.area(sources)
    missing = (1 - covered(sources, pairs)) * whole
    short = missing > np.minimum(1, 0.01 * whole)
    real = short & (missing > np.minimum(0.01 * whole, ROUNDING * shapely.length(sources)))
    rest, todo = np.full(len(sources), None), short if drawn else short & ~real
    if todo.any():
        i, j = (pairs[end].to_numpy()[todo[pairs["source"]]] for end in ("source", "target"))
        cover = _around(sources[i], targets[j], 1.0)
        todo[_only_hairlines(sources, i[~real[i]], cover[~real[i]])] = False
        rest[todo] = subtract(sources, i[todo[i]], cover[todo[i]])[todo]
        real[todo & ~real] = _holds_people(rest[todo & ~real])
    return np.flatnonzero(real), rest[real]


def _only_hairlines(sources: Array, rows: Array, cover: Array) -> Array:
    """Of the sources at `rows`, those that their `cover` surely leaves no more than hairlines of.

    Shrinking one and swelling the other parts their borders, and is several times quicker than
    an overlay of borders that all but coincide.
    """
    if not len(rows):
        return rows
    order = np.argsort(rows, kind="stable")
    found, group = np.unique(rows[order], return_inverse=True)
    swell = partial(shapely.buffer, quad_segs=2)
    swollen = swell(shapely.geometrycollections(cover[order], indices=group), _SURE)
    return found[shapely.covers(swollen, swell(sources[found], -_SURE))]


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
