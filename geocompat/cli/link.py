"""The command `link`."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

import geocompat
from geocompat.cli.console import finish, working
from geocompat.cli.options import OutTables, Scheduler, Workers, meshes_by_year, split_values
from geocompat.cli.usage import Command
from geocompat.language import tr

app = Typer()

_PAIR = tr("YEAR:TRACT=YEAR:TRACT")


@app.command(cls=Command)
def link(
    mesh: Annotated[
        list[str],
        Option(metavar="YEAR=FILE", help="A mesh file. Repeat it, for one year or another."),
    ],
    out: OutTables,
    crs: Annotated[
        list[str] | None,
        Option(metavar="YEAR|FILE=CRS", help="State a CRS, as in 2000=EPSG:29193."),
    ] = None,
    code: Annotated[
        list[str] | None,
        Option(metavar="YEAR|FILE=COLUMN", help="The column of codes, if it is not found."),
    ] = None,
    shift: Annotated[
        bool, Option(help="Move an older mesh that is plainly off the newest.")
    ] = True,
    official: Annotated[
        Path | None,
        Option(metavar="FILE", help="A correspondence table, with a column for each year."),
    ] = None,
    force: Annotated[list[str] | None, Option(metavar=_PAIR, help="Make a link.")] = None,
    forbid: Annotated[list[str] | None, Option(metavar=_PAIR, help="Bar a link.")] = None,
    tolerance: Annotated[
        float, Option(help="The share of an area that may lie in a neighbour before they join.")
    ] = 0.25,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the comparable areas of two or more meshes."""
    meshes = meshes_by_year(mesh)
    stated, columns = _by_year_or_file(crs, "--crs"), _by_year_or_file(code, "--code")
    forced, forbidden = _links(force, "--force"), _links(forbid, "--forbid")
    with working() as progress:
        result = geocompat.link(
            meshes,
            out=out,
            crs=stated,
            code=columns,
            shift=shift,
            official=official,
            force=forced,
            forbid=forbidden,
            tolerance=tolerance,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    finish(result.notes, tr("Wrote {n:,} comparable areas to {out}", n=len(result.areas), out=out))


def _by_year_or_file(values: list[str] | None, flag: str) -> dict[int | str, str]:
    parts = split_values(values, r"([^=]+)=(.+)", flag, tr("YEAR=VALUE or FILE=VALUE"))
    return {int(key) if key.isdecimal() else str(Path(key)): value for key, value in parts}


def _links(values: list[str] | None, flag: str) -> list[tuple[int, str, int, str]]:
    parts = split_values(values, r"(\d{4}):(.+)=(\d{4}):(.+)", flag, _PAIR)
    return [(int(first), one, int(second), other) for first, one, second, other in parts]
