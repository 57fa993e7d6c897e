"""Small synthetic files, and short ways to state what was read from them."""

import csv
import inspect
import io
import zipfile

import openpyxl
import pandas as pd
import xlwt
from odf import opendocument, table, text

from geocompat.read.population import read_population


def grid(drawing):
    """Rows of cells from lines such as `Gama|2010|35`."""
    lines = inspect.cleandoc(drawing).split("\n") if isinstance(drawing, str) else drawing
    return [line.split("|") if isinstance(line, str) else list(line) for line in lines]


def as_csv(rows, separator=";", encoding="utf-8", newline="\n", quoting=csv.QUOTE_MINIMAL):
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(
        grid(rows)
    )
    return file.getvalue().encode(encoding)


def _typed(cell):
    """As a spreadsheet would hold it."""
    is_number = isinstance(cell, str) and cell.isdigit() and str(int(cell)) == cell
    return float(cell) if is_number else None if cell == "" else cell


def as_xlsx(sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid(rows):
            sheet.append([*map(_typed, row)])
    book.save(file)
    return file.getvalue()


def as_xls(sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(grid(rows)):
            for j, cell in enumerate(row):
                sheet.write(i, j, _typed(cell))
    book.save(file)
    return file.getvalue()


def as_ods(sheets):
    book, file = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in grid(rows):
            sheet.addElement(line := table.TableRow())
            for value in map(_typed, row):
                if isinstance(value, int | float):
                    line.addElement(table.TableCell(valuetype="float", value=value))
                else:
                    line.addElement(cell := table.TableCell(valuetype="string"))
                    cell.addElement(text.P(text=value or ""))
    book.write(file)
    return file.getvalue()


def as_parquet(rows):
    header, *body = grid(rows)
    return pd.DataFrame(body, columns=header).to_parquet()


def as_zip(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def aggregate(pattern, first, last, tracts, code="Cod_setor"):
    """One of IBGE's tables. `tracts` maps a code to its variables, by number or as "rest".

    Tracts of district 05 are urban.
    """
    numbers = range(first, last + 1)
    rows = [
        [tract, 1 if tract[7:9] == "05" else 8, *(own.get(n, own.get("rest", 0)) for n in numbers)]
        for tract, own in tracts.items()
    ]
    return [[code, "Situacao_setor", *map(pattern.format, numbers)], *rows]


def figures(read, measure="population"):
    """`{"Gama 2010 male 0-4": 35}`"""
    frame = read.frame
    keys = frame[[key for key in ("area", "year", "sex", "age") if key in frame]].astype(str)
    return dict(zip(map(" ".join, keys.to_numpy()), frame[measure].round(6), strict=True))


def people(*paths, **options):
    return figures(read_population(*paths, **options))


def told(read, level=None):
    """The notes as one text, having checked that each can be said in Portuguese too."""
    assert all(note.text("pt-BR") != note.text() for note in read.notes)
    return "\n".join(note.text() for note in read.notes if level in (None, note.level))
