"""Options that commands of several subjects take."""

from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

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
