"""A study file for the meshes and tables that the user has downloaded."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from geocompat.download.catalogue import YEARS
from geocompat.errors import InputError, OutputError
from geocompat.intake.found import NOT_NEEDED, File, Listing
from geocompat.intake.meshes import Mesh, find_meshes
from geocompat.intake.places import Territory, find_city
from geocompat.intake.plan import Planner
from geocompat.intake.study_text import STUDY, study_text
from geocompat.intake.tables import Table, find_controls, read_tables
from geocompat.intake.years import Dating, date_meshes, date_table, linked_years, meshes_by_year
from geocompat.language import choose_language, join, some, tr
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.values.codes import state_code
from geocompat.read.values.states import STATES
from geocompat.read.vital import read_births
from geocompat.write.files.atomic import staged

_WHOLE = 0.8
"""Meshes with this share of the municipalities that the folder knows are of a whole state."""
_FEWEST = 15  # Roraima's.


@dataclass(frozen=True)
class Drafted:
    """`files` has each `file`, whether it is `used`, and what it was `taken_for`.

    The study is not `ready` while a year awaits confirmation, or it lacks something it needs.
    """

    study: Path
    files: pd.DataFrame
    notes: tuple[Note, ...]
    ready: bool


def init_from(
    folder: PathName,
    source: PathName,
    *,
    areas: Collection[str] = (),
    meshes: Mapping[int, PathName | Iterable[PathName]] | None = None,
    language: str | None = None,
    progress: Progress = silent,
) -> Drafted:
    """Write `study.toml` in `folder` for the files in and below `source`, zipped or not.

    `areas` are the cities, or the state, to keep of files that cover more. `meshes` gives the year
    of mesh files, as in `link`. `language` is that of the study, or else the system's.
    """
    folder, source, chosen = Path(folder), Path(source), choose_language(language)
    if not source.is_dir():
        raise InputError("{path} is not a folder. Give the one that has the files.", path=source)
    if (folder / STUDY).exists():
        raise OutputError(
            "{folder} already has {files}. Delete it, or choose another folder.",
            folder=folder,
            files=STUDY,
        )
    with TemporaryDirectory() as unpacked:
        listing = Listing(Path(unpacked))
        files = listing.folder(source, skipping=folder / "inputs")
        found, others = find_meshes(files, listing, progress)
        if not found:
            raise InputError(
                "{folder} has no mesh: no layer of polygons with tracts' codes. Download one, or "
                "let `fetch` do it. {files}",
                folder=source,
                files=some((join(each, ": ") for each in listing.taken_for.items()), 5),
            )
        scope = _states(areas, found, source)
        tables, controls = _dated(read_tables(others, scope.states, listing, progress), listing)
        scope = _named(areas, _names(found, tables)) if areas else scope
        found = _within(found, scope, listing)
        dates = date_meshes(found, tables) | _stated(meshes or {}, found, source)
        by_year = meshes_by_year(found, dates, listing)
        territory = scope if areas else _mapped(by_year, tables)
        with staged(folder) as scratch:
            planner = Planner(territory, folder, scratch, listing)
            for year in sorted({*by_year, *YEARS}):
                drawn = _within(by_year.get(year, []), territory, listing)
                if drawn:
                    _add_mesh(planner, year, {mesh: dates[mesh] for mesh in drawn})
                    newest = drawn
                planner.add_census(year, drawn, tables)
            unread = [file for file in others if file.label in listing.causes]
            _add_official(planner, unread)
            _offer_births(planner, unread if territory.cities else [])
            planner.add_control(controls, [t for t in tables if _is_estimate(t, territory)])
            planner.add_localities(newest)
            text = study_text(planner.draft, language=chosen, comments=chosen)
            (scratch / STUDY).write_text(text, "utf-8", newline="\n")
    rows = [(name, name in listing.used, what) for name, what in sorted(listing.taken_for.items())]
    taken = pd.DataFrame(rows, columns=["file", "used", "taken_for"], dtype=object)
    notes = [*planner.notes, *([] if areas else territory.whole_state())]
    return Drafted(folder / STUDY, taken.astype({"used": bool}), tuple(notes), planner.ready)


def _states(areas: Collection[str], meshes: list[Mesh], source: Path) -> Territory:
    """The meshes' one state or, of several, those of the areas named."""
    names = _names(meshes)
    states = sorted({code[:2] for code in names})
    if len(states) > 1 and not areas:
        raise InputError(
            "The meshes in {folder} cover several states: {states}. Choose a city or a state with "
            "--area.",
            folder=source,
            states=some(STATES.get(code, (code,))[0] for code in states),
        )
    return Territory(_named(areas, names).states if len(states) > 1 else tuple(states))


def _named(areas: Collection[str], names: Mapping[str, str]) -> Territory:
    states = {state_code(area) or "" for area in areas}
    if states <= {code[:2] for code in names}:
        return Territory(tuple(sorted(states)))
    return Territory.of_cities((find_city(str(area), names) for area in areas), names)


def _names(meshes: Iterable[Mesh], tables: Iterable[Table] = ()) -> dict[str, str]:
    """The meshes' municipalities, in mixed case if any file has that: 2010's are in capitals."""
    pairs = [pair for mesh in meshes for pair in mesh.names.items()]
    drawn = dict(pairs)
    pairs += [pair for table in tables for pair in table.names.items() if pair[0] in drawn]
    return dict(sorted(pairs, key=lambda pair: (bool(pair[1]), not pair[1].isupper())))


def _within(meshes: Iterable[Mesh], territory: Territory, listing: Listing) -> list[Mesh]:
    kept = []
    for mesh in meshes:
        if mesh.reaches(territory):
            kept.append(mesh)
        else:
            listing.leave(mesh.file.label, tr("a mesh of another place"))
    return kept


def _dated(tables: Iterable[Table], listing: Listing) -> tuple[list[Table], list[Table]]:
    """The tables that may be censuses or estimates, and the projection."""
    tables, dated = list(tables), []
    controls = find_controls(tables)
    for table in tables:
        listing.leave(table.file.label, NOT_NEEDED)
        if table.tracts is not None or table.is_municipal:
            told = date_table(table, next((c for c in controls if not c.is_municipal), None))
            if isinstance(told, Table):
                dated.append(told)
            else:
                listing.leave(table.file.label, told)
    return [table for table in dated if not table.is_projection], controls


def _stated(
    years: Mapping[int, PathName | Iterable[PathName]], meshes: list[Mesh], source: Path
) -> dict[Mesh, Dating]:
    """A file is named by its path, or by the end of it."""
    stated = {}
    for year, paths in years.items():
        for path in as_paths(paths):
            ends = (f"/{path.as_posix()}", path.resolve().as_posix())
            whole = {mesh: (source.resolve() / mesh.file.label).as_posix() for mesh in meshes}
            named = [mesh for mesh in meshes if whole[mesh].endswith(ends)]
            if len(named) != 1:
                raise InputError(
                    "--mesh names {path}, which must be just one of the meshes found: {files}.",
                    path=path,
                    files=some((mesh.file.label for mesh in meshes), 10),
                )
            stated[named[0]] = Dating(year, tr("as you said"), stated=True)
    return stated


def _mapped(by_year: Mapping[int, list[Mesh]], tables: Sequence[Table]) -> Territory:
    """What the narrowest year's meshes cover: some cities, or a state."""
    names = _names((mesh for meshes in by_year.values() for mesh in meshes), tables)
    known = set(names).union(*(table.areas for table in tables))
    covered = (set().union(*(mesh.municipalities for mesh in each)) for each in by_year.values())
    narrowest = min(reversed(list(covered)), key=len)
    if len(narrowest) >= _WHOLE * len(known) and len(known) >= _FEWEST:
        return Territory((min(narrowest)[:2],))
    return Territory.of_cities(narrowest, names)


def _add_mesh(planner: Planner, year: int, dates: Mapping[Mesh, Dating]) -> None:
    planner.add_mesh(year, list(dates))
    for mesh, dating in dates.items():
        what = (
            tr("mesh of {year} ({why})") if dating.sure else tr("mesh, perhaps of {year} ({why})")
        )
        planner.listing.use(mesh.file, what.filled(year=year, why=dating.why))
    if doubtful := [mesh for mesh in dates if not dates[mesh].sure]:
        planner.draft.doubts[year] = dates[doubtful[0]].why
        ask = tr(
            "Is {files} of {year}? If so, delete the # before `year = {year}` in {study}. If not, "
            "delete that file and run this again with --mesh YEAR=FILE."
        )
        files = some(mesh.file.label for mesh in doubtful)
        planner.warn(ask.filled(files=files, year=year, study=STUDY), blocks=True)


def _add_official(planner: Planner, files: Iterable[File]) -> None:
    """The first of the files that is a table of correspondence between these meshes."""
    for file in files:
        if len(linked_years(file, planner.territory) & set(planner.draft.meshes)) > 1:
            planner.draft.official = planner.whole(file, "links")
            planner.listing.use(file, tr("official links between the meshes"))
            return


def _offer_births(planner: Planner, files: Iterable[File]) -> None:
    """Nothing in a table shows that they are the births of residents, so the user decides."""
    for file in files:
        with suppress(InputError, OSError):
            births = read_births(file.path, areas=planner.territory.states).frame
            if set(planner.territory.cities) < set(births["area"]):
                planner.draft.births = planner.whole(file, "births")
                said = tr("births by municipality: to use them, delete the # before `births`")
                planner.listing.leave(file.label, said)
                return


def _is_estimate(table: Table, territory: Territory) -> bool:
    totals = table.is_municipal and table.ages == 1 and table.years[-1] not in YEARS
    return totals and bool(territory.cities) and set(territory.cities) <= table.areas
