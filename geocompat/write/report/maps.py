"""Polygons as SVG paths, in whole units and simplified to what a screen can show."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

SIZE = 100_000
"""The longer side of the territory, in SVG units: a metre or so in the Distrito Federal."""


@dataclass(frozen=True)
class Canvas:
    west: float
    north: float
    metres: float
    """The length of one unit."""
    width: int
    height: int

    @classmethod
    def around(cls, frame: gpd.GeoDataFrame) -> "Canvas":
        west, south, east, north = frame.total_bounds.tolist()
        metres = max(east - west, north - south) / SIZE
        return cls(
            west, north, metres, round((east - west) / metres), round((north - south) / metres)
        )

    def paths(self, polygons: gpd.GeoSeries, *, most_points: int) -> list[str]:
        """A path for each polygon, coarsened until all together have at most `most_points`.

        >>> square = gpd.GeoSeries([shapely.box(0, 0, 500, 500)])
        >>> Canvas(0, 1000, 10, 100, 100).paths(square, most_points=5)
        ['M50 100l0 -50 -50 0 0 50z']
        """
        shapes = polygons.to_numpy()
        for units in (4, 8, 16, 32, 64, 128):
            shapes = shapely.simplify(shapes, units * self.metres, preserve_topology=False)
            if shapely.get_num_coordinates(shapes).sum() <= most_points:
                break
        vanished = shapely.is_empty(shapes)
        shapes[vanished] = shapely.convex_hull(polygons.to_numpy()[vanished])
        parts, owners = shapely.get_parts(shapes, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        xy = (shapely.get_coordinates(rings) - (self.west, self.north)) / self.metres * (1, -1)
        points = np.rint(xy).astype(np.int64)
        moves, distinct = pd.factorize(np.diff(points, axis=0).ravel())
        steps = distinct.astype(str).astype(object)[moves].tolist()
        counts = shapely.get_num_coordinates(rings)
        starts = np.cumsum(counts) - counts
        paths: list[list[str]] = [[] for _ in shapes]
        for owner, start, count, (x, y) in zip(
            owners[part].tolist(),
            starts.tolist(),
            counts.tolist(),
            points[starts].tolist(),
            strict=True,
        ):
            paths[owner].append(f"M{x} {y}l{' '.join(steps[2 * start : 2 * (start + count - 2)])}z")
        return ["".join(path) for path in paths]

    def centres(self, polygons: gpd.GeoSeries) -> list[tuple[int, int]]:
        """A point inside each polygon, for its label."""
        return [
            (
                round((point.x - self.west) / self.metres),
                round((self.north - point.y) / self.metres),
            )
            for point in polygons.representative_point()
        ]
