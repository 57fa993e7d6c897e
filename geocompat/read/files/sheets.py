"""Any table file as grids of cells, before anything is known of their layout."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.read.files.archives import GZIP, Archive, gunzip, is_zip
from geocompat.read.files.dbase import is_dbase, read_dbase
from geocompat.read.files.limits import check_limit
from geocompat.read.files.text import PathName, decode, existing_file
from geocompat.read.files.web import read_json, read_page
from geocompat.read.files.workbooks import workbook_sheets
from geocompat.read.values.cells import Cells, Content, Sheet, T
from geocompat.read.values.codes import match_key, state_code

_OLE = b"\xd0\xcf\x11\xe0"
TABLE_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".xls",
    ".xlsx",
    ".xlsm",
    ".ods",
    ".parquet",
    ".gz",
    ".dbf",
}


class NoTableError(InputError):
    """A sheet holds no table of the kind wanted. Another sheet of the file may."""


def open_sheets(path: PathName, *, sheet: str | None = None) -> list[Sheet]:
    """The visible sheets of any table file, packed or not; or the one named."""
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
        yield from workbook_sheets(data, archive, source, member)
    elif depth > 2:
        raise InputError("{file} is an archive inside archives. Unpack it first.", file=source)
    elif archive:
        for name in archive.names:
            if name.suffix.lower() in TABLE_SUFFIXES or len(archive.names) == 1:
                archive.measure(name)
                yield from _sheets(archive.read(name), f"{source}: {name}", str(name), depth + 1)
    elif data.startswith(GZIP):
        yield from _sheets(gunzip(data, source), source, member, depth + 1)
    else:
        reader = _parquet if data.startswith(b"PAR1") else read_dbase if is_dbase(data) else _text
        yield Sheet(source, partial(reader, data, source), member=member)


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


def _text(data: bytes, source: str) -> Content:
    text = decode(data, source)
    if re.match(r"\s*\[\s*\{", text):
        return Content(read_json(text, source))
    if re.match(r"\s*<(!|html|head|body|meta|\?xml|table|pre)|%PDF", text, re.IGNORECASE):
        if re.search(r"<(td|pre)\b", text, re.IGNORECASE):
            return Content(read_page(text, source))
        raise NoTableError(
            "{file} is a web page or a document, not a table. "
            "Open it in a spreadsheet and save it as xlsx or CSV.",
            file=source,
        )
    return _delimited(text, source)


def _delimited(text: str, source: str) -> Content:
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
