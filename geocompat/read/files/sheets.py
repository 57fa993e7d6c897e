"""Any table file as grids of cells, before anything is known of their layout."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.read.files.archives import GZIP, Archive, gunzip, is_zip
from geocompat.read.files.limits import LIMITS, check_limit
from geocompat.read.files.text import PathName, decode, existing_file
from geocompat.read.values.cells import Cells, Content, Sheet, T
from geocompat.read.values.codes import clean, match_key, state_code

_OLE = b"\xd0\xcf\x11\xe0"
TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".parquet", ".gz"}


class NoTableError(InputError):
    """A sheet holds no table of the kind wanted. Another sheet of the file may."""


def open_sheets(path: PathName, *, sheet: str | None = None) -> list[Sheet]:
    """The visible sheets of a CSV, workbook or Parquet file, packed or not; or the one named."""
    file = existing_file(path)
    check_limit(str(path), "unpacked bytes", file.stat().st_size)
    sheets = list(_sheets(file.read_bytes(), str(path), "", 0))
    if not sheets:
        raise NoTableError("{path} holds no table: no CSV, workbook or Parquet file.", path=path)
    if sheet is None:
        return [each for each in sheets if not each.hidden] or sheets
    wanted = state_code(sheet) or match_key(sheet)
    chosen = [each for each in sheets if wanted in _names(each)]
    if not chosen and any(each.name or each.member for each in sheets):
        names = some((each.name or each.member for each in sheets), 40)
        raise InputError(
            "{path} has no sheet {tab!r}. Choose one of: {names}.",
            path=path,
            tab=sheet,
            names=names,
        )
    return chosen or sheets


def read_each(sheets: list[Sheet], reader: Callable[[Sheet], T]) -> list[T]:
    """What `reader` makes of each sheet that holds its kind of table. One must."""
    found, refusals = [], []
    for sheet in sheets:
        try:
            found.append(reader(sheet))
        except NoTableError as refusal:
            refusals.append((sheet.cells.size, refusal))
    if not found:
        raise max(refusals, key=lambda pair: pair[0])[1]
    return found


def _names(sheet: Sheet) -> set[str]:
    member = PurePosixPath(sheet.member)
    names = (sheet.name, sheet.member, member.name, member.stem)
    return {state_code(name) or match_key(name) for name in names}


def _sheets(data: bytes, source: str, member: str, depth: int) -> Iterator[Sheet]:
    archive = Archive(data, source) if is_zip(data) else None
    if data.startswith(_OLE) or (archive and archive.is_workbook):
        if archive:
            _refuse_far_cells(archive, source)
        yield from _workbook(data, source, member)
    elif depth > 2:
        raise InputError("{file} is an archive inside archives. Unpack it first.", file=source)
    elif archive:
        for name in archive.names:
            if name.suffix.lower() in TABLE_SUFFIXES or len(archive.names) == 1:
                yield from _sheets(archive.read(name), f"{source}: {name}", str(name), depth + 1)
    elif data.startswith(GZIP):
        yield from _sheets(gunzip(data, source), source, member, depth + 1)
    else:
        reader = _parquet if data.startswith(b"PAR1") else _delimited
        yield Sheet(source, partial(reader, data, source), member=member)


def _refuse_far_cells(archive: Archive, source: str) -> None:
    """A sheet is loaded as a rectangle, which one stray cell can make larger than any memory."""

    def extent(pattern: bytes, xml: bytes) -> int:
        found = re.findall(pattern, xml) or [(b"A", b"1")]
        last = max((letters for letters, _ in found), key=lambda letters: (len(letters), letters))
        columns = sum((letter - 64) * 26**i for i, letter in enumerate(last[::-1]))
        return columns * max(int(row) for _, row in found)

    for name in archive.names:
        if name.match("xl/worksheets/*.xml"):
            declared = extent(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', archive.read(name, 4096))
            if declared > LIMITS["workbook cells"]:  # which counts cells that are only formatted
                used = extent(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', archive.read(name))
                check_limit(source, "workbook cells", used)


def _workbook(data: bytes, source: str, member: str) -> Iterator[Sheet]:
    def attempt(step: Callable[[], T]) -> T:
        try:
            return step()
        except (KeyboardInterrupt, SystemExit):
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
        return Content(np.array(rows or [[""]], dtype=object))

    book = attempt(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
    for each in book.sheets_metadata:
        hidden = each.visible != SheetVisibleEnum.Visible
        yield Sheet(source, partial(load, each.name), clean(each.name), member, hidden)


def _parquet(data: bytes, source: str) -> Content:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        check_limit(source, "rows", file.metadata.num_rows)
        check_limit(source, "cells", file.metadata.num_rows * file.metadata.num_columns)
        flat = [field.name for field in file.schema_arrow if not field.type.num_fields]
        frame = file.read(flat).to_pandas(ignore_metadata=True)
    except (pyarrow.ArrowException, OSError):
        raise InputError("{file} is a damaged Parquet file. Get it again.", file=source) from None
    return Content(frame_cells(frame))


def frame_cells(frame: pd.DataFrame) -> Cells:
    """A frame under its header, with equal values of a column sharing their memory."""
    cells = np.empty((len(frame) + 1, frame.shape[1]), dtype=object)
    for at, (name, column) in enumerate(frame.items()):
        which, distinct = pd.factorize(column.map(str) if _is_nested(column) else column)
        cells[0, at] = name
        cells[1:, at] = np.append(np.asarray(distinct.astype(object)), "")[which]
    return cells


def _is_nested(column: pd.Series) -> bool:
    return column.dtype == object and any(isinstance(v, list | dict | np.ndarray) for v in column)


def _delimited(data: bytes, source: str) -> Content:
    text = decode(data, source)
    if re.match(r"\s*<(!doctype|html|\?xml|table)|%PDF", text, re.IGNORECASE):
        raise NoTableError(
            "{file} is a web page or a document, not a table. "
            "Open it in a spreadsheet and save it as xlsx or CSV.",
            file=source,
        )
    check_limit(source, "rows", text.count("\n"))
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text)
    text = text[declared.end() - 1 :] if declared else text
    width = max(line.count(separator) for line in io.StringIO(text + "\n")) + 1
    check_limit(source, "cells", width * text.count("\n"))
    try:
        frame = pd.read_csv(
            # The first line makes the parser expect every column.
            io.StringIO(separator * width + "\n" + text),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
        )
    except pd.errors.ParserError:
        line = text.replace('""', "").rpartition('"')[0].count("\n") + 1
        raise _open_quote(source, line) from None
    cells = frame.to_numpy()[1:]
    # Two stray quotes make one cell of all the rows between them.
    for cell in pd.unique(cells.ravel()) if len(cells) < text.count("\n") else ():
        if "\n" in cell and re.search(rf"{re.escape(separator)}\d[\d.,]*\n", cell):
            raise _open_quote(source, np.argwhere(cells == cell)[0, 0] + 1)
    ending = re.sub(r'"[^"\n]*"', "", text[-200_000:]).split("\n")[-3:]
    *before, last = (line.count(separator) for line in ending)
    return Content(cells, separator, cut=0 < last < min(before, default=0))


def _separator(text: str) -> str:
    """The mark that splits the most lines alike. A comma may be a decimal one, so it comes last."""
    lines = re.sub(r'"[^"]*"', "", text[:200_000]).split("\n")[:400]

    def agreeing(mark: str) -> float:
        widths = Counter(line.count(mark) for line in lines if mark in line)
        return max(widths.values(), default=0) * (0.75 if mark == "," else 1)

    return max(";\t|,", key=agreeing)


def _open_quote(file: str, line: int) -> InputError:
    return InputError("{file}, line {n}: a quote is not closed on its line.", file=file, n=line)
