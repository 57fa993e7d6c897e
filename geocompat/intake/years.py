"""The year of a file that does not state it: suggested by its name, and shown by its data."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath

import pandas as pd

from geocompat.download.catalogue import YEARS
from geocompat.errors import InputError
from geocompat.intake.found import File, Listing
from geocompat.intake.meshes import Mesh
from geocompat.intake.places import Territory
from geocompat.intake.tables import SEXES, UNDATED, Table, choose
from geocompat.language import Message, some, tr
from geocompat.read.files.sheets import open_sheets
from geocompat.read.values.codes import clean, is_ibge, match_key

_WORDS = {
    "male": {"men", "male", "males", "homens", "homem", "masculino", "masculina", "masc"},
    "female": {"women", "female", "females", "mulheres", "mulher", "feminino", "feminina", "fem"},
}
_LAYOUTS = {"ID_": 2000, "GEOCODIGO": 2000, "CD_GEOCODI": 2010, "CD_SETOR": 2022}
# Of a census's tracts, the share that its mesh has; of the mesh's, the share with a row.
_DRAWN, _COUNTED = 0.98, 0.9
_CLEARLY = 0.5
"""A reading is clearly the better if its misfit is under this share of the other's."""


@dataclass(frozen=True)
class Dating:
    """A mesh's year and the reason for it, which only suggests it unless it is `sure`."""

    year: int
    why: Message
    sure: bool = True
    stated: bool = False


def year_in(label: str) -> int | None:
    """The one year in a file's name or, if that has none, in the nearest folder's.

    >>> year_in("2010/malha.zip"), year_in("2010/RS_setores_CD2022.gpkg"), year_in("RS_20231030")
    (2010, 2022, None)
    """
    for part in reversed(PurePath(label).parts):
        if years := set(re.findall(r"(?<!\d)(?:199\d|20[0-3]\d)(?!\d)", part)):
            return int(years.pop()) if len(years) == 1 else None
    return None


def date_meshes(meshes: Sequence[Mesh], tables: Sequence[Table]) -> dict[Mesh, Dating]:
    """A year stands if the data show it and the name does not deny it. No hint, no entry."""
    hints = {mesh: year_in(mesh.file.label) or _LAYOUTS.get(mesh.code) for mesh in meshes}
    tables = [table for table in tables if table.sure]
    counted: dict[int, set[str]] = defaultdict(set)
    for table in tables:
        for year, rows in table.tracts.groupby("year") if table.tracts is not None else ():
            counted[int(year)] |= set(rows["area"])
    of_2000 = {tract for mesh in meshes if hints[mesh] == 2000 for tract in mesh.tracts}
    totals, dated = _municipal_totals(tables), {}
    for mesh, hint in hints.items():
        shown = {
            year: tr("its tracts are those of that census's tables")
            for year, tracts in counted.items()
            if _same_tracts(of_2000 if hint == year == 2000 else set(mesh.tracts), tracts, mesh)
        }
        for year, total in totals:
            if any(_same_people(mesh.people(c), total) for c in mesh.people_columns(year)):
                shown[year] = tr("its people add up to that year's municipal tables")
        if mesh.column("v0001"):
            shown |= {2022: tr("it has the variables of that census")}
        named = year_in(mesh.file.label)
        if hint and hint in shown:
            dated[mesh] = Dating(hint, shown[hint])
        elif len(shown) == 1:
            ((year, why),) = shown.items()
            denied = tr("{why}, but its name says {year}", why=why, year=named)
            dated[mesh] = Dating(year, denied if named else why, not named)
        elif hint:
            why = tr("only its name says so") if named else tr("only its columns say so")
            dated[mesh] = Dating(hint, why, False)
    return dated


def meshes_by_year(
    meshes: Sequence[Mesh], dates: Mapping[Mesh, Dating], listing: Listing
) -> dict[int, list[Mesh]]:
    """Oldest first, less copies. Only in 2000 may two files of a year share many tracts."""
    if undated := [mesh.file.label for mesh in meshes if mesh not in dates]:
        raise InputError(
            "Nothing shows the year of these meshes: {files}. Give it with --mesh YEAR=FILE, or "
            "take them out of the folder.",
            files=some(undated, 10),
        )
    by_year: dict[int, list[Mesh]] = defaultdict(list)
    order = {m: (not dates[m].stated, -len(m.tracts), -m.frame.shape[1]) for m in meshes}
    for mesh in sorted(meshes, key=order.__getitem__):
        year, codes = dates[mesh].year, set(mesh.codes)
        for other in by_year[year]:
            shared = len(codes.intersection(other.codes)) / len(codes)
            if shared <= 0.5 or (year == 2000 and shared < 1 and other.code != mesh.code):
                continue
            twins = shared == 1 and dates[mesh].sure == dates[other].sure
            if dates[mesh].stated or not (twins or dates[other].stated):
                raise InputError(
                    "{one} and {other} differ, and both seem to be the mesh of {year}. Name the "
                    "right one with --mesh YEAR=FILE, and the other too if it is of another year.",
                    one=other.file.label,
                    other=mesh.file.label,
                    year=year,
                )
            listing.leave(mesh.file.label, tr("not needed beside {file}", file=other.file.label))
            break
        else:
            by_year[year].append(mesh)
    return dict(sorted(by_year.items()))


def _same_tracts(drawn: set[str], counted: set[str], mesh: Mesh) -> bool:
    shared = mesh.municipalities & {tract[:7] for tract in counted}
    drawn, counted = ({t for t in tracts if t[:7] in shared} for tracts in (drawn, counted))
    both = len(drawn & counted)
    return both > 0 and both >= max(_DRAWN * len(counted), _COUNTED * len(drawn))


def _municipal_totals(tables: Sequence[Table]) -> list[tuple[int, pd.Series]]:
    """Each count of the municipalities that the tables give for a census."""
    totals = []
    for year in YEARS:
        totals += [(year, table.totals(year)) for table in tables if len(table.sexes) != 1]
        if halves := choose([table for table in tables if len(table.sexes) == 1], year):
            both = pd.concat([table.totals(year) for table in halves])
            totals.append((year, both.groupby(level=0).sum()))
    return totals


def _same_people(people: pd.Series, total: pd.Series) -> bool:
    people, total = people[people > 0].align(total, join="inner")
    return len(people) > 0 and bool(((people - total).abs() < 0.5).mean() > 0.9)


def linked_years(file: File, territory: Territory) -> set[int]:
    """The years that head a table's columns of the territory's tract codes, as in CODSETOR2010."""
    with suppress(InputError, OSError):
        columns = open_sheets(file.path)[0].cells[:].T
        dated = [(y, cells) for cells in columns if (y := year_in(match_key(cells[0])))]
        return {
            year
            for year, cells in dated
            if any(is_ibge(c, 15) and c.startswith(territory.codes) for c in map(clean, cells))
        }
    return set()


def date_table(table: Table, control: Table | None) -> Table | Message:
    """The table with the year and sex that it lacks, or why it cannot be used.

    Its name suggests them. If it has a whole state by age, the state's projection checks that.
    """
    words = set(re.findall("[a-z]+", match_key(PurePath(table.file.label).name)))
    named = [sex for sex in _WORDS if _WORDS[sex] & words]
    sex = named[0] if len(named) == 1 and not table.sexes else None
    undated = table.years == [UNDATED]
    if not (undated or (len(table.years) == 1 and not table.sexes and (sex or table.ages > 1))):
        return table
    year = year_in(table.file.label) if undated else table.years[0]
    misfits = _misfits(table, control, {*YEARS, year or YEARS[0]} if undated else set(table.years))
    source = tr("as its name says")
    if misfits:
        best = min(misfits.values())
        likely = [reading for reading, misfit in misfits.items() if best >= _CLEARLY * misfit]
        likely = [(y, s) for y, s in likely if year in (None, y) and sex in (None, s)]
        if len(likely) != 1:
            return tr(
                "not used: its year or sex is unclear, as its name does not say what its ages "
                "show beside the projection. Name it as in homens_2010.csv"
            )
        if likely[0] != (year, sex):
            (year, sex), source = likely[0], tr("as its ages show beside the projection")
    if year is None:
        return tr("not used: it states no year. Put the year in its name")
    if not undated:
        return table.told(None, sex, source) if sex else table
    return replace(table.told(year, sex, source), sure=bool(misfits))


def _misfits(
    table: Table, control: Table | None, years: set[int]
) -> Mapping[tuple[int, str | None], float]:
    """For each year and sex that it could count, how far its ages lie from the control's."""
    if control is None or min(table.ages, control.ages) < 10 or control.sexes != SEXES:
        return {}
    own, misfits = _by_age(table.frame), {}
    for year in years & set(control.years):
        frame = control.frame[control.frame["year"] == year]
        for sex in (None,) if table.sexes else (None, *sorted(SEXES)):
            other = _by_age(frame[frame["sex"].isin({sex} if sex else table.sexes or SEXES)])
            if 0.75 < own.sum() / other.sum() < 1.33:
                misfits[year, sex] = (own / own.sum() - other / other.sum()).abs().sum()
    # A projection that starts after a census cannot tell whether the table is of that one.
    return misfits if years <= set(control.years) else {}


def _by_age(frame: pd.DataFrame) -> pd.Series:
    """In groups of ten years, up to 70 and over, which every table by age adds up to."""
    people = frame.groupby("age")["population"].sum()
    first = people.index.str.extract(r"(\d+)", expand=False).astype(int)
    return people.groupby((first // 10).map(lambda group: min(group, 7))).sum()
