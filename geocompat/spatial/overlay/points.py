"""Which of millions of points lie in which polygons, without a geometry for each point."""

from dataclasses import dataclass

import numpy as np
import shapely

from geocompat.spatial.overlay.boxes import ranges
from geocompat.spatial.overlay.geometry import Array
from geocompat.spatial.overlay.workers import rowwise

_STRIP = 40.0
"""Metres."""


@dataclass(frozen=True)
class Points:
    """Points with `values`, sorted into strips from south to north."""

    x: Array
    y: Array
    values: Array
    keys: Array
    span: tuple[float, float]
    """The least and the greatest y."""

    @classmethod
    def of(cls, xy: Array, values: Array) -> "Points":
        y = xy[:, 1] if len(xy) else np.zeros(1)
        span = float(y.min()), float(y.max())
        keys = _key(xy[:, 0] // _STRIP, xy[:, 1], *span)
        # Sums then come in one order, whatever that of the rows.
        order = np.lexsort((values, keys)) if len(xy) and np.ptp(values) else np.argsort(keys)
        return cls(xy[order, 0], xy[order, 1], values[order], keys[order], span)

    def within(self, polygons: Array) -> tuple[Array, Array]:
        """Each polygon's position beside that of each point in it or on its edge."""
        rows = np.flatnonzero(~shapely.is_empty(polygons) & (len(self.keys) > 0))
        polygon, point = rowwise(self._pairs, polygons[rows], rows).T
        return polygon, point

    def _pairs(self, polygons: Array, rows: Array) -> Array:
        west, south, east, north = shapely.bounds(polygons).T
        first, last = (west // _STRIP).astype(int), (east // _STRIP).astype(int)
        owner, strips = ranges(first, last - first + 1)
        starts = np.searchsorted(self.keys, _key(strips, south[owner], *self.span), "left")
        ends = np.searchsorted(self.keys, _key(strips, north[owner], *self.span), "right")
        strip, point = ranges(starts, ends - starts)
        owner = owner[strip]
        shapely.prepare(polygons)  # No other thread has them.
        inside = shapely.intersects_xy(polygons[owner], self.x[point], self.y[point])
        shapely.destroy_prepared(polygons)
        return np.column_stack([rows[owner[inside]], point[inside]])


def _key(strips: Array, y: Array, south: float, north: float) -> Array:
    return strips * (north - south + 1) + np.clip(y, south, north)
