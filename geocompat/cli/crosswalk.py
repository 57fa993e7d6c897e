"""The command `crosswalk`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import geocompat
from geocompat.cli.carry import Means, Medians, Ratios, Sheet, Sums, TableId, Year
from geocompat.cli.console import finish, working
from geocompat.cli.options import OutTables, Scheduler, Workers
from geocompat.cli.usage import Command
from geocompat.language import tr

app = Typer()


class Outside(StrEnum):
    auto = "auto"
    blank = "blank"
    nearest = "nearest"


@app.command(cls=Command)
def crosswalk(
    source: Annotated[Path, Argument(metavar="SOURCE", help="The polygons that have the counts.")],
    target: Annotated[Path, Argument(metavar="TARGET", help="The polygons to carry them to.")],
    out: OutTables,
    source_id: Annotated[
        str | None, Option(metavar="COLUMN", help="The source's column of codes.")
    ] = None,
    target_id: Annotated[
        str | None, Option(metavar="COLUMN", help="The target's column of codes.")
    ] = None,
    source_crs: Annotated[str | None, Option(metavar="CRS", help="State the source's CRS.")] = None,
    target_crs: Annotated[str | None, Option(metavar="CRS", help="State the target's CRS.")] = None,
    weights: Annotated[
        str | None,
        Option(
            metavar="LAYER[:COLUMN]",
            help="Where people are: a layer, a CSV of coordinates such as CNEFE's, or a GeoTIFF. "
            "Each feature holds one unit, or the column's value.",
        ),
    ] = None,
    weights_classes: Annotated[
        str | None,
        Option(metavar="CLASSES", help="The GeoTIFF's classes that count: 24 or 24=1,21=0.1."),
    ] = None,
    weights_crs: Annotated[
        str | None, Option(metavar="CRS", help="State the weights' CRS.")
    ] = None,
    mask: Annotated[
        Path | None, Option(metavar="LAYER", help="Where people can live: polygons or a GeoTIFF.")
    ] = None,
    mask_classes: Annotated[
        str | None, Option(metavar="CLASSES", help="The GeoTIFF's classes where they can.")
    ] = None,
    water: Annotated[Path | None, Option(metavar="LAYER", help="Where they cannot.")] = None,
    shares: Annotated[
        Path | None,
        Option(metavar="FILE", help="source,target,share: replaces those sources' weights."),
    ] = None,
    counts: Annotated[
        Path | None, Option(metavar="FILE", help="A population table by source, to carry over.")
    ] = None,
    carry: Annotated[
        list[Path] | None,
        Option(
            metavar="TABLE",
            help="Any variables by source. May repeat. Default: the source's attributes.",
        ),
    ] = None,
    sums: Sums = None,
    means: Means = None,
    ratios: Ratios = None,
    medians: Medians = None,
    table_id: TableId = None,
    sheet: Sheet = None,
    year: Year = None,
    overlapping: Annotated[
        bool, Option("--overlapping", help="Give each target its full count, though they overlap.")
    ] = False,
    outside: Annotated[
        Outside, Option(help="What becomes of a source's ground that is in no target.")
    ] = Outside.auto,
    keep_slivers: Annotated[
        bool, Option("--keep-slivers", help="Give every piece its share, however thin.")
    ] = False,
    shift: Annotated[bool, Option(help="Move a layer that is plainly off the other.")] = True,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Share each polygon of SOURCE among those of TARGET. Any layer may be FILE:LAYER."""
    layer, column = _layer_and_column(weights)
    with working() as progress:
        result = geocompat.crosswalk(
            source,
            target,
            out=out,
            source_id=source_id,
            target_id=target_id,
            source_crs=source_crs,
            target_crs=target_crs,
            weights=layer,
            weights_column=column,
            weights_classes=weights_classes,
            weights_crs=weights_crs,
            mask=mask,
            mask_classes=mask_classes,
            water=water,
            shares=shares,
            counts=counts,
            carry=carry or None,
            sums=sums or (),
            means=means or (),
            ratios=ratios or (),
            medians=medians or (),
            table_id=table_id,
            sheet=sheet,
            year=year,
            overlapping=overlapping,
            outside=outside.value,
            keep_slivers=keep_slivers,
            shift=shift,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    sources = result.table["source"].nunique()
    finish(result.notes, tr("Wrote the weights of {n:,} sources to {out}", n=sources, out=out))


def _layer_and_column(text: str | None) -> tuple[str | None, str | None]:
    r"""Split LAYER:COLUMN, minding the colon of a Windows drive.

    >>> _layer_and_column(r"C:\gis\meters.shp:homes")[1], _layer_and_column(r"C:\meters.shp")[1]
    ('homes', None)
    """
    found = re.fullmatch(r"(.{2,}):([^:/\\]+)", text or "")
    return (found[1], found[2]) if found and not Path(found[0]).exists() else (text, None)
