"""Age groups: their many spellings, and how a set of them covers a life."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import TypeAlias

from geocompat.errors import InputError
from geocompat.read.values.codes import clean, fold
from geocompat.read.values.numbers import FOOTNOTE

Band: TypeAlias = tuple[int, int]
"""The first and last age of a group."""

OPEN = 999
ALL_AGES: Band = (0, OPEN)
UNKNOWN_AGE: Band = (-1, -1)
PART_OF_A_YEAR: Band = (-2, -2)
"""Infants by days or months, whom age 0 counts again."""

TOTAL = re.compile(
    r"(sub ?)?tota(l|is)( geral)?|ambos( (os )?sexos)?|soma|all( ages| sexes| areas)?|both( sexes)?"
    r"|tod[oa]s( [oa]s (sexos|idades|faixas|anos|areas|municipios|regioes|categorias))?|t"
)
UNKNOWN = re.compile(
    r"(idade |sexo )?(ig|ign|ignorad[oa]s?|desconhecid[oa]|nao (informad|declarad|especificad)[oa]"
    r"|sem (declaracao|informacao)|unknown|not stated)|i"
)
_N = r"(?<![\d.,])(\d{1,3})(?![\d.,]\d|\d)"
_YEARS = r"(?: ?(?:anos?|years?|yrs?)\b)?"
_OVER = r"(?:(?:ou|e) ?)?(?:\+|mais|acima)|(?:and|or) (?:over|more|older|above)|plus"
_SPELLINGS = [
    (re.compile(pattern), band)
    for pattern, band in (
        (rf"{_N} ?(?:mes|meses|dias?|months?|days?)\b", lambda n: PART_OF_A_YEAR),
        (rf"\[{_N} ?[,;] ?(\d+)\)", lambda a, b: (a, b - 1)),
        (rf"{_N}{_YEARS} ?(?:a|ate|to|-+| ) ?{_N}{_YEARS}", lambda a, b: (a, b)),
        (rf"{_N} (?:e|ou) {_N}{_YEARS}", lambda a, b: (a, b if b == a + 1 else -1)),
        (rf"(?:<=|≤|\bate) ?{_N}{_YEARS}", lambda n: (0, n)),
        (
            rf"(?:<|menos (?:de|que)|menor(?:es)?(?: de| que)?|under|less than) ?{_N}",
            lambda n: (0, n - 1),
        ),
        (rf"{_N}{_YEARS}(?: de idade)?[ -]?(?:{_OVER})", lambda n: (n, OPEN)),
        (rf"(?:>=?|≥|mais de|acima de|maior(?:es)? (?:de|que)|over) ?{_N}", lambda n: (n, OPEN)),
        (rf"{_N}(?:[.,]0\b)?", lambda n: (n, n)),
    )
]
_FILLER = re.compile(r"\b(de|from|anos?|idade|years?|old|ages?|aged)\b|\W")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d+/\d+/\d+|\d+[-/][a-z]{3}\.?|[a-z]{3}\.?[-/]\d+|4\d{4}")


def find_age(text: str) -> tuple[Band | None, str]:
    """The age group in folded text, and the text without it."""
    text = re.sub("[\u2010-\u2015\u2212]", "-", text.replace("_", " "))
    text = re.sub(r"\b(menos de|menor de) um\b", r"\1 1", text)
    for pattern, band in _SPELLINGS:
        if found := pattern.search(text):
            low, high = band(*map(int, found.groups()))
            if low <= high and low <= 130:
                rest = "" if (low, high) == PART_OF_A_YEAR else pattern.sub(" ", text, count=1)
                return (low, OPEN if high >= 130 else high), rest
            break
    return None, text


def parse_age(cell: object) -> Band:
    """An age group, however it is spelled. A blank or a total is all ages.

    >>> [parse_age(age) for age in ("Menos de 1 ano", "05 a 09", 7.0, "90 anos e mais", "Total")]
    [(0, 0), (5, 9), (7, 7), (90, 999), (0, 999)]
    """
    text = fold(FOOTNOTE.sub(" ", clean(cell)))
    text = re.sub(r"""^(?:'|=")|"$|(?<=\d)[.,]0+$""", "", text)
    if not text or TOTAL.fullmatch(text):
        return ALL_AGES
    if UNKNOWN.fullmatch(text):
        return UNKNOWN_AGE
    if _DATE.fullmatch(text):
        raise InputError(
            "{cell!r} is a date where an age group should be: a spreadsheet turns 5-9 "
            "into one. Format the column as text, or write 5 a 9",
            cell=clean(cell),
        )
    band, rest = find_age(text)
    if band is None or _FILLER.sub("", rest) or text.startswith("-"):
        raise InputError("{cell!r} is not an age. Write it as 7, 0-4 or 90+", cell=clean(cell))
    return band


def label(band: Band) -> str:
    low, high = band
    return f"{low}+" if high == OPEN else str(low) if low == high else f"{low}-{high}"


def bands_from(bounds: Sequence[int]) -> list[Band]:
    """Groups from their lower bounds, the last one open."""
    return [(low, high - 1) for low, high in pairwise([*bounds, OPEN + 1])]


def intended_bands(bands: Collection[Band]) -> dict[Band, Band]:
    """The groups of one table that mean something else than they say alone.

    `0, 5, 10` are lower bounds; `0-5, 5-10` exclude their ends; a last old age is open.

    >>> intended_bands([(0, 5), (5, 10), (10, OPEN)])
    {(0, 5): (0, 4), (5, 10): (5, 9)}
    """
    real = sorted(band for band in bands if band[0] >= 0 and band != ALL_AGES)
    if len(real) < 3:
        return {}
    meant = list(real)
    lows = [low for low, _ in real]
    steps = {b - a for a, b in pairwise(lows[2:])}
    singles = all(low == high for low, high in real[:-1])
    if (singles and steps in ({5}, {10})) or all(a[1] == b[0] for a, b in pairwise(real)):
        meant[:-1] = bands_from(lows)[:-1]
    elif real[-1][1] == OPEN and real[-1][0] == real[-2][1] > real[-2][0]:
        meant[-1] = (real[-1][0] + 1, OPEN)
    low, high = real[-1]
    if all(end < OPEN for _, end in real) and (high >= 99 or low == high >= 70):
        meant[-1] = (low, OPEN)
    return {said: band for said, band in zip(real, meant, strict=True) if said != band}


def finest_cover(bands: Collection[Band]) -> list[Band] | None:
    """The most groups that run from 0 to an open age with no gap and no overlap.

    >>> finest_cover([(0, 4), (0, 0), (1, 4), (5, OPEN), ALL_AGES])
    [(0, 0), (1, 4), (5, 999)]
    """
    reaching: dict[int, list[Band]] = {0: []}
    for low, high in sorted(bands):
        if low in reaching and len(reaching[low]) >= len(reaching.get(high + 1, [])):
            reaching[high + 1] = [*reaching[low], (low, high)]
    return reaching.get(OPEN + 1)
