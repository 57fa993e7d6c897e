"""Commands: table, check and fetch."""

from math import isnan
from pathlib import Path
from typing import Annotated, Any

import typer

from geocompat.cli.console import say, show_notes, working

app = typer.Typer()

_SLIVERS_SHOWN = 20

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


@app.command()
def check(
    files: Annotated[list[Path], typer.Argument(help="Tables and layers.")],
    year: Year = None,
    sheet: Sheet = None,
    sex: Sex = None,
    out: Annotated[Path | None, typer.Option(help="A CSV file of all the defects.")] = None,
) -> None:
    """Say what each file is taken for, and list its defects."""
    from geocompat.commands.check import check as check_files

    with working():
        findings = check_files(*files, year=year, sheet=sheet, sex=sex, out=out)
    for finding in findings:
        if finding.kind == "refused":
            say(f"error: {finding.summary}", "red")
            continue
        typer.echo(f"{finding.file}: {finding.kind}, {finding.summary}")
        for note in finding.notes:
            typer.echo(f"  {note.level}: {note.text()}")
        for kind, rows in finding.defects.groupby("kind"):
            typer.echo(f"  {kind}: {len(rows):,}")
            many = kind in ("gap", "overlap") and len(rows) > _SLIVERS_SHOWN
            for row in (rows.nlargest(_SLIVERS_SHOWN, "area") if many else rows).itertuples():
                typer.echo(f"    {_defect_line(row)}")
            if many:
                typer.echo("    and smaller ones: --out lists them all")
    if any(finding.kind == "refused" for finding in findings):
        raise typer.Exit(1)


@app.command()
def fetch(
    state: Annotated[str, typer.Argument(help="A state's initials, name or code, such as GO.")],
    out: Annotated[Path, typer.Option(help="The folder for the study file and its inputs.")],
    year: Annotated[
        list[int] | None,
        typer.Option(help="A census: 2000, 2010 or 2022. May repeat.", show_default="all"),
    ] = None,
    cache: Annotated[
        Path | None, typer.Option(help="Where downloads are kept.", show_default="the user's cache")
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(help="A server with IBGE's folders, to use instead of IBGE's.")
    ] = None,
) -> None:
    """Download a state's meshes and tables from IBGE, with a study file for them."""
    from geocompat.commands.fetch import YEARS
    from geocompat.commands.fetch import fetch as fetch_state

    with working() as progress:
        fetched = fetch_state(
            state, out=out, years=year or YEARS, cache=cache, mirror=mirror, progress=progress
        )
    show_notes(fetched.notes)
    say(f'Next: geocompat run "{fetched.study}" --out "{out / "out"}"')


def _defect_line(row: Any) -> str:
    parts = (
        row.code,
        "" if isnan(row.x) else f"at {row.x:.9g} {row.y:.9g}",
        "" if isnan(row.area) else f"{row.area:,.1f} m2",
        "" if isnan(row.people) else f"{row.people:,.0f} people",
        row.detail,
    )
    return ", ".join(filter(None, parts))
