"""The colours of maps and plots. They differ in lightness, for the colour-blind and in print."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import geopandas as gpd
import shapely

from geocompat.language import tr

INK = "#1f2d3a"
BLUE = "#0b5c94"
ORANGE = "#e08a1e"
ALERT = "#b0185c"
NO_DATA = "#b9b9b4"
FROM_NOBODY = "#9a5b8c"

CLASSES = {"moderate": "#cfe0ea", "intense": "#f0b04f", "recent": "#3f8fc0", "new": FROM_NOBODY}

SEXES = {"male": "#5b9dca", "female": "#eeb163", "total": "#5b9dca"}

RATE_BREAKS = (-0.01, 0.0, 0.01, 0.02, 0.04)
RATE_COLOURS = ("#e8b06e", "#f9e6c8", "#e1ecf3", "#b0d0e5", "#6aa8d2", "#2670ab")
RATE_LABELS = (
    tr("under {high:.0%}", high=RATE_BREAKS[0]),
    *(tr("{low:.0%} to {high:.0%}", low=low, high=high) for low, high in pairwise(RATE_BREAKS)),
    tr("over {low:.0%}", low=RATE_BREAKS[-1]),
)

_TINTS = ("#88ccee", "#ddcc77", "#44aa99", "#ee99aa", "#aaaaee", "#bbcc66", "#eeaa77", "#bbbbbb")


class Line(NamedTuple):
    colour: str
    width: float
    """In millimetres."""


_LINES = (Line("#1f2d3a", 0.1), Line("#56b4e9", 0.45), Line("#f0a73a", 0.9), Line("#cc79a7", 1.3))


def mesh_lines(years: Iterable[int]) -> dict[int, Line]:
    """Oldest first and widest, so that a border which several meshes share shows them all."""
    ordered = sorted(years)
    lines = _LINES[::2] if len(ordered) == 2 else _LINES
    return {year: lines[(len(ordered) - 1 - i) % len(lines)] for i, year in enumerate(ordered)}


def tints(polygons: gpd.GeoSeries) -> dict[str, str]:
    """A pale colour for each label, unlike those of the polygons near it where that can be."""
    shapes = polygons.to_numpy()
    neighbours: list[list[int]] = [[] for _ in shapes]
    for one, other in shapely.STRtree(shapes).query(shapes).T.tolist():
        neighbours[one].append(other)
    chosen: dict[int, str] = {}
    for i in sorted(range(len(shapes)), key=lambda i: -len(neighbours[i])):
        near = [chosen.get(other) for other in neighbours[i]]
        first = len(chosen) % len(_TINTS)
        chosen[i] = min(_TINTS[first:] + _TINTS[:first], key=near.count)
    return {label: chosen[i] for i, label in enumerate(polygons.index)}
