"""The command line: argument parsing and progress only.

Commands import their work inside their bodies, which keeps `--help` quick.
"""

import gc
import sys
from typing import Annotated

import typer

from geocompat.cli import backtest, layers, methods, study, tables
from geocompat.version import __version__

app = typer.Typer(
    help="Comparable areas from census tracts, and population projections for them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _group in (study, tables, layers, methods, backtest):
    app.add_typer(_group.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"geocompat {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe in a legacy code page must not fail on a place name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Imports and frames make millions of objects and few cycles; sweeping them often is slow.
    gc.set_threshold(200_000)
    try:
        app(prog_name="geocompat")
    finally:
        gc.freeze()  # Spares the interpreter one more sweep as it exits.
