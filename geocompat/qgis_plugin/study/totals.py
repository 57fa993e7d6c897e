"""Each locality's people after the edits, with no run.

They are the last run's, moved where the edits differ from those that it applied. A comparable area
that ends in one locality goes there whole in every census, so such sums are what the next run
gives. Wherever the run would have to share a tract, the figure is marked as an estimate.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import Collection, Iterator, NamedTuple, Tuple

from qgis.core import QgsGeometry

from .edits import UNTOUCHED, Edits, Piece
from .ground import Ground, People, Shape, total, union, valid

Cell = Tuple[str, int]
"""A locality, and the position of a census."""

_SLIVER = 10
"""Metres. A narrower part of a locality, or gap between two, is only borders drawn twice."""


class Figure(NamedTuple):
    people: float | None
    estimate: bool = False


class Move(NamedTuple):
    source: str
    target: str
    shape: Shape | None
    people: People


class Outcome(NamedTuple):
    totals: dict[str, list[Figure]]
    """By locality, then census."""
    moves: list[Move]


class Totals:
    def __init__(self, ground: Ground, edits: Edits) -> None:
        self.ground, self.edits, outputs = ground, edits, ground.outputs
        self.n = len(ground.years)
        self.before = {
            code: [outputs.censuses[year].get(code) for year in ground.years]
            for code in (*outputs.localities, "")
        }
        self.knows_edits = "applied_edits" in outputs.tables
        query = "SELECT locality, since, geom FROM applied_edits"
        rows = outputs.shapes(query) if self.knows_edits else []
        self._applied = {(code, shape) for code, _, each in rows if (shape := valid(each))}
        self._since = {code: since for code, since, _ in rows if since}
        self._settled: dict[object, tuple[list[Move], bool]] = {}
        self._counted: dict[Shape, tuple[People, bool]] = {}
        self._parts: dict[object, int] = {}
        self.stale = self.knows_edits and self._is_stale()
        self._rough = bool(outputs.option("split", "shares")) or not self.knows_edits
        self._partial = set(self._partly_counted())

    def _is_stale(self) -> bool:
        """Whether the study's own localities have changed since edits.gpkg was made."""
        edited = {area for _, shape in self._applied for area in self.ground.areas_under(shape)}
        shares = self.ground.shares
        return any(
            piece.area in shares and len(at := shares[piece.area]) == 1 and piece.original not in at
            for piece in self.edits.pieces().values()
            if piece.area not in edited
            and piece.area not in self.ground.unmatched
            and self.ground.is_whole(piece.area, piece.shape)
        )

    def _partly_counted(self) -> Iterator[Cell]:
        """Localities whose census is not their tracts' sum, as some lie outside the control."""
        sums: dict[Cell, float] = defaultdict(float)
        for at in self.ground.shares.values():
            for code, shares in at.items():
                for share in shares:
                    sums[code, share.census] += share.people
        for (code, census), people in sums.items():
            counted = self.before[code][census]
            if counted is None or abs(counted - people) > 0.01:
                yield code, census

    def selected(self, fids: Collection[int]) -> list[Figure]:
        """The people of some features of the areas."""
        pieces = self.edits.pieces()
        found = [self._people_on(pieces[fid].shape) for fid in fids if fid in pieces]
        estimate = any(rough for _, rough in found)
        return [Figure(each, estimate) for each in total((people for people, _ in found), self.n)]

    def _people_on(self, shape: Shape) -> tuple[People, bool]:
        if shape not in self._counted:
            ground, counts, rough = self.ground, [], False
            for area in ground.areas_under(shape):
                for code, part in ground.parts(area).items():
                    if ground.is_whole(area, shape):
                        counts.append(ground.people(area, code))
                    elif part and (taken := part.within(shape)):
                        counts.append(ground.people(area, code, taken))
                        rough |= taken != part and any(counts[-1])
            self._counted[shape] = total(counts, self.n), rough
        return self._counted[shape]

    def outcome(self, fids: Collection[int] = (), locality: str = "") -> Outcome:
        """As the edits stand, or as they would if these features went to that locality."""
        pieces = dict(self.edits.pieces())
        if self.edits.by_size:
            pieces = {fid: self._judged(piece) for fid, piece in pieces.items()}
        pieces.update({fid: pieces[fid].given(locality) for fid in fids if fid in pieces})
        every = [p for p in (*pieces.values(), *self.edits.pieces(drawn=True).values()) if p[1]]
        laid = [p for p in every if p.rank or (p.locality, p.shape) in self._applied]
        laid.sort(key=lambda piece: piece.order, reverse=True)
        now = {(piece.locality, piece.shape) for piece in laid}
        changed, stacks = defaultdict(set), defaultdict(list)
        for _, shape in now ^ self._applied:
            for area in self.ground.areas_under(shape):
                changed[area].add(shape)
        for piece in laid:
            for area in self.ground.areas_under(piece.shape):
                stacks[area].append(piece)
        undone = {a for _, shape in self._applied - now for a in self.ground.areas_under(shape)}
        for piece in every:
            if piece.rank == UNTOUCHED and piece.area in undone:
                stacks[piece.area].append(piece)
        moves, doubts, exact = [], set(), set()
        for area, shapes in changed.items():
            key = area, frozenset(shapes), tuple(stacks[area])
            if key not in self._settled:
                self._settled[key] = self._settle(area, shapes, stacks[area])
            own, whole = self._settled[key]
            moves += own
            if whole and not (self._rough and own) and not (self.stale and area in undone):
                exact.add(area)
            elif own or area in undone:
                codes = {*self.ground.shares[area], *(move.target for move in own)}
                doubts |= set(product(codes, range(self.n)))
        self._add_knock_ons(doubts, moves, exact)
        return Outcome(self._after(moves, doubts), moves)

    def _judged(self, piece: Piece) -> Piece:
        """As reshaped, if it has the size of its ground in the last run but another outline."""
        if piece.reshaped or not self.ground.is_redrawn(piece.area, piece.original, piece.shape):
            return piece
        return piece._replace(reshaped=True).given(piece.locality)

    def _settle(
        self, area: str, changed: set[Shape], stack: list[Piece]
    ) -> tuple[list[Move], bool]:
        """What moves in an area whose ground `changed`, and whether it ends in one locality."""
        ground, parts = self.ground, self.ground.parts(area)
        if stack and stack[0].shape in changed and ground.is_whole(area, stack[0].shape):
            to, whole = stack[0].locality, area not in ground.unmatched or len(parts) < 2
            leaving = (code for code in parts if code != to)
            return [Move(c, to, parts[c], ground.people(area, c)) for c in leaving], whole
        moves, homes, open_ground = [], set(), union(changed)
        for code, part in parts.items():
            left = part and part.within(open_ground)
            if left is None or left != part:
                homes.add(code)
            for piece in stack:
                if left and (taken := left.within(piece.shape)):
                    left = left.without(taken)
                    homes.add(piece.locality)
                    if piece.locality != code:
                        people = ground.people(area, code, taken)
                        moves.append(Move(code, piece.locality, taken, people))
            if left:
                homes.add("")  # Deleted ground: only the run knows whose it is.
        return moves, len(homes) == 1 and "" not in homes

    def _add_knock_ons(self, doubts: set[Cell], moves: list[Move], exact: set[str]) -> None:
        """The figures that a run may change although their own areas do not move."""
        ground, censuses = self.ground, range(self.n)
        for move in moves:
            if (ends := set(product(move[:2], censuses))) & self._partial:
                doubts |= ends
            for tract in ground.loose.near(move.shape) if move.shape else ():
                area, census, _ = tract
                codes, stray = set(ground.shares[area]), area in ground.unmatched
                if stray or (area not in exact and codes & {move.source, move.target}):
                    cells = {(code, census) for code in (*codes, *[move.target] * stray)}
                    if cells - doubts and move.shape and ground.loose.overlaps(tract, move.shape):
                        doubts |= cells
        if settled := {code for code, _ in self.edits.since().items() ^ self._since.items()}:
            for at in ground.shares.values():
                if len(at) > 1 and settled & set(at):
                    doubts.update(product(at, censuses))

    def _after(self, moves: list[Move], doubts: set[Cell]) -> dict[str, list[Figure]]:
        after = {code: list(counts) for code, counts in self.before.items()}
        for move in moves:
            gaining = after.setdefault(move.target, [None] * self.n)
            for census, people in enumerate(move.people):
                gaining[census] = (gaining[census] or 0) + people
                if (had := after[move.source][census]) is not None:
                    after[move.source][census] = had - people
        return {
            code: [Figure(count, (code, census) in doubts) for census, count in enumerate(counts)]
            for code, counts in after.items()
            if code
        }

    def geometry(self, code: str, moves: list[Move]) -> QgsGeometry:
        """A locality's ground after some moves."""
        known = self.ground.localities.get(code)
        shape = known.geometry if known else QgsGeometry()
        if lost := [move.shape for move in moves if move.source == code and move.shape]:
            shape = shape.difference(union(lost).geometry)
        if won := [move.shape for move in moves if move.target == code and move.shape]:
            shape = shape.combine(union(won).geometry) if shape.area() > 0 else union(won).geometry
        return shape

    def parts(self, code: str, moves: list[Move]) -> int:
        """In how many separate parts that leaves it."""
        own = [move for move in moves if code in move[:2]]
        if (key := (code, frozenset(own))) not in self._parts:
            polygons = self.geometry(code, own).asGeometryCollection()
            groups: list[list[QgsGeometry]] = []
            for one in (each for each in polygons if 2 * each.area() > _SLIVER * each.length()):
                near = [group for group in groups if any(_touch(one, each) for each in group)]
                groups = [group for group in groups if not any(group is each for each in near)]
                groups.append([one, *(each for group in near for each in group)])
            self._parts[key] = len(groups)
        return self._parts[key]


def _touch(one: QgsGeometry, other: QgsGeometry) -> bool:
    close = one.boundingBox().buffered(_SLIVER).intersects(other.boundingBox())
    return close and one.distance(other) < _SLIVER
