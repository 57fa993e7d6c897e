"""Any supported population table as a tidy table."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from geocompat.read.files.text import PathName
from geocompat.read.population import Table, read_population
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.csv import write_csv


def read_table(
    *paths: PathName,
    year: int | None = None,
    sheet: str | None = None,
    sex: str | None = None,
    areas: Collection[str] | None = None,
    imputed: bool = False,
    out: PathName | None = None,
) -> Table:
    """Read population tables into `frame` (`area,parent,year,sex,age,population`) and `notes`.

    Several files are merged by what they hold, such as men and women. `year` and `sex` (male,
    female or both) are for tables that state none; `year` also selects from one that states
    several. `areas` keeps only these areas and what lies in them. With `imputed`, a last column
    says how much of each figure was filled in. `out` is a CSV file to write.
    """
    table = read_population(*paths, year=year, sheet=sheet, sex=sex, areas=areas)
    frame = table.frame if imputed else table.frame.drop(columns="imputed")
    for column, undivided in (("sex", "total"), ("age", "0+")):
        if column in frame:  # of a year that is not broken down, beside years that are
            frame = frame.assign(**{column: frame[column].mask(frame[column] == undivided, "")})
    if out is not None:
        with staged_file(Path(out), inputs=map(Path, paths)) as scratch:
            write_csv(frame, scratch)
    return replace(table, frame=frame)
