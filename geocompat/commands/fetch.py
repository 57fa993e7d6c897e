"""A city's or a state's meshes and tables from IBGE, and a study file for them."""

import io
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from geocompat.download.catalogue import YEARS, Catalogue, lasting_name
from geocompat.download.client import Download, Downloader, default_cache
from geocompat.errors import InputError
from geocompat.intake.found import File, Listing
from geocompat.intake.meshes import Mesh, find_meshes
from geocompat.intake.places import Territory, find_city
from geocompat.intake.plan import Planner
from geocompat.intake.study_text import STUDY, study_text
from geocompat.intake.tables import SEXES, Table, read_table, read_tables
from geocompat.language import choose_language, some, tr
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.archives import Archive
from geocompat.read.files.text import PathName
from geocompat.read.values.codes import clean, is_ibge, seven_digits, state_code
from geocompat.read.values.states import BRAZIL, STATES
from geocompat.study.inputs.files import named_files
from geocompat.study.settings.study_file import read_study
from geocompat.write.files.atomic import staged
from geocompat.write.files.csv import write_csv

_NO_TABLE = {
    "male": tr("{url} has no readable table of males by age ({cause})."),
    "female": tr("{url} has no readable table of females by age ({cause})."),
    "": tr("{url} has no readable table of the state's tracts ({cause})."),
}


@dataclass(frozen=True)
class Fetched:
    """`sources` has the `url` and `sha256` of each download."""

    study: Path
    sources: pd.DataFrame
    notes: tuple[Note, ...] = ()


def fetch(
    state: str,
    *,
    out: PathName,
    areas: Collection[str] = (),
    years: Collection[int] = YEARS,
    cache: PathName | None = None,
    mirror: str | None = None,
    language: str | None = None,
    progress: Progress = silent,
) -> Fetched:
    """Download a place's censuses into `cache`, and write their files and `study.toml` to `out`.

    `state` is a state or a city, by name or code: "GO", "Uruguaiana (RS)", "4322400". `areas` are
    the cities to keep of a state, or more beside a city. `mirror` is a server with IBGE's folders
    to use instead of IBGE's. A study file or a layer of regions that is already in `out` is kept.
    `language` is that of the study and its comments; by default Portuguese and the system's.
    """
    folder, years = Path(out), sorted(set(years))
    comments_in, outputs_in = choose_language(language), choose_language(language, "pt-BR")
    if len(years) < 2 or not set(years) <= set(YEARS):
        raise InputError(
            "A projection needs two or three of the censuses of {years}.", years=some(YEARS)
        )
    downloader = Downloader(default_cache() if cache is None else Path(cache), progress)
    territory = _territory(str(state), areas, downloader, mirror)
    progress(tr("Listing the files of {place}", place=territory.title))
    catalogue = Catalogue(STATES[territory.states[0]][0], downloader.names_in, mirror)
    urls = {y: (catalogue.meshes(y, territory.cities), catalogue.tables(y)) for y in years}
    every = [url for both in urls.values() for each in both for url in each]
    got = {url: downloader.get(url) for url in [*every, catalogue.projection()]}
    sources = pd.DataFrame([(url, got[url].sha256) for url in got], columns=["url", "sha256"])
    with staged(folder) as scratch, TemporaryDirectory() as unpacked:
        listing = Listing(Path(unpacked))
        planner, newest = Planner(territory, folder, scratch, listing), []
        for year, (meshes, archives) in urls.items():
            progress(tr("Preparing the mesh of {year}", year=year))
            drawn = _meshes([got[url] for url in meshes], planner)
            if not drawn:
                said = tr(
                    "The mesh of {year} has no tract of {place}, which may be newer. That census "
                    "was left out."
                )
                planner.warn(said.filled(year=year, place=territory.title))
                continue
            tables = [t for u in archives for t in _tables(got[u], year, planner, progress)]
            for mesh in drawn:
                listing.use(mesh.file, tr("mesh of {year}", year=year))
            planner.add_mesh(year, newest := drawn)
            planner.draft.dropping |= {year} & {2000}
            planner.add_census(year, drawn, tables)
        if not newest:
            raise InputError(
                "{place} is in none of the meshes of {years}. Add --year 2022.",
                place=territory.title,
                years=some(years),
            )
        planner.add_control([read_table(_file(got[catalogue.projection()]), territory.states)])
        if not territory.cities and len(str(state)) > 2:
            planner.notes += territory.whole_state()
        write_csv(sources, scratch / "sources.csv")
        if (folder / STUDY).exists():
            planner.notes += _kept(folder / STUDY, scratch)
        else:
            planner.add_localities(newest)
            text = study_text(planner.draft, language=outputs_in, comments=comments_in)
            (scratch / STUDY).write_text(text, "utf-8", newline="\n")
    return Fetched(folder / STUDY, sources, (*downloader.notes, *planner.notes))


def _territory(
    place: str, areas: Iterable[str], downloader: Downloader, mirror: str | None
) -> Territory:
    """A name that is both a state's and a city's is the state."""
    state = state_code(place)
    if not (wanted := [*([] if state else [place]), *map(str, areas)]):
        return Territory((str(state),))
    basico = Catalogue(BRAZIL, downloader.names_in, mirror).tables(2022)[0]
    names = _municipalities(downloader.get(basico))
    if state:
        names = {code: name for code, name in names.items() if code.startswith(state)}
    territory = Territory.of_cities((find_city(text, names) for text in wanted), names)
    if len(territory.states) > 1:
        raise InputError(
            "{places} are in different states. Fetch each state's cities into a folder of its own.",
            places=territory.title,
        )
    return territory


def _municipalities(basico: Download) -> dict[str, str]:
    """The name of each by its code, from the national table of 2022."""
    archive = Archive(basico.path, basico.url)
    for member in (name for name in archive.names if name.suffix.lower() == ".csv"):
        with suppress(ValueError, KeyError):
            table = pd.read_csv(
                io.BytesIO(archive.read(member)),
                sep=";",
                encoding="latin-1",
                usecols=lambda name: name.upper().endswith(("CD_SETOR", 'CD_SETOR"', "NM_MUN")),
                dtype=str,
                na_filter=False,
            )
            names = table.iloc[:, -1].groupby(table.iloc[:, 0].str[:7]).first().map(clean)
            return {
                code: "" if name.isdigit() else name
                for code, name in names.items()
                if is_ibge(code, 7) and seven_digits(code[:6]) == code
            }
    raise InputError("{url} has no list of the municipalities.", url=basico.url)


def _file(download: Download) -> File:
    return File(lasting_name(download.name), download.path, unpacked=True)


def _meshes(downloads: Sequence[Download], planner: Planner) -> list[Mesh]:
    """Those that reach the territory. The last is the state's; any others are towns' of 2000."""
    listing = Listing(planner.listing.scratch)
    meshes, _ = find_meshes(map(_file, downloads), listing, silent)
    read = {mesh.file.path for mesh in meshes}
    for download in (each for each in downloads if each.path not in read):
        why = listing.causes.get(_file(download).label) or tr("it has no layer of tracts")
        if download is downloads[-1]:
            raise InputError("{url} cannot be used: {why}", url=download.url, why=why)
        said = tr("{url} was left out, so that town is known only by its outline: {why}")
        planner.warn(said.filled(url=download.url, why=why))
    return [mesh for mesh in meshes if mesh.reaches(planner.territory)]


def _tables(download: Download, year: int, planner: Planner, progress: Progress) -> Sequence[Table]:
    """The tables of one of IBGE's archives: before 2022, those of men and of women."""
    listing = Listing(planner.listing.scratch)
    files = list(listing.opened(_file(download)))
    wanted = [file for file in files if file.ibge_sex or year == 2022]
    tables = list(read_tables(wanted, planner.territory.states, listing, progress))
    for sex in sorted(SEXES, reverse=True) if year < 2022 else [""]:
        if not any((table.sex or "") == sex and table.years == [year] for table in tables):
            said = [listing.causes.get(f.label) for f in wanted if (f.ibge_sex or "") == sex]
            held = tr("it has {files}", files=some(file.path.name for file in files))
            cause = next(filter(None, said), held)
            raise InputError(_NO_TABLE[sex].filled(url=download.url, cause=cause))
    return tables


def _kept(study: Path, scratch: Path) -> list[Note]:
    """What to say of a study file that was there, and of inputs of its that were not renewed."""
    said = [
        tr(
            "{file} was already there, and was kept. Delete it to have it written again.",
            file=study,
        )
    ]
    with suppress(InputError):
        named = dict.fromkeys(name for _, name in named_files(read_study(study)))
        if stale := [n for n in named if n.startswith("inputs/") and not (scratch / n).exists()]:
            renewed = (path.relative_to(scratch) for path in sorted(scratch.glob("inputs/**/*.*")))
            text = tr(
                "{file} names inputs that this fetch did not renew, which may be of an older "
                "edition or another place: {stale}. The new ones are {new}."
            )
            new = some((path.as_posix() for path in renewed), 20)
            said.append(text.filled(file=study, stale=some(stale, 20), new=new))
    return [Note("warning", "input", text) for text in said]
