"""Tables as the web serves them: in a page, as TabNet does, or as JSON, as IBGE's services do."""

import csv
import json
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any

import numpy as np

from geocompat.errors import InputError
from geocompat.read.files.limits import check_limit
from geocompat.read.values.cells import Cells

_BREAKS = {"br", "p", "div", "li", "pre", "caption", "hr", *(f"h{n}" for n in range(1, 7))}
_UNSEEN = {"script", "style", "select", "title", "button"}
_WIDEST = 1000  # columns or rows that one cell may span


class _Page(HTMLParser):
    """The rows of a page's tables, and a row for each line outside them. No tag need be closed."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.feet: list[list[str]] = []  # TabNet writes its footer before its body
        self.row: list[str] = []
        self.text, self.span = "", (0, 0)  # no span outside a cell
        self.covered: dict[int, int] = {}  # by column, the rows that a cell above still spans
        self.unseen = self.preformatted = self.in_foot = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            sizes = (
                re.match(r"\d*", dict(attrs).get(name) or "") for name in ("rowspan", "colspan")
            )
            down, across = (min(int(size[0] or 1) or 1, _WIDEST) for size in sizes if size)
            self.span = down, across
        else:
            self._boundary(tag, opens=True)

    def handle_endtag(self, tag: str) -> None:
        self._boundary(tag, opens=False)

    def handle_data(self, data: str) -> None:
        if not self.unseen:
            self.text += data if self.preformatted else re.sub(r"\s+", " ", data)

    def _boundary(self, tag: str, *, opens: bool) -> None:
        if tag in _UNSEEN:
            self.unseen = opens
        elif tag in _BREAKS:
            self.text += "\n"
            self.preformatted = opens if tag == "pre" else self.preformatted
        elif tag in ("tr", "table", "thead", "tbody", "tfoot"):
            self.end_row()
            self.in_foot = self.in_foot if tag == "tr" else opens and tag == "tfoot"
            if tag == "table":
                self.rows += [[], *self.feet] if self.feet else [[]]
                self.feet, self.covered = [], {}

    def _end_cell(self) -> None:
        text, (down, across), self.text, self.span = self.text, self.span, "", (0, 0)
        if not across:
            self.rows += _lines(text)
            return
        while self.covered.get(len(self.row)):
            self.row.append("")
        self.covered |= dict.fromkeys(range(len(self.row), len(self.row) + across), down)
        self.row += [text.strip(), *[""] * (across - 1)]

    def end_row(self) -> None:
        self._end_cell()
        if self.row:
            lone = self.row[0] and not any(self.row[1:])
            rows = _lines(self.row[0]) if lone else [self.row]
            (self.feet if self.in_foot else self.rows).extend(rows)
            self.row, self.covered = [], {at: n - 1 for at, n in self.covered.items() if n > 1}


def _lines(text: str) -> list[list[str]]:
    """TabNet's "columns separated by ;" are quoted lines inside the page."""
    lines = filter(None, map(str.strip, text.split("\n")))
    return [next(csv.reader([t], delimiter=";")) if t.startswith('"') else [t] for t in lines]


def read_page(text: str, source: str) -> Cells:
    page = _Page()
    page.feed(text)
    page.close()
    page.end_row()
    return _rectangle([*page.rows, [], *page.feet], source)


def read_json(text: str, source: str) -> Cells:
    """A list of flat records, as SIDRA's API gives, or the answer of IBGE's API of aggregates."""
    try:
        records = json.loads(text)
        if "resultados" in records[0]:
            records = [record for variable in records for record in _flattened(variable)]
        names = list(dict.fromkeys(name for record in records for name in record.keys()))  # noqa: SIM118
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "{file} is JSON that is damaged, or is not a list of records. Export it as CSV.",
            file=source,
        ) from None
    rows = [
        ["" if (cell := record.get(name)) is None else cell for name in names] for record in records
    ]
    flat = [[str(cell) if isinstance(cell, list | dict) else cell for cell in row] for row in rows]
    return _rectangle([names, *flat], source)


def _flattened(variable: dict[str, Any]) -> Iterator[dict[str, str]]:
    for result in variable["resultados"]:
        classes: dict[str, str] = {}
        for each in result["classificacoes"]:
            codes, members = zip(*each["categoria"].items(), strict=True)
            classes |= {f"{each['nome']} (Código)": codes[0], each["nome"]: ", ".join(members)}
        for series in result["series"]:
            place = series["localidade"]
            said = {
                "Unidade Territorial (Código)": place["id"],
                "Unidade Territorial": place["nome"],
            }
            said |= {"Variável": variable["variavel"], "Unidade de Medida": variable["unidade"]}
            for year, value in series["serie"].items():
                yield said | classes | {"Ano": year, "Valor": value}


def _rectangle(rows: list[list[Any]], source: str) -> Cells:
    width = max(1, *map(len, rows))
    check_limit(source, "cells", width * len(rows))
    return np.array([[*row, *[""] * (width - len(row))] for row in rows], dtype=object)
