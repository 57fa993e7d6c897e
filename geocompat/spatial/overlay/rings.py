"""The rings of polygons as plain arrays, without a geometry for each."""

import numpy as np
import shapely


def split_rings(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The coordinates, and for each ring its number of them, its polygon and whether it is a shell.

    Most tracts have one ring, which shows in their first point coming again only as their last.
    Only the others are taken apart, which copies them twice.

    >>> holed = shapely.box(0, 0, 9, 9) - shapely.Polygon([(1, 1), (2, 1), (1, 2)])
    >>> split_rings(np.array([holed, shapely.Polygon(), shapely.box(0, 0, 1, 1)]))[1:]
    (array([5, 4, 5]), array([0, 0, 2]), array([ True, False,  True]))
    """
    points, counts = shapely.get_coordinates(polygons), shapely.get_num_coordinates(polygons)
    drawn = np.flatnonzero(counts)
    counts = counts[drawn].astype(np.int64)
    spots, ends = points.view(complex).ravel(), np.cumsum(counts)
    firsts = spots[ends - counts]
    again = np.searchsorted(np.flatnonzero(spots == firsts.repeat(counts)), ends)
    single = (np.diff(again, prepend=0) == 2) & (spots[ends - 1] == firsts)
    parts, owner = shapely.get_parts(polygons[drawn[~single]], return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    sizes = np.concatenate([counts[single], shapely.get_num_coordinates(rings)])
    polygon = np.concatenate([drawn[single], drawn[~single][owner[part]]])
    is_shell = np.concatenate([single[single], np.diff(part, prepend=-1) != 0])
    order = np.argsort(polygon, kind="stable")
    order = order[sizes[order] > 0]
    return points, sizes[order], polygon[order], is_shell[order]
