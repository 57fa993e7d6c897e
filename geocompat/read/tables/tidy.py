"""A grid, filled in, as the rows of a tidy frame."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.sheets import NoTableError
from geocompat.read.tables.cube import make_cube
from geocompat.read.tables.fill import fill
from geocompat.read.tables.grid import Grid, distinct
from geocompat.read.values.ages import ALL_AGES, UNKNOWN_AGE, bands_from, label

_SEXES = ("male", "female", "total")
# A table that starts below this age has more likely lost a row than left children out.
_YOUNGEST_SUBGROUP = 10


def tidy(grid: Grid, measure: str, *, sparse: bool) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """Rows sorted by area, year, sex and age, without the columns that would tell nothing."""
    counted = np.isfinite(grid.values).sum(axis=1) > 0
    if not counted.any():
        raise NoTableError(
            "{file} has no figures: every cell is blank or withheld.", file=grid.source
        )
    notes = [*grid.notes, *([] if counted.all() else [_uncounted(grid.only(~counted))])]
    grid = grid.only(counted)
    grid = grid.take(np.argsort(grid.areas.astype(str), kind="stable"))
    position, areas = pd.factorize(grid.areas)
    ages: dict[str, int] = {}
    parts = []
    for year in np.unique(grid.years):
        one, youngest = _from_birth(grid.only(grid.years == year), measure)
        cube = make_cube(one, sparse=sparse)
        cells, imputed, said = fill(one, cube)
        notes += [*cube.notes, *said]
        if youngest:
            text = tr("{file} has only the people aged {age} and over.")
            notes.append(Note("warning", "input", text.filled(file=grid.source, age=youngest)))
        own = slice(1 if youngest else 0, None)
        cells, imputed = cells[..., own], imputed[..., own]
        row, sex, age = np.indices(cells.shape, dtype=np.int32).reshape(3, -1)
        sex = np.array([_SEXES.index(each) for each in cube.sexes], dtype=np.int32)[sex]
        codes = [ages.setdefault(label(band), len(ages)) for band in bands_from(cube.ages[own])]
        keys = position[grid.years == year][row], np.full(len(row), year), sex, np.take(codes, age)
        parts.append((*keys, cells.ravel(), imputed.ravel()))
    joined = [np.concatenate(part) for part in zip(*parts, strict=True)]
    order = np.argsort(joined[0], kind="stable") if len(parts) > 1 else slice(None)
    area, years, sex, age, counts, imputed = (column[order] for column in joined)
    names, parents, kinds, sizes = zip(*(grid.place(each) for each in areas), strict=True)
    columns = {
        "area": pd.Index(areas.tolist()).take(area),
        "parent": pd.Index(parents).take(area) if any(parents) else None,
        "name": pd.Index(names).take(area) if any(names) else None,
        "kind": pd.Index(kinds).take(area) if any(kinds) else None,
        "year": years,
        "sex": pd.Index(_SEXES).take(sex) if (sex != _SEXES.index("total")).any() else None,
        "age": pd.Index(ages).take(age) if list(ages) != ["0+"] else None,
        measure: counts,
        "imputed": imputed,
        "km2": np.array([size or np.nan for size in sizes])[area] if any(sizes) else None,
    }
    used = {name: column for name, column in columns.items() if column is not None}
    return pd.DataFrame(used, copy=False), distinct(notes)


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
