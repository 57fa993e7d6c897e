"""The command line: arguments in, one call of a public function, and what it has to say out.

Each module holds the commands of one subject; start with `study`. They reach their
work through `geocompat`'s lazy names, which keeps `--help` quick. Their docstrings, `help` and
`metavar` go into the catalogue as they stand.
"""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from geocompat.cli import carry, crosswalk, link, methods, qgis, rake, study, tables
from geocompat.cli.console import start_stream, stopping_at, wish
from geocompat.cli.invocation import program
from geocompat.cli.usage import Group
from geocompat.language import tr
from geocompat.version import __version__

app = typer.Typer(
    help="Comparable areas from census tracts, and population projections for them.",
    cls=Group,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _group in (study, tables, rake, link, crosswalk, carry, methods, qgis):
    app.add_typer(_group.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"geocompat {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    ctx: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    language: Annotated[
        str | None,
        typer.Option(metavar="en|pt-BR", help="Default: the study's language, else the system's."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Give progress, notes and errors as lines of JSON.")
    ] = False,
    stop_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Stop cleanly if this file appears.")
    ] = None,
) -> None:
    if language is not None and not wish.get():
        raise typer.BadParameter(tr("choose en or pt-BR."), param_hint="--language")
    if as_json:
        start_stream()
    if stop_file:
        ctx.with_resource(stopping_at(stop_file))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe in a legacy code page must not fail on a place name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Imports and frames make millions of objects and few cycles; sweeping them often is slow.
    gc.set_threshold(200_000)
    try:
        app(prog_name=program())
    finally:
        gc.freeze()  # Spares the interpreter one more sweep as it exits.
