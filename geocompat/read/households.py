"""Households, their heads, and people by urban or rural situation."""

from collections.abc import Collection
from dataclasses import replace

from geocompat.read.files.text import PathName
from geocompat.read.population import Table, TableFile, read_counts
from geocompat.read.tables.options import Wanted


def read_households(
    *paths: PathName | TableFile, year: int | None = None, areas: Collection[str] | None = None
) -> Table:
    """`area,[parent],[name],year,households,imputed`: occupied private households."""
    return read_counts(paths, Wanted("households", year=year), areas=areas, totals=True)


def read_heads(
    *paths: PathName | TableFile, year: int | None = None, areas: Collection[str] | None = None
) -> Table:
    """`area,[parent],[name],year,[sex],[age],heads,imputed`. The youngest group has none."""
    return read_counts(paths, Wanted("heads", year=year), areas=areas)


def read_situations(
    *paths: PathName | TableFile, year: int | None = None, areas: Collection[str] | None = None
) -> Table:
    """`area,[parent],[name],year,urban,rural`: people by situation."""
    urban, rural = (
        read_counts(paths, Wanted(situation=situation, year=year), areas=areas, totals=True)
        for situation in ("urban", "rural")
    )
    frames = [
        table.frame.drop(columns=["imputed", "km2"], errors="ignore").rename(
            columns={"population": name}
        )
        for name, table in (("urban", urban), ("rural", rural))
    ]
    both = frames[0].merge(frames[1], how="outer").fillna({"urban": 0, "rural": 0})
    return replace(urban, frame=both)
