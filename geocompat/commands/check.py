"""What geocompat takes each file for, and what is wrong with it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path

import pandas as pd

from geocompat.errors import InputError, system_cause
from geocompat.language import Message, join, some, tr, trc
from geocompat.notes import Note
from geocompat.read.files.sheets import NoTableError
from geocompat.read.files.text import PathName
from geocompat.read.households import read_heads, read_households
from geocompat.read.layers.attributes import is_lone_dbf
from geocompat.read.layers.identity import code_column
from geocompat.read.layers.mesh import layer_codes
from geocompat.read.layers.vector import SeveralLayersError, is_layer, read_layer
from geocompat.read.life_tables import read_life_table
from geocompat.read.population import Table, TableFile, read_population
from geocompat.read.tables.figures import NoYearError
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.read.tables.options import Layout, as_names
from geocompat.read.values.codes import is_ibge
from geocompat.read.vital import read_births, read_deaths, read_indicators
from geocompat.spatial.meshes.defects import find_defects
from geocompat.spatial.meshes.range_codes import expand_ranges
from geocompat.study.settings.study_file import read_study
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.csv import write_csv

_DEFECTS = ["kind", "code", "x", "y", "area", "people", "detail"]
_ANY_YEAR = 1
_TRACT = ("setor", "cod_setor", "cd_setor", "cd_geocodi", "tract_2010", "codsetor2010")
_LISTS = {
    trc("file", "list of tracts"): Column("tract", _TRACT, "code"),
    trc("file", "list of localities"): Column("locality", ("localidade",), "code"),
}
_LEVELS = {
    15: tr("{n:,} tracts ({codes})"),
    7: tr("{n:,} municipalities ({codes})"),
    2: tr("{n:,} states ({codes})"),
}
_SEXES = {"male": trc("file", "male"), "female": trc("file", "female")}


@dataclass(frozen=True)
class Finding:
    """One file, or one layer of it. `kind` is `refused` for one that cannot be read.

    `defects` has `kind,code,x,y,area,people,detail`: `x,y` in the layer's own coordinates, `area`
    in square metres.
    """

    file: str
    kind: str
    summary: str
    notes: tuple[Note, ...] = ()
    defects: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_DEFECTS))


def check(
    *paths: PathName,
    year: int | None = None,
    sheet: str | None = None,
    sex: str | None = None,
    out: PathName | None = None,
    column: str | Sequence[str] | None = None,
    area_column: str | None = None,
    name_column: str | None = None,
    year_column: str | None = None,
    sex_column: str | None = None,
    age_column: str | None = None,
    header_row: int | None = None,
) -> list[Finding]:
    """Read each file as any other command would, and list its defects. `out` is a CSV of them.

    A tract table is also joined to the meshes given with it, for the tracts that they lack. The
    other options are those of `read_table`; with `column`, a layer is read as a table.
    """
    figures = as_names(column)
    layout = Layout(
        figures, area_column, name_column, year_column, sex_column, age_column, header_row
    )
    findings: list[Finding] = []
    meshes: list[set[str]] = []
    tables: list[tuple[int, pd.Series]] = []
    for path in paths:
        try:
            if Path(path).suffix.lower() == ".toml":
                findings.append(_study(path))
            elif is_layer(path) and not (figures or is_lone_dbf(path)):
                for finding, codes in _layers(path):
                    findings.append(finding)
                    meshes.append(codes)
            else:
                finding, people = _table(TableFile(path, year, sheet, sex, layout))
                tables.append((len(findings), people))
                findings.append(finding)
        except InputError as error:
            findings.append(Finding(str(path), "refused", error.args[0]))
        except OSError as error:
            findings.append(Finding(str(path), "refused", join([path, system_cause(error)], ": ")))
    for index, people in tables:
        findings[index] = _with_unmatched(findings[index], people, meshes)
    if out is not None:
        rows = [each.defects.assign(file=each.file) for each in findings if len(each.defects)]
        table = pd.concat(rows or [pd.DataFrame()]).reindex(columns=["file", *_DEFECTS])
        with staged_file(Path(out), inputs=map(Path, paths)) as scratch:
            write_csv(table, scratch)
    return findings


def _study(path: PathName) -> Finding:
    study = read_study(Path(path))
    censuses = tr("censuses of {years}", years=some(study.census_years))
    meshes = tr("meshes of {years}", years=some(study.mesh_years)) if study.mesh else tr("no mesh")
    return Finding(str(path), trc("file", "study"), join([censuses, meshes], ", "))


def _layers(path: PathName) -> Iterator[tuple[Finding, set[str]]]:
    try:
        layers = {str(path): read_layer(path)}
    except SeveralLayersError as error:
        label = tr("{path}, layer {name}")
        layers = {label.filled(path=path, name=n): read_layer(path, layer=n) for n in error.names}
    for source, layer in layers.items():
        frame = layer.frame
        try:
            column = code_column(frame, source)
        except InputError:
            column = ""
        codes = (
            layer_codes(frame, column, source) if column else "#" + (frame.index + 1).astype(str)
        )
        defects = find_defects(frame[["geometry"]].assign(code=codes)).reindex(columns=_DEFECTS)
        tracts = {code for code in codes if is_ibge(code[:15], 15)}
        ranges = sum("-" in code for code in tracts)
        numbered = tr("no column of codes, so features are numbered")
        facts = (
            tr("{n:,} features ({types})", n=len(frame), types=some(sorted(set(frame.geom_type)))),
            tr("codes in {column}", column=column) if column else numbered,
            tr("{n} range codes", n=ranges) if ranges else "",
            frame.crs.name if frame.crs else tr("no CRS"),
        )
        kind = trc("file", "mesh") if tracts else trc("file", "layer")
        yield Finding(source, kind, join(filter(None, facts), ", "), layer.notes, defects), tracts


def _table(file: TableFile) -> tuple[Finding, pd.Series]:
    """Try the particular kinds first: a life table and the indicators also hold a population."""
    path, nobody = file.path, pd.Series(dtype=float)
    readers: dict[Message, Callable[[TableFile], Table]] = {
        trc("file", "life table"): lambda file: read_life_table(path, sheet=file.sheet),
        trc("file", "indicators"): lambda file: read_indicators(path, sheet=file.sheet),
        trc("file", "population"): read_population,
        trc("file", "households"): read_households,
        trc("file", "heads"): read_heads,
        trc("file", "births"): read_births,
        trc("file", "deaths"): read_deaths,
    }
    refusals: dict[str, NoTableError] = {}
    for kind, reader in readers.items():
        try:
            try:
                table = reader(file)
            except NoYearError:
                table = reader(replace(file, year=_ANY_YEAR))
        except NoTableError as refusal:
            refusals[kind] = refusal
            continue
        frame = table.frame
        finding = Finding(str(path), kind, _summary(frame, kind), table.notes, _imputed(frame))
        return finding, frame.groupby("area")[kind].sum() if kind == "population" else nobody
    for kind, column in _LISTS.items():
        with suppress(NoTableError):
            rows = len(
                read_named_columns(path, [replace(column, required=False)], sheet=file.sheet)
            )
            why = refusals["population"].args[0]
            note = Note("info", "input", "It is not read as a population: {why}", why=why)
            return Finding(str(path), kind, tr("{n:,} rows", n=rows), (note,)), nobody
    raise refusals["population"]


def _summary(frame: pd.DataFrame, kind: str) -> Message:
    areas = frame.area.unique()
    levels = (level for n, level in _LEVELS.items() if all(is_ibge(a, n) for a in areas))
    many = next(levels, tr("{n:,} areas ({codes})")).filled(n=len(areas), codes=some(areas, 2))
    facts = [many if len(areas) > 1 else tr("area {code}", code=areas[0])]
    if "sex" in frame:
        sexes = [_SEXES.get(sex, sex) for sex in frame.sex.unique()]
        facts.append(reduce(lambda a, b: tr("{a} and {b}", a=a, b=b), sexes))
    if "age" in frame:
        facts.append(
            tr("{n} age groups up to {age}", n=frame.age.nunique(), age=frame.age.iloc[-1])
        )
    years = sorted(frame.year.unique()) if "year" in frame else []
    for year in dict.fromkeys(years[:1] + years[-1:]):
        when = tr("a year that must be given (--year)") if year == _ANY_YEAR else join([year])
        if kind in frame:
            when = tr("{n:,.0f} in {year}", n=frame.loc[frame.year == year, kind].sum(), year=when)
        facts.append(when)
    return join([join(facts, ", "), *([tr("({n} years)", n=len(years))] if len(years) > 2 else [])])


def _imputed(frame: pd.DataFrame) -> pd.DataFrame:
    if "imputed" not in frame:
        return pd.DataFrame(columns=_DEFECTS)
    people = frame[frame.imputed > 0].groupby("area").imputed.sum().round(1)
    return _defects("imputed", people, tr("sex or age withheld or unknown"))


def _defects(kind: str, people: pd.Series, detail: str) -> pd.DataFrame:
    rows = {"kind": kind, "code": people.index, "people": people.to_numpy(), "detail": detail}
    return pd.DataFrame(rows).reindex(columns=_DEFECTS)


def _with_unmatched(finding: Finding, people: pd.Series, meshes: list[set[str]]) -> Finding:
    """Add the tracts that are in none of the meshes, neither by code nor inside a range."""
    drawn = set(expand_ranges(pd.Series(sorted(set().union(*meshes)), dtype=str)).tract)
    lacking = people[[is_ibge(area, 15) and area not in drawn for area in people.index]]
    if not drawn or lacking.empty:
        return finding
    said = tr("{file}: {n:,} tracts with {people:,} people are in none of the meshes given.")
    said = said.filled(file=finding.file, n=len(lacking), people=round(lacking.sum()))
    defects = pd.concat([finding.defects, _defects("unmatched", lacking, tr("in no mesh"))])
    return replace(finding, notes=(*finding.notes, Note("warning", "input", said)), defects=defects)
