"""Where the last run put each census's people: comparable areas, their parts and their tracts."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Any, Iterable, NamedTuple, Tuple

from qgis.core import QgsGeometry, QgsSpatialIndex, QgsWkbTypes

from .outputs import Outputs

People = Tuple[float, ...]
"""One count for each census."""

_NOTHING = 1.0
"""Square metres. Neighbours overlap by less than this, in the rounding of their borders."""


class Shape:
    """A polygon, equal to any other of its size and bounds, however its vertices are kept."""

    def __init__(self, geometry: Any) -> None:
        self.geometry, self.area, self.box = geometry, geometry.area(), geometry.boundingBox()
        box = self.box
        sizes = (self.area, box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        self._key = tuple(round(size, 2) for size in (*sizes, geometry.length()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shape) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _raw(self) -> Any:
        return self.geometry.constGet()

    @cached_property
    def _prepared(self) -> Any:
        engine = QgsGeometry.createGeometryEngine(self._raw)
        engine.prepareGeometry()
        return engine

    def within(self, other: Shape) -> Shape | None:
        """The part of this that lies in another: itself if all of it does."""
        if self == other:
            return self
        small, large = (self, other) if self.area < other.area else (other, self)
        if not (self.box.intersects(other.box) and large._prepared.intersects(small._raw)):
            return None
        if large._prepared.contains(small._raw):
            return self if self.area - small.area < _NOTHING else small
        common = _polygons(self.geometry.intersection(other.geometry))
        return self if common and self.area - common.area < _NOTHING else common

    def without(self, other: Shape) -> Shape | None:
        return None if self == other else _polygons(self.geometry.difference(other.geometry))


def _polygons(geometry: Any) -> Shape | None:
    if geometry.area() < _NOTHING:
        return None
    if QgsWkbTypes.flatType(geometry.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        geometry.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    return Shape(geometry)


def valid(geometry: Any) -> Shape | None:
    """What a user drew, which may cross itself."""
    return _polygons(geometry if geometry.isGeosValid() else geometry.makeValid())


def union(shapes: Iterable[Shape]) -> Shape:
    first, *rest = shapes
    return Shape(QgsGeometry.unaryUnion([s.geometry for s in (first, *rest)])) if rest else first


def total(counts: Iterable[People], censuses: int) -> People:
    return tuple(map(sum, zip((0.0,) * censuses, *counts)))


class Share(NamedTuple):
    """A tract's people in one locality."""

    census: int
    """The position of its year."""
    fid: int
    people: float


class Index:
    def __init__(self, shapes: dict[Any, Shape]) -> None:
        self.shapes, self._keys, self._tree = shapes, list(shapes), QgsSpatialIndex()
        self._found: dict[tuple[Any, Shape], bool] = {}
        for at, shape in enumerate(shapes.values()):
            self._tree.addFeature(at, shape.box)

    def near(self, shape: Shape) -> list[Any]:
        return [self._keys[at] for at in self._tree.intersects(shape.box)]

    def overlaps(self, key: Any, shape: Shape) -> bool:
        if (key, shape) not in self._found:
            self._found[key, shape] = bool(self.shapes[key].within(shape))
        return self._found[key, shape]

    def under(self, shape: Shape) -> list[Any]:
        return [key for key in self.near(shape) if self.overlaps(key, shape)]


class Ground:
    def __init__(self, outputs: Outputs) -> None:
        self.outputs, self.years = outputs, list(outputs.censuses)
        self.shares: dict[str, dict[str, list[Share]]] = defaultdict(lambda: defaultdict(list))
        """By comparable area and locality, which is blank on ground that the territory lost."""
        for (year,) in outputs.rows("SELECT DISTINCT year FROM crosswalk ORDER BY year"):
            for area, locality, fid, people in outputs.rows(
                "SELECT m.comparable_area, c.locality, m.fid, c.weight * m.population FROM "
                f"crosswalk c JOIN mesh_{year:d} m USING (tract) WHERE c.year = {year:d}"
            ):
                shares = self.shares[area][locality or ""]  # A mesh with no census may cut it too.
                if year in self.years:
                    shares.append(Share(self.years.index(year), fid, people or 0.0))
        rows = outputs.shapes("SELECT comparable_area, kind, geom FROM comparable_areas")
        self._areas = Index({area: Shape(shape) for area, _, shape in rows if shape.area() > 0})
        self.unmatched = {area for area, kind, _ in rows if kind == "unmatched"}
        self._codes = {shape: area for area, shape in self._areas.shapes.items()}
        self._parts: dict[str, dict[str, Shape | None]] = {}
        self._tracts: dict[tuple[int, int], Shape] = {}
        rows = outputs.shapes("SELECT locality, geom FROM localities")
        self.localities = {code: Shape(shape) for code, shape in rows}
        loose = [area for area, at in self.shares.items() if len(at) > 1 or area in self.unmatched]
        self._load(share for area in loose for at in self.shares[area].values() for share in at)
        self.loose = Index(
            {
                (area, share.census, share.fid): self._tracts[share[:2]]
                for area in loose
                for at in self.shares[area].values()
                for share in at
                if share.people
            }
        )
        """By `area, census, fid`: the tracts that go by their outline, not with their area."""
        self._strays = Index({a: s for a, s in self._areas.shapes.items() if a in self.unmatched})

    def areas_under(self, shape: Shape) -> list[str]:
        """Areas overlap only where one is missing from the newest mesh."""
        if shape not in self._codes:  # It may be a part of a cut area.
            for area in self._areas.near(shape):
                self._codes.update(dict.fromkeys(filter(None, self.parts(area).values()), area))
        own = self._codes.get(shape)
        if own is None or own in self.unmatched:
            return self._areas.under(shape)
        return [own, *self._strays.under(shape)]

    def parts(self, area: str) -> dict[str, Shape | None]:
        """An area's ground in each locality that has people of it."""
        if area not in self._parts:
            whole, codes = self._areas.shapes[area], list(self.shares.get(area, ()))
            self._parts[area] = {
                code: self._part(whole, code) if len(codes) > 1 else whole for code in codes
            }
        return self._parts[area]

    def _part(self, whole: Shape, code: str) -> Shape | None:
        return whole.within(self.localities[code]) if code in self.localities else None

    def is_whole(self, area: str, shape: Shape) -> bool:
        return self._areas.shapes.get(area) == shape

    def is_redrawn(self, area: str, locality: str, shape: Shape) -> bool:
        part = self.parts(area).get(locality) if area in self._areas.shapes else None
        return bool(part and abs(part.area - shape.area) < _NOTHING and part.within(shape) != part)

    def people(self, area: str, locality: str, on: Shape | None = None) -> People:
        """Of an area's part in a locality. Only `on` some of it, tracts are shared by area."""
        shares, part = self.shares[area][locality], on and self.parts(area)[locality]
        counts = [0.0] * len(self.years)
        if on != part:
            self._load(shares)
        for share in shares:
            fraction = 1.0
            if on and part and on != part:
                home = self._tracts[share[:2]].within(part) or part
                taken = home.within(on)
                fraction = taken.area / home.area if taken else 0.0
            counts[share.census] += fraction * share.people
        return tuple(counts)

    def _load(self, shares: Iterable[Share]) -> None:
        wanted = defaultdict(set)
        for share in shares:
            if share[:2] not in self._tracts:
                wanted[share.census].add(str(share.fid))
        for census, fids in wanted.items():
            query = (
                f"SELECT fid, geom FROM mesh_{self.years[census]:d} WHERE fid IN ({','.join(fids)})"
            )
            for fid, shape in self.outputs.shapes(query):
                self._tracts[census, fid] = Shape(shape)
