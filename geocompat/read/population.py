"""Any supported tables of people, as one tidy frame."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import join, some
from geocompat.notes import Note
from geocompat.read.files.text import PathName
from geocompat.read.files.workbooks import UNCALCULATED
from geocompat.read.ibge.aggregates import census_grid, omission
from geocompat.read.readers import find_tables
from geocompat.read.tables.grid import EVERYBODY, Grid, merge
from geocompat.read.tables.hierarchy import without_parents
from geocompat.read.tables.options import UNSAID, Layout, Wanted
from geocompat.read.tables.tidy import YearTable, tidy, tidy_frame
from geocompat.read.values.ages import ALL_AGES, OPEN
from geocompat.read.values.codes import (
    LEVELS,
    ibge_parent,
    is_ibge,
    seven_digits,
    state_code,
)
from geocompat.read.values.words import parse_sex


@dataclass(frozen=True)
class Table:
    """`withheld` are the areas that have a row and, in some year, no figure."""

    frame: pd.DataFrame
    notes: tuple[Note, ...] = ()
    withheld: tuple[str, ...] = ()


@dataclass(frozen=True)
class TableFile:
    """A file with options of its own. `sex` is male, female or both."""

    path: PathName
    year: int | None = None
    sheet: str | None = None
    sex: str | None = None
    layout: Layout = UNSAID


def read_population(
    *paths: PathName | TableFile,
    year: int | None = None,
    sheet: str | None = None,
    sex: str | None = None,
    areas: Collection[str] | None = None,
) -> Table:
    """Columns `area,[parent],[name],year,[sex],[age],population,imputed`, with no total rows.

    Files are merged by what they hold, and a figure given twice counts once. `year` and `sex` are
    for tables that state none; `year` also selects from one that states several. `areas` keeps
    only these areas and what lies in them.
    """
    return read_counts(paths, Wanted(year=year, sex=sex), sheet=sheet, areas=areas)


def read_levels(
    *files: TableFile, year: int, areas: Collection[str] | None = None, apart: bool = True
) -> tuple[list[list[YearTable]], list[Note]]:
    """One census in two tables: its areas that are not municipalities, and those that are.

    Beside areas in some states, only the municipalities of those states are kept. Unless they are
    wanted `apart`, all are in the first table.
    """
    dated = [replace(file, year=file.year or year) for file in files]
    grids, omits = _file_grids(dated, Wanted(year=year), areas)
    municipal = [np.array([apart and is_ibge(a, 7) for a in grid.areas], bool) for grid in grids]
    levels: list[list[YearTable]] = [[], []]
    notes: list[Note] = []
    for level, chosen in enumerate(([~rows for rows in municipal], municipal)):
        if not (found := [i for i, rows in enumerate(chosen) if rows.any()]):
            continue
        parts = [grids[i].only(chosen[i]) for i in found]
        grid = _joined(parts, areas, omits=any(omits[i] for i in found))
        levels[level], said = _years(grid, "population")
        notes += said
        if not areas and any(rows.any() for rows in municipal):
            above = {ibge_parent(area) or grid.place(area).parent for area in set(grid.areas)}
            areas = {code[:2] for code in above if is_ibge(code, 7)} or None
    return levels, notes


def read_counts(
    paths: Sequence[PathName | TableFile],
    wanted: Wanted,
    *,
    sheet: str | None = None,
    areas: Collection[str] | None = None,
    totals: bool = False,
) -> Table:
    """A tidy frame of any measure. With `totals`, one figure for each area and year."""
    if not paths:
        raise InputError("No table was given. Name at least one file.")
    files = [
        replace(f, year=f.year or wanted.year, sheet=f.sheet or sheet, sex=f.sex or wanted.sex)
        for f in (path if isinstance(path, TableFile) else TableFile(path) for path in paths)
    ]
    grid = _read_grid(files, wanted, areas)
    if totals:
        whole = np.where(np.isfinite(grid.values).any(axis=1), grid.whole(), np.nan)
        grid = replace(grid, groups=[EVERYBODY], values=whole[:, None])
    grid = _all_mothers_ages(grid) if wanted.measure == "births" else grid
    years, notes = _years(grid, wanted.measure)
    uncounted = grid.areas[~np.isfinite(grid.values).any(axis=1)]
    return Table(tidy_frame(years, wanted.measure), notes, tuple(sorted(set(uncounted))))


def _years(grid: Grid, measure: str) -> tuple[list[YearTable], tuple[Note, ...]]:
    try:
        return tidy(grid, measure, sparse=measure in ("births", "deaths"))
    except InputError as error:
        causes = [n.message for n in grid.notes if n.message.template == UNCALCULATED.template]
        raise InputError(join([causes[0], error.args[0]])) if causes else error from None


def _all_mothers_ages(grid: Grid) -> Grid:
    """Tables of births list only the ages that had any. Add the others, as zero."""
    aged = [(sex, band) for sex, band in grid.groups if band[0] >= 0 and band != ALL_AGES]
    low = min((first for _, (first, _) in aged), default=OPEN)
    high = max((last for _, (_, last) in aged), default=0)
    if low > 20 or high < 34:
        return grid
    listed = {age for _, (first, last) in aged for age in range(first, last + 1)}
    starts = [age for age in range(OPEN) if age not in listed and (age - 1 in listed or not age)]
    ends = [(age, min((a for a in listed if a > age), default=OPEN + 1) - 1) for age in starts]
    added = [(sex, band) for sex in {sex for sex, _ in aged} for band in ends]
    has_ages = np.isfinite(grid.values[:, [group in aged for group in grid.groups]]).any(axis=1)
    zeros = np.where(has_ages, 0.0, np.nan).repeat(len(added)).reshape(len(grid.areas), -1)
    return replace(grid, groups=[*grid.groups, *added], values=np.hstack([grid.values, zeros]))


def _read_grid(files: Sequence[TableFile], wanted: Wanted, areas: Collection[str] | None) -> Grid:
    """Everything that the files give of one measure, for their own areas and not their parents."""
    grids, omits = _file_grids(files, wanted, areas)
    return _joined(grids, areas, omits=any(omits))


def _file_grids(
    files: Sequence[TableFile], wanted: Wanted, areas: Collection[str] | None
) -> tuple[list[Grid], list[bool]]:
    """Each file's figures, and whether it leaves some people out."""
    asked = [replace(wanted, year=f.year, sex=_sex(f), areas=areas, layout=f.layout) for f in files]
    found = [
        find_tables(file.path, file.sheet, each) for file, each in zip(files, asked, strict=True)
    ]
    tables = [part for parts in found for part in parts if not isinstance(part, Grid)]
    peers = [table for table, family in tables if family.lacks_sex]
    grids = []
    for file, each, parts in zip(files, asked, found, strict=True):
        own = [
            part if isinstance(part, Grid) else census_grid(*part, each, peers) for part in parts
        ]
        grid = merge(own, str(file.path))
        grid = grid if grid.census else replace(grid, rank=0)
        if file.year is not None and file.year not in grid.years:
            raise InputError(
                "{path} has no figures for {year}, only for {years}.",
                path=file.path,
                year=file.year,
                years=some(np.unique(grid.years), 12),
            )
        grid = grid if file.year is None else grid.only(grid.years == file.year)
        grids.append(grid if grid.census else without_parents(grid, areas))
    omits = [any(p[1].omits for p in parts if not isinstance(p, Grid)) for parts in found]
    return grids, omits


def _joined(grids: Sequence[Grid], areas: Collection[str] | None, *, omits: bool) -> Grid:
    merged = merge(grids, some(dict.fromkeys(grid.source for grid in grids)))
    _refuse_nested(merged)
    merged = merged if areas is None else _within(merged, areas)
    if merged.rank < 1 and omits:
        return merged.noting(*omission(merged))
    return merged


def _sex(file: TableFile) -> str | None:
    try:
        sex = parse_sex(file.sex) if file.sex else None
    except ValueError:
        sex = "unknown"
    if sex in ("m", "unknown"):
        raise InputError(
            "{path}: the sex {sex!r} is not male, female or both.", path=file.path, sex=file.sex
        )
    return sex


def _refuse_nested(grid: Grid) -> None:
    """Tracts beside their municipality, in one year, would count people twice."""
    parents = {area: p.parent for area, p in grid.places.items() if p.parent != area}
    namesakes = {area for area, place in grid.places.items() if place.parent == area}
    for year in np.unique(grid.years) if set(parents.values()) & set(grid.areas) else ():
        present = set(grid.areas[grid.years == year])
        if both := sorted({parents.get(area, "") for area in present} & present - namesakes):
            raise InputError(
                "{file}: in {year}, {areas} is given beside the areas inside it. "
                "Give the tables of one level only.",
                file=grid.source,
                year=year,
                areas=some(both),
            )


def _within(grid: Grid, areas: Collection[str]) -> Grid:
    wanted = {*areas, *(state_code(area) or seven_digits(area) for area in areas)}
    prefixes = tuple(area for area in wanted if area.isdigit() and len(area) in (2, 7, 9, 11))

    def inside(area: str) -> bool:
        below = is_ibge(area, *LEVELS) and area.startswith(prefixes)
        return below or area in wanted or grid.place(area).parent in wanted

    kept = grid.only(pd.Index(grid.areas, dtype=object).isin([*filter(inside, set(grid.areas))]))
    if not len(kept.areas):
        raise InputError(
            "{file} has nothing for {wanted}. Its areas: {areas}.",
            file=grid.source,
            wanted=some(areas),
            areas=some(pd.unique(grid.areas)),
        )
    return kept
