"""Commands: project and rake."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from geocompat.cli.console import say, show_notes, working

app = typer.Typer()

Out = Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")]
Control = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="The parents' own projection. May repeat."),
]


@app.command()
def project(
    method: Annotated[
        str,
        typer.Argument(
            help="auto, aibi, duchesne, components, codeplan, constant-share and other simple "
            "rules; or, between censuses, interpolate or intercensal."
        ),
    ],
    base: Annotated[
        list[str],
        typer.Option(metavar="[YEAR=]FILE", help="The censuses, by area. May repeat."),
    ],
    years: Annotated[str, typer.Option(metavar="2020,2025-2030", help="The years to project.")],
    out: Out,
    control: Control = None,
    censuses: Annotated[
        str | None, typer.Option(metavar="2000,2010", help="Use only these years of the base.")
    ] = None,
    area: Annotated[
        list[str] | None, typer.Option(help="Keep only this area and what lies in it. May repeat.")
    ] = None,
    scale_base: Annotated[
        bool, typer.Option("--scale-base", help="Scale each census to the control's total first.")
    ] = False,
    rake: Annotated[
        bool, typer.Option(help="Make whole people that add up to the control in every cell.")
    ] = True,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Add 80% bounds, which auto always has.")
    ] = False,
    single_ages: Annotated[
        int | None, typer.Option(metavar="AGE", min=5, help="Split the ages under this one.")
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A method's option or input file, as in births=births.csv. May repeat.",
        ),
    ] = None,
    details: Annotated[
        bool, typer.Option("--details", help="Write the tables behind the result beside it.")
    ] = False,
) -> None:
    """Project areas from their censuses, to add up to their parents' projection."""
    from projection.run import BETWEEN, METHODS

    if method not in (known := (*METHODS, *BETWEEN)):
        raise typer.BadParameter(f"choose from {', '.join(known)}.", param_hint="METHOD")
    if not control and method not in ("components", *BETWEEN):
        raise typer.BadParameter(f"{method} needs one.", param_hint="--control")
    files: dict[int | None, list[str]] = {}
    for each in base:
        dated = re.fullmatch(r"(\d{4})=(.+)", each)
        files.setdefault(int(dated[1]) if dated else None, []).append(dated[2] if dated else each)
    wanted, options = parse_years(years, "--years"), _options(option or [])
    kept = parse_years(censuses, "--censuses") if censuses else None
    with working() as progress:
        from geocompat.commands.project import project

        result = project(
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
    show_notes(result.notes)
    say(f"Wrote {len(result.frame):,} rows to {out}")


@app.command()
def rake(
    seed: Annotated[Path, typer.Argument(help="A table with a column for each dimension.")],
    out: Out,
    margin: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Targets for some of those columns. May repeat."),
    ] = None,
    control: Control = None,
    value: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The figures, if not `population`.")
    ] = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="Round, keeping one or two margins exact.")
    ] = False,
    tolerance: Annotated[
        float, typer.Option(min=1e-14, max=0.1, help="The share by which a sum may miss.")
    ] = 1e-10,
    max_iterations: Annotated[int, typer.Option(min=1, help="Give up after this many.")] = 5000,
) -> None:
    """Scale a table until it adds up to its margins (tábua quadrada)."""
    if not margin and not control:
        raise typer.BadParameter("give at least one, or a --control.", param_hint="--margin")
    with working():
        from geocompat.commands.rake import rake

        result = rake(
            seed,
            margins=margin or (),
            control=control or (),
            value=value,
            whole=whole,
            tolerance=tolerance,
            max_iterations=max_iterations,
            out=out,
        )
    show_notes(result.notes)
    say(f"Wrote {len(result.frame):,} rows to {out}")


def parse_years(text: str, flag: str) -> list[int]:
    """
    >>> parse_years("2020, 2025-2027", "--years")
    [2020, 2025, 2026, 2027]
    """
    years: list[int] = []
    # PowerShell turns an unquoted 2020,2021 into "2020 2021".
    for part in re.split(r"[,;\s]+", text.strip(", ")):
        span = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", part)
        if not span or span[1] > (span[2] or span[1]):
            raise typer.BadParameter(f"{part!r} is not like 2020 or 2025-2030.", param_hint=flag)
        years += range(int(span[1]), int(span[2] or span[1]) + 1)
    return years


def _options(pairs: list[str]) -> dict[str, Any]:
    """A dot in a key opens a table, and a key that repeats makes a list.

    >>> _options(["births=a.csv", "births=b.csv", "thresholds.growth=0.04"])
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
            raise typer.BadParameter(f"{pair!r} is not like KEY=VALUE.", param_hint="--set")
        before = within.get(last, [])
        values = [*(before if isinstance(before, list) else [before]), value]
        within[last] = values if before else value
    return options
