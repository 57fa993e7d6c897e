"""Text whose cells are parted by a comma, a semicolon, a tab or a bar."""

import io
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from geocompat.errors import InputError
from geocompat.read.files.limits import LIMITS, check_limit
from geocompat.read.values.cells import Coded, Content

_SAMPLE = 200_000  # characters
_LONGEST = 4  # bytes of a character


def opening(data: bytes) -> str:
    """Enough of a text to tell its kind."""
    return data[: _LONGEST * _SAMPLE].decode(errors="ignore")[:_SAMPLE]


def read_delimited(data: bytes, source: str) -> Content:
    """`data` is UTF-8 with `\\n` ending each line. The cells have a blank column at their right."""
    ends = data.count(b"\n")
    check_limit(source, "rows", ends)
    start = opening(data)
    declared = re.match(r'"?sep=(.)"?\n', start, re.IGNORECASE)
    separator = declared[1] if declared else _separator(start)
    data = data[len(declared[0].encode()) - 1 :] if declared else data
    cells = None if declared else _even_rows(data, separator, ends, source)
    if cells is None:
        cells = _any_rows(data, separator, ends, source)
    end = data[-_LONGEST * _SAMPLE :].decode(errors="ignore")[-_SAMPLE:]
    lines = (re.sub(r'"[^"]*"', "", line) for line in end.rsplit("\n", 3)[-3:])
    *before, last = (line.count(separator) for line in lines)
    return Content(cells, separator, cut=0 < last < min(before, default=0))


def _any_rows(data: bytes, separator: str, ends: int, source: str) -> Coded:
    """Lines of any length. Spaces before a cell are dropped, and quotes may hold several lines."""
    mark = separator.encode()
    width = max((line.count(mark) for line in io.BytesIO(data)), default=0) + 1
    check_limit(source, "cells", width * ends)
    try:
        frame = pd.read_csv(
            # The first line makes the parser expect every column.
            io.BytesIO(mark * width + b"\n" + data),
            sep=separator,
            header=None,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
        )
    except pd.errors.ParserError:
        line = data.replace(b'""', b"").rpartition(b'"')[0].count(b"\n") + 1
        raise _open_quote(source, line) from None
    columns = (column.array for _, column in frame.items())
    cells = Coded.of_columns(
        [(each.codes[1:], each.categories.to_numpy(object)) for each in columns],
        len(frame) - 1,
    )
    if len(cells) < ends:  # Two stray quotes make one cell of all the rows between them.
        rows = re.compile(rf"{re.escape(separator)}\d[\d.,]*\n")
        stray = cells.where(lambda texts: np.array([bool(rows.search(t)) for t in texts], bool))
        if stray.any():
            raise _open_quote(source, np.argwhere(stray)[0, 0] + 1)
    return cells


def _even_rows(data: bytes, separator: str, ends: int, source: str) -> Coded | None:
    """What `_any_rows` gives, several times sooner; None if Arrow might read it otherwise.

    Each line must be one row, of as many cells as the first, with no space before any.
    """
    first = io.BytesIO(data).readline()
    names = [*map(str, range(re.sub(rb'"[^"]*"', b"", first).count(separator.encode()) + 1))]
    if not first or len(names) * ends > LIMITS["cells"]:
        return None
    rows = ends + (not data.endswith(b"\n"))
    try:
        cells = _coded(_batches(data + b"\n" * (rows - ends), separator, names), rows, len(names))
    except pyarrow.ArrowException:
        return None
    if cells is None or "\n" in (texts := "\0".join(cells.texts)) or "\0 " in texts:
        return None
    if separator in texts:  # `_any_rows` adds a blank column for each that a line has in quotes.
        marks = np.array([text.count(separator) for text in cells.texts], np.int32)
        more = int(np.max(sum(marks[column] for column in cells.which.T)))
        check_limit(source, "cells", (len(names) + more) * ends)
        which = np.zeros((rows, len(names) + more + 1), np.int32, order="F")
        which[:, : len(names)] = cells.which[:, :-1]
        return Coded(which, cells.texts)
    return cells


def _batches(data: bytes, separator: str, names: list[str]) -> Iterable[pyarrow.RecordBatch]:
    kind = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    return pyarrow.csv.open_csv(
        pyarrow.BufferReader(data),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**22),
        pyarrow.csv.ParseOptions(
            delimiter=separator, newlines_in_values=b'"' in data, ignore_empty_lines=False
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, kind), check_utf8=False),
    )


def _coded(batches: Iterable[pyarrow.RecordBatch], rows: int, width: int) -> Coded | None:
    """The cells beside a blank column, unless the batches have fewer `rows`."""
    which = np.zeros((rows, width + 1), np.int32, order="F")
    texts, size, stop = [pyarrow.array([""])], 1, 0
    for batch in batches:
        start, stop = stop, stop + len(batch)
        for at, column in enumerate(batch.columns):
            np.add(column.indices.to_numpy(), size, out=which[start:stop, at])
            texts.append(column.dictionary)
            size += len(texts[-1])
    if stop < rows:
        return None
    shared = pyarrow.concat_arrays(texts).dictionary_encode()
    for at in range(width):
        which[:, at] = shared.indices.to_numpy()[which[:, at]]
    return Coded(which, shared.dictionary.to_numpy(zero_copy_only=False))


def _separator(text: str) -> str:
    """The mark that splits the most lines alike. A comma may be a decimal one, so it comes last."""
    lines = re.sub(r'"[^"]*"', "", text).split("\n")[:400]

    def agreeing(mark: str) -> float:
        widths = Counter(line.count(mark) for line in lines if mark in line)
        return max(widths.values(), default=0) * (0.75 if mark == "," else 1)

    return max(";\t|,", key=agreeing)


def _open_quote(file: str, line: int) -> InputError:
    return InputError("{file}, line {n}: a quote is not closed on its line.", file=file, n=line)
