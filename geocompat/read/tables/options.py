"""What the user asks of a table, and says of its columns where they are not recognised."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.read.files.sheets import NoTableError
from geocompat.read.values.cells import Sheet, column_letters
from geocompat.read.values.codes import called


@dataclass(frozen=True)
class Layout:
    """Columns by their header or their letter. A `column` of figures may be followed by what it
    counts, as in `H1=male 0-4`. `header_row` is the header's first, counted from 1.
    """

    column: tuple[str, ...] = ()
    area_column: str | None = None
    name_column: str | None = None
    year_column: str | None = None
    sex_column: str | None = None
    age_column: str | None = None
    header_row: int | None = None


UNSAID = Layout()


def as_names(column: str | Sequence[str] | None) -> tuple[str, ...]:
    return (column,) if isinstance(column, str) else tuple(column or ())


@dataclass(frozen=True)
class Wanted:
    """What to count and where, and the year and sex given for a table that states none."""

    measure: str = "population"
    situation: str = "total"
    year: int | None = None
    sex: str | None = None
    areas: Collection[str] | None = None
    layout: Layout = UNSAID


def find_column(sheet: Sheet, headers: list[str], name: str) -> int:
    """The position of a column that the user named."""
    alike = called(name, headers)
    found = [at for at, header in enumerate(headers) if header in alike]
    found = found or [at for at in range(len(headers)) if column_letters(at) == name]
    if not found:
        raise NoTableError(
            "{file} has no column {name!r}. Its header is: {header}.",
            file=sheet.source,
            name=name,
            header=some(filter(None, headers), 20),
        )
    if len(found) > 1:
        raise InputError(
            "{file} has several columns {name!r}. Give the letter of one: {letters}.",
            file=sheet.source,
            name=name,
            letters=some(map(column_letters, found), 8),
        )
    return found[0]
