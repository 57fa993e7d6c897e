"""Commands: backtest."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geocompat.cli.console import say, show_notes, working
from geocompat.cli.methods import parse_years

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()

_HEADINGS = {
    "mean_error": "mean",
    "median_error": "median",
    "weighted_error": "weighted",
    "over_10": "over10",
    "coverage": "inside",
    "structure_error": "sex-age",
}


class By(StrEnum):
    all = "all"
    size = "size"
    growth = "growth"


@app.command()
def backtest(
    files: Annotated[
        list[Path], typer.Argument(help="Tables with the censuses, on the same boundaries.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for all the scores and errors.")
    ] = None,
    censuses: Annotated[
        str | None,
        typer.Option(metavar="1991,2000,2010", help="Use only these years. The last is projected."),
    ] = None,
    method: Annotated[
        list[str] | None, typer.Option(help="A method to score. May repeat. Default: all.")
    ] = None,
    area: Annotated[
        list[str] | None, typer.Option(help="Keep only this area and what lies in it. May repeat.")
    ] = None,
    births: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Births by area and year, for auto.")
    ] = None,
    dwellings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Dwellings by area and year, for auto.")
    ] = None,
    by: Annotated[By, typer.Option(help="The classes of areas to print scores for.")] = By.all,
) -> None:
    """Project a known census from earlier ones, and say how wrong each method was."""
    from projection import METHODS

    kept = parse_years(censuses, "--censuses") if censuses else None
    if unknown := [name for name in method or () if name not in METHODS]:
        choices = ", ".join(METHODS)
        raise typer.BadParameter(f"{unknown[0]} is not one of {choices}", param_hint="--method")
    with working() as progress:
        from geocompat.commands.backtest import backtest

        result = backtest(
            *files,
            out=out,
            censuses=kept,
            methods=method or None,
            areas=area or None,
            births=births,
            dwellings=dwellings,
            progress=progress,
        )
    typer.echo(_table(result.scores, by))
    show_notes(result.notes)
    if out is not None:
        say(f"Wrote backtest.csv and backtest_areas.csv in {out}")


def _table(scores: "pd.DataFrame", by: By) -> str:
    rows = scores[scores["by"] == by.value].drop(columns=["year", "by"])
    if rows.empty:
        return "Growth classes need two censuses before the last."
    rows = rows.set_index("method" if by == By.all else ["method", "group"])
    rows = rows.drop(columns="group", errors="ignore").dropna(axis="columns", how="all")
    text = rows.rename(columns=_HEADINGS).to_string(float_format="%.2f", index_names=False)
    return f"Errors in percent, best method first\n{text}"
