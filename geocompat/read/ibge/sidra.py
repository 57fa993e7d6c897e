"""SIDRA's exports, which name every dimension: over the table, at its side, or in `Ano x Sexo`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from geocompat.errors import InputError
from geocompat.language import join
from geocompat.read.tables.areas import choose_areas
from geocompat.read.tables.facets import (
    PARSERS,
    PLACES,
    STATED,
    Facet,
    column_facet,
    facet_of,
    from_above,
)
from geocompat.read.tables.figures import to_grid
from geocompat.read.tables.grid import Grid, Place
from geocompat.read.tables.judge import judge
from geocompat.read.tables.layout import FOOTER, Block, filled, refuse_misfits
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.places import place_of_sheet
from geocompat.read.tables.select import Figures, keep_counts
from geocompat.read.tables.titles import title_label
from geocompat.read.values.cells import Sheet
from geocompat.read.values.classes import hints_at_places
from geocompat.read.values.codes import clean, match_key
from geocompat.read.values.numbers import is_number
from geocompat.read.values.words import Key, Label, key_header

_TITLE = re.compile(r"Tabela \d+ - ")
_CODE, _LEVEL = ("cod", "codigo"), ("nivel", "nivel territorial")
_KNOWN_BY_NAME = ("brasil", "grande regiao", "unidade da federacao")
_DEPTHS = {"distrito": 1, "bairro": 1, "subdistrito": 2}
"""How many larger places follow a name: `Centro - Areal (RJ)`. Any other level has none."""


def sidra_tables(sheet: Sheet) -> list[Figures]:
    """The tables of an export as CSV or as a workbook. None, if it was rearranged since."""
    cells = sheet.cells
    if not _TITLE.match(clean(cells[0, 0])):
        return []
    starts = [row for row, cell in enumerate(cells[:, 0]) if _TITLE.match(str(cell))]
    tables = [_table(sheet, start, end) for start, end in pairwise([*starts, len(cells)])]
    return [table for table in tables if table] if all(tables) else []


def _table(sheet: Sheet, start: int, end: int) -> Figures | None:
    """Under the title stand the dimensions of one member, a line each, and then the header."""
    cells, top = sheet.cells, start + 1
    present = filled(cells.part(slice(start, end), slice(None)))
    while top < end and not present[top - start, 1:].any() and " - " in clean(cells[top, 0]):
        top += 1
    names = [clean(cell) for cell in cells[top]] if top < end else []
    if not any(names):
        return None
    side = int(np.flatnonzero(present[top - start])[-1])
    across = names[side].split(" x ")
    if top + 1 < end and side + 1 < len(names) and _is_data(cells[top + 1], side, names):
        side, across = side + 1, []  # every dimension is in the rows
    body = top + 1 + len(across)
    while body < end and any(map(_is_territory, across)) and _heads(cells[body], side, names):
        body += 1  # the territories' levels and codes
    if body >= end or not all(_beside(cells[row], side, names) for row in range(top + 1, body)):
        return None
    rows = (
        row
        for row in range(body, end)
        if not present[row - start, side:].any() or FOOTER.match(str(cells[row, 0]))
    )
    stop = next(rows, end)
    columns = (
        np.flatnonzero(present[body - 1 - start, side:]) + side if across else np.array([side])
    )
    if stop == body or not len(columns) or not any(map(is_number, cells[body, columns])):
        return None
    if any(is_number(cell) for cell in cells[stop:end, columns[-1]] if columns[-1]):
        return None
    titles = [clean(cell) for cell in cells[start:top, 0]]
    block = Block(sheet, titles, range(top, body), np.arange(body, stop), {})
    refuse_misfits(sheet, block.rows, int(columns[-1]) + 2)
    facets = [
        facet_of(name, [member], lambda _, row=row: sheet.at(row, 0))  # type: ignore[misc]
        for row, title in enumerate(titles[1:], start + 1)
        for name, _, member in [title.partition(" - ")]
    ]
    for at in filter(names.__getitem__, range(side)):
        facets.append(replace(column_facet(block, at, ~filled(block.part(at))), name=names[at]))
    facets += _across(block, across, columns)
    return Figures(block, columns.tolist(), facets)


def _beside(row: np.ndarray, side: int, names: list[str]) -> bool:
    """Beside the header's lower rows, a workbook has merged cells and a CSV the names again."""
    return all(clean(row[at]) in ("", names[at]) for at in range(side))


def _is_data(row: np.ndarray, side: int, names: list[str]) -> bool:
    """Whether the row under the names has its figure beyond them."""
    below = not _beside(row, side, names) or (not side and key_header(names[0]) != Key("year"))
    return below and is_number(row[side + 1]) and not filled(row[side + 2 :]).any()


def _heads(row: np.ndarray, side: int, names: list[str]) -> bool:
    return _beside(row, side, names) and (any(names[:side]) or not is_number(row[side]))


def _across(block: Block, names: list[str], columns: np.ndarray) -> Iterator[Facet]:
    """A header row for each name, and before a territory's those of its level and its code."""
    sheet, rows = block.sheet, block.header[1:]
    extra = ["Nível", "Cód."][2 - min(len(rows) - len(names), 2) :]
    names = [each for name in names for each in (*(extra if _is_territory(name) else ()), name)]
    for name, row in zip(names, rows, strict=False):
        own = sheet.cells[row, columns]
        where = partial(lambda row, i: sheet.at(row, columns[i]), row)
        facet = facet_of(name, own[from_above(~filled(own))], where, across=True)
        if name in extra or (extra and _is_territory(name)):  # told apart by their values
            coded = all(map(str.isdigit, facet.texts))
            level = all(len(text) == 2 and text.isupper() for text in facet.texts)
            territory = next(filter(_is_territory, names[len(extra) :]), name)
            facet = replace(facet, name="Cód." if coded else "Nível" if level else territory)
        yield facet
    # Each figure may have its unit at its right.
    beside = np.minimum(columns + 1, sheet.cells.shape[1] - 1)
    units = sheet.cells[block.rows[0], beside]
    if not np.isin(beside, columns).any() and filled(units).any():
        yield facet_of("Unidade de Medida", units, lambda _: join([sheet.source]), across=True)


def long_form(block: Block) -> Figures | None:
    """The form of the API, sidrar and sidrapy: a figure a row, and a code beside each member."""
    below = block.header.stop
    if "V" in block.own_headers and "Valor" in block.sheet.cells[below]:  # keys, and then names
        block = replace(block, header=range(below, below + 1), rows=block.rows[block.rows > below])
    keys = [match_key(header) for header in block.own_headers]
    if "valor" in keys and {"variavel", "unidade de medida"} & set(keys):
        coded = {key.removesuffix(" codigo") for key in keys if key.endswith(" codigo")}
        at = keys.index("valor")
        own = [i for i, key in enumerate(keys) if key.removesuffix(" codigo") in coded]
        if not coded:
            return None
        facets = [column_facet(block, i) for i in sorted({*own, *_named(keys)})]
    elif {"v", "mn", "d1n"} <= set(keys):  # asked for without its row of names
        at = keys.index("v")
        facets = [replace(column_facet(block, keys.index("mn")), name="Unidade de Medida")]
        for i in (i for i, key in enumerate(keys) if re.fullmatch(r"d\dn", key)):
            facets += _unnamed(block, keys, i)
    else:
        return None
    return Figures(block, [at], facets)


def _named(keys: list[str]) -> Iterator[int]:
    return (
        i
        for i, key in enumerate(keys)
        if key_header(key) or key.startswith(("variavel", "unidade de"))
    )


def _unnamed(block: Block, keys: list[str], at: int) -> list[Facet]:
    """A dimension named after its members."""
    facet = replace(column_facet(block, at), name="")
    key = judge(replace(facet, column=None))[0].key
    name = {"year": "Ano", "sex": "Sexo", "age": "Idade", "variable": "Variável"}.get(key.role)
    code = f"{keys[at][:-1]}c"
    if name is None and code in keys and (key.role in PLACES or at == keys.index("d1n")):
        codes = replace(column_facet(block, keys.index(code)), name="Cód.")
        return [codes, replace(facet, name="Unidade Territorial")]
    return [replace(facet, name=name or block.own_headers[at])]


def read_sidra(table: Figures, wanted: Wanted) -> Grid:
    """Any dimension other than the place, year, sex, age and situation must have its total."""
    facets = [facet for each in table.facets for facet in _dimension(each, table.facets)]
    if not any(facet.key.role == "code" for facet in facets):
        _refuse_alike_levels(table.source, [f.name for f in facets if f.key.role == "place"])
    # The projections have two dimensions called Ano, of which one is the year of their revision.
    years = [facet for facet in facets if facet.key.role == "year"]
    revisions = sorted(years, key=lambda facet: (len(facet.texts), facet.texts != ["2018"]))[:-1]
    figures = replace(table, facets=[facet for facet in facets if facet not in revisions])
    figures = keep_counts(choose_areas(figures, across=True), wanted)
    only = place_of_sheet(table.block.sheet, table.block.titles, several=False)
    titled = Label(year=title_label(table.block.titles[:1]).year)
    return to_grid(figures, titled, wanted, only or ("all", Place()))


def _refuse_alike_levels(source: str, territories: list[str]) -> None:
    """Without codes, a mesoregion is written as its municipalities are, and would count twice."""
    for territory in territories:
        levels = map(match_key, re.split(", | e ", territory))
        depths = [_DEPTHS.get(level, 0) for level in levels if level not in _KNOWN_BY_NAME]
        if len(set(depths)) < len(depths):
            raise InputError(
                "{file} mixes levels that its names do not tell apart ({levels}). "
                "Export one level, or ask for the codes (Exibir códigos de territórios).",
                file=source,
                levels=territory,
            )


def _is_territory(name: str) -> bool:
    if key := key_header(name):
        return key.role == "place"
    first = match_key(name).partition(" ")[0]
    return hints_at_places(first) and not first.startswith("local")


def _dimension(facet: Facet, facets: list[Facet]) -> list[Facet]:
    name, key = match_key(facet.name), key_header(facet.name)
    bare = name.removesuffix(" codigo")
    if bare in _LEVEL or (bare != name and not _is_territory(bare)):
        return []
    if name.startswith("ano de edicao") and len(facet.texts) == 1:  # of a projection
        return []
    if name in _CODE:
        return [facet.with_role("code", -1)]
    if _is_territory(bare):
        level = (key_header(re.sub(r"(?i)\W*c.digo\W*$", "", facet.name)) or Key("place")).level
        return [facet.with_role("place" if bare == name else "code", level)]
    if name in ("variavel", "unidade de medida"):
        return [facet.with_role("variable" if name == "variavel" else "unit", STATED)]
    dated = any(match_key(each.name) == "ano" for each in facets)
    if key and key.role in PARSERS and (key.role != "year" or name == "ano" or not dated):
        if key.role != "situation":
            return [facet.as_dimension(key.role)]
        # Some tables divide the urban and the rural further: `Urbana - área isolada`.
        parts = [text if len(text.split()) > 1 else "" for text in facet.texts]
        plain = replace(
            facet, texts=["" if part else t for t, part in zip(facet.texts, parts, strict=True)]
        )
        return [
            plain.as_dimension(key.role),
            replace(facet, texts=parts).with_role("class", STATED),
        ]
    return [facet.with_role("class", STATED)]
