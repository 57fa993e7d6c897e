"""Which files count people, which of them a census needs, and a city's part of a state's."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePath
from tempfile import mkdtemp

import pandas as pd

from geocompat.download.catalogue import YEARS
from geocompat.errors import InputError
from geocompat.intake.found import NOT_NEEDED, File, Listing
from geocompat.intake.places import Territory
from geocompat.language import Message, some, tr
from geocompat.notes import Progress
from geocompat.read.files.sheets import open_sheets
from geocompat.read.population import TableFile, read_population
from geocompat.read.tables.figures import NoYearError
from geocompat.read.values.codes import clean, is_ibge, split_state
from geocompat.read.values.states import STATES

UNDATED = 1
SEXES = frozenset({"male", "female"})

_ELSEWHERE = tr("{file} has no tract of {states}.")
_FUTURE = 2030
_VARIABLES = re.compile(r"\bV(AR)?\d{3,5}\b", re.IGNORECASE)
_TRACT_FIRST = re.compile(rb'"?\d{15}\b')


@dataclass(frozen=True, eq=False)
class Table:
    """A table of people: its tidy `frame`, with tracts summed to their municipalities.

    `tracts` is `year, area, population`. `year` and `sex` are what the study must say of it, and
    `dated_by` how they are known. It is not `sure` if only its name gives its year.
    """

    file: File
    frame: pd.DataFrame
    tracts: pd.DataFrame | None = None
    year: int | None = None
    sex: str | None = None
    dated_by: tuple[Message, ...] = ()
    sure: bool = True

    @cached_property
    def years(self) -> list[int]:
        return sorted(map(int, self.frame["year"].unique()))

    @cached_property
    def areas(self) -> set[str]:
        return set(self.frame["area"].unique())

    @property
    def names(self) -> dict[str, str]:
        """Its areas' names by code, less the initials that SIDRA adds."""
        rows = self.frame.drop_duplicates("area").reindex(columns=["area", "name"]).to_numpy()
        return {area: split_state(clean(name))[0] for area, name in rows}

    @cached_property
    def sexes(self) -> frozenset[str]:
        """Empty if it counts both together."""
        return frozenset(self.frame["sex"].unique() if "sex" in self.frame else ())

    @cached_property
    def ages(self) -> int:
        return self.frame["age"].nunique() if "age" in self.frame else 1

    @property
    def is_municipal(self) -> bool:
        return self.tracts is None and all(is_ibge(area, 7) for area in self.areas)

    @property
    def is_projection(self) -> bool:
        """Of states, it runs past a census; of municipalities, past any yearly estimate."""
        if self.is_municipal:
            return self.years[-1] >= _FUTURE
        return all(len(area) == 2 for area in self.areas) and len(self.years) > len(YEARS)

    def totals(self, year: int) -> pd.Series:
        return self.frame[self.frame["year"] == year].groupby("area")["population"].sum()

    def told(self, year: int | None, sex: str | None, source: Message) -> "Table":
        """With the year and the sex that it does not state itself."""
        stated = {name: value for name, value in (("year", year), ("sex", sex)) if value}
        tracts = self.tracts.assign(year=year) if year and self.tracts is not None else self.tracts
        frame = self.frame.assign(**stated)
        return Table(self.file, frame, tracts, year or self.year, sex or self.sex, (source,))


def read_tables(
    files: Iterable[File], states: Sequence[str], listing: Listing, progress: Progress
) -> Iterator[Table]:
    """The files that count people in these states. IBGE's workbooks yield to their CSV twins."""
    read: set[str] = set()
    for file in files:
        name = PurePath(file.label)
        twin = re.sub(r"/(csv|excel)/", "/", f"/{name.with_suffix('')}".lower())
        if file.ibge_sex and twin in read:
            listing.leave(file.label, NOT_NEEDED)
            continue
        progress(tr("Reading {name}", name=name.name))
        try:
            file = _of_states(file, states, listing.scratch)
            yield read_table(file, states)
            read.add(twin)
        except (InputError, OSError) as error:
            listing.refuse(file, error)


def read_table(file: File, states: Sequence[str]) -> Table:
    """IBGE's tables by sex are each of one state, and are read whole: no damaged code may hide."""
    options = TableFile(file.path, sex=file.ibge_sex)
    areas = None if file.ibge_sex else [state for state in states if state in STATES] or None
    try:
        frame = read_population(options, areas=areas).frame
    except NoYearError:
        frame = read_population(replace(options, year=UNDATED), areas=areas).frame
    if not is_ibge(frame["area"].iloc[0], 15):
        return Table(file, frame, sex=file.ibge_sex)
    tracts = frame.groupby(["year", "area"], as_index=False)["population"].sum()
    if not tracts["area"].str.startswith(tuple(states)).any():
        raise InputError(_ELSEWHERE.filled(file=file.path, states=some(states)))
    return Table(file, by_municipality(frame), tracts, sex=file.ibge_sex)


def by_municipality(frame: pd.DataFrame) -> pd.DataFrame:
    axes = [axis for axis in ("year", "sex", "age") if axis in frame]
    rows, tracts = pd.factorize(frame["area"])
    cities = frame.assign(area=tracts.str[:7][rows])
    return cities.groupby(["area", *axes], sort=False)["population"].sum().reset_index()


def _of_states(file: File, states: Sequence[str], scratch: Path) -> File:
    """One of IBGE's national CSV files cut to some states, which spares parsing the others."""
    with file.path.open("rb") as text:
        header, first = text.readline(2**16), text.readline(2**16)
        if not (_VARIABLES.search(header.decode("latin-1")) and _TRACT_FIRST.match(first)):
            return file
        rows, starts = [first, *text], tuple(state.encode() for state in states)
    own = [r for r in rows if r.lstrip(b'"').startswith(starts) or not _TRACT_FIRST.match(r)]
    if len(own) == len(rows):
        return file
    if not any(row.strip() for row in own):
        raise InputError(_ELSEWHERE.filled(file=file.path, states=some(states)))
    path = Path(mkdtemp(dir=scratch)) / file.path.name
    path.write_bytes(b"".join([header, *own]))
    return File(file.label, path, True)


def choose(tables: Iterable[Table], year: int) -> list[Table]:
    """Of one level's tables, the most detailed that count each municipality's people in a year.

    Men are of no use without women. The ages of 2022 need its totals, which count more people.
    """
    tables = [table for table in tables if year in table.years]
    tables.sort(key=lambda each: (each.ages == 1, not each.sexes, -each.ages, -len(each.areas)))
    paired = {sex: set().union(*(t.areas for t in tables if t.sexes == {sex})) for sex in SEXES}
    chosen: list[Table] = []
    counted: set[tuple[str, str]] = set()
    for table in tables:
        areas = table.areas.intersection(*(paired[sex] for sex in SEXES - (table.sexes or SEXES)))
        cells = {(area, sex) for area in areas for sex in table.sexes or SEXES}
        if len(cells - counted) > len(cells) / 2:
            chosen.append(table)
            counted |= cells
    if year == 2022 and chosen and all(table.ages > 1 for table in chosen):
        chosen += [t for t in tables if t.years == [year] and t.ages == 1 and is_ibges(t)][:1]
    return chosen


def find_controls(tables: Iterable[Table]) -> list[Table]:
    """The most detailed projection, of the latest revision, and any retroprojection of it."""
    found = [table for table in tables if table.is_projection]
    found.sort(key=lambda each: (each.ages > 1, each.is_municipal, each.years[-1], each.ages))
    return found[-1:] + [each for each in found if each.years[-1] == found[-1].years[0]][-1:]


def is_ibges(table: Table) -> bool:
    """Whether it is one of IBGE's aggregates, whose headers are numbered variables."""
    return len(_ibge_cells(table)) > 0


def _ibge_cells(table: Table) -> list[list[object]]:
    grids = [sheet.cells for sheet in open_sheets(table.file.path) if len(sheet.cells) > 1]
    if len(grids) != 1 or not _VARIABLES.search(" ".join(map(clean, grids[0][0]))):
        return []
    return grids[0][:].tolist()


def write_rows(table: Table, territory: Territory, path: Path) -> bool:
    """Write one of IBGE's tables, as it is but for other places' tracts. False for any other."""
    header, *rows = _ibge_cells(table) or [[]]
    at = next((i for i, cell in enumerate(rows[0] if rows else ()) if is_ibge(clean(cell), 15)), -1)
    if at < 0 or table.tracts is None:
        return False
    own = [row for row in rows if clean(row[at]).startswith(territory.codes)]
    if len(own) != sum(tract.startswith(territory.codes) for tract in table.tracts["area"]):
        return False
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=";", lineterminator="\n")
        writer.writerows(map(_cell, row) for row in (header, *own))
    return True


def _cell(cell: object) -> str:
    return clean(cell).replace(".", ",") if isinstance(cell, float) else clean(cell)


def municipal_table(tables: Sequence[Table]) -> pd.DataFrame:
    """A census's tracts summed to its municipalities, less the lagoons, where nobody lives."""
    if all(len(table.sexes) == 1 for table in tables):
        frame = pd.concat([table.frame for table in tables], ignore_index=True)
    else:
        files = (TableFile(table.file.path, table.year, sex=table.sex) for table in tables)
        frame = by_municipality(read_population(*files).frame)
    lived = frame.groupby("area")["population"].transform("sum") > 0
    return frame[lived].round({"population": 6})
