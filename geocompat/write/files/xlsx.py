"""Plain tables as a workbook: numbers as numbers, and codes and ages as text."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from io import BytesIO
from pathlib import Path

import pandas as pd
import xlsxwriter
from pandas.api import types

from geocompat.errors import OutputError
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.xlsx_rows import Run, save_filled, text_cells

_MOST_ROWS, _MOST_COLUMNS = 1_048_575, 16_384


def is_xlsx(path: Path) -> bool:
    return Path(path).suffix.lower() == ".xlsx" and not Path(path).is_dir()


def save_xlsx(sheets: Mapping[str, pd.DataFrame], path: Path, inputs: Iterable[Path]) -> None:
    """Replace `path` whole or not at all, unless it is one of the `inputs`."""
    with staged_file(path, inputs=inputs) as scratch:
        write_xlsx(sheets, scratch)


def write_xlsx(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each table, under one row of headers. The index is left out."""
    buffer, runs = BytesIO(), {}
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # Same tables, same bytes.
        head = book.add_format({"bold": True, "bottom": 1})
        text, number = book.add_format({"num_format": "@"}), book.add_format({"align": "right"})
        for name, frame in sheets.items():
            if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
                raise OutputError(
                    "{name} would have {rows:,} rows and {columns:,} columns, more than a sheet "
                    "holds. Write it as CSV.",
                    name=Path(path).name,
                    rows=len(frame),
                    columns=frame.shape[1],
                )
            sheet, cells = book.add_worksheet(name), []
            for at, (header, column) in enumerate(frame.items()):
                numeric = types.is_numeric_dtype(column) and not types.is_bool_dtype(column)
                values = column.astype(float) if numeric else column.astype("string").fillna("")
                longest = 0 if numeric else max(map(len, values.unique()), default=0)
                cells.append(values.to_numpy() if numeric else text_cells(values))
                sheet.set_column(at, at, min(max(longest, len(str(header)), 9) + 3, 60))
                sheet.write_string(0, at, str(header), head)
                if len(frame):
                    sheet.write_blank(len(frame), at, None, number if numeric else text)
            if len(frame):
                runs[sheet.index] = Run(1, cells)
            sheet.freeze_panes(1, 0)
            sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    save_filled(buffer.getvalue(), runs, path)
