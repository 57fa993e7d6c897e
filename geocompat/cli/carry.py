"""The command `carry`, and the options that say how a column is carried."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import geocompat
from geocompat.cli.console import finish, working
from geocompat.cli.options import OutFile
from geocompat.cli.usage import Command
from geocompat.language import tr

app = Typer()

Sums = Annotated[
    list[str] | None,
    Option(
        "--sum", metavar="COLUMN", help="A count to add up, or a range: V001..V241. May repeat."
    ),
]
Means = Annotated[
    list[str] | None,
    Option(
        "--mean", metavar="COLUMN:WEIGHT", help="A mean or a rate, and its denominator. May repeat."
    ),
]
Ratios = Annotated[
    list[str] | None,
    Option("--ratio", metavar="NAME=A/B", help="Two counts, divided once added up. May repeat."),
]
Medians = Annotated[
    list[str] | None,
    Option(
        "--median",
        metavar="NAME=CLASSES:STARTS",
        help="A median from the counts of classes: age=V001..V003:0,15,60. May repeat.",
    ),
]
TableId = Annotated[str | None, Option(metavar="COLUMN", help="The table's column of codes.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The table's sheet or layer.")]
Year = Annotated[int | None, Option(help="The year to carry, where there are several or none.")]


@app.command(cls=Command)
def carry(
    crosswalk: Annotated[
        Path, Argument(metavar="CROSSWALK", help="A saved crosswalk.csv or comparable_areas.csv.")
    ],
    table: Annotated[list[Path], Argument(metavar="TABLE", help="Tables or layers, by source.")],
    out: OutFile,
    sums: Sums = None,
    means: Means = None,
    ratios: Ratios = None,
    medians: Medians = None,
    table_id: TableId = None,
    sheet: Sheet = None,
    year: Year = None,
) -> None:
    """Carry a table's variables over a saved crosswalk, with no mesh."""
    with working():
        result = geocompat.carry(
            crosswalk,
            table,
            sums=sums or (),
            means=means or (),
            ratios=ratios or (),
            medians=medians or (),
            table_id=table_id,
            sheet=sheet,
            year=year,
            out=out,
        )
    finish(result.notes, tr("Wrote {n:,} rows to {out}", n=len(result.frame), out=out))
