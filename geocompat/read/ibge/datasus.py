"""DATASUS's files, whose sexes, situations and age groups are codes."""

import re
from dataclasses import replace

from geocompat.read.tables.columns import numbered_sexes
from geocompat.read.tables.facets import Facet, column_facet
from geocompat.read.tables.layout import Block
from geocompat.read.values.cells import Content

_AREAS = {"MUNIC_RES", "CODMUNRES"}
_ESTIMATES = {"COD_MUN", "ANO", "SEXO", "IDADE", "POP"}
_SITUATIONS = {"1": "urban", "2": "rural", "3": "total"}


def decoded(block: Block) -> Block:
    """The block with words for DATASUS's codes, if it has the names of DATASUS's fields."""
    names = [header.upper() for header in block.own_headers]
    if not (_AREAS & set(names) or set(names) - {""} == _ESTIMATES):
        return block
    content = block.sheet.content
    cells = block.sheet.cells[:]
    for name, decode in (("SEXO", numbered_sexes), ("SITUACAO", _situations), ("FXETARIA", _ages)):
        if name in names:
            facet = decode(column_facet(block, names.index(name)))
            cells[block.rows, facet.column] = [facet.texts[i] for i in facet.which.ravel()]
    words: Content = content._replace(cells=cells)
    return replace(block, sheet=replace(block.sheet, load=lambda: words))


def _situations(facet: Facet) -> Facet:
    return replace(facet, texts=[_SITUATIONS.get(text, text) for text in facet.texts])


def _ages(facet: Facet) -> Facet:
    """`0303` is age 3, `2024` is 20 to 24, `8099` is 80 and over, and `I000` is unknown."""

    def age(text: str) -> str:
        if not re.fullmatch(r"\d{1,4}", text):
            return "unknown" if text.upper() == "I000" else text
        low, high = divmod(int(text), 100)
        return f"{low}+" if high == 99 else f"{low}-{high}"

    coded = any(len(text) == 4 and text.isdigit() for text in facet.texts)
    return replace(facet, texts=[*map(age, facet.texts)]) if coded else facet
