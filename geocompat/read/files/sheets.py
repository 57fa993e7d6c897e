"""Any table file as grids of cells, before anything is known of their layout."""

import io
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import starmap
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.read.files.archives import GZIP, Archive, gunzip, is_zip
from geocompat.read.files.dbase import is_dbase, read_dbase
from geocompat.read.files.delimited import opening, read_delimited
from geocompat.read.files.limits import check_limit
from geocompat.read.files.text import PathName, as_utf8, existing_file
from geocompat.read.files.web import read_json, read_page
from geocompat.read.files.workbooks import workbook_sheets
from geocompat.read.values.cells import Cells, Coded, Content, Sheet, T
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
            refusals.append((sheet.cells.which.size, refusal))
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
        yield Sheet(source, _once(reader, data, source), member=member)


def _once(
    reader: Callable[[bytes, str], Content], data: bytes, source: str
) -> Callable[[], Content]:
    """A loader that lets go of a file's bytes once it has their cells."""

    @cache
    def load() -> Content:
        nonlocal data
        content, data = reader(data, source), b""
        return content

    return load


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


def frame_cells(frame: pd.DataFrame) -> Coded:
    """A frame under its header."""

    def coded(name: object, column: pd.Series) -> tuple[np.ndarray, Cells]:
        which, distinct = pd.factorize(column.map(str) if _is_nested(column) else column)
        texts = np.fromiter([name, "", *distinct.astype(object)], object)
        return np.r_[0, which + 2], texts

    return Coded.of_columns([*starmap(coded, frame.items())], len(frame) + 1)


def _is_nested(column: pd.Series) -> bool:
    return column.dtype == object and any(isinstance(v, list | dict | np.ndarray) for v in column)


def _text(data: bytes, source: str) -> Content:
    data = as_utf8(data, source)
    start = opening(data)
    if re.match(r"\s*\[\s*\{", start):
        return Content(read_json(data.decode(), source))
    if re.match(r"\s*<(!|html|head|body|meta|\?xml|table|pre)|%PDF", start, re.IGNORECASE):
        text = data.decode()
        if re.search(r"<(td|pre)\b", text, re.IGNORECASE):
            return Content(read_page(text, source))
        raise NoTableError(
            "{file} is a web page or a document, not a table. "
            "Open it in a spreadsheet and save it as xlsx or CSV.",
            file=source,
        )
    return read_delimited(data, source)
