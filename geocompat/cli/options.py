"""Options that commands of several subjects take."""

import re
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from geocompat.cli.usage import malformed
from geocompat.language import tr


def _not_a_workbook(out: Path) -> Path:
    if Path(out).suffix.lower() == ".xlsx" and not Path(out).is_dir():
        raise BadParameter(
            tr("A study's outputs go in a folder, with results.xlsx among them. Name a folder.")
        )
    return out


OutFolder = Annotated[
    Path, Option(metavar="DIR", help="The folder for the outputs.", callback=_not_a_workbook)
]
OutTables = Annotated[
    Path, Option(metavar="DIR", help="The folder for the outputs, or an .xlsx for the tables.")
]
OutFile = Annotated[
    Path, Option(metavar="FILE", help="The file to write: CSV, or a workbook if it ends in .xlsx.")
]
Workers = Annotated[int | None, Option(min=1, help="Threads. Default: one for each core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler to share the work with.")
]
Areas = Annotated[
    list[str] | None, Option(help="Keep only this area and what lies in it. May repeat.")
]
Control = Annotated[
    list[Path] | None, Option(metavar="FILE", help="The parents' own projection. May repeat.")
]


def split_values(
    values: list[str] | None, pattern: str, flag: str, form: str
) -> list[tuple[str, ...]]:
    parts = []
    for value in values or ():
        if not (found := re.fullmatch(pattern, value.strip(), re.DOTALL)):
            raise malformed(value, form, flag)
        parts.append(found.groups())
    return parts


def meshes_by_year(mesh: list[str] | None) -> dict[int, list[str]]:
    meshes: dict[int, list[str]] = {}
    for year, file in split_values(mesh, r"(\d{4})=(.+)", "--mesh", tr("YEAR=FILE")):
        meshes.setdefault(int(year), []).append(file)
    return meshes
