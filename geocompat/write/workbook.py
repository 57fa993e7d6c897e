"""results.xlsx, laid out as Codeplan publishes: a sheet for each region, the years across."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache
from io import BytesIO
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from geocompat.language import join, some, tr
from geocompat.version import __version__
from geocompat.write.content import palette, variables
from geocompat.write.content.findings import Findings, spelled_out
from geocompat.write.content.glossary import heading
from geocompat.write.content.methods import described_methods, spelled_details
from geocompat.write.content.regions import Grids, region_grids
from geocompat.write.content.summary import (
    adjusted_years,
    alphabetical,
    counted,
    first_age,
    has_ranges,
    projected,
)
from geocompat.write.content.words import Words
from geocompat.write.files.xlsx_rows import Run, save_filled, text_cells

MOST_CELLS = 600_000
"""A table with more, or region sheets with more between them, is left to its CSV file."""
_MOST_TOTALS = 4_000_000
"""The localities' totals are what a workbook is opened for. At five columns or more, their rows
are still under Excel's 1,048,576."""
_MOST_REGIONS = 1_000

_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": palette.BLUE},
    "head": {
        "bold": True,
        "bg_color": "#e1ecf3",
        "align": "center",
        "valign": "vcenter",
        "text_wrap": True,
        "border": 1,
        "border_color": "#ffffff",
    },
    "text": {"num_format": "@"},
    "whole": {"num_format": "#,##0"},
    "year": {"num_format": "0", "align": "center"},
    "fraction": {"num_format": "0.000000"},
    "decimal": {"num_format": "#,##0.00"},
    "percent": {"num_format": "0.00%"},
    "total": {"num_format": "#,##0", "bold": True, "top": 1},
    "wrapped": {"text_wrap": True, "valign": "top", "num_format": "@"},
    "label": {"text_wrap": True, "valign": "top", "num_format": "@", "bold": True},
    "small": {"font_size": 9, "font_color": "#5a6875"},
}
_COLUMN_STYLES = {"year": "year", "weight": "fraction", "growth_rate": "percent"}
_CODED = ("sex", "growth_class", "method", "reason", "source")
_DERIVED = ("municipalities", "groups", "households", "urban_rural", "scenarios")
_TITLES = {
    "totals": tr("Localities"),
    "projection": tr("Localities by age"),
    "decisions": tr("Classes and methods"),
    "crosswalk": tr("Crosswalk"),
    "methods": tr("Methods and sources"),
    "municipalities": tr("Municipalities"),
    "groups": tr("Groups"),
    "households": tr("Households"),
    "urban_rural": tr("Urban and rural"),
    "scenarios": tr("Scenarios"),
    **variables.TITLES,
}
_A4 = 9


class Workbook:
    """Laid out when it is made. `save` is the long part, and may run on another thread."""

    def __init__(self, result: Findings) -> None:
        self._buffer = BytesIO()
        with xlsxwriter.Workbook(self._buffer, {"in_memory": True}) as book:
            book.set_properties({"title": result.title, "created": datetime(2000, 1, 1)})
            sheets = _Sheets(book, result)
            sheets.fill()
        self._runs = sheets.runs
        self.left_out = sheets.left_out
        """The tables for which it sends the reader to their CSV files."""

    def save(self, path: Path) -> None:
        save_filled(self._buffer.getvalue(), self._runs, path)


def sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """The nearest name that Excel accepts.

    >>> sheet_name("Sudoeste/Octogonal", []), sheet_name("Gama", ["GAMA"])
    ('Sudoeste_Octogonal', 'Gama (2)')
    """
    used = {"history", "histórico", *(name.casefold() for name in taken)}
    base = re.sub(r"[\[\]:*?/\\\x00-\x1f\U00010000-\U0010ffff]", "_", wanted).strip("' ") or "_"
    name, number = base[:31].rstrip("' "), 1
    while name.casefold() in used:
        number += 1
        name = f"{base[:24]} ({number})"
    return name


class _Sheets:
    def __init__(self, book: xlsxwriter.Workbook, result: Findings) -> None:
        self.book, self.result, self.words = book, result, Words(result.language)
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self.titles = {name: self.words(title) for name, title in _TITLES.items()}
        self.adjusted = adjusted_years(result)
        self.age_cells = cache(lambda *ages: text_cells(pd.Series(map(self.words.age, ages))))
        self.left_out: list[str] = []
        self.runs: dict[int, Run] = {}

    def fill(self) -> None:
        result = self.result
        self.regions(result.projection if result.single_ages is None else result.single_ages)
        self.table("totals", self.totals(), most=_MOST_TOTALS)
        if "age" in result.projection and self.fits("projection", len(result.projection)):
            self.table("projection", self.ages())
        for name in filter(result.tables.__contains__, _DERIVED):
            table = result.tables[name]
            self.table(name, self.named(table) if "area" in table else table)
        for name in filter(result.tables.__contains__, variables.TITLES):
            self.table(name, result.tables[name], "decimal")
        self.table("decisions", self.named(spelled_details(result, self.words)))
        if result.territory:
            self.table("crosswalk", result.territory.crosswalk)
        self.methods()
        for row, line in enumerate(self.lacking(), self.first_free_row):
            _put(self.book.worksheets()[0], row, 0, [line], self.styles["small"])

    def fits(self, name: str, cells: int, most: int | None = None) -> bool:
        if cells > (most or MOST_CELLS):
            self.left_out.append(name)
        return cells <= (most or MOST_CELLS)

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        names = self.result.names[["locality", "name", "region_name"]]
        table = table.drop(columns="name", errors="ignore")
        return names.merge(table.rename(columns={"area": "locality"}))

    def totals(self) -> pd.DataFrame:
        totals = projected(self.result)
        kinds = np.where(totals.columns.isin(self.adjusted), "adjusted_", "projected_")
        parts = [
            counted(self.result).add_prefix("census_"),
            totals.set_axis(kinds + totals.columns.astype(str), axis="columns"),
        ]
        if has_ranges(self.result.totals):
            lower, upper = (projected(self.result, end) for end in ("lower", "upper"))
            parts += [lower.add_prefix("lower_"), upper.add_prefix("upper_")]
        return self.named(pd.concat(parts, axis="columns").reset_index())

    def ages(self) -> pd.DataFrame:
        tidy = self.result.projection
        keys = [key for key in ("area", "year", "sex") if key in tidy]
        groups = tidy.groupby([*keys, "age"], sort=False, dropna=False, observed=True)
        wide = groups["population"].sum().unstack()
        wide = wide[sorted(wide.columns, key=first_age)].rename(columns=self.words.age)
        wide.columns = list(wide.columns)
        return self.named(spelled_out(wide.assign(total=wide.sum(axis="columns")).reset_index()))

    def regions(self, tidy: pd.DataFrame) -> None:
        """The whole territory, then each region."""
        names = self.result.names.set_index("locality")
        grids = region_grids(tidy, names["region"], _MOST_REGIONS)
        whole = self.words(tr("Total")), self.result.title
        self.first_free_row = self.region(*whole, grids.whole, grids)
        if grids.regions is None or len(grids.regions) * grids.whole.size > MOST_CELLS:
            self.left_out.append("projection")
            return
        if len(grids.regions) == 1:
            return
        titles = names["region_name"].fillna(names["region"]).astype("string")
        titles = titles.groupby(names["region"]).first()
        titles = titles[titles.index.isin(grids.regions)]
        for code, title in titles.sort_values(key=alphabetical, kind="stable").items():
            self.region(title, title, grids.regions[code], grids)

    def region(self, name: str, title: str, grid: np.ndarray, labels: Grids) -> int:
        """A sheet of a `grid` by age, year and sex. Gives the first row that it leaves free."""
        words, styles = self.words, self.styles
        taken = [*self.book.sheetnames, *self.titles.values()]
        sheet = self.book.add_worksheet(sheet_name(name, taken))
        years, sexes, cells = labels.years, labels.sexes, grid.reshape(len(grid), -1)
        given = list(compress(labels.ages, ~np.isnan(cells).all(axis=1)))
        ages, width = sorted(given, key=first_age) if len(given) > 1 else [], cells.shape[1]
        span = "\N{EN DASH}".join(map(str, dict.fromkeys([years[0], years[-1]])))
        subtitle = words(tr("Population, {years}", years=span))
        if ages and len(sexes) > 1:
            subtitle = words(tr("Population by sex and age, {years}", years=span))
        _put(sheet, 0, 0, [title], styles["title"])
        _put(sheet, 1, 0, [subtitle], None)
        if self.adjusted:
            said = tr("{years}: the census adjusted to the official total, not its own count.")
            _put(sheet, 2, 0, [words(said.filled(years=some(self.adjusted)))], styles["small"])
        sheet.merge_range(3, 0, 4, 0, words(heading("age")), styles["head"])
        for i, year in enumerate(years):
            left = 1 + i * len(sexes)
            if len(sexes) > 1:
                sheet.merge_range(3, left, 3, left + len(sexes) - 1, "", styles["head"])
            sheet.write_number(3, left, year, styles["head"])
            _put(sheet, 4, left, [words.term("sex", sex) for sex in sexes], styles["head"])
        if ages:
            body = [self.age_cells(*ages), *cells[list(map(labels.ages.index, ages))].T]
            self.rows(sheet, Run(5, body), ["text"] + ["whole"] * width)
        sums = np.nansum(cells, 0).tolist()
        _put(sheet, 5 + len(ages), 0, [words(tr("Total")), *sums], styles["total"])
        _put(sheet, 7 + len(ages), 0, [self.credit()], styles["small"])
        sheet.set_column(0, width, 11.5)
        sheet.freeze_panes(5, 1)
        sheet.hide_gridlines(2)
        self.page_setup(sheet, f"{title}. {subtitle}")
        sheet.print_area(3, 0, 5 + len(ages), width)
        sheet.repeat_columns(0)
        sheet.set_print_scale(75)
        sheet.set_v_pagebreaks(list(range(10, width + 1, 9)))
        return 8 + len(ages)

    def rows(self, sheet: Any, run: Run, styles: Sequence[str]) -> None:
        self.runs[sheet.index] = run
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        for at, style in enumerate(styles):
            sheet.write_blank(run.first + len(run.columns[0]) - 1, at, None, self.styles[style])

    def page_setup(self, sheet: Any, header: str) -> None:
        sheet.set_landscape()
        sheet.set_paper(_A4)
        printable = "".join(filter(str.isprintable, header))[:120].replace("&", "&&")
        sheet.set_header(f"&L&B{printable}")
        sheet.set_footer(f"&L{self.credit()}&R&P")

    def credit(self) -> str:
        credit = tr("Made with geocompat {version}.", version=__version__)
        notice = tr("Synthetic data: no real place or people.")
        return self.words(join([notice, credit]) if self.result.synthetic else credit)

    def table(
        self, name: str, frame: pd.DataFrame, numbers: str = "whole", most: int | None = None
    ) -> None:
        if not self.fits(name, frame.size, most):
            return
        sheet = self.book.add_worksheet(self.titles[name])
        _put(sheet, 0, 0, [self.words(heading(str(c))) for c in frame], self.styles["head"])
        columns, styles = [], []
        for place, (column, values) in enumerate(frame.items()):
            values, longest = self.words.terms(column, values) if column in _CODED else values, 0
            if pd.api.types.is_numeric_dtype(values):
                columns.append(values.to_numpy(float, na_value=np.nan))
                styles.append(_COLUMN_STYLES.get(column, numbers))
            else:
                columns.append(text_cells(values))
                styles.append("text")
                longest = values.astype("string").str.len().to_numpy(int, na_value=0).max(initial=0)
            sheet.set_column(place, place, min(max(longest + 3, 13), 60))
        if len(frame):
            self.rows(sheet, Run(1, columns), styles)
        self.page_setup(sheet, f"{self.result.title}. {sheet.name}")
        sheet.repeat_rows(0)
        sheet.repeat_columns(0, 1)
        sheet.fit_to_pages(math.ceil(len(styles) / 14), 0)
        sheet.set_row(0, 34)
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)

    def lacking(self) -> list[str]:
        said = tr("Too large for this workbook: see {file}.")
        return [self.words(said.filled(file=f"{n}.csv")) for n in dict.fromkeys(self.left_out)]

    def methods(self) -> None:
        result, words = self.result, self.words
        notes = sorted(result.notes, key=lambda note: note.level != "warning")
        levels = {"warning": words(tr("Warning")), "info": words(tr("Note"))}
        sections: dict[str, Sequence[Sequence[str]]] = {
            result.title: [(line,) for line in (self.credit(), *self.lacking())],
            words(tr("Methods")): list(described_methods(result, words).items()),
            words(tr("Sources")): [
                (words.term("role", role), f"{file}\nSHA-256 {digest}")
                for role, file, digest in result.sources[["role", "file", "sha256"]].to_numpy()
            ],
            words(tr("Warnings and notes")): [
                (levels[note.level], note.text(result.language)) for note in notes
            ],
        }
        sheet, row = self.book.add_worksheet(self.titles["methods"]), 0
        for title, lines in sections.items():
            if lines:
                _put(sheet, row, 0, [title], self.styles["title"])
                row += 1
            for label, *text in lines:
                _put(sheet, row, 0, [label], self.styles["label"] if text else None)
                _put(sheet, row, 1, text, self.styles["wrapped"])
                # LibreOffice does not fit a row to its wrapped text.
                height = sum(len(part) // 110 + 1 for part in "".join(text).split("\n"))
                sheet.set_row(row, min(15 * height + 5, 400))
                row += 1
            row += 1
        sheet.set_column(0, 0, 32)
        sheet.set_column(1, 1, 120)
        sheet.hide_gridlines(2)
        self.page_setup(sheet, f"{result.title}. {sheet.name}")
        sheet.fit_to_pages(1, 0)


def _put(sheet: Any, row: int, first: int, values: Sequence[Any], style: Any) -> None:
    """A row of cells. Text is written as text, never as a formula or a link."""
    for column, value in enumerate(values, first):
        if isinstance(value, str):
            # XlsxWriter takes text of the form <r>...</r> for its own markup.
            sheet.write_string(row, column, f"{value} " if value.endswith("</r>") else value, style)
        elif value == value:
            sheet.write_number(row, column, value, style)
