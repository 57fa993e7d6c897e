"""The rows of one of IBGE's aggregates: its areas, without totals or repeats."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.layout import Block
from geocompat.read.values.cells import Cells, Indices
from geocompat.read.values.codes import (
    clean,
    normalize_code,
    seven_digits,
)
from geocompat.read.values.numbers import Floats, parse_numbers, readings
from geocompat.read.values.words import is_total

_BAIRRO = 10  # digits


@dataclass(frozen=True)
class CensusTable:
    """`name` is the sheet's, or the prefix of the variables."""

    block: Block
    variables: dict[str, int]
    rows: Indices
    areas: Cells
    names: Cells
    name: str = ""
    notes: tuple[Note, ...] = ()

    def numbers(self, *variables: str) -> Floats:
        columns = [self.variables[name] for name in variables]
        return parse_numbers(self.block.sheet, self.rows, columns).values


def census_rows(block: Block, at: int, named: int | None, first: int) -> CensusTable:
    """The rows of areas, without those of totals. `first` is the column of the first variable."""
    sheet, notes = block.sheet, [*block.sheet.content.notes]
    codes = sheet.parse(block.rows, at, lambda cell: seven_digits(normalize_code(cell)))
    width = min(15, max(map(len, filter(str.isdigit, codes)), default=0))
    area = np.array([code.isdigit() and len(code) == width for code in codes])
    above = {code[:n] for code in codes[area] for n in (2, 7, 9, 11)} if not area.all() else ()
    # IBGE gathers under the code "." the tracts that lie in no bairro, or in no municipality.
    outside = (codes == ".") & (width < 15)
    for row, code in zip(block.rows[~area & ~outside], codes[~area & ~outside], strict=True):
        if code not in above and not any(map(is_total, sheet.cells[row, : at + 3])):
            raise InputError(
                "{cell}: {code!r} is not a code like the others. Correct it.",
                cell=sheet.at(row, at),
                code=code,
            )
    if any(readings(cell)[0] for cell in sheet.cells[block.rows[outside], first]):
        text = tr("{cell}: the rows with no code are in none of the areas, and were left out.")
        notes.append(
            Note("warning", "input", text.filled(cell=sheet.at(block.rows[outside][0], at)))
        )
    rows, codes = block.rows[area], codes[area]
    again = pd.Index(codes).duplicated()
    if again.any():
        copies = pd.DataFrame(sheet.cells.part(rows, [at, first])[:]).duplicated().to_numpy()
        if sheet.content.features:
            rows, codes, again, copies = (each[~copies] for each in (rows, codes, again, copies))
        if again.any() and (copies.any() or width != _BAIRRO):
            raise InputError(
                "{cell}: these codes appear twice: {codes}. Remove the repeated rows.",
                cell=sheet.at(rows[again][0], at),
                codes=some(pd.unique(codes[again])),
            )
    if again.any():
        text = tr("{file}: bairros that share a code were added up: {codes}.")
        shared = some(pd.unique(codes[again]))
        notes.append(Note("warning", "input", text.filled(file=sheet.source, codes=shared)))
    names = np.full(len(rows), "", object) if named is None else sheet.parse(rows, named, clean)
    return CensusTable(block, {}, rows, codes, names, notes=tuple(notes))
