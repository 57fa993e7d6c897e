"""What geocompat takes each file for, and what is wrong with it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.read.files.sheets import NoTableError
from geocompat.read.files.text import PathName
from geocompat.read.households import read_heads, read_households
from geocompat.read.layers.mesh import code_column, layer_codes
from geocompat.read.layers.vector import SeveralLayersError, is_layer, read_layer
from geocompat.read.life_tables import read_life_table
from geocompat.read.population import Table, TableFile, read_population
from geocompat.read.tables.figures import NoYearError
from geocompat.read.tables.named_columns import Column, read_records
from geocompat.read.values.codes import is_ibge
from geocompat.read.vital import read_births, read_deaths, read_indicators
from geocompat.spatial.meshes.defects import find_defects
from geocompat.spatial.meshes.range_codes import expand
from geocompat.study.settings.study_file import read_study
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.csv import write_csv

_DEFECTS = ["kind", "code", "x", "y", "area", "people", "detail"]
_ANY_YEAR = 1
_TRACT = ("setor", "cod_setor", "cd_setor", "cd_geocodi", "tract_2010", "codsetor2010")
_LISTS = {
    "list of tracts": Column("tract", _TRACT, "code"),
    "list of localities": Column("locality", ("localidade",), "code"),
}
_LEVELS = {15: "tracts", 7: "municipalities", 2: "states"}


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
) -> list[Finding]:
    """Read each file as any other command would, and list its defects. `out` is a CSV of them.

    A tract table is also joined to the meshes given with it, for the tracts that they lack.
    """
    findings: list[Finding] = []
    meshes: list[set[str]] = []
    tables: list[tuple[int, pd.Series]] = []
    for path in paths:
        try:
            if Path(path).suffix.lower() == ".toml":
                findings.append(_study(path))
            elif is_layer(path):
                for finding, codes in _layers(path):
                    findings.append(finding)
                    meshes.append(codes)
            else:
                finding, people = _table(TableFile(path, year, sheet, sex))
                tables.append((len(findings), people))
                findings.append(finding)
        except (InputError, OSError) as error:
            findings.append(Finding(str(path), "refused", str(error)))
    for index, people in tables:
        findings[index] = _joined(findings[index], people, meshes)
    if out is not None:
        rows = [each.defects.assign(file=each.file) for each in findings if len(each.defects)]
        table = pd.concat(rows or [pd.DataFrame()]).reindex(columns=["file", *_DEFECTS])
        with staged_file(Path(out), inputs=map(Path, paths)) as scratch:
            write_csv(table, scratch)
    return findings


def _study(path: PathName) -> Finding:
    study = read_study(Path(path))
    meshes = f"meshes of {some(study.mesh_years)}" if study.mesh else "no mesh"
    return Finding(str(path), "study", f"censuses of {some(study.census_years)}, {meshes}")


def _layers(path: PathName) -> Iterator[tuple[Finding, set[str]]]:
    try:
        layers = {str(path): read_layer(path)}
    except SeveralLayersError as error:
        layers = {f"{path}, layer {name}": read_layer(path, layer=name) for name in error.names}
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
        facts = (
            f"{len(frame):,} features ({some(sorted(set(frame.geom_type)))})",
            f"codes in {column}" if column else "no column of codes, so features are numbered",
            f"{ranges} range codes" if ranges else "",
            frame.crs.name if frame.crs else "no CRS",
        )
        kind = "mesh" if tracts else "layer"
        yield Finding(source, kind, ", ".join(filter(None, facts)), layer.notes, defects), tracts


def _table(file: TableFile) -> tuple[Finding, pd.Series]:
    """Try the particular kinds first: a life table and the indicators also hold a population."""
    path, nobody = file.path, pd.Series(dtype=float)
    readers: dict[str, Callable[[TableFile], Table]] = {
        "life table": lambda file: read_life_table(path, sheet=file.sheet),
        "indicators": lambda file: read_indicators(path, sheet=file.sheet),
        "population": read_population,
        "households": read_households,
        "heads": read_heads,
        "births": read_births,
        "deaths": read_deaths,
    }
    refusals = {}
    for kind, reader in readers.items():
        try:
            try:
                table = reader(file)
            except NoYearError:
                table = reader(TableFile(path, _ANY_YEAR, file.sheet, file.sex))
        except NoTableError as refusal:
            refusals[kind] = refusal
            continue
        frame = table.frame
        finding = Finding(str(path), kind, _summary(frame, kind), table.notes, _imputed(frame))
        return finding, frame.groupby("area")[kind].sum() if kind == "population" else nobody
    for kind, column in _LISTS.items():
        with suppress(NoTableError):
            rows = len(read_records(path, [replace(column, required=False)], sheet=file.sheet))
            en = "It is not read as a population: {why}"
            pt = "Não é lido como população: {why}"
            note = Note("info", "input", en, pt, {"why": str(refusals["population"])})
            return Finding(str(path), kind, f"{rows:,} rows", (note,)), nobody
    raise refusals["population"]


def _summary(frame: pd.DataFrame, kind: str) -> str:
    areas = frame.area.unique()
    level = next(
        (name for n, name in _LEVELS.items() if all(is_ibge(a, n) for a in areas)), "areas"
    )
    facts = [f"{len(areas):,} {level} ({some(areas, 2)})" if len(areas) > 1 else f"area {areas[0]}"]
    if "sex" in frame:
        facts.append(" and ".join(frame.sex.unique()))
    if "age" in frame:
        facts.append(f"{frame.age.nunique()} age groups up to {frame.age.iloc[-1]}")
    years = sorted(frame.year.unique()) if "year" in frame else []
    for year in dict.fromkeys(years[:1] + years[-1:]):
        total = f"{frame.loc[frame.year == year, kind].sum():,.0f} in " if kind in frame else ""
        facts.append(
            total + ("a year that must be given (--year)" if year == _ANY_YEAR else str(year))
        )
    return ", ".join(facts) + (f" ({len(years)} years)" if len(years) > 2 else "")


def _imputed(frame: pd.DataFrame) -> pd.DataFrame:
    if "imputed" not in frame:
        return pd.DataFrame(columns=_DEFECTS)
    people = frame[frame.imputed > 0].groupby("area").imputed.sum().round(1)
    return _defects("imputed", people, "sex or age withheld or unknown")


def _defects(kind: str, people: pd.Series, detail: str) -> pd.DataFrame:
    rows = {"kind": kind, "code": people.index, "people": people.to_numpy(), "detail": detail}
    return pd.DataFrame(rows).reindex(columns=_DEFECTS)


def _joined(finding: Finding, people: pd.Series, meshes: list[set[str]]) -> Finding:
    """Add the tracts that are in none of the meshes, neither by code nor inside a range."""
    drawn = set(expand(pd.Series(sorted(set().union(*meshes)), dtype=str)).tract)
    lacking = people[[is_ibge(area, 15) and area not in drawn for area in people.index]]
    if not drawn or lacking.empty:
        return finding
    en = "{file}: {n} tracts with {people} people are in none of the meshes given."
    pt = "{file}: {n} setores com {people} pessoas não estão em nenhuma das malhas dadas."
    told = {"n": len(lacking), "people": round(lacking.sum())}
    note = Note("warning", "input", en, pt, {"file": finding.file, **told})
    defects = pd.concat([finding.defects, _defects("unmatched", lacking, "in no mesh")])
    return replace(finding, notes=(*finding.notes, note), defects=defects)
