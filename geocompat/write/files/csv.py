"""CSV with the same bytes on every system: UTF-8, commas, decimal points and line feeds."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api import types

from geocompat.write.files.batches import TEXT, escaped, joined, slices, to_arrow, utf8
from geocompat.write.files.xlsx import is_xlsx, write_xlsx

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_HARMLESS = re.compile(r"[+-]?[\d.]*")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$')
_ROWS_AT_ONCE = 200_000


def write_csv(frame: pd.DataFrame, path: Path, *, csvt: bool = False) -> None:
    """Write the columns of `frame`, in its row order. The index is left out.

    Fractions keep 12 significant digits. Text that a spreadsheet would run as a formula gets a
    leading apostrophe, which geocompat's readers take off. With `csvt`, a file of column types is
    written beside it, so that QGIS keeps codes as text. A path in .xlsx gets a workbook instead.
    """
    if is_xlsx(path):
        write_xlsx({"geocompat": frame}, path)
        return
    columns = [_cells(column) for _, column in frame.items()]
    with Path(path).open("wb") as file:
        file.write(f"{','.join(map(_text, frame.columns))}\n".encode())
        for rows in slices(len(frame), _ROWS_AT_ONCE):
            *cells, last = (column(rows) for column in columns)
            file.write(utf8(joined(*cells, joined(last, "\n"), between=",")))
    if csvt:
        line = ",".join(f'"{_gdal_type(column)}"' for _, column in frame.items())
        Path(path).with_suffix(".csvt").write_bytes(f"{line}\n".encode())


def _cells(column: pd.Series) -> Callable[[slice], pa.Array]:
    """What gives the texts of some of a column's rows."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return lambda rows: _texts(column.iloc[rows])
    codes, texts = column.array.codes, _texts(column.array.categories)
    return lambda rows: texts.take(pa.array(codes[rows], mask=codes[rows] < 0))


def _texts(column: pd.Series | pd.Index) -> pa.Array:
    if types.is_integer_dtype(column):
        return to_arrow(column).cast(TEXT)
    if isinstance(column.dtype, pd.StringDtype):
        return escaped(to_arrow(column), _text)
    positions, values = pd.factorize(column)
    texts = [
        _number(value) if isinstance(value, float) else _text(value) for value in values.tolist()
    ]
    return pa.array(texts, TEXT).take(pa.array(positions, mask=positions < 0))


def _number(value: float) -> str:
    """
    >>> _number(0.1 + 0.2), _number(2051146.0), _number(-0.0), _number(2.5e-7)
    ('0.3', '2051146', '0', '0.00000025')
    """
    text = f"{value + 0.0:.12g}"
    return np.format_float_positional(float(text), trim="-") if "e" in text else text


def _text(value: object) -> str:
    text = str(value)
    if _FORMULA.match(text) and not _HARMLESS.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _gdal_type(column: pd.Series) -> str:
    if types.is_integer_dtype(column):
        return "Integer"
    return "Real" if types.is_float_dtype(column) else "String"
