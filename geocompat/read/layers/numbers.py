"""A layer's column as numbers, whether it stores them as numbers or as text."""

from datetime import date

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import Message, tr
from geocompat.notes import Note
from geocompat.read.values.cells import Content, Sheet
from geocompat.read.values.numbers import HIDDEN, Floats, parse_numbers


class _Attribute(Sheet):
    """One column, which `name` names, with a row for each feature."""

    def at(self, row: int, column: int) -> Message:
        place = tr("{file}, feature {row}, column {name}")
        return place.filled(file=self.file, row=row + 1, name=self.name)


def layer_numbers(frame: pd.DataFrame, column: str, source: str) -> tuple[Floats, list[Note]]:
    """Text is read as a table's cells are. What is blank or withheld is NaN."""
    cells = frame[column]
    if cells.dtype.kind in "biuf":
        return cells.to_numpy(float, na_value=np.nan), []
    if cells.dtype.kind in "mM" or isinstance(next(iter(cells.dropna()), None), date):
        raise InputError(
            "{file}: {name!r} holds dates. Name a column of numbers.", file=source, name=column
        )
    texts = cells.astype("string").fillna("").to_numpy(object)[:, None]
    sheet = _Attribute(source, lambda: Content(texts), column)
    found = parse_numbers(sheet, np.arange(len(texts)), [0], kind="number")
    return np.where(found.values == HIDDEN, np.nan, found.values)[:, 0], list(found.notes)
