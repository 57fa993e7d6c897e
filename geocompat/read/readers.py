"""Each table of a file, handed to the reader of its publisher or to that of any table."""

from collections.abc import Callable, Collection
from functools import partial
from typing import TypeAlias

from geocompat.errors import InputError
from geocompat.notes import Level, Note
from geocompat.read.files.sheets import NoTableError, read_each
from geocompat.read.files.text import PathName
from geocompat.read.ibge.aggregates import census_tables
from geocompat.read.ibge.datasus import decoded
from geocompat.read.ibge.rows import CensusTable
from geocompat.read.ibge.sidra import long_form, read_sidra, sidra_tables
from geocompat.read.ibge.variables import Family
from geocompat.read.layers.attributes import open_tables
from geocompat.read.tables.any_table import read_block
from geocompat.read.tables.grid import Grid
from geocompat.read.tables.layout import Block, find_blocks, rows_within
from geocompat.read.tables.options import UNSAID, Wanted
from geocompat.read.tables.select import Figures, OtherCountError
from geocompat.read.values.cells import Sheet
from geocompat.read.values.codes import (
    larger_code,
    state_code,
)

Part: TypeAlias = Grid | tuple[CensusTable, Family]


def find_tables(path: PathName, name: str | None, wanted: Wanted) -> list[Part]:
    """Each table of the file that counts what is wanted, and a note of those passed over."""
    sheets = open_tables(path, sheet=name)
    several, sheets = len(sheets) > 1 or name is not None, _of_states(sheets, wanted.areas)
    book = [sheet for sheet in sheets if several and sheet.name]
    passed: list[Note] = []

    def read_sheet(sheet: Sheet) -> list[Part]:
        parts: list[Part] = []
        refusals = []
        for read in _readers(sheet, book, wanted):
            try:
                parts += read()
            except NoTableError as refusal:
                refusals.append(refusal)
                level: Level = "info" if isinstance(refusal, OtherCountError) else "warning"
                if not sheet.member:  # IBGE's archives hold dozens of other tables
                    passed.append(Note(level, "input", "Passed over: {why}", why=refusal.args[0]))
        if not parts:
            raise refusals[0]
        return parts

    parts = [part for own in read_each(sheets, read_sheet) for part in own]
    return [part.noting(*passed[:5]) if isinstance(part, Grid) else part for part in parts]


def _readers(sheet: Sheet, book: list[Sheet], wanted: Wanted) -> list[Callable[[], list[Part]]]:
    """For each table of a sheet, its publisher's reader, or else that of any table."""
    unaided = wanted.layout == UNSAID

    def sidra(table: Figures) -> list[Part]:
        return [read_sidra(table, wanted)]

    if unaided and (tables := sidra_tables(sheet)):
        return [partial(sidra, table) for table in tables]
    blocks = find_blocks(sheet, wanted.layout.header_row)

    def read(block: Block) -> list[Part]:
        if census := census_tables(block, wanted):
            return [*census]
        if unaided and (table := long_form(block)):
            return sidra(table)
        return [read_block(decoded(block), blocks, book, wanted)]

    def read_within(block: Block) -> list[Part]:
        """A fault in the rows of areas that were not asked for does not matter."""
        try:
            return read(block)
        except InputError as error:
            if isinstance(error, NoTableError) or not wanted.areas:
                raise
            fewer = rows_within(block, wanted.areas)
            if len(fewer.rows) == len(block.rows):
                raise
            return read(fewer)

    return [partial(read_within, block) for block in blocks]


def _of_states(sheets: list[Sheet], areas: Collection[str] | None) -> list[Sheet]:
    """Of a workbook with a sheet for each state, leave unread those of other places."""
    named = [None if sheet.name.isdigit() else state_code(sheet.name) for sheet in sheets]
    states = {state_code(area) for area in areas or ()}
    if not states or None in states or not states < set(filter(None, named)):
        return sheets
    return [
        sheet
        for sheet, state in zip(sheets, named, strict=True)
        if state in states or not (state or larger_code(sheet.name))
    ]
