"""Long runs of like rows in a workbook, ten times as fast as XlsxWriter writes them.

XlsxWriter makes the workbook, with a blank, styled row at the end of each run. That row's XML
is then repeated with the values in it.
"""

import math
import re
import zipfile
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

_CELL = re.compile(r'<c r="([A-Z]+)\d+" s="(\d+)"/>')
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_INLINE = ' t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>'
_LONGEST_TEXT = 32_767


class Run(NamedTuple):
    first: int
    """The row that it starts in, counted from 0."""
    frame: pd.DataFrame


def save_filled(book: bytes, runs: dict[int, Run], path: Path) -> None:
    """Save a workbook with a run in each sheet that `runs` gives by position."""
    by_file = {f"xl/worksheets/sheet{index + 1}.xml": run for index, run in runs.items()}
    with zipfile.ZipFile(BytesIO(book)) as source, zipfile.ZipFile(path, "w") as target:
        for entry in source.infolist():
            content = source.read(entry)
            if entry.filename in by_file:
                content = _filled(content.decode(), by_file[entry.filename]).encode()
            target.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=2)


def _filled(sheet: str, run: Run) -> str:
    start = sheet.index(f'<row r="{run.first + len(run.frame)}"')
    end = sheet.index("</row>", start) + len("</row>")
    cells = _CELL.findall(sheet, start, end)
    pattern = "".join(
        f'<c r="{letters}{{0}}" s="{style}"{{{i}}}' for i, (letters, style) in enumerate(cells, 1)
    )
    contents = [_contents(column.to_numpy()) for _, column in run.frame.items()]
    numbers = [str(run.first + 1 + i) for i in range(len(run.frame))]
    rows = map(f'<row r="{{0}}">{pattern}</row>'.format, numbers, *contents)
    return sheet[:start] + "".join(rows) + sheet[end:]


def _contents(column: np.ndarray) -> list[str]:
    """The rest of each cell's element. Text is inline, so it is never taken for a formula."""
    positions, values = pd.factorize(column)
    return np.array([*map(_content, values.tolist()), "/>"], dtype=object)[positions].tolist()


def _content(value: str | float) -> str:
    if isinstance(value, str):
        return _INLINE.format(_text(value)) if value else "/>"
    return f"><v>{value:.16g}</v></c>" if math.isfinite(value) else "/>"


def _text(text: str) -> str:
    r"""
    >>> _text("<b>\x01_x0041_")
    '&lt;b&gt;_x0001__x005F_x0041_'
    """
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text[:_LONGEST_TEXT]))
