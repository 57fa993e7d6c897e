"""The command `rake`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option, Typer

import geocompat
from geocompat.cli.console import finish, working
from geocompat.cli.options import Control, OutFile
from geocompat.cli.usage import Command
from geocompat.language import tr

app = Typer()


@app.command(cls=Command)
def rake(
    seed: Annotated[
        Path, Argument(metavar="SEED", help="A table with a column for each dimension.")
    ],
    out: OutFile,
    margin: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Targets for some of those columns. May repeat."),
    ] = None,
    control: Control = None,
    value: Annotated[
        str | None, Option(metavar="COLUMN", help="The figures, if not `population`.")
    ] = None,
    whole: Annotated[
        bool, Option("--whole", help="Round, keeping one or two margins exact.")
    ] = False,
    tolerance: Annotated[
        float, Option(min=1e-14, max=0.1, help="The share by which a sum may miss.")
    ] = 1e-10,
    max_iterations: Annotated[int, Option(min=1, help="Give up after this many.")] = 5000,
) -> None:
    """Scale a table until it adds up to its margins (tábua quadrada)."""
    if not margin and not control:
        raise BadParameter(tr("give at least one, or a --control."), param_hint="--margin")
    with working():
        result = geocompat.rake(
            seed,
            margins=margin or (),
            control=control or (),
            value=value,
            whole=whole,
            tolerance=tolerance,
            max_iterations=max_iterations,
            out=out,
        )
    finish(result.notes, tr("Wrote {n:,} rows to {out}", n=len(result.frame), out=out))
