"""CSV with the same bytes on every system: UTF-8, commas, decimal points and line feeds."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api import types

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
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_text(name) for name in frame.columns) + "\n")
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            rows = frame.iloc[start : start + _ROWS_AT_ONCE]
            columns = [_cells(column) for _, column in rows.items()]
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")
    if csvt:
        line = ",".join(f'"{_gdal_type(column)}"' for _, column in frame.items())
        Path(path).with_suffix(".csvt").write_bytes(f"{line}\n".encode())


def _cells(column: pd.Series) -> list[str]:
    positions, values = pd.factorize(column)
    texts = [
        _number(value) if isinstance(value, float) else _text(value) for value in values.tolist()
    ]
    return np.array([*texts, ""], dtype=object)[positions].tolist()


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
