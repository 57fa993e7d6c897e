"""results.xlsx, laid out as Codeplan publishes: a sheet for each region, the years across."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from geocompat.version import __version__
from geocompat.write import palette
from geocompat.write.result import StudyResult
from geocompat.write.summary import by_year, first_age, has_ranges
from geocompat.write.words import Words

MOST_CELLS = 600_000
"""A table with more, or region sheets with more between them, is left to its CSV file."""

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
    "percent": {"num_format": "0.00%"},
    "total": {"num_format": "#,##0", "bold": True, "top": 1},
    "small": {"font_size": 9, "font_color": "#5a6875"},
}
_COLUMN_STYLES = {"year": "year", "weight": "fraction", "growth_rate": "percent"}
_CODED = ("sex", "growth_class", "method", "reason", "role")


def write_workbook(result: StudyResult, path: Path) -> None:
    buffer = BytesIO()  # So that a full disk is met once, as a plain OSError.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": result.title, "created": datetime(2000, 1, 1)})
        _Sheets(book, result).fill()
    path.write_bytes(buffer.getvalue())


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
    def __init__(self, book: xlsxwriter.Workbook, result: StudyResult) -> None:
        self.book, self.result, self.words = book, result, Words(result.language)
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self.left_out: list[str] = []
        self.reserved = [self.words(f"sheet_{key}") for key in ("localities", "ages", "methods")]
        self.reserved += [self.words("table_crosswalk"), self.words("table_decisions")]

    def fill(self) -> None:
        result, words = self.result, self.words
        detailed = result.projection if result.single_ages is None else result.single_ages
        self.regions(detailed)
        self.table(words("sheet_localities"), self.totals(), "totals.csv")
        if "age" in result.projection:
            self.table(words("sheet_ages"), self.ages(), "projection.csv")
        self.table(words("table_decisions"), self.named(result.decisions), "decisions.csv")
        if result.territory:
            self.table(words("table_crosswalk"), result.territory.crosswalk, "crosswalk.csv")
        self.methods()

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        names = self.result.names[["locality", "name", "region_name"]]
        return names.merge(table.rename(columns={"area": "locality", "name": "_"})).drop(
            columns="_", errors="ignore"
        )

    def totals(self) -> pd.DataFrame:
        parts = [
            by_year(self.result.population).add_prefix("census_"),
            by_year(self.result.totals).add_prefix("projected_"),
        ]
        if has_ranges(self.result.totals):
            lower, upper = (by_year(self.result.totals, end) for end in ("lower", "upper"))
            parts += [lower.add_prefix("lower_"), upper.add_prefix("upper_")]
        return self.named(pd.concat(parts, axis="columns").reset_index())

    def ages(self) -> pd.DataFrame:
        tidy = self.result.projection
        keys = [key for key in ("area", "year", "sex") if key in tidy]
        wide = tidy.groupby([*keys, "age"], sort=False, dropna=False)["population"].sum().unstack()
        wide = wide[sorted(wide.columns, key=first_age)].rename(columns=self.words.age)
        return self.named(wide.assign(total=wide.sum(axis="columns")).reset_index())

    def regions(self, tidy: pd.DataFrame) -> None:
        """The whole territory, then each region."""
        everybody = self.words("total")
        names = self.result.names.set_index("locality")
        cells = tidy.reindex(columns=["year", "sex", "age", "population"])
        cells = cells.assign(region=tidy["area"].map(names["region"]))
        cells = cells.astype({"sex": object, "age": object, "region": object})
        cells = cells.fillna({"sex": "total", "age": "0+", "region": ""})
        grid = cells.groupby(["region", "age", "year", "sex"])["population"].sum().unstack()
        if "male" in grid:
            grid = grid.assign(total=grid.sum(axis="columns"))[["total", "male", "female"]]
        sexes = list(grid.columns)
        columns = pd.MultiIndex.from_product([sorted(tidy["year"].unique().tolist()), sexes])
        grid = grid.unstack("year").swaplevel(axis="columns")[columns]
        self.region(everybody, self.result.title, grid.groupby("age").sum(min_count=1))
        if grid.size > MOST_CELLS or grid.index.levshape[0] > 1000:
            self.left_out.append("projection.csv")
            return
        titles = (
            names["region_name"]
            .fillna(names["region"])
            .astype("string")
            .groupby(names["region"])
            .first()
        )
        titles = titles[titles.index.isin(grid.index.levels[0])]
        alphabetical = titles.sort_values(
            key=lambda texts: texts.str.normalize("NFD").str.casefold(), kind="stable"
        )
        for code, title in alphabetical.items():
            self.region(title, title, grid.loc[code])

    def region(self, name: str, title: str, grid: pd.DataFrame) -> None:
        words, styles = self.words, self.styles
        taken = [*self.book.sheetnames, *self.reserved]
        sheet = self.book.add_worksheet(sheet_name(name, taken))
        years, sexes = grid.columns.unique(0).tolist(), grid.columns.unique(1).tolist()
        ages = sorted(grid.index, key=first_age) if len(grid) > 1 else []
        kind = "by_age" if ages and len(sexes) > 1 else "plain"
        _put(sheet, 0, 0, [title], styles["title"])
        _put(sheet, 1, 0, [words(f"subtitle_{kind}", first=years[0], last=years[-1])], None)
        sheet.merge_range(3, 0, 4, 0, words.column("age"), styles["head"])
        for i, year in enumerate(years):
            left = 1 + i * len(sexes)
            if len(sexes) > 1:
                sheet.merge_range(3, left, 3, left + len(sexes) - 1, "", styles["head"])
            sheet.write_number(3, left, year, styles["head"])
            _put(sheet, 4, left, [words.term("sex", sex) for sex in sexes], styles["head"])
        for row, values in enumerate(grid.loc[ages].to_numpy().tolist()):
            _put(sheet, 5 + row, 0, [words.age(ages[row])], styles["text"])
            _put(sheet, 5 + row, 1, values, styles["whole"])
        _put(sheet, 5 + len(ages), 0, [words("total"), *grid.sum().tolist()], styles["total"])
        _put(sheet, 7 + len(ages), 0, [self.source()], styles["small"])
        sheet.set_column(0, len(grid.columns), 11.5)
        sheet.freeze_panes(5, 1)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(0, 1)
        sheet.repeat_columns(0)

    def source(self) -> str:
        credit = self.words("credit", version=__version__)
        return f"{self.words('synthetic_notice')} {credit}" if self.result.synthetic else credit

    def table(self, name: str, frame: pd.DataFrame, file: str) -> None:
        if frame.size > MOST_CELLS:
            self.left_out.append(file)
            return
        sheet = self.book.add_worksheet(name)
        _put(sheet, 0, 0, [self.words.column(str(c)) for c in frame.columns], self.styles["head"])
        for place, (column, values) in enumerate(frame.items()):
            if column in _CODED:
                values = values.map(
                    {code: self.words.term(column, code) for code in values.unique()}
                )
            numeric = pd.api.types.is_numeric_dtype(values)
            style = self.styles[_COLUMN_STYLES.get(column, "whole") if numeric else "text"]
            write = sheet.write_number if numeric else sheet.write_string
            present = values.reset_index(drop=True).dropna()
            cells = present.tolist() if numeric else [_literal(text) for text in present.tolist()]
            for row, value in zip(present.index.tolist(), cells, strict=True):
                write(row + 1, place, value, style)
            longest = 0 if numeric else max(map(len, cells), default=0)
            sheet.set_column(place, place, min(max(longest + 2, 13), 60))
        sheet.set_row(0, 48)
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)

    def methods(self) -> None:
        result, words = self.result, self.words
        used = sorted(result.projection["method"].dropna().unique())
        notes = sorted(result.notes, key=lambda note: note.level != "warning")
        sections: dict[str, Sequence[Sequence[str]]] = {
            result.title: [(self.source(),)]
            + [(words("left_out", file=file),) for file in dict.fromkeys(self.left_out)],
            words("methods"): [(words.term("method", m), explain(words, m)) for m in used],
            words("sources"): [
                (words.term("role", role), str(file), f"SHA-256 {digest}")
                for role, file, digest in result.sources[["role", "file", "sha256"]].to_numpy()
            ],
            words("notes"): [(words(note.level), note.text(result.language)) for note in notes],
        }
        sheet, row = self.book.add_worksheet(words("sheet_methods")), 0
        wrapped = self.book.add_format({"text_wrap": True, "valign": "top", "num_format": "@"})
        for heading, lines in sections.items():
            _put(sheet, row, 0, [heading], self.styles["title"])
            for offset, line in enumerate(lines, 1):
                _put(sheet, row + offset, 0, line, wrapped if len(line) > 1 else None)
            row += len(lines) + 2
        sheet.set_column(0, 0, 28)
        sheet.set_column(1, 2, 90)
        sheet.hide_gridlines(2)


def explain(words: Words, method: str) -> str:
    text = words.term("explanation", method)
    return "" if text == method else text


def _put(sheet: Any, row: int, first: int, values: Sequence[Any], style: Any) -> None:
    """A row of cells. Text is written as text, never as a formula or a link."""
    for column, value in enumerate(values, first):
        if isinstance(value, str):
            sheet.write_string(row, column, _literal(value), style)
        elif value == value:
            sheet.write_number(row, column, value, style)


def _literal(value: object) -> str:
    """XlsxWriter takes text of the form <r>...</r> for its own markup."""
    text = str(value)
    return f"{text} " if text.endswith("</r>") else text
