"""Any supported tables of people, as one tidy frame."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError, some
from geocompat.notes import Note
from geocompat.read.ages import bands_from, label
from geocompat.read.census import CensusTable, census_grid, census_table, family_of
from geocompat.read.codes import is_ibge, seven_digits, state_code
from geocompat.read.cube import make_cube
from geocompat.read.figures import Wanted, read_block
from geocompat.read.fill import fill
from geocompat.read.grid import Grid, Place, merge
from geocompat.read.hierarchy import without_parents
from geocompat.read.labels import parse_sex
from geocompat.read.layout import find_blocks
from geocompat.read.sexes import tell_sex
from geocompat.read.sheets import Sheet, open_sheets, read_each
from geocompat.read.text import PathName
from geocompat.read.variables import UNSTATED, Family


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class TableFile:
    """A file with options of its own. `sex` is male, female or both."""

    path: PathName
    year: int | None = None
    sheet: str | None = None
    sex: str | None = None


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
    files = [
        TableFile(file.path, file.year or year, file.sheet or sheet, file.sex or sex)
        for file in as_files(paths)
    ]
    grid = read_grid(files, Wanted())
    return tidy(grid if areas is None else within(grid, areas), "population")


def as_files(paths: Sequence[PathName | TableFile]) -> list[TableFile]:
    if not paths:
        raise InputError("No table was given. Name at least one file.")
    return [path if isinstance(path, TableFile) else TableFile(path) for path in paths]


def read_grid(files: Sequence[TableFile], wanted: Wanted) -> Grid:
    """Everything that the files give of one measure, for their own areas and not their parents."""
    asked = [replace(wanted, year=file.year, sex=_sex(file)) for file in files]
    found = [_tables(file, each) for file, each in zip(files, asked, strict=True)]
    peers = [part[0] for parts in found for part in parts if _lacks_sex(part)]
    grids = []
    for file, each, parts in zip(files, asked, found, strict=True):
        grid = merge([_grid(part, each, peers) for part in parts], str(file.path))
        if file.year is not None and file.year not in grid.years:
            years = some(np.unique(grid.years), 12)
            raise InputError(f"{file.path} has no figures for {file.year}, only for {years}.")
        grid = grid if file.year is None else grid.only(grid.years == file.year)
        grids.append(grid if grid.census else without_parents(grid))
    merged = merge(grids, some(file.path for file in files))
    _refuse_nested(merged)
    return merged


def _sex(file: TableFile) -> str | None:
    try:
        sex = parse_sex(file.sex) if file.sex else None
    except ValueError:
        sex = "unknown"
    if sex in ("m", "unknown"):
        raise InputError(f"{file.path}: the sex {file.sex!r} is not male, female or both.")
    return sex


def _tables(file: TableFile, wanted: Wanted) -> list[Grid | tuple[CensusTable, Family]]:
    sheets = open_sheets(file.path, sheet=file.sheet)

    def read(sheet: Sheet) -> Iterator[Grid | tuple[CensusTable, Family]]:
        blocks = find_blocks(sheet)
        several = len(sheets) > 1 or file.sheet is not None
        for block in blocks:
            if table := census_table(block):
                yield from ((table, family) for family in family_of(table, wanted.measure))
            else:
                yield read_block(block, blocks[0], wanted, several=several)

    return [part for parts in read_each(sheets, lambda sheet: list(read(sheet))) for part in parts]


def _lacks_sex(part: Grid | tuple[CensusTable, Family]) -> bool:
    groups = () if isinstance(part, Grid) else part[1].measures.get("population", ())
    return any(sex == UNSTATED for sex, _ in groups)


def _grid(
    part: Grid | tuple[CensusTable, Family], wanted: Wanted, peers: list[CensusTable]
) -> Grid:
    if isinstance(part, Grid):
        return part
    sex, notes = tell_sex(part[0], wanted.sex, peers) if _lacks_sex(part) else (None, [])
    return census_grid(*part, wanted, sex).noting(*notes)


def _refuse_nested(grid: Grid) -> None:
    """Tracts beside their municipality, in one year, would count people twice."""
    areas = set(grid.areas)
    inside = {area: grid.places[area].parent for area in areas if area in grid.places}
    inside = (
        {area: parent for area, parent in inside.items() if parent in areas - {area}}
        if areas & set(inside.values())
        else {}
    )
    for year in np.unique(grid.years) if inside else ():
        present = set(grid.areas[grid.years == year])
        if both := sorted({inside[a] for a in present & set(inside)} & present):
            raise InputError(
                f"{grid.source}: in {year}, {some(both)} is given beside the areas inside it. "
                "Give the tables of one level only."
            )


def within(grid: Grid, areas: Collection[str]) -> Grid:
    wanted = {*areas, *(state_code(area) or seven_digits(area) for area in areas)}
    prefixes = tuple(area for area in wanted if area.isdigit() and len(area) in (2, 7, 9, 11))

    def inside(area: str) -> bool:
        below = is_ibge(area, 7, 9, 11, 15) and area.startswith(prefixes)
        return below or area in wanted or grid.places.get(area, Place()).parent in wanted

    kept = grid.only(pd.Index(grid.areas).isin([*filter(inside, set(grid.areas))]))
    if not len(kept.areas):
        raise InputError(
            f"{grid.source} has nothing for {some(areas)}. Its areas: {some(pd.unique(grid.areas))}."
        )
    return kept


def tidy(grid: Grid, measure: str, *, sparse: bool = False) -> Table:
    """The grid's cells, filled in, as rows sorted by area, year, sex and age."""
    counted = np.isfinite(grid.values).any(axis=1)
    if not counted.any():
        raise InputError(f"{grid.source} has no figures: every cell is blank or withheld.")
    notes = [*grid.notes, *([] if counted.all() else [_uncounted(grid.only(~counted))])]
    names, area = np.unique(grid.areas[counted].astype(str), return_inverse=True)
    order = np.flatnonzero(counted)[np.argsort(area, kind="stable")]
    grid = replace(
        grid, areas=grid.areas[order], years=grid.years[order], values=grid.values[order]
    )
    area = np.sort(area)
    ages: dict[str, int] = {}
    sexes = {"male": 0, "female": 1, "total": 2}
    parts = []
    for year in np.unique(grid.years):
        one = grid.only(grid.years == year)
        cube = make_cube(one, sparse=sparse)
        filled = fill(one, cube)
        notes += [*cube.notes, *filled.notes]
        row, sex, age = np.indices(filled.cells.shape, dtype=np.int32).reshape(3, -1)
        age_codes = [ages.setdefault(label(band), len(ages)) for band in bands_from(cube.ages)]
        parts.append(
            (
                area[grid.years == year][row],
                np.full(len(row), year),
                np.array([sexes[each] for each in cube.sexes], dtype=np.int8)[sex],
                np.array(age_codes, dtype=np.int16)[age],
                filled.cells.ravel(),
                filled.imputed.ravel(),
            )
        )
    joined = [np.concatenate(part) for part in zip(*parts, strict=True)]
    by_area = np.argsort(joined[0], kind="stable") if len(parts) > 1 else slice(None)
    area, years, sex, age, people, imputed = (column[by_area] for column in joined)
    places = [grid.places.get(name, Place()) for name in names.tolist()]
    labels = {
        "area": (names.tolist(), area, True),
        "parent": ([p.parent for p in places], area, any(p.parent for p in places)),
        "name": ([p.name for p in places], area, any(p.name for p in places)),
        "sex": (list(sexes), sex, (sex != sexes["total"]).any()),
        "age": (list(ages), age, list(ages) != ["0+"]),
    }
    frame = pd.DataFrame(
        {name: pd.Index(texts).take(at) for name, (texts, at, used) in labels.items() if used}
    )
    frame.insert(len({"area", "parent", "name"} & set(frame)), "year", years)
    distinct = {note.text(): note for note in notes}
    return Table(frame.assign(**{measure: people, "imputed": imputed}), tuple(distinct.values()))


def _uncounted(grid: Grid) -> Note:
    return Note(
        "warning",
        "input",
        "{file}: {n} areas have no figure in {years}, and were left out there, not taken as "
        "zero: {areas}.",
        "{file}: {n} áreas não têm valor em {years}, e aí ficaram de fora, sem contar como "
        "zero: {areas}.",
        {
            "file": grid.source,
            "n": len(set(grid.areas)),
            "years": some(np.unique(grid.years)),
            "areas": some(sorted(set(grid.areas))),
        },
    )
