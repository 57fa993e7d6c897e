"""Commands: table, check and fetch."""

from pathlib import Path
from typing import Annotated

import typer

from geocompat.cli.console import say, show_notes, working

app = typer.Typer()

Year = Annotated[
    int | None, typer.Option(help="The year of a table that states none, or the one to keep.")
]
Sheet = Annotated[str | None, typer.Option(help="The only sheet to read, such as DF.")]
Sex = Annotated[str | None, typer.Option(help="male, female or both, if the table does not say.")]


@app.command()
def table(
    files: Annotated[list[Path], typer.Argument(help="One table, or several to merge.")],
    out: Annotated[Path, typer.Option(help="The CSV file to write.")],
    year: Year = None,
    sheet: Sheet = None,
    sex: Sex = None,
    area: Annotated[
        list[str] | None, typer.Option(help="Keep only this area and what lies in it. May repeat.")
    ] = None,
    imputed: Annotated[
        bool, typer.Option("--imputed", help="Add a column of the people who were filled in.")
    ] = False,
) -> None:
    """Write any supported population table as a tidy table."""
    from geocompat.commands.table import read_table

    with working():
        result = read_table(
            *files, year=year, sheet=sheet, sex=sex, areas=area or None, imputed=imputed, out=out
        )
    show_notes(result.notes)
    say(f"Wrote {len(result.frame):,} rows to {out}")
