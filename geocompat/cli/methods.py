"""The commands that run a method on tables: `project` and `backtest`."""

import re
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option, Typer, echo

import geocompat
from geocompat.cli.console import finish, translated, working
from geocompat.cli.options import Areas, Control, OutFile
from geocompat.cli.usage import Command, malformed
from geocompat.language import Message, join, tr, trc

app = Typer()

_HEADINGS = {
    "areas": trc("score", "areas"),
    "bias": trc("score", "bias"),
    "mean_error": trc("score", "mean"),
    "median_error": trc("score", "median"),
    "weighted_error": trc("score", "weighted"),
    "over_10": trc("score", "over10"),
    "coverage": trc("score", "inside"),
    "structure_error": trc("score", "sex-age"),
}


Births = Annotated[Path | None, Option(metavar="FILE", help="Births by area and year.")]
Dwellings = Annotated[
    Path | None, Option(metavar="FILE", help="Dwellings or connections by area and year.")
]
Series = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="Another count by area and year, such as voters. May repeat."),
]
Projects = Annotated[
    Path | None, Option(metavar="FILE", help="New homes by area, with their dates.")
]
Collective = Annotated[
    Path | None, Option(metavar="FILE", help="People in prisons and other collective quarters.")
]


class By(StrEnum):
    all = "all"
    size = "size"
    growth = "growth"


@app.command(cls=Command)
def project(
    method: Annotated[
        str,
        Argument(
            metavar="METHOD",
            help="auto, aibi, duchesne, components, codeplan, constant-share and other simple "
            "rules; or, between censuses, interpolate or intercensal.",
        ),
    ],
    base: Annotated[
        list[str], Option(metavar="[YEAR=]FILE", help="The censuses, by area. May repeat.")
    ],
    years: Annotated[str, Option(metavar="2020,2025-2030", help="The years to project.")],
    out: OutFile,
    control: Control = None,
    censuses: Annotated[
        str | None, Option(metavar="2000,2010", help="Use only these years of the base.")
    ] = None,
    area: Areas = None,
    scale_base: Annotated[
        bool, Option("--scale-base", help="Scale each census to the control's total first.")
    ] = False,
    rake: Annotated[
        bool, Option(help="Make whole people that add up to the control in every cell.")
    ] = True,
    intervals: Annotated[
        bool, Option("--intervals", help="Add 80% bounds, which auto always has.")
    ] = False,
    single_ages: Annotated[
        int | None, Option(metavar="AGE", min=5, help="Split the ages under this one.")
    ] = None,
    births: Births = None,
    dwellings: Dwellings = None,
    series: Series = None,
    housing_projects: Projects = None,
    collective: Collective = None,
    option: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="A method's option or input file, as in overrides=fixed.csv. May repeat.",
        ),
    ] = None,
    details: Annotated[
        bool, Option("--details", help="Write the tables behind the result beside it.")
    ] = False,
) -> None:
    """Project areas from their censuses, to add up to their parents' projection."""
    from projection.run import BETWEEN, METHODS

    if method not in (known := (*METHODS, *BETWEEN)):
        raise BadParameter(_not_among(method, known), param_hint=tr("METHOD"))
    if not control and method not in ("components", *BETWEEN):
        raise BadParameter(tr("{method} needs one.", method=method), param_hint="--control")
    files: dict[int | None, list[str]] = {}
    for each in base:
        dated = re.fullmatch(r"(\d{4})=(.+)", each)
        files.setdefault(int(dated[1]) if dated else None, []).append(dated[2] if dated else each)
    records = [("births", births), ("dwellings", dwellings), *(("series", s) for s in series or ())]
    records += [("housing_projects", housing_projects), ("collective", collective)]
    pairs = [*(f"{key}={path}" for key, path in records if path), *(option or [])]
    wanted, options = _parse_years(years, "--years"), _parse_settings(pairs)
    kept = _parse_years(censuses, "--censuses") if censuses else None
    with working() as progress:
        result = geocompat.project(
            method,
            base=files,
            control=control or (),
            years=wanted,
            censuses=kept,
            areas=area or None,
            scale_base=scale_base,
            rake=rake,
            intervals=intervals,
            single_ages=single_ages,
            options=options,
            out=out,
            details=details,
            progress=progress,
        )
    finish(result.notes, tr("Wrote {n:,} rows to {out}", n=len(result.frame), out=out))


@app.command(cls=Command)
def backtest(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="Tables with the censuses, on the same boundaries."),
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="A folder for all the scores and errors.")
    ] = None,
    censuses: Annotated[
        str | None,
        Option(metavar="1991,2000,2010", help="Use only these years. The last is projected."),
    ] = None,
    method: Annotated[
        list[str] | None, Option(help="A method to score. May repeat. Default: all.")
    ] = None,
    area: Areas = None,
    births: Births = None,
    dwellings: Dwellings = None,
    series: Series = None,
    housing_projects: Projects = None,
    collective: Collective = None,
    by: Annotated[By, Option(help="The classes of areas to print scores for.")] = By.all,
) -> None:
    """Project a known census from earlier ones, and say how wrong each method was."""
    from projection import METHODS

    kept = _parse_years(censuses, "--censuses") if censuses else None
    if unknown := [name for name in method or () if name not in METHODS]:
        raise BadParameter(_not_among(unknown[0], METHODS), param_hint="--method")
    with working() as progress:
        result = geocompat.backtest(
            *files,
            out=out,
            censuses=kept,
            methods=method or None,
            areas=area or None,
            births=births,
            dwellings=dwellings,
            series=series or (),
            housing_projects=housing_projects,
            collective=collective,
            progress=progress,
        )
    echo(translated(_score_table(result.scores, by)))
    wrote = tr("Wrote backtest.csv and backtest_areas.csv in {out}", out=out)
    finish(result.notes, wrote if out else None)


def _not_among(method: str, known: Iterable[str]) -> Message:
    return tr("{method} is not one of {known}.", method=method, known=join(known, ", "))


def _parse_years(text: str, flag: str) -> list[int]:
    """
    >>> _parse_years("2020, 2025-2027", "--years")
    [2020, 2025, 2026, 2027]
    """
    years: list[int] = []
    # PowerShell turns an unquoted 2020,2021 into "2020 2021".
    for part in re.split(r"[,;\s]+", text.strip(", ")):
        span = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", part)
        if not span or span[1] > (span[2] or span[1]):
            raise malformed(part, tr("2020 or 2025-2030"), flag)
        years += range(int(span[1]), int(span[2] or span[1]) + 1)
    return years


def _parse_settings(pairs: list[str]) -> dict[str, Any]:
    """A dot in a key opens a table, and a key that repeats makes a list.

    >>> _parse_settings(["births=a.csv", "births=b.csv", "thresholds.growth=0.04"])
    {'births': ['a.csv', 'b.csv'], 'thresholds': {'growth': '0.04'}}
    """
    options: dict[str, Any] = {}
    for pair in pairs:
        key, _, value = pair.partition("=")
        *tables, last = key.strip().split(".")
        within: Any = options
        for table in tables:
            within = within.setdefault(table, {}) if isinstance(within, dict) else None
        if not (value and last and isinstance(within, dict)):
            raise malformed(pair, tr("KEY=VALUE"), "--set")
        before = within.get(last, [])
        values = [*(before if isinstance(before, list) else [before]), value]
        within[last] = values if before else value
    return options


def _score_table(scores: Any, by: By) -> Message:
    rows = scores[scores["by"] == by.value].drop(columns=["year", "by"])
    if rows.empty:
        return tr("Growth classes need two censuses before the last.")
    rows = rows.set_index("method" if by == By.all else ["method", "group"])
    rows = rows.drop(columns="group", errors="ignore").dropna(axis="columns", how="all")
    rows = rows.rename(columns=lambda name: translated(_HEADINGS.get(name, name)))
    text = rows.to_string(float_format=lambda x: translated(tr("{x:.2f}", x=x)), index_names=False)
    return join([tr("Errors in percent, best method first"), text], "\n")
