"""A grid, filled in, as an array for each year, and those as the rows of a tidy frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.sheets import NoTableError
from geocompat.read.tables.cube import make_cube
from geocompat.read.tables.fill import fill
from geocompat.read.tables.grid import Grid, Place, distinct
from geocompat.read.values.ages import ALL_AGES, UNKNOWN_AGE, bands_from, label
from geocompat.read.values.cells import Indices, as_slice
from geocompat.read.values.numbers import Floats

_COLUMNS = ("area", "parent", "name", "kind", "year", "sex", "age")
# A table that starts below this age has more likely lost a row than left children out.
_YOUNGEST_SUBGROUP = 10


@dataclass(frozen=True, eq=False)
class YearTable:
    """One year of a table. `counts` has a row for each of the `places`, and a column for each sex
    and age. `imputed` has only the rows that were `filled`.
    """

    year: int
    places: pd.DataFrame
    """`area, [parent], [name], [kind], [km2]`, by area."""
    sexes: tuple[str, ...]
    ages: tuple[str, ...]
    counts: np.ndarray
    filled: Indices
    imputed: Floats

    @property
    def areas(self) -> pd.Index:
        return pd.Index(self.places["area"])

    def figures(self) -> Iterator[Floats]:
        """The counts, and then how much of each was imputed."""
        yield self.counts.astype(np.float64, copy=False)
        imputed = np.zeros(self.counts.shape)
        imputed[self.filled] = self.imputed
        yield imputed

    def totals(self) -> pd.Series:
        """By area. Fractions are added as pandas adds a group's, which loses least."""
        if self.counts.dtype.kind == "u":
            return pd.Series(self.counts.sum(axis=1, dtype=np.float64), self.areas)
        whole = np.zeros(self.counts.shape[1], dtype=int)
        return pd.DataFrame(self.counts.T).groupby(whole).sum().iloc[0].set_axis(self.areas)

    def summed(self, larger: pd.Series, shares: pd.Series | None = None) -> "YearTable":
        """Added up to the `larger` area of those that have one, or only these `shares` of them."""
        rows = self.areas.get_indexer(larger.index)
        group, areas = pd.factorize(larger, sort=True)
        weights = 1 if shares is None else shares[larger.index].to_numpy()[:, None]
        sums = (pd.DataFrame(each[rows] * weights).groupby(group).sum() for each in self.figures())
        places = pd.DataFrame({"area": areas})
        counts, imputed = (each.to_numpy() for each in sums)
        every = np.arange(len(areas))
        return replace(self, places=places, counts=counts, filled=every, imputed=imputed)

    def to_frame(self) -> pd.DataFrame:
        return tidy_frame([self], "population")


def _narrowed(counts: Floats) -> np.ndarray:
    """Whole numbers in the fewest bytes: a tract's cells need one or two, and not eight."""
    if not (most := counts.max()) < 2**32:
        return counts
    whole = counts.astype(np.min_scalar_type(int(most)))
    return whole if (whole == counts).all() else counts


def tidy(grid: Grid, measure: str, *, sparse: bool) -> tuple[list[YearTable], tuple[Note, ...]]:
    """Each year's areas that have a figure, with every cell."""
    counted = np.asarray(np.isfinite(grid.values).any(axis=1))
    if not counted.any():
        raise NoTableError(
            "{file} has no figures: every cell is blank or withheld.", file=grid.source
        )
    notes = [*grid.notes, *([] if counted.all() else [_uncounted(grid.only(~counted))])]
    grid = grid.only(counted)
    grid = grid.take(as_slice(np.argsort(grid.areas.astype(str), kind="stable")))
    places, tables = _places(grid), []
    for year in np.unique(grid.years):
        one, youngest = _from_birth(grid.only(grid.years == year), measure)
        cube = make_cube(one, sparse=sparse)
        cells, filled, imputed, said = fill(one, cube)
        notes += [*cube.notes, *said]
        if youngest:
            text = tr("{file} has only the people aged {age} and over.")
            notes.append(Note("warning", "input", text.filled(file=grid.source, age=youngest)))
        own = slice(1 if youngest else 0, None)
        ages = tuple(map(label, bands_from(cube.ages[own])))
        width = len(cube.sexes) * len(ages)
        cells, imputed = (each[..., own].reshape(-1, width) for each in (cells, imputed))
        here = places[grid.years == year].reset_index(drop=True)
        tables.append(
            YearTable(int(year), here, cube.sexes, ages, _narrowed(cells), filled, imputed)
        )
    return tables, distinct(notes)


def _places(grid: Grid) -> pd.DataFrame:
    """Each row's area, and whatever is known of some."""
    columns = {"area": grid.areas.tolist()}
    known = [*map(grid.place, grid.areas)] if grid.places else []
    for at, name in enumerate(Place._fields):
        if any(column := [place[at] for place in known]):
            columns[name] = [size or np.nan for size in column] if name == "km2" else column
    return pd.DataFrame(columns)


def tidy_frame(tables: Sequence[YearTable], measure: str) -> pd.DataFrame:
    """Rows sorted by area, year, sex and age, without the columns that would tell nothing."""
    places = pd.concat([table.places for table in tables], ignore_index=True)
    cells = [(t.year, sex, age) for t in tables for sex in t.sexes for age in t.ages]
    labels = pd.DataFrame(cells, columns=["year", "sex", "age"])
    idle = {"sex": "total", "age": "0+"}
    labels = labels.drop(columns=[name for name in idle if (labels[name] == idle[name]).all()])
    parts, first = [], np.zeros((2, 1), dtype=np.int32)
    for table in tables:
        at = np.indices(table.counts.shape, dtype=np.int32).reshape(2, -1) + first
        parts.append((*at, *(each.ravel() for each in table.figures())))
        first += np.reshape(table.counts.shape, (2, 1))
    joined = [np.concatenate(part) for part in zip(*parts, strict=True)]
    if len(tables) > 1:
        order = np.argsort(pd.factorize(places["area"], sort=True)[0][joined[0]], kind="stable")
        joined = [column[order] for column in joined]
    place, cell, counts, imputed = joined
    columns = {name: column.values.take(place) for name, column in places.items()}
    columns |= {name: column.values.take(cell) for name, column in labels.items()}
    columns |= {measure: counts, "imputed": imputed}
    names = (*_COLUMNS, measure, "imputed", "km2")
    return pd.DataFrame({name: columns[name] for name in names if name in columns}, copy=False)


def _from_birth(grid: Grid, measure: str) -> tuple[Grid, int]:
    """A table that leaves children out, with an empty group for them, and its first age.

    That age is 0 for heads of household, whose empty group is true. A table of people that also
    gives totals is left as it is: they may be of all ages.
    """
    given = [grid.groups[i] for i in np.flatnonzero(~np.isnan(grid.values).all(axis=0)).tolist()]
    aged = [(sex, band) for sex, band in given if band not in (ALL_AGES, UNKNOWN_AGE)]
    first = min((low for _, (low, _) in aged), default=0)
    subgroup = measure == "population" and all(band != ALL_AGES for _, band in given)
    if first < _YOUNGEST_SUBGROUP or not (subgroup or measure == "heads"):
        return grid, 0
    sexes = sorted({sex for sex, _ in aged})
    has = [~np.isnan(grid.values[:, [of == sex for of, _ in grid.groups]]) for sex in sexes]
    zeros = [np.where(each.any(axis=1), 0.0, np.nan) for each in has]
    groups = [*grid.groups, *((sex, (0, first - 1)) for sex in sexes)]
    values = np.column_stack([grid.values, *zeros])
    return replace(grid, groups=groups, values=values), first * subgroup


def _uncounted(grid: Grid) -> Note:
    return Note(
        "warning",
        "input",
        "{file}: {n:,} areas have no figure in {years}, and were left out there, not taken as "
        "zero: {areas}.",
        file=grid.source,
        n=len(set(grid.areas)),
        years=some(np.unique(grid.years)),
        areas=some(sorted(set(grid.areas))),
    )
