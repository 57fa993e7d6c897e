"""Whether a layer whose borders follow the tracts lies on them, or beside them in another datum."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS

from geocompat.language import tr
from geocompat.notes import Note
from geocompat.spatial.meshes import crs as systems
from geocompat.spatial.meshes.borders import Borders, Sample
from geocompat.spatial.meshes.fit import GOOD_FIT, Reference, refine, sample_borders
from geocompat.spatial.overlay.geometry import Array, is_blank, polygonal

_NEAR, _EXACT = 10.0, 1.0
"""Metres within which two drawings of a border agree, and within which one is the other's copy."""

IN_PLACE = 0.8
"""With this fit, a layer is where it belongs."""

_SEVERAL = 3
_MARGIN = 500.0


@dataclass(frozen=True)
class Mistake:
    """A `file` whose coordinates are in the CRS `true`, under another label."""

    file: str
    true: CRS
    route: tuple[CRS, CRS]
    """The CRS to go to, and the one to come back from, to bring the layer onto the reference."""

    def mend(self, points: Array, work: CRS | None) -> Array:
        return systems.project(systems.project(points, work, self.route[0]), self.route[1], work)


@dataclass(frozen=True)
class Position:
    shapes: Array
    notes: list[Note]
    offset: float = 0.0
    """Metres between where the layer was and where it fits."""
    move: tuple[float, float] = 0.0, 0.0


def check_position(
    shapes: Array, name: str, source: CRS | None, on: Reference, *, either: bool = False
) -> Position:
    """`shapes`, already in the reference's CRS, moved onto it if a mistaken datum explains them.

    Any other offset is only a warning. With `either`, the reference may be the one that follows
    the borders of the layer.
    """
    # A layer of a whole state is judged by the borders that it has near the tracts.
    window = shapely.box(*on.extent.min(axis=0) - _MARGIN, *on.extent.max(axis=0) + _MARGIN)
    near = shapes[np.sort(shapely.STRtree(shapes).query(window))]
    polygons = polygonal(near if either else near[:: len(near) // 400 + 1])
    beyond = ~shapely.contains(window, shapely.envelope(polygons))
    polygons[beyond] = polygonal(shapely.intersection(polygons[beyond], window))
    polygons = polygons[~is_blank(polygons)]
    if not len(polygons):
        return Position(shapes, [])
    coarse, fine, sign = polygons, on, 1
    if either and len(polygons) > 2 * len(on.shapes):
        coarse, fine, sign = on.shapes, Reference(polygons, np.arange(len(polygons)), on.crs), -1
    sample = sample_borders(coarse, np.zeros(len(coarse), int), 400)
    # Borders that run beyond the tracts say nothing.
    distances = fine.distances(sample.points, margin=100.0)
    sample, distances = sample.take(distances < np.inf), distances[distances < np.inf]
    if len(distances) < 20 or (before := np.exp(-((distances / _NEAR) ** 2)).mean()) >= IN_PLACE:
        return Position(shapes, [])
    lines = fine.borders_near(sample.points)
    mistakes = _mistakes(name, source, on)
    moves = [sign * (each.mend(sample.points, on.crs) - sample.points) for each in mistakes]
    starts = [np.zeros(2), *(np.median(each, axis=0) for each in moves)]
    best = refine(sample, starts, lines)[0]
    enough = max(GOOD_FIT, before + 0.2)
    if _fit(sample, lines, best) < enough:
        farther = refine(sample, [_rough_move(sample, lines)], lines)[0]
        best = farther if _fit(sample, lines, farther) >= enough else best
    after = _fit(sample, lines, best)
    if after < enough:
        return _partly_off(shapes, name, coarse, [*starts, best], fine, on)
    # One straight border fits wherever it meets another; borders in two directions fit only here.
    turns = np.exp(1j * np.arange(0, 2 * np.pi, np.pi / 4)) * 2 * _NEAR
    fixed = max(_fit(sample, lines, best + np.array([z.real, z.imag])) for z in turns) < 0.8 * after
    fits = [_fit(sample, lines, each, _NEAR if fixed else _EXACT) for each in moves]
    if max(fits, default=0) >= max(0.8 * after, before + 0.2):
        # Where two mistakes look alike, the likelier is listed first.
        k = int(np.argmax(np.array(fits) >= max(fits) - 0.02))
        return _mistaken(shapes, name, mistakes[k], sign * starts[k + 1], on, sure=fixed)
    metres = float(np.hypot(*best))
    if not fixed or metres < _NEAR:
        return Position(shapes, [])
    return _unexplained(shapes, name, on, metres)


def _partly_off(
    shapes: Array, name: str, coarse: Array, starts: list[Array], fine: Reference, on: Reference
) -> Position:
    """No one move fits the layer, but its polygons may each lie beside the borders they follow."""
    some = coarse[:: len(coarse) // 30 + 1]
    if len(some) < _SEVERAL or len(coarse) > len(fine.shapes):
        return Position(shapes, [])
    sample = sample_borders(some, np.arange(len(some)), 48)
    lines = fine.borders_near(sample.points)
    moves = refine(sample, [*starts[1:2], starts[-1], _rough_move(sample, lines)], lines, len(some))
    before, after = (
        _closeness(sample, lines, each).reshape(len(some), -1).mean(axis=1)
        for each in (0.0, moves[sample.groups])
    )
    metres = np.hypot(*moves.T)
    off = (after >= 0.4) & (after - before >= 0.25) & (metres >= 2 * _NEAR)
    if off.sum() < max(_SEVERAL, len(some) / 4):
        return Position(shapes, [])
    return _unexplained(shapes, name, on, float(np.median(metres[off])))


def _rough_move(sample: Sample, on: Borders) -> Array:
    """The move of up to 180 m, on a coarse grid, that most helps the points on no border."""
    astray = np.flatnonzero(_closeness(sample, on, 0.0) < 0.5)
    rows = astray[:: len(astray) // 80 + 1]
    if not len(rows):
        return np.zeros(2)
    grid = np.mgrid[-180:181:30, -180:181:30].reshape(2, -1).T.astype(float)
    tried = sample.take(np.tile(rows, len(grid)))
    fits = _closeness(tried, on, grid.repeat(len(rows), axis=0), 2 * _NEAR)
    return grid[fits.reshape(len(grid), -1).mean(axis=1).argmax()]


def _unexplained(shapes: Array, name: str, on: Reference, metres: float) -> Position:
    text = tr(
        "{file} seems to follow the borders of {mesh}, but some {m:,.0f} m off them, which would "
        "misplace people. No datum explains that, so it was not moved: look at both on a map."
    )
    note = Note("warning", "input", text.filled(file=name, mesh=on.name, m=metres))
    return Position(shapes, [note], metres)


def _closeness(sample: Sample, on: Borders, moves: Array | float, within: float = _NEAR) -> Array:
    return np.exp(-(on.gaps(sample, moves)[0] ** 2).sum(axis=1) / within**2)


def _fit(sample: Sample, on: Borders, moves: Array | float, within: float = _NEAR) -> float:
    return float(_closeness(sample, on, moves, within).mean())


def _mistakes(name: str, source: CRS | None, on: Reference) -> list[Mistake]:
    """Each of Brazil's datums for the layer, then for the mesh.

    A file may have been mislabelled before it was converted, so its own grid is not the only one.
    """
    if not (on.crs and on.crs.geodetic_crs):
        return []
    if not systems.in_brazil(systems.degrees(on.extent, on.crs)):
        return []
    found = []
    for mine, own in (True, source), (False, on.source):
        for label in dict.fromkeys(filter(None, (own, on.crs, CRS(systems.SIRGAS)))):
            for true in systems.other_datums(label):
                route = (label, true) if mine else (true, label)
                found.append(Mistake(name if mine else on.name, true, route))
    return found


def _mistaken(
    shapes: Array, name: str, mistake: Mistake, move: Array, on: Reference, *, sure: bool
) -> Position:
    text = tr(
        "{file} lies {m:,.0f} m off the borders of {mesh}. They fit if the datum of {blamed} is "
        "not the one declared, and it is in {crs}. {outcome}"
    )
    moved = sure and on.movable
    outcome = tr("It was not moved, which misplaces people if that is so: state the right CRS.")
    if moved:
        outcome = tr("{file} was moved onto those borders.", file=name)
    metres, crs = float(np.hypot(*move)), systems.describe(mistake.true)
    values = {"file": name, "m": metres, "mesh": on.name, "blamed": mistake.file, "crs": crs}
    note = Note("warning", "repaired" if moved else "input", text.filled(outcome=outcome, **values))
    found = Position(shapes, [note], metres)
    if not moved:
        return found
    mended = shapely.transform(shapes, lambda points: mistake.mend(points, on.crs))
    return replace(found, shapes=mended, move=(move[0], move[1]))
