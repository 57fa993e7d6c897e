"""Find the CRS that puts a layer on the reference."""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.spatial.meshes import crs as systems
from geocompat.spatial.meshes.borders import Sample
from geocompat.spatial.meshes.fit import GOOD_FIT, Reference, centres, sample_borders
from geocompat.spatial.meshes.position import check_position
from geocompat.spatial.overlay.geometry import Array, is_blank, polygonal, shapes_of


@dataclass(frozen=True)
class Unaligned:
    """A layer in its file's coordinates, with no blank geometry."""

    name: str
    shapes: Array
    codes: Array | None
    declared: CRS | None
    stated: CRS | None = None
    old: bool = False

    @cached_property
    def brazilian(self) -> bool:
        return self.codes is not None and systems.are_ibge(self.codes)

    @cached_property
    def believed(self) -> CRS | None:
        """The user's CRS, or the file's if the coordinates allow it."""
        if self.stated or not self.declared:
            return self.stated
        extent = systems.corners(self.shapes)
        plausible = systems.is_plausible(self.declared, extent, brazilian=self.brazilian)
        return self.declared if plausible else None

    @cached_property
    def guessed(self) -> CRS | None:
        """The likeliest CRS when there is nothing to measure against."""
        extent = systems.corners(self.shapes)
        if systems.look_like_degrees(extent):
            if self.declared and not systems.in_brazil(extent):
                return None
            datum = systems.datums(brazilian=systems.in_brazil(extent), old=self.old)[0]
            return systems.system(datum, "degrees")
        if grid := systems.southern_grid(self.declared):
            crs = systems.system(systems.datums(brazilian=True, old=self.old)[0], grid)
            return crs if systems.is_plausible(crs, extent, brazilian=True) else None
        return None


@dataclass(frozen=True)
class Candidate:
    """A CRS that was tried: its fit, and where it puts the layer against the chosen one."""

    crs: CRS | None
    fit: float = np.nan
    displacement: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class Located:
    """The candidates, the chosen one first, and what chose it."""

    candidates: list[Candidate]
    basis: str
    """`stated`, `file`, `fit`, or `guess` when nothing measured could decide."""

    @property
    def crs(self) -> CRS | None:
        return self.candidates[0].crs


def locate(layer: Unaligned, on: Reference, *, beside: bool = False) -> Located:
    """Keep the layer's CRS if that puts it on the reference, else choose one by measured fit.

    With `beside`, the layer is of the reference's own mesh and need not overlap it.
    """
    believed = layer.believed
    kept = Located([Candidate(believed or layer.declared)], "stated" if layer.stated else "file")
    alike = layer.declared is not None and layer.declared == on.crs
    if (believed and beside) or (
        (believed or alike or on.crs is None) and _landing(layer, kept.crs, on) > 0
    ):
        return kept
    families = [] if layer.stated else _families(layer, on)
    if families:
        found = max((_choose(layer, family, on) for family in families), key=_best_fit)
        twin = systems.southern_grid(believed)
        flipped = twin and found.crs and twin == found.crs.utm_zone
        if not believed or flipped or _best_fit(found) >= GOOD_FIT:
            return found
    if beside and layer.guessed:
        return Located([Candidate(layer.guessed)], "guess")
    swapped = replace(layer, shapes=shapely.transform(layer.shapes, lambda xy: xy[:, ::-1]))
    if _landing(swapped, kept.crs or systems.WGS84, on) >= 0.5:
        raise InputError(
            "{file} has its x and y swapped, latitude for longitude. Mend it in QGIS, with Swap X "
            "and Y coordinates.",
            file=layer.name,
        )
    if kept.crs is None:
        fault = tr("It has no CRS and does not lie on {other}", other=on.name)
    else:
        name = systems.describe(kept.crs)
        fault = tr("Read as {crs}, it does not lie on {other}", crs=name, other=on.name)
    raise InputError(
        "{file}: {fault}{others}. Check that the two cover the same territory, and that each has "
        "its right CRS.",
        file=layer.name,
        fault=fault,
        others="" if layer.stated else tr(", nor does it in any other CRS tried"),
    )


def reproject_onto(
    frame: gpd.GeoDataFrame, name: str, on: Reference, *, beside: bool = False
) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """A layer of any geometry type in the reference's CRS, and notes if its own was not right.

    The notes call it by its `attrs["file"]`, or else by `name`. `beside` is as in `locate`.
    """
    shapes, name = shapely.force_2d(shapes_of(frame)), frame.attrs.get("file", name)
    present = ~is_blank(shapes)
    notes = []
    if present.any():
        layer = Unaligned(name, shapes[present], None, frame.crs)
        found = locate(layer, on, beside=beside)
        placed = check_position(
            systems.reproject(layer.shapes, found.crs, on.crs), name, found.crs, on
        )
        shapes[present] = placed.shapes
        notes = crs_notes(layer, found, on.crs, on.name) + placed.notes
    table = frame.drop(columns=frame.geometry.name)
    return gpd.GeoDataFrame(table, geometry=shapes, crs=on.crs), notes


def crs_notes(layer: Unaligned, found: Located, work: CRS | None, other: str = "") -> list[Note]:
    """A note for any CRS that neither the user nor the file gave, or that cannot be converted."""
    if found.crs is None:
        return []
    values = {"file": layer.name, "crs": systems.describe(found.crs)}
    if found.basis in ("stated", "file"):
        text = tr(
            "{file} is in {crs}, whose datum is unknown, so no datum shift was applied. It may lie "
            "some 100 m off: state its CRS by an EPSG code."
        )
        unknown = systems.lacks_shift(found.crs, work)
        return [Note("warning", "input", text.filled(**values))] if unknown else []
    if layer.believed and not systems.southern_grid(layer.believed):
        text = tr(
            "{file} declares {declared}, which does not put it on {other}. It was read as {crs}. "
            "If the wrong CRS is that of {other}, state its right one."
        )
        text = text.filled(declared=systems.describe(layer.believed), other=other, **values)
        return [Note("warning", "input", text)]
    if found.basis == "fit":
        text = tr("{file} has no usable CRS. It was read as {crs}, which fits the others best.")
        return [Note("info", "repaired", text.filled(**values))]
    text = tr(
        "{file} has no usable CRS, and no measurement could decide it. It was read as {crs}. A "
        "wrong datum puts it some 100 m off: state its CRS if you know it."
    )
    return [Note("warning", "input", text.filled(**values))]


def _best_fit(found: Located) -> float:
    return float(np.nan_to_num(found.candidates[0].fit))


def _families(layer: Unaligned, on: Reference) -> list[list[CRS]]:
    """For each grid that lands the layer on the reference, that grid on each likely datum."""
    if on.crs is None or not on.crs.geodetic_crs:
        return []
    lonlat = systems.degrees(on.extent, on.crs)
    if not np.isfinite(lonlat).all():
        return [[on.crs]] if _landing(layer, on.crs, on) >= 0.5 else []
    datums = systems.datums(brazilian=systems.in_brazil(lonlat), old=layer.old)
    rough = systems.datums(brazilian=systems.in_brazil(lonlat), old=False)[0]
    families = [
        list(dict.fromkeys(systems.system(datum, grid) for datum in datums))
        for grid in systems.grids(systems.corners(layer.shapes), lonlat)
        if _landing(layer, systems.system(rough, grid), on) >= 0.5
    ]
    others = [crs for crs in (on.crs, CRS(3857)) if not any(crs in family for family in families)]
    return families + [[crs] for crs in others if _landing(layer, crs, on) >= 0.5]


def _landing(layer: Unaligned, crs: CRS | None, on: Reference) -> float:
    """The share of the layer that this CRS puts on the reference, or of the reference under it."""
    rows = np.unique(np.linspace(0, len(layer.shapes) - 1, 2000).astype(int))
    ends = shapely.bounds(layer.shapes[rows]).reshape(-1, 2)
    bounds = systems.project(ends, crs, on.crs).reshape(-1, 4)
    known = np.isfinite(bounds).all(axis=1)
    if known.mean() < 0.5:
        return 0.0
    if layer.codes is not None and layer.brazilian:
        mine, theirs = on.namesakes(layer.codes[rows])
        apart = centres(bounds[mine]) - centres(on.bounds[theirs])
        if len(mine) and np.median(np.hypot(*apart.T)) > 200_000:
            return 0.0
    boxes = shapely.STRtree(shapely.box(*bounds[known].T))
    some = on.shapes[:: len(on.shapes) // 2000 + 1]
    under = len(np.unique(boxes.query(some)[0])) / len(some)
    over = len(boxes.query(shapely.box(*on.extent.ravel()))) / len(rows)
    return max(under, over)


def _choose(layer: Unaligned, family: list[CRS], on: Reference) -> Located:
    shapes = polygonal(layer.shapes[:: len(layer.shapes) // 4000 + 1])
    shapes = shapes[~is_blank(shapes)]
    if not len(shapes):
        return Located([Candidate(family[0])], "guess")
    sample = _telling_points(shapes, family[0], on)
    places = [systems.project(sample.points, crs, on.crs) for crs in family]
    fits = np.array([on.borders.closeness(replace(sample, points=xy)).mean() for xy in places])
    decided = fits.max() >= GOOD_FIT or fits.max() - fits.min() >= 0.1
    # The likeliest datum stands unless another is clearly better. It also wins a tie: where PROJ
    # has no parameters for a datum, it treats that one as SIRGAS.
    best = int(np.argmax(fits.round(3))) if decided and fits.max() > fits[0] + 0.02 else 0
    candidates = [
        Candidate(crs, float(fit), tuple(np.median(xy - places[best], axis=0)))
        for crs, fit, xy in zip(family, fits, places, strict=True)
    ]
    candidates.insert(0, candidates.pop(best))
    return Located(candidates, "fit" if decided else "guess")


def _telling_points(shapes: Array, crs: CRS, on: Reference) -> Sample:
    """Border points, in the layer's coordinates, that some datum could put on a reference border.

    Against a few large regions, most tract borders say nothing about the datum.
    """
    sample = sample_borders(
        shapes, np.zeros(len(shapes), int), 400 if len(on.shapes) > len(shapes) else 4000
    )
    if crs.is_geographic:
        sample = replace(sample, sides=sample.sides * 110_000)
    placed = replace(sample, points=systems.project(sample.points, crs, on.crs))
    finite = np.flatnonzero(np.isfinite(placed.points).all(axis=1))
    near = finite[np.hypot(*on.borders.gaps(placed.take(finite))[0].T) < 300]
    rows = near if len(near) >= 50 else finite
    return sample.take(rows[:: len(rows) // 600 + 1])
