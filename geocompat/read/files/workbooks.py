"""The sheets of an xls, xlsx or ods workbook."""

import html
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.archives import Archive
from geocompat.read.files.limits import LIMITS, check_limit
from geocompat.read.values.cells import Content, Sheet, T, column_letters
from geocompat.read.values.codes import clean

_BOOK, _LINKS = PurePosixPath("xl/workbook.xml"), PurePosixPath("xl/_rels/workbook.xml.rels")
_NO_RESULT = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*><f(?: [^>]*)?(?:/>|>[^<]*</f>)(?:<v ?/>|<v>0?</v>)?</c>'
)
UNCALCULATED = tr(
    "{file}: the formulas in {cells} were never calculated, and count as missing. "
    "Open the workbook in a spreadsheet and save it."
)


def workbook_sheets(
    data: bytes, archive: Archive | None, source: str, member: str
) -> Iterator[Sheet]:
    def attempt(step: Callable[[], T]) -> T:
        try:
            return step()
        except (KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # a panic in calamine is not an Exception
            raise InputError(
                "{file} is a damaged or protected workbook ({cause}). "
                "Open it in a spreadsheet and save it again, with no password.",
                file=source,
                cause=tr("it has a password")
                if isinstance(error, PasswordError)
                else tr("its content cannot be read"),
            ) from None

    def load(name: str) -> Content:
        sheet = attempt(lambda: book.get_sheet_by_name(name))
        check_limit(source, "workbook cells", sheet.total_height * sheet.total_width)
        rows = attempt(lambda: sheet.to_python(skip_empty_area=False))
        cells, notes = np.array(rows or [[""]], dtype=object), []
        found = _uncalculated(archive, name) if archive else []
        if found := [(i, j) for i, j in found if i < cells.shape[0] and j < cells.shape[1]]:
            cells[tuple(zip(*found, strict=True))] = "..."
            named = some(f"{column_letters(column)}{row + 1}" for row, column in found)
            notes.append(Note("warning", "input", UNCALCULATED.filled(file=source, cells=named)))
        return Content(cells, notes=tuple(notes), merged=sheet.merged_cell_ranges or ())

    if archive:
        _refuse_far_cells(archive, source)
    book = attempt(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
    for each in book.sheets_metadata:
        hidden = each.visible != SheetVisibleEnum.Visible
        yield Sheet(source, partial(load, each.name), clean(each.name), member, hidden)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1]))


def _uncalculated(archive: Archive, name: str) -> list[tuple[int, int]]:
    """A script leaves its formulas with no result or with 0, and asks that they be calculated."""
    book = archive.read(_BOOK).decode() if {_BOOK, _LINKS} <= {*archive.names} else ""
    if not re.search(r'fullCalcOnLoad="(1|true)"', book):
        return []

    def elements(tag: str, xml: str) -> list[dict[str, str]]:
        found = re.findall(rf"<{tag} [^>]*>", xml)
        return [dict(re.findall(r'(\w+)="([^"]*)"', each)) for each in found]

    links = {e["Id"]: e["Target"] for e in elements("Relationship", archive.read(_LINKS).decode())}
    own = [
        links.get(e.get("id", ""), "")
        for e in elements("sheet", book)
        if html.unescape(e["name"]) == name
    ]
    parts = [
        part
        for part in archive.names
        for target in own
        if target and part.match(target.lstrip("/"))
    ]
    xml = archive.read(parts[0]) if parts else b""
    found = _NO_RESULT.findall(xml) if b"<f" in xml else []
    return [(int(row) - 1, _column(letters) - 1) for letters, row in found]


def _refuse_far_cells(archive: Archive, source: str) -> None:
    """A sheet is loaded as a rectangle, which one stray cell can make larger than any memory."""

    def extent(pattern: bytes, xml: bytes) -> int:
        found = re.findall(pattern, xml) or [(b"A", b"1")]
        return max(map(_column, {letters for letters, _ in found})) * max(
            int(row) for _, row in found
        )

    for name in archive.names:
        if name.match("xl/worksheets/*.xml"):
            declared = extent(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', archive.read(name, 4096))
            if declared > LIMITS["workbook cells"]:  # which counts cells that are only formatted
                used = extent(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', archive.read(name))
                check_limit(source, "workbook cells", used)
