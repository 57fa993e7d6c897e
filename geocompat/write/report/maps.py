"""The report's maps, as SVG paths in whole units, simplified to what a screen can show."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.language import some, tr
from geocompat.write.content import palette
from geocompat.write.content.findings import Findings, Territory
from geocompat.write.content.glossary import MEANINGS
from geocompat.write.content.summary import locality_summary, opening_bounds
from geocompat.write.files.renewal import Cache

MOST_TRACTS = 60_000
"""Meshes with more between them are left to QGIS."""

_LOCALITY_POINTS = 150_000
_MESH_POINTS = 450_000
_MOST_LABELS = 300
SIZE = 100_000
"""The longer side of the territory, in SVG units: a metre or so in the Distrito Federal."""


class Canvas:
    """The SVG's frame around a territory. One unit is `metres` long."""

    def __init__(self, west: float, south: float, east: float, north: float) -> None:
        self.west, self.north = west, north
        self.metres = max(east - west, north - south) / SIZE
        self.width = round((east - west) / self.metres)
        self.height = round((north - south) / self.metres)

    def box(self, west: float, south: float, east: float, north: float) -> list[int]:
        """`x, y, width, height`."""
        metres = west - self.west, self.north - north, east - west, north - south
        return [round(length / self.metres) for length in metres]

    def paths(self, polygons: gpd.GeoSeries, *, most_points: int) -> list[str]:
        """A path for each polygon, coarsened until all together have at most `most_points`.

        >>> square = gpd.GeoSeries([shapely.box(0, 0, 500, 500)])
        >>> Canvas(0, 0, 1_000_000, 1000).paths(square, most_points=5)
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
        firsts = zip(starts.tolist(), counts.tolist(), points[starts].tolist(), strict=True)
        for owner, (start, count, (x, y)) in zip(owners[part].tolist(), firsts, strict=True):
            paths[owner].append(f"M{x} {y}l{' '.join(steps[2 * start : 2 * (start + count - 2)])}z")
        return ["".join(path) for path in paths]


def map_data(result: Findings, territory: Territory, cache: Cache | None) -> dict[str, Any]:
    summary = locality_summary(result)
    canvas = Canvas(*territory.localities.total_bounds.tolist())
    polygons = territory.localities.geometry
    polygons = polygons[polygons.index.isin(summary.index) & (polygons.area > 0)]
    shown = summary.loc[polygons.index]
    steps = np.searchsorted(palette.RATE_BREAKS, shown["growth"].fillna(0))
    rates = pd.Series(np.take(palette.RATE_COLOURS, steps), shown.index)
    legends = {"rate": dict(zip(palette.RATE_LABELS, palette.RATE_COLOURS, strict=True))}
    if shown["growth_class"].isin(palette.CLASSES).any():
        legends["class"] = {MEANINGS["growth_class"][k]: v for k, v in palette.CLASSES.items()}
    left_out = shown["end"].isna()
    if (shown["growth"].isna() & ~left_out).any():
        legends["rate"][tr("empty at the start")] = palette.FROM_NOBODY
    for legend in legends.values() if left_out.any() else ():
        legend[tr("not projected")] = palette.NO_DATA
    rates = rates.where(shown["growth"].notna(), palette.FROM_NOBODY)
    localities = shown.assign(
        place=summary.index.get_indexer(shown.index),
        path=canvas.paths(polygons, most_points=_LOCALITY_POINTS),
        rate=rates.mask(left_out, palette.NO_DATA),
        tint=shown["growth_class"].map(palette.CLASSES).fillna(palette.NO_DATA),
    )
    regions = territory.regions[territory.regions.area > 0]
    lines = palette.mesh_lines(territory.meshes)
    if sum(map(len, territory.meshes.values())) > MOST_TRACTS:
        lines = {}
    return {
        "canvas": canvas,
        "opening": canvas.box(*opening_bounds(result, territory)),
        "legends": legends,
        "localities": list(localities.itertuples()),
        "regions": "".join(canvas.paths(regions.geometry, most_points=_LOCALITY_POINTS)),
        "labels": _labels(canvas, regions["name"], regions.geometry, "region")
        + _labels(canvas, shown["name"], polygons, "locality"),
        "unmapped": some(summary["name"].drop(shown.index)),
        "meshes": [
            (year, line, _outlines(canvas, territory, year, cache)) for year, line in lines.items()
        ],
    }


def _labels(
    canvas: Canvas, names: pd.Series, polygons: gpd.GeoSeries, kind: str
) -> list[tuple[Any, ...]]:
    """`kind, name, x, y` and the side of a square as large, for the largest polygons first."""
    largest = polygons.area[names.notna()].nlargest(_MOST_LABELS)
    inside = polygons[largest.index].representative_point()
    lengths = np.column_stack([inside.x - canvas.west, canvas.north - inside.y, largest**0.5])
    units = np.rint(lengths / canvas.metres).astype(int).tolist()
    return [(kind, name, *row) for name, row in zip(names[largest.index], units, strict=True)]


def _outlines(canvas: Canvas, territory: Territory, year: int, cache: Cache | None) -> str:
    tracts, points = territory.meshes[year].geometry, _MESH_POINTS // len(territory.meshes)

    def draw() -> str:
        paths = canvas.paths(tracts, most_points=points)
        return "".join(dict.fromkeys(paths))  # The tracts of a range code share one polygon.

    if cache is None:
        return draw()
    return cache.step(f"outlines-{year}", options=(cache.meshes, vars(canvas)), compute=draw)
