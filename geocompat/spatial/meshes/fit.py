"""How well a layer's borders lie on those of a reference, and the shift that improves it.

The fit is the mean, over points sampled on the layer's borders, of `exp(-(d / tolerance)^2)`,
where `d` is the distance to the nearest border of the reference and the tolerance is 5% of the
side of the smaller polygon. Identical borders give 1 and unrelated ones about 0.2.
"""

from functools import cached_property

import numpy as np
import pandas as pd
import scipy
import shapely
from pyproj import CRS

from geocompat.spatial.meshes.borders import Borders, Edges, Sample, Stretches, areal
from geocompat.spatial.meshes.crs import corners
from geocompat.spatial.overlay.geometry import Array

GOOD_FIT = 0.5
"""Above this, two layers plainly share borders."""

FEWEST = 10
"""With fewer polygons than this, a shift cannot be told from a redrawn border."""

_REACH = 600.0  # Metres. A search moves its points no further.
_SMALL = 15_000  # Polygons. The edges of so few are indexed once, for every layer.
_GOLDEN = (5**0.5 - 1) / 2


class Reference:
    """The polygons that other layers are fitted to, indexed on first use.

    `name` and `source` are their file and the CRS it was read in. Layers are moved onto them only
    if `movable`.
    """

    def __init__(
        self,
        shapes: Array,
        codes: Array,
        crs: CRS | None,
        name: str = "",
        source: CRS | None = None,
        *,
        movable: bool = True,
    ) -> None:
        self.shapes, self.codes, self.crs = shapes, pd.Index(codes), crs
        self.name, self.source, self.movable = name, source, movable

    @cached_property
    def extent(self) -> Array:
        return np.array([np.nanmin(self.bounds[:, :2], 0), np.nanmax(self.bounds[:, 2:], 0)])

    @cached_property
    def bounds(self) -> Array:
        return shapely.bounds(self.shapes)

    @cached_property
    def sides(self) -> Array:
        return np.sqrt(shapely.area(self.shapes))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    @cached_property
    def borders(self) -> Borders:
        """Of all the polygons, to align a whole mesh. They take the memory of a copy of them."""
        return Stretches(self.shapes, self.sides)

    @cached_property
    def _edges(self) -> Borders:
        return Edges(self.shapes, self.sides)

    @cached_property
    def _outlines(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(_outline_keys(self.bounds))

    @cached_property
    def _rows(self) -> pd.Series:
        return pd.Series(np.arange(len(self.codes)), self.codes)[~self.codes.duplicated(False)]

    def namesakes(self, codes: Array) -> tuple[Array, Array]:
        """The positions of the codes that the reference also has, and their rows in it."""
        found = self._rows.index.get_indexer(pd.Index(codes))
        return np.flatnonzero(found >= 0), self._rows.to_numpy()[found[found >= 0]]

    def lookalikes(self, bounds: Array) -> tuple[Array, Array]:
        """The positions of the boxes that have a near twin in the reference, and its row."""
        distance, twin = self._outlines.query(_outline_keys(bounds), distance_upper_bound=1.0)
        rows = np.flatnonzero(np.isfinite(distance))
        return rows, twin[rows]

    def distances(self, points: Array, *, margin: float) -> Array:
        """From each point to the nearest border; infinite if no polygon is within `margin`."""
        i, j = self._around(points, margin)
        near, j = np.unique(j, return_inverse=True)
        shapes, result = areal(self.shapes[near]), np.full(len(points), np.inf)
        apart = shapely.distance(shapely.points(points)[i], shapely.boundary(shapes)[j])
        np.minimum.at(result, i, apart)
        far = result[i] > margin
        inside = i[far][shapely.intersects_xy(shapes[j[far]], *points[i[far]].T)]
        return np.where(
            (result <= margin) | np.isin(np.arange(len(points)), inside), result, np.inf
        )

    def _around(self, points: Array, margin: float) -> Array:
        return self.tree.query(shapely.box(*(points - margin).T, *(points + margin).T))

    def borders_near(self, points: Array) -> Borders:
        """Those that the points can be moved onto, to search many times."""
        rows = np.unique(self._around(points, _REACH)[1])
        if len(self.shapes) <= min(20 * len(rows), _SMALL):
            return self._edges
        shapes = self.shapes[rows] if len(rows) else self.shapes[:1]
        return Edges(shapes, np.sqrt(shapely.area(shapes)))


def sample_borders(shapes: Array, groups: Array, size: int) -> Sample:
    """`size` points for each group, spread evenly over its polygons and along their borders."""
    counts = np.bincount(groups)
    step = np.tile(np.arange(size), len(counts))
    group = np.repeat(np.arange(len(counts)), size)
    first = (np.cumsum(counts) - counts)[group]
    rows = np.argsort(groups, kind="stable")[first + step * counts[group] // size]
    chosen, again = np.unique(rows, return_inverse=True)
    lines = shapely.boundary(shapely.normalize(areal(shapes[chosen])))[again]
    points = shapely.line_interpolate_point(lines, (step + 1) * _GOLDEN % 1, normalized=True)
    return Sample(shapely.get_coordinates(points), np.sqrt(shapely.area(shapes[rows])), group)


def measure_shifts(shapes: Array, codes: Array, groups: Array, on: Reference) -> pd.DataFrame:
    """For each group, the translation `x, y` that best lays it on the reference.

    `before` and `after` are its fit without and with the move. `sure` marks the moves that are
    too large and too well supported to be noise.
    """
    counts = np.bincount(groups)
    size = int(np.clip(40_000 // len(counts), 32, 400))
    sample = sample_borders(shapes, groups, size)
    before = on.borders.closeness(sample).reshape(-1, size).mean(axis=1)
    after, moves = before.copy(), np.zeros((len(counts), 2))
    open_ = np.flatnonzero((before < 0.9) & (counts >= FEWEST))
    if len(open_):
        part = sample.take(np.isin(sample.groups, open_))
        starts = [guess[open_] for guess in _guesses(shapes, codes, groups, on)]
        moves[open_], after[open_] = _search(part, before[open_], starts, on.borders)
    length = np.hypot(*moves.T)
    sure = (after >= GOOD_FIT) & (after - before >= size**-0.5) & (1 - after <= 0.7 * (1 - before))
    if len(counts) == 1:
        # Borders redrawn inside an outline that already agrees are no displacement.
        sure &= np.abs(corners(shapes) - on.extent).max() > length / 2
    return pd.DataFrame(
        {"x": moves[:, 0], "y": moves[:, 1], "before": before, "after": after}
    ).assign(sure=sure & (length >= 1))


def refine(sample: Sample, starts: list[Array], on: Borders, groups: int = 1) -> Array:
    """For each of some equal groups of points, the move from one of the `starts` that fits best."""
    fit = on.closeness(sample).reshape(groups, -1).mean(axis=1)
    return _search(sample, fit, [np.tile(start, (groups, 1)) for start in starts], on)[0]


def _guesses(shapes: Array, codes: Array, groups: Array, on: Reference) -> list[Array]:
    """First guesses of each group's shift: from kept codes, look-alike polygons and the extent."""
    bounds = shapely.bounds(shapes)
    guesses = []
    for rows, others in on.namesakes(codes), on.lookalikes(bounds):
        moves = pd.DataFrame(centres(on.bounds[others]) - centres(bounds[rows]))
        medians = moves.groupby(groups[rows]).median()
        guesses.append(medians.reindex(range(groups.max() + 1), fill_value=0.0).to_numpy())
    if groups.max() == 0:
        guesses.append((on.extent - corners(shapes)).mean(axis=0, keepdims=True))
    return guesses


def _search(sample: Sample, fit: Array, starts: list[Array], on: Borders) -> tuple[Array, Array]:
    """The best start of each group, refined by robust least squares of distances to borders."""
    count, size = len(fit), len(sample.points) // len(fit)

    def score(moves: Array) -> Array:
        return on.closeness(sample, moves.repeat(size, axis=0)).reshape(count, size).mean(axis=1)

    moves = np.zeros((count, 2))
    for start in starts:
        scored = score(start)
        better = scored > fit + 0.02
        moves[better], fit = start[better], np.where(better, scored, fit)
    moving = np.ones(count, dtype=bool)
    for _ in range(10):
        rows = moving.repeat(size)
        vectors, tolerance = on.gaps(sample.take(rows), moves.repeat(size, axis=0)[rows])
        step = _step(vectors.reshape(-1, size, 2), tolerance.reshape(-1, size))
        moves[moving] += step
        moving[moving] = np.hypot(*step.T) > 0.02 * np.median(tolerance.reshape(-1, size), axis=1)
        if not moving.any():
            break
    return moves, score(moves)


def _step(vectors: Array, tolerance: Array) -> Array:
    """The move that best closes the gaps, each of which pulls only across its border."""
    distance = np.linalg.norm(vectors, axis=2)
    normal = vectors / np.maximum(distance, 1e-9)[..., None]
    weight = 1 / (1 + (distance / tolerance) ** 2) ** 2
    matrix = np.einsum("gp,gpi,gpj->gij", weight, normal, normal)
    matrix += np.eye(2) * (1e-3 * weight.sum(axis=1) + 1e-12)[:, None, None]
    return np.linalg.solve(matrix, np.einsum("gp,gpi->gi", weight, vectors)[..., None])[..., 0]


def centres(bounds: Array) -> Array:
    return (bounds[:, :2] + bounds[:, 2:]) / 2


def _outline_keys(bounds: Array) -> Array:
    """Points that lie within 1 of each other for boxes under 2 km apart and 5% alike in size."""
    sizes = np.maximum(bounds[:, 2:] - bounds[:, :2], 1e-3)
    return np.column_stack([centres(bounds) / 2000, np.log(sizes) / 0.05])
