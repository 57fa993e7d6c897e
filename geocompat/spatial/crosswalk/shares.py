"""What share of a cut tract's people each of its pieces gets."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.crosswalk.weights import Features, Guide
from geocompat.spatial.overlay.geometry import (
    EMPTY,
    Array,
    dissolve,
    intersect,
    is_blank,
    polygonal,
    shares,
    subtract,
)
from geocompat.spatial.overlay.overlaps import overlapping
from geocompat.spatial.overlay.pieces import SLIVER_SHARE, drop_slivers, is_sliver, overlap_table
from geocompat.spatial.overlay.points import Points


def piece_shares(pieces: Array, owners: Array, guide: Guide) -> tuple[Array, Array]:
    """Each piece's share of its owner, and the method that gave it.

    An owner is split by the first of these to find anything in it: `weights` on habitable
    ground, `weights` anywhere, the `mask` less water, dry `land`, and `area`.
    """
    owners = pd.factorize(owners)[0]
    result, method = np.zeros(len(pieces)), np.full(len(pieces), "", dtype=object)
    dry, bare = Guide(water=guide.water), replace(guide, mask=None, water=None)
    masked, weighted = guide.mask is not None, guide.features is not None
    for name, step, applies in (
        ("weights", guide, weighted),
        ("weights", bare, weighted and (masked or guide.water is not None)),
        ("mask", Guide(mask=guide.mask, water=guide.water), masked),
        ("land", dry, guide.water is not None),
        ("area", Guide(), True),
    ):
        rows = np.flatnonzero(method == "")
        if applies and len(rows):
            result[rows] = shares(owners[rows], _mass(pieces[rows], owners[rows], step))
            done = np.bincount(owners[rows], result[rows])[owners[rows]] > 0
            method[rows[done]] = name
    return result, method


def inhabited(pieces: Array, guide: Guide, *, mostly: bool = False) -> Array:
    """Which pieces hold a point of the weights, or more than a sliver of a line or polygon.

    The mask's polygons count too. With `mostly`, only a weight that is mostly in the piece does.
    """
    found, features = np.zeros(len(pieces), dtype=bool), guide.features
    layers = [] if mostly or guide.mask is None else [guide.mask]
    if isinstance(features, Features):
        found[features.points.within(pieces)[0]] = True
        layers.append(features.shapes)
    elif features is not None:
        found = features(pieces, 0.5 if mostly else SLIVER_SHARE) > 0
    for layer in filter(len, layers):
        parts = shapely.get_parts(layer[np.unique(shapely.STRtree(pieces).query(layer)[0])])
        areal = shapely.get_dimensions(parts) == 2
        parts[areal] = polygonal(parts[areal])
        piece, part = shapely.STRtree(parts).query(pieces, "intersects")
        wholes, areal = parts[part], areal[part]
        inside = shapely.intersection(wholes, pieces[piece])
        held, size = (np.where(areal, shapely.area(g), shapely.length(g)) for g in (inside, wholes))
        real = held >= (0.5 if mostly else SLIVER_SHARE) * size
        if not mostly:
            real[areal] = ~is_sliver(polygonal(inside[areal]), wholes[areal])
        found[piece[real]] = True
    return found


def _mass(pieces: Array, owners: Array, guide: Guide) -> Array:
    features = guide.features
    if features is None:
        return shapely.area(_habitable(pieces, guide))
    if not isinstance(features, Features):
        return features(_habitable(pieces, guide), 0)
    mass = np.zeros(len(pieces))
    if len(features.points.values):
        mass += _at_points(features.points, pieces, owners, guide)
    near = np.unique(shapely.STRtree(pieces).query(features.shapes)[0])
    shapes, values = features.shapes[near], features.values[near]
    guide = replace(guide, keep_slivers=guide.keep_slivers or features.are_cells)
    for dimension, spread in ((1, _along_lines), (2, _over_polygons)):
        if (rows := shapely.get_dimensions(shapes) == dimension).any():
            mass += spread(shapes[rows], values[rows], pieces, guide)
    return mass


def _at_points(points: Points, pieces: Array, owners: Array, guide: Guide) -> Array:
    piece, point = points.within(_habitable(pieces, guide))
    # A point on the line between two pieces is shared between them.
    once = shares(pd.factorize(point << 32 | owners[piece])[0], np.ones(len(point)))
    return np.bincount(piece, points.values[point] * once, len(pieces))


def _along_lines(lines: Array, values: Array, pieces: Array, guide: Guide) -> Array:
    ground = _habitable(pieces, guide)
    piece, line = shapely.STRtree(lines).query(ground, "intersects")
    inside = shapely.length(shapely.intersection(lines[line], ground[piece]))
    density = values / np.maximum(shapely.length(lines), 1e-9)
    return np.bincount(piece, inside * density[line], len(pieces))


def _over_polygons(features: Array, values: Array, pieces: Array, guide: Guide) -> Array:
    features = polygonal(features)
    # A feature that only grazes a piece, like the next tract in another year, lends it nothing.
    pairs = overlap_table(features, pieces)
    if not guide.keep_slivers:
        pairs = drop_slivers(features, pieces, pairs, keep_largest=False)
    used, source = np.unique(pairs["source"], return_inverse=True)
    ground = _habitable(features[used], guide)
    i, j, area = overlapping(ground, pieces)
    real = np.isin(i << 32 | j, source << 32 | pairs["target"].to_numpy())
    i, j, area = i[real], j[real], area[real]
    return np.bincount(j, values[used][i] * area / shapely.area(ground)[i], len(pieces))


def _habitable(shapes: Array, guide: Guide) -> Array:
    """The part of each shape that is inside the mask and out of the water."""
    if guide.mask is not None:
        rows, cover = _meeting(shapes, guide.mask)
        parts = intersect(shapes[rows], cover)
        found, merged = dissolve(parts[~is_blank(parts)], rows[~is_blank(parts)])
        shapes = np.full(len(shapes), EMPTY)
        shapes[found] = merged
    if guide.water is not None:
        shapes = subtract(shapes, *_meeting(shapes, guide.water))
    return shapes


def _meeting(shapes: Array, cover: Array) -> tuple[Array, Array]:
    """Each shape's position beside each valid polygon of the cover that it meets."""
    tree = shapely.STRtree(shapes)
    near = polygonal(cover[np.unique(tree.query(cover)[0])])
    found, rows = tree.query(near, "intersects")
    return rows, near[found]
