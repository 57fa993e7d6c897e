"""A state's meshes and tables from IBGE, and a study file for them."""

import json
import re
import shutil
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geocompat.commands.comments import translate_comments
from geocompat.download.catalogue import YEARS, Catalogue
from geocompat.download.client import Download, Downloader, default_cache
from geocompat.errors import InputError
from geocompat.language import Message, choose_language, some, tr
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.archives import Archive
from geocompat.read.files.text import PathName
from geocompat.read.layers.mesh import code_column, layer_codes
from geocompat.read.layers.vector import read_layer
from geocompat.read.population import read_population
from geocompat.read.values.codes import state_code
from geocompat.read.values.states import STATES
from geocompat.spatial.meshes.repair import make_polygons_valid
from geocompat.spatial.overlay.geometry import dissolve, shapes_of
from geocompat.write.files.atomic import staged
from geocompat.write.files.csv import write_csv

_STUDY, _REGIONS = "study.toml", "regions.gpkg"
_HORIZON = 18
_BY_SEX = {
    2000: {"male": "pessoa0?2", "female": "pessoa0?3"},
    2010: {"male": "pessoa11", "female": "pessoa12"},
}
_NO_TABLE = {
    "male": tr("{url} has no readable table of males by age ({cause})."),
    "female": tr("{url} has no readable table of females by age ({cause})."),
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
    years: Collection[int] = YEARS,
    cache: PathName | None = None,
    mirror: str | None = None,
    language: str | None = None,
    progress: Progress = silent,
) -> Fetched:
    """Download a state's censuses into `cache`, and write their files and `study.toml` to `out`.

    `state` is a name, initials or a code. `mirror` is a server with IBGE's folders to use instead
    of IBGE's. A study file or a layer of regions that is already in `out` is kept. `language` is
    that of the study and its comments; by default Portuguese and the system's.
    """
    code, folder, years = state_code(state), Path(out), sorted(set(years))
    comments_in, outputs_in = choose_language(language), choose_language(language, "pt-BR")
    if code is None:
        raise InputError(
            "{name!r} is not a state. Give its initials, such as DF or GO.", name=state
        )
    if len(years) < 2 or not set(years) <= set(YEARS):
        raise InputError(
            "A projection needs two or three of the censuses of {years}.", years=some(YEARS)
        )
    downloader = Downloader(default_cache() if cache is None else Path(cache), progress)
    catalogue = Catalogue(STATES[code][0], downloader.names_in, mirror)
    progress(tr("Listing IBGE's files"))
    urls = {year: (catalogue.meshes(year), catalogue.tables(year)) for year in years}
    projection = downloader.get(catalogue.projection())
    got = {url: downloader.get(url) for both in urls.values() for each in both for url in each}
    sources = pd.DataFrame(
        [(each.url, each.sha256) for each in (*got.values(), projection)], columns=["url", "sha256"]
    )
    notes = downloader.notes
    progress(tr("Unpacking"))
    with staged(folder) as scratch:
        sections = []
        for year, (meshes, tables) in urls.items():
            target = scratch / "inputs" / str(year)
            target.mkdir(parents=True)
            drawn = [_copy(got[url], target) for url in meshes]
            counted = [
                _toml_path(path, scratch, sex)
                for url in tables
                for path, sex in _unpack_census(got[url], year, code, target)
            ]
            sections.append(_year_sections(year, [_toml_path(d, scratch) for d in drawn], counted))
        control = _toml_path(_copy(projection, scratch / "inputs"), scratch)
        write_csv(sources, scratch / "sources.csv")
        if (folder / _STUDY).exists():
            kept = tr("{file} was already there, and was kept. Delete it to have it written again.")
            notes.append(Note("warning", "input", kept.filled(file=str(folder / _STUDY))))
        else:
            if not (folder / _REGIONS).exists():
                _regions(drawn[0]).to_file(scratch / _REGIONS, layer="regions")
            text = _study_text(code, sections, control, years[-1], outputs_in)
            text = translate_comments(text, comments_in)
            (scratch / _STUDY).write_text(text, "utf-8", newline="\n")
    return Fetched(folder / _STUDY, sources, tuple(notes))


def _copy(download: Download, target: Path) -> Path:
    return shutil.copyfile(download.path, target / download.name)


def _unpack_census(
    download: Download, year: int, code: str, target: Path
) -> list[tuple[Path, str | None]]:
    """The people by sex and age in one of IBGE's archives, each file with its sex if it has one."""
    archive, stem = Archive(download.path, download.url), Path(download.name).stem
    if year in _BY_SEX:
        return [
            (_unpack_table(archive, download.url, table, sex, target / f"{stem}_{sex}"), sex)
            for sex, table in _BY_SEX[year].items()
        ]
    members = [name for name in archive.names if name.suffix.lower() == ".csv"]
    header, *rows = archive.read(members[0]).splitlines(True) if members else [b""]
    own = [row for row in rows if row.lstrip(b'"').startswith(code.encode())]
    if not own:
        raise InputError(
            "{url} has no CSV file with the tracts of {state}.",
            url=download.url,
            state=STATES[code][1],
        )
    path = target / f"{stem}_{STATES[code][0]}.csv"
    path.write_bytes(b"".join([header, *own]))
    return [(path, None)]


def _unpack_table(archive: Archive, source: str, table: str, sex: str, stem: Path) -> Path:
    """Unpack the table's CSV or, if that cannot be read, its workbook."""
    pattern = re.compile(rf"{table}(\D.*)?\.(csv|xlsx?)", re.IGNORECASE)
    members = [name for name in archive.names if pattern.fullmatch(name.name)]
    cause = tr("it has {files}", files=some(name.name for name in archive.names))
    for member in sorted(members, key=lambda name: name.suffix.lower()):
        path = stem.with_name(stem.name + member.suffix.lower())
        path.write_bytes(archive.read(member))
        try:
            read_population(path, sex=sex)
        except InputError as error:
            cause = _renamed(error, str(path), member.name)
            path.unlink()
        else:
            return path
    raise InputError(_NO_TABLE[sex].filled(url=source, cause=cause))


def _renamed(said: Any, old: str, new: str) -> Any:
    """A refusal, or one of its values, with a temporary file's name replaced."""
    said = said.args[0] if isinstance(said, Exception) else said
    if isinstance(said, Message):
        return said.filled(**{key: _renamed(each, old, new) for key, each in said.values.items()})
    return str(said).replace(old, new) if old in str(said) else said


def _regions(mesh: Path) -> gpd.GeoDataFrame:
    """A mesh's municipalities or, in the Distrito Federal, which has only one, its subdistricts."""
    frame = read_layer(mesh).frame
    tracts = layer_codes(frame, code_column(frame, mesh.name), mesh.name)
    digits, prefix = (7, "NM_MUN") if tracts.str[:7].nunique() > 1 else (11, "NM_SUBDIST")
    codes = tracts.str[:digits]
    names = next((frame[name] for name in frame if name.upper().startswith(prefix)), codes)
    mended, faults = make_polygons_valid(shapes_of(frame))
    regions, shapes = dissolve(mended[faults != "collapsed"], codes[faults != "collapsed"])
    columns = {"region": regions, "name": names.groupby(codes).first()[regions].to_numpy()}
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=frame.crs)


def _toml_path(path: Path, base: Path, sex: str | None = None) -> str:
    name = json.dumps(path.relative_to(base).as_posix())
    return f'{{ path = {name}, sex = "{sex}" }}' if sex else name


def _year_sections(year: int, meshes: Sequence[str], tables: Sequence[str]) -> str:
    def section(name: str, entries: Sequence[str]) -> str:
        files = "".join(f"    {entry},\n" for entry in entries)
        return f"[[{name}]]\nyear = {year}\nfiles = [\n{files}]\n"

    lenient = 'unmatched = "drop"  # warn of the people in tracts that this mesh lacks, and go on\n'
    return f"{section('mesh', meshes)}\n{section('census', tables)}{lenient * (year == 2000)}"


def _study_text(code: str, sections: Sequence[str], control: str, last: int, language: str) -> str:
    censuses = "\n".join(sections)
    return f"""\
# Written by geocompat fetch. Run it with: geocompat run study.toml --out out
# `geocompat init` writes a study file that shows the other options.

format = 1
title = "{STATES[code][1]}"
language = "{language}"

{censuses}
[regions]
file = "{_REGIONS}"

[localities]
urban_rural = false  # true divides each region into its urban and rural parts
# file = "localidades.gpkg"  # or areas of your own, drawn in QGIS

[control]
files = {control}
area = "{code}"

[projection]
method = "auto"
years = "{last}-{last + _HORIZON}"
scale_base = true  # IBGE's projection corrects the censuses' undercount
"""
