"""From dated meshes and tables to a study: which it takes, under what name, and what it lacks."""

import os
import shutil
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from geocompat.download.catalogue import YEARS
from geocompat.intake.found import File, Listing
from geocompat.intake.localities import city_localities, regions_of
from geocompat.intake.meshes import Mesh
from geocompat.intake.places import Territory
from geocompat.intake.study_text import Draft, Entry
from geocompat.intake.tables import SEXES, Table, choose, municipal_table, write_rows
from geocompat.language import Message, join, some, tr
from geocompat.notes import Note
from geocompat.write.files.csv import write_csv
from geocompat.write.files.geopackage import write_geopackage
from projection.inputs.control import SMALL_PART

_HORIZON = 18
_REGIONS = "regions.gpkg"
_LOST = 0.01
_WHOM = {"male": tr("men"), "female": tr("women")}


class Planner:
    """Fills a `draft` for the study in `folder`, whose new files go to `scratch`.

    A file of the user's is named where it lies, unless it must be unpacked or cut. The names under
    `inputs/` tell a file's role, so they outlast IBGE's editions.
    """

    def __init__(self, territory: Territory, folder: Path, scratch: Path, listing: Listing) -> None:
        self.territory, self.folder, self.scratch = territory, folder, scratch
        self.listing, self.draft = listing, Draft(territory.title, parents=territory.states)
        self.notes: list[Note] = []
        self.ready = True
        self._names: Counter[str] = Counter()
        self._people: dict[int, float] = {}

    def place(self, role: str, year: int | None = None) -> Path:
        """A new path among the inputs, without a suffix."""
        area = "-".join(self.territory.codes[:4])
        name = f"inputs/{year}/{area}_{role}" if year else f"inputs/{role}"
        self._names[name] += 1
        path = self.scratch / (name if self._names[name] == 1 else f"{name}_{self._names[name]}")
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def entry(self, path: Path, **options: object) -> Entry:
        """Relative to the study if it is among its inputs or near it, and else absolute."""
        if path.is_relative_to(self.scratch):
            return {"path": path.relative_to(self.scratch).as_posix(), **options}
        path, folder = path.resolve(), self.folder.resolve()
        near = path.is_relative_to(folder.parent)
        return {"path": Path(os.path.relpath(path, folder) if near else path).as_posix(), **options}

    def whole(self, file: File, role: str, year: int | None = None, /, **options: object) -> Entry:
        if not file.unpacked:
            return self.entry(file.path, **options)
        copy = self.place(role, year).with_suffix(file.path.suffix.lower())
        return self.entry(shutil.copyfile(file.path, copy), **options)

    def add_mesh(self, year: int, meshes: Sequence[Mesh]) -> None:
        entries = self.draft.meshes.setdefault(year, [])
        for mesh in meshes:
            if not (mesh.file.unpacked or mesh.exceeds(self.territory)):
                entries.append(self.entry(mesh.file.path, layer=mesh.layer))
            else:
                entries.append(self.entry(mesh.write(self.territory, self.place("mesh", year))))

    def add_census(self, year: int, meshes: Sequence[Mesh], tables: Sequence[Table]) -> None:
        """The tracts' people, and the municipalities' where a city is projected among them."""
        by_tract = choose([table for table in tables if table.tracts is not None], year)
        given = choose([table for table in tables if table.is_municipal], year)
        mapped = [t for t in by_tract if any(a.startswith(self.territory.codes) for a in t.areas)]
        entries, counted = [], _areas(by_tract)
        if meshes:
            entries = [self._tracts(table, year) for table in mapped]
            as_basico = year == 2022 and all(mesh.column("v0001") for mesh in meshes)
            if not mapped or (as_basico and all(table.ages > 1 for table in mapped)):
                entries += self._attributes(year, meshes)
            if not entries:
                said = tr("The mesh of {year} has no census: give that year's tables by tract.")
                self.warn(said.filled(year=year))
                return
            self._check_tracts(year, meshes, mapped)
        elif mapped:
            said = tr("{year} has tables by tract and no mesh, so only the municipal totals count.")
            self.warn(said.filled(year=year))
        beyond = not meshes or not all(area.startswith(self.territory.codes) for area in counted)
        as_wide = len(counted) >= 0.9 * len(_areas(given))
        as_good = as_wide and _detail(by_tract) >= _detail(given)
        if by_tract and beyond and as_good:
            frame, path = municipal_table(by_tract), self.place("municipalities", year)
            frame.insert(1, "name", [self.territory.cities.get(a, "") for a in frame["area"]])
            write_csv(frame, path.with_suffix(".csv"))
            entries.append(self.entry(path.with_suffix(".csv")))
            self._use(by_tract, year)
            self._people[year] = frame["population"].sum()
        elif given and (self.territory.cities or not (meshes and as_good)):
            entries += [self._table(table, "municipalities", year) for table in given]
            self._use(given, year)
            self._people[year] = _total(given, year)
        if entries:
            self.draft.censuses[year] = entries
            own = [mesh.people(c).sum() for mesh in meshes for c in mesh.people_columns(year)[:1]]
            self._people.setdefault(year, _total(mapped, year) if mapped else sum(own))
            if meshes and not any(table.ages > 1 for table in (*mapped, *given)):
                said = tr("{year}: no table gives ages, by tract or by municipality.", year=year)
                self.warn(said)

    def _tracts(self, table: Table, year: int) -> Entry:
        self._use([table], year)
        if table.file.unpacked or not all(a.startswith(self.territory.codes) for a in table.areas):
            role = table.sex or ("sex_and_age" if table.sexes else "ages")
            path = self.place(role if table.ages > 1 else "totals", year).with_suffix(".csv")
            if write_rows(table, self.territory, path):
                return self.entry(path, sex=table.sex)
        return self._table(table, "tracts", year)

    def _table(self, table: Table, role: str, year: int | None = None) -> Entry:
        return self.whole(table.file, role, year, year=table.year, sex=table.sex)

    def _attributes(self, year: int, meshes: Sequence[Mesh]) -> list[Entry]:
        """The meshes' own column of people, if each has just one."""
        columns = {mesh: mesh.people_columns(year) for mesh in meshes}
        for mesh in (mesh for mesh in meshes if len(columns[mesh]) > 1):
            said = tr(
                "{file} may count its people in any of {columns}. Add a [[census]] for it, "
                "and name the right one as its `column`."
            )
            self.warn(said.filled(file=mesh.file.label, columns=some(columns[mesh])))
        if any(len(names) != 1 for names in columns.values()):
            return []
        for mesh, (column,) in columns.items():
            also = tr("with its people in {column}", column=column)
            self.listing.use(mesh.file, join([self.listing.taken_for[mesh.file.label], also], ", "))
        pairs = zip(self.draft.meshes[year], columns.values(), strict=True)
        return [entry | {"column": column} for entry, (column,) in pairs]

    def _check_tracts(self, year: int, meshes: Sequence[Mesh], tables: Sequence[Table]) -> None:
        """IBGE's meshes of 2000 lack a few tracts. More than that is a file that is missing."""
        if not tables:
            return
        rows = pd.concat([table.tracts for table in tables]).query("year == @year")
        people = rows[rows["area"].str.startswith(self.territory.codes)]
        people = people.groupby("area")["population"].sum()
        lost = people.drop([tract for mesh in meshes for tract in mesh.tracts], errors="ignore")
        if 0 < lost.sum() <= _LOST * people.sum():
            self.draft.dropping.add(year)
        elif lost.sum():
            said = tr(
                "The mesh of {year} lacks {n:,} tracts, with {share:.0%} of the people ({codes}). "
                "A file of it is missing (2000 has urban and rural ones), or its year is wrong."
            )
            values = {"n": len(lost), "share": lost.sum() / people.sum(), "codes": some(lost.index)}
            self.warn(said.filled(year=year, **values), blocks=year not in self.draft.dropping)

    def _use(self, tables: Sequence[Table], year: int) -> None:
        for table in tables:
            level = tr("by municipality") if table.is_municipal else tr("by tract")
            whom = _WHOM.get(table.sex or "") or (
                tr("men and women") if table.sexes == SEXES else tr("people")
            )
            by_age = tr("{whom} by age", whom=whom) if table.ages > 1 else whom
            what = [tr("census of {year}", year=year), by_age, level, *table.dated_by]
            self.listing.use(table.file, join(what, ", "))

    def add_control(self, controls: Sequence[Table], estimates: Sequence[Table] = ()) -> None:
        """The projection and any retroprojection, and the years from the last census on."""
        draft = self.draft
        last = max(draft.censuses, default=YEARS[-1])
        draft.years = range(last, last + _HORIZON + 1)
        if not set(draft.censuses) & set(draft.meshes):
            self.warn(tr("No census has people by tract. Give IBGE's tables of one."), blocks=True)
        if not controls or controls[0].years[-1] <= last:
            said = tr(
                "There is no official projection to add up to. Give IBGE's for the states: "
                "projecoes_2024_tab1_idade_simples.xlsx."
            )
            self.warn(said, blocks=True)
            return
        for table in controls:
            draft.control.append(self._table(table, "projection"))
            what = tr("official projection, {first} to {last}")
            self.listing.use(table.file, what.filled(first=table.years[0], last=table.years[-1]))
        draft.years = range(last, min(draft.years[-1], controls[0].years[-1]) + 1)
        if controls[0].is_municipal:
            draft.parents = self.territory.codes
            return
        covered = [n / _total(controls, y) for y, n in self._people.items() if _total(controls, y)]
        if covered and max(covered) < SMALL_PART:
            said = tr(
                "The projection is the whole state's, and the tables have only {share:.0%} of its "
                "people. Give a census's table of all the state's municipalities."
            )
            self.warn(said.filled(share=max(covered)), blocks=True)
        covered_years = set(range(last + 1))
        for table in estimates:
            if set(table.years) - covered_years:
                covered_years |= set(table.years)
                draft.estimates.append(self._table(table, "estimates"))
                what = tr("yearly municipal estimates, to {year}", year=table.years[-1])
                self.listing.use(table.file, what)

    def add_localities(self, newest: Sequence[Mesh]) -> None:
        """A state's municipalities are its localities, and several cities are their regions."""
        draft, cities = self.draft, self.territory.cities
        draft.localities = {"urban_rural": False}
        if cities:
            draft.regions, draft.localities, lack = city_localities(newest, self.territory)
            self.notes += lack
        if len(cities) != 1:
            draft.regions = {"file": _REGIONS}
            if not (self.folder / _REGIONS).exists():
                regions = regions_of(newest, self.territory)
                write_geopackage({"regions": regions}, self.scratch / _REGIONS)

    def warn(self, text: Message, *, blocks: bool = False) -> None:
        self.notes.append(Note("warning", "input", text))
        self.ready &= not blocks


def _areas(tables: Sequence[Table]) -> set[str]:
    return set().union(*(table.areas for table in tables))


def _detail(tables: Sequence[Table]) -> tuple[bool, bool]:
    return any(table.ages > 1 for table in tables), any(table.sexes for table in tables)


def _total(tables: Sequence[Table], year: int) -> float:
    """Men and women add up; tables of everybody repeat each other."""
    halves = sum(table.totals(year).sum() for table in tables if len(table.sexes) == 1)
    return halves or max((table.totals(year).sum() for table in tables), default=0)
