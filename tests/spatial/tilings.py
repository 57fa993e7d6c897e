"""Synthetic layers for the tests of overlaps and workers."""

import geopandas as gpd
import numpy as np
import shapely

BRASILIA = (190_000.123, 8_250_000.456)


def layer(shapes, crs=31983):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=crs)


def tracts(count, *, seed, side=10_000.0):
    """A square tiled by Voronoi cells, small at one corner, with many vertices to a border."""
    seeds = np.random.default_rng(seed).random((count, 2)) ** 2 * side
    square = shapely.box(0, 0, side, side)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=square)
    )
    borders = shapely.union_all(shapely.boundary(shapely.intersection(cells, square)))
    borders = shapely.transform(shapely.segmentize(borders, side / 100), lambda xy: xy + BRASILIA)
    shapes = shapely.get_parts(shapely.polygonize([borders]))
    return layer(shapes).set_axis([f"{number:05}" for number in range(len(shapes))])


def lattice_shapes(random, count, step, origin):
    """Unions of triangles of a 6 x 6 lattice: holes, islands, pinches, collinear edges."""
    corners = np.array([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]])
    cells = np.concatenate([corners + cell for cell in np.ndindex(6, 6)])
    shapes = []
    for _ in range(count):
        chosen = cells[random.random(len(cells)) < random.uniform(0.1, 0.95)]
        shape = shapely.union_all(shapely.polygons(chosen))
        if random.random() < 0.5:
            shape = shapely.simplify(shape, 0)
        if random.random() < 0.5:
            shape = shapely.transform(shape, lambda xy: xy * (-1, 1) + (6, 0))
        shapes.append(shapely.transform(shape, lambda xy: xy * step + origin))
    return layer(shapely.make_valid(shapes))
