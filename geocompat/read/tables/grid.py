"""Figures as a file gave them, totals and gaps included, and how several sets of them join."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geocompat.errors import InputError
from geocompat.language import Message, join, tr
from geocompat.notes import Note
from geocompat.read.values.ages import ALL_AGES, Band, label
from geocompat.read.values.cells import Cells, Indices
from geocompat.read.values.codes import clean
from geocompat.read.values.numbers import Floats
from geocompat.read.values.words import TERMS

Group: TypeAlias = tuple[str, Band]
"""A sex (male, female, total or unknown) and an age group."""

EVERYBODY: Group = ("total", ALL_AGES)


class Place(NamedTuple):
    name: str = ""
    parent: str = ""
    kind: str = ""
    km2: float = 0


NOWHERE = Place()


@dataclass(frozen=True)
class Grid:
    """A row for each area and year, a column for each group. NaN is absent; see also `HIDDEN`.

    Where two grids differ the higher `rank` stands. One of negative rank counts only some of the
    people, and serves only where no other has the area. In a `census` grid the totals are true
    and the cells may fall short of them. A `tidy` one promises to have no total rows.
    """

    source: str
    areas: Cells
    years: NDArray[np.int64]
    groups: Sequence[Group]
    values: Floats
    places: Mapping[str, Place] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    rank: int = 0
    census: bool = False
    tidy: bool = False

    def only(self, rows: NDArray[np.bool_]) -> "Grid":
        return self if rows.all() else self.take(rows)

    def take(self, at: np.ndarray | slice) -> "Grid":
        return replace(self, areas=self.areas[at], years=self.years[at], values=self.values[at])

    def place(self, area: str) -> Place:
        return self.places.get(area, NOWHERE)

    def describe(self, row: int, group: Group) -> Message:
        return describe_cell(self.areas[row], self.years[row], group)

    def noting(self, *notes: Note) -> "Grid":
        return replace(self, notes=(*self.notes, *notes))

    def whole(self) -> Floats:
        """Each row's count at a glance: its total, or else the sum of its cells."""
        known = np.where(np.isfinite(self.values), self.values, 0)
        by_sex = {}
        for sex in ("total", "male", "female", "unknown"):
            parts = [i for i, (s, band) in enumerate(self.groups) if s == sex and band != ALL_AGES]
            total = known[:, [i for i, g in enumerate(self.groups) if g == (sex, ALL_AGES)]].sum(1)
            by_sex[sex] = np.where(total > 0, total, known[:, parts].sum(axis=1))
        both = by_sex.pop("total")
        return np.where(both > 0, both, sum(by_sex.values()))


def distinct(notes: Sequence[Note]) -> tuple[Note, ...]:
    return tuple({note.message: note for note in notes}.values())


def describe_cell(area: str, year: int | str, group: Group) -> Message:
    sex, band = group
    age = tr("unknown age") if band[0] < 0 else tr("age {band}", band=label(band))
    said = area, str(year), "" if sex == "total" else TERMS[sex], "" if band == ALL_AGES else age
    return join(filter(None, said), ", ")


def number_rows(areas: Cells, years: NDArray[np.int64]) -> tuple[Indices, Cells, NDArray[np.int64]]:
    """Each pair's position among the distinct pairs of area and year, and those pairs."""
    area, names = pd.factorize(areas)
    row, pairs = pd.factorize(area * 10_000 + years)
    return row, names[pairs // 10_000], pairs % 10_000


def merge(grids: Sequence[Grid], source: str) -> Grid:
    """One grid of them all. A figure given twice counts once, and must agree."""
    if len(grids) == 1:
        return grids[0]
    row, areas, years = number_rows(
        np.concatenate([grid.areas for grid in grids]),
        np.concatenate([grid.years for grid in grids]),
    )
    rows = np.split(row, np.cumsum([len(grid.areas) for grid in grids])[:-1])
    groups = sorted({group for grid in grids for group in grid.groups})
    position = {group: i for i, group in enumerate(groups)}
    values = np.full((len(areas), len(groups)), np.nan)
    origin = np.zeros(values.shape, dtype=np.int16)
    ranks = np.array([grid.rank for grid in grids])
    counted = np.zeros(len(areas), dtype=bool)
    notes: list[Note] = []
    for index in np.argsort(-ranks, kind="stable"):
        grid = grids[index]
        use = ~counted[rows[index]] if grid.rank < 0 else slice(None)
        at = np.ix_(rows[index][use], [position[group] for group in grid.groups])
        old, new = values[at], grid.values[use]
        both = np.isfinite(old) & np.isfinite(new) & (ranks == grid.rank)[origin[at]]
        clash = np.abs(old[both] - new[both]) > 0.5
        if clash.any():
            i, j = np.argwhere(both)[clash.argmax()]
            raise InputError(
                "Two figures for {cell}: {old} in {first} and {new} in {second}. Give only one of "
                "them (--sheet), or say of each table which sex or year it holds (--sex, --year).",
                cell=describe_cell(grid.areas[use][i], grid.years[use][i], grid.groups[j]),
                old=clean(old[i, j]),
                first=grids[origin[at][i, j]].source,
                new=clean(new[i, j]),
                second=grid.source,
            )
        take = ~np.isfinite(old) & ~np.isnan(new)
        np.copyto(old, new, where=take)
        values[at], origin[at] = old, np.where(take, np.int16(index), origin[at])
        counted[rows[index]] |= grid.rank >= 0
        notes += grid.notes if len(new) else ()
    places = {area: p for grid in grids for area, p in grid.places.items() if any(p)}
    places |= {area: p for grid in grids for area, p in grid.places.items() if p.name and p.parent}
    census = any(grid.census for grid in grids)
    merged = Grid(source, areas, years, groups, values, places, distinct(notes), int(ranks.max()))
    return replace(merged, census=census, tidy=all(grid.tidy for grid in grids))
