"""Any supported population table as a tidy table."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from geocompat.read.files.text import PathName
from geocompat.read.population import Table, TableFile, read_population
from geocompat.read.tables.options import Layout, as_names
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
    column: str | Sequence[str] | None = None,
    area_column: str | None = None,
    name_column: str | None = None,
    year_column: str | None = None,
    sex_column: str | None = None,
    age_column: str | None = None,
    header_row: int | None = None,
) -> Table:
    """Read population tables into `frame` (`area,parent,year,sex,age,population`) and `notes`.

    Several files are merged by what they hold, such as men and women. `year` and `sex` (male,
    female or both) are for tables that state none; `year` also selects from one that states
    several. `areas` keeps only these areas and what lies in them. With `imputed`, a last column
    says how much of each figure was filled in. `out` is a CSV file to write.

    A layer is read by its attributes. Where columns are not recognised, name them by header or
    letter: `column` is that of the figures, or several, each followed by what it counts if its
    header does not say (`"H1=male 0-4"`). `header_row` is the header's first, counted from 1.
    """
    figures = as_names(column)
    layout = Layout(
        figures, area_column, name_column, year_column, sex_column, age_column, header_row
    )
    files = (TableFile(path, layout=layout) for path in paths)
    table = read_population(*files, year=year, sheet=sheet, sex=sex, areas=areas)
    frame = table.frame.drop(columns=["km2", *["imputed"] * (not imputed)], errors="ignore")
    for key, undivided in (("sex", "total"), ("age", "0+")):
        if key in frame:  # of a year that is not broken down, beside years that are
            frame = frame.assign(**{key: frame[key].mask(frame[key] == undivided, "")})
    if out is not None:
        with staged_file(Path(out), inputs=map(Path, paths)) as scratch:
            write_csv(frame, scratch)
    return replace(table, frame=frame)
