"""The commands on tables: `table` and `check`."""

from collections.abc import Iterator
from math import isnan
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer, echo

import geocompat
from geocompat.cli.console import ERROR, LEVELS, finish, say, translated, working
from geocompat.cli.options import Areas, OutFile
from geocompat.cli.usage import Command
from geocompat.language import Message, join, tr, trc

app = Typer()

_SHOWN = 3
_DEFECTS = {
    "missing": trc("defect", "missing"),
    "invalid": trc("defect", "invalid"),
    "collection": trc("defect", "collection"),
    "collapsed": trc("defect", "collapsed"),
    "repeated": trc("defect", "repeated"),
    "overlap": trc("defect", "overlap"),
    "enclosed": trc("defect", "enclosed"),
    "gap": trc("defect", "gap"),
    "crs": trc("defect", "crs"),
    "imputed": trc("defect", "imputed"),
    "unmatched": trc("defect", "unmatched"),
}

Year = Annotated[
    int | None, Option(help="The year of a table that states none, or the one to keep.")
]
Sheet = Annotated[str | None, Option(help="The only sheet or layer to read, such as DF.")]
Sex = Annotated[str | None, Option(help="male, female or both, if the table does not say.")]
Figures = Annotated[
    list[str] | None,
    Option(
        metavar="C",
        help="The column of figures, by header or letter. May repeat, each with what it counts, "
        'as in "H1=male 0-4".',
    ),
]
AreaColumn = Annotated[str | None, Option(metavar="C", help="The column of the areas.")]
NameColumn = Annotated[str | None, Option(metavar="C", help="The column of the areas' names.")]
YearColumn = Annotated[str | None, Option(metavar="C", help="The column of the years.")]
SexColumn = Annotated[str | None, Option(metavar="C", help="The column of the sexes.")]
AgeColumn = Annotated[str | None, Option(metavar="C", help="The column of the ages.")]
HeaderRow = Annotated[
    int | None, Option(min=1, metavar="N", help="The row in which the header starts.")
]


@app.command(cls=Command)
def table(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="One table, or several to merge.")
    ],
    out: OutFile,
    year: Year = None,
    sheet: Sheet = None,
    sex: Sex = None,
    area: Areas = None,
    imputed: Annotated[
        bool, Option("--imputed", help="Add a column of the people who were filled in.")
    ] = False,
    column: Figures = None,
    area_column: AreaColumn = None,
    name_column: NameColumn = None,
    year_column: YearColumn = None,
    sex_column: SexColumn = None,
    age_column: AgeColumn = None,
    header_row: HeaderRow = None,
) -> None:
    """Write any supported population table as a tidy table."""
    with working():
        result = geocompat.read_table(
            *files,
            year=year,
            sheet=sheet,
            sex=sex,
            areas=area or None,
            imputed=imputed,
            out=out,
            column=column,
            area_column=area_column,
            name_column=name_column,
            year_column=year_column,
            sex_column=sex_column,
            age_column=age_column,
            header_row=header_row,
        )
    finish(result.notes, tr("Wrote {n:,} rows to {out}", n=len(result.frame), out=out))


@app.command(cls=Command)
def check(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Tables and layers.")],
    year: Year = None,
    sheet: Sheet = None,
    sex: Sex = None,
    out: Annotated[Path | None, Option(help="A CSV file of all the defects.")] = None,
    column: Figures = None,
    area_column: AreaColumn = None,
    name_column: NameColumn = None,
    year_column: YearColumn = None,
    sex_column: SexColumn = None,
    age_column: AgeColumn = None,
    header_row: HeaderRow = None,
) -> None:
    """Say what each file is taken for, and list its defects."""
    with working():
        findings = geocompat.check(
            *files,
            year=year,
            sheet=sheet,
            sex=sex,
            out=out,
            column=column,
            area_column=area_column,
            name_column=name_column,
            year_column=year_column,
            sex_column=sex_column,
            age_column=age_column,
            header_row=header_row,
        )
    for finding in findings:
        if finding.kind == "refused":
            say(ERROR.filled(text=finding.summary), "red")
        else:
            echo(translated(join(_finding_lines(finding), "\n")))
    if any(finding.kind == "refused" for finding in findings):
        raise Exit(1)


def _finding_lines(finding: Any) -> Iterator[Message]:
    yield tr("{file}: {kind}, {facts}", file=finding.file, kind=finding.kind, facts=finding.summary)
    for note in finding.notes:
        yield tr("  {note}", note=LEVELS[note.level].filled(text=note.message))
    for kind, rows in finding.defects.groupby("kind"):
        yield tr("  {kind}: {n:,}", kind=_DEFECTS[kind], n=len(rows))
        size = "area" if rows.area.notna().any() else "people"
        largest = rows.astype({size: float}).sort_values(size, ascending=False, kind="stable")
        for row in largest.head(_SHOWN).itertuples():
            yield tr("    {defect}", defect=_defect_line(row))
    if finding.defects.kind.value_counts().gt(_SHOWN).any():
        yield tr("  {note}", note=tr("The largest of each kind are shown: --out lists them all."))


def _defect_line(row: Any) -> Message:
    parts = (
        row.code,
        "" if isnan(row.x) else tr("at {x:.9g} {y:.9g}", x=row.x, y=row.y),
        "" if isnan(row.area) else tr("{area:,.1f} m2", area=row.area),
        "" if isnan(row.people) else tr("{people:,.0f} people", people=row.people),
        tr(row.detail),
    )
    return join(filter(None, parts), ", ")
