"""What the lines above a table say of all its figures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from geocompat.errors import InputError
from geocompat.read.values.ages import UNKNOWN_AGE, Band, parse_age
from geocompat.read.values.classes import (
    SCALED,
    SHARES,
    counted_by,
    hints_at_places,
    is_class,
    is_indicator,
    names_a_class,
    opens_with_indicator,
)
from geocompat.read.values.codes import fold, state_code
from geocompat.read.values.words import (
    MUNICIPALITY,
    Key,
    Label,
    describe,
    describe_title,
    is_total,
    key_header,
    parse_sex,
    parse_situation,
)

_QUALIFIED = re.compile(
    r"(?i:popula[çc][ãa]o|[óo]bitos)(?i: residente| total| estimada)*(?: em)? "
    r"(?!(?:segundo|conforme|para|n[aoó]s?|números|nestes?|entre|pel[ao]s?)\b)(?P<word>[a-zà-ú]{3,})"
)
_NOT_BY_RESIDENCE = re.compile(r"(?i)p/ ?ocorr|(por|local de|lugar d[eo]) (ocorrência|registro)")
_REMARK = re.compile(
    r"\d|^(tabela|quadro|grafico|anexo|table|data|unidade|unit|base|tema|assunto|titulo|title|versao"
    r"|autor|orgao|atualiz|referencia|pesquisa|variavel|censo|ibge|secretaria|dados|contato|e.?mail"
    r"|site|link|https?|metod|nivel|abrangencia|projec|estimativa|revisao|descricao|indicador|serie)"
)
"""What stands before the colon in a line that is about the table, and does not filter it."""
_FILTER = re.compile(r"(.{3,60}?)(?: - |: ?| = )(.+)")


def filters(titles: Sequence[str]) -> Iterator[tuple[Key, str]]:
    """SIDRA's `Sexo - Homens` and TabNet's `Período:2010`, as a key and its value."""
    for name, value in _pairs(titles):
        key = key_header(name)
        if (
            not key
            and hints_at_places(name)
            and is_tabnet(titles)
            and f"{name}:" in "".join(titles)
        ):
            key = Key("place", MUNICIPALITY + 1)  # a health region, a capital
        if key and fold(name) != "brasil":
            yield key, value


def name_and_value(title: str) -> tuple[str, str] | None:
    found = _FILTER.fullmatch(title)
    return (found[1], found[2]) if found else None


def _pairs(titles: Sequence[str]) -> list[tuple[str, str]]:
    return [pair for title in titles if (pair := name_and_value(title))]


def title_label(titles: Sequence[str], source: str = "") -> Label:
    """What the titles say. A filter prevails, and then the line nearest to the header.

    >>> title_label(["População feminina em 2010", "Sexo - Total"]).sex
    'total'
    """
    label = Label()
    for title in titles:
        label = describe_title(title).over(label)
    for key, value in filters(titles):
        try:
            if key.role == "sex":
                sexes = {parse_sex(part) for part in value.split(",")}
                label = replace(label, sex=sexes.pop() if len(sexes) == 1 else "total")
            elif key.role == "situation":
                label = replace(label, situation=parse_situation(value))
            elif key.role == "age":
                label = replace(label, age=_span([*map(parse_age, value.split(","))]))
        except ValueError as error:
            raise InputError(
                "{file}, in the lines above the table: {error}.", file=source, error=error
            ) from None
    return label


def _span(bands: list[Band]) -> Band:
    """The groups as one, if they join; else the first, which is then seen not to be all ages."""
    known = sorted(band for band in bands if band != UNKNOWN_AGE) or bands
    joined = all(high + 1 == low for (_, high), (low, _) in pairwise(known))
    return (known[0][0], known[-1][1]) if joined else known[0]


def doubtful_title(titles: Sequence[str], *, named: bool) -> str | None:
    """A title that qualifies the count, sums places, or names no count if no header does."""
    for title in titles:
        if _NOT_BY_RESIDENCE.search(title):
            return title
        found = _QUALIFIED.search(title)
        if found and not (describe(found["word"]) and found["word"].lower() != "situação"):
            return title
        name, value = name_and_value(title) or ("", "")
        if (key := key_header(name)) and key.role == "place" and re.search(r", \d", value):
            return title
    if named or title_label(titles).measure:
        return None
    unknown = (title for title in titles if not (describe(title) or [*filters([title])]))
    return next((title for title in unknown if " " in title and not state_code(title)), None)


def is_tabnet(titles: Sequence[str]) -> bool:
    """TabNet says what it counts by what, and then the period."""
    text = "\n".join(titles)
    return (
        re.search(r"(?m)^(.* p/|População).* (por|segundo) .*\n(.*\n)*Período: ?\d", text)
        is not None
    )


def several_years(titles: Sequence[str]) -> str | None:
    """The period of an export that was asked for more than one year."""
    periods = (value for key, value in filters(titles) if key.role == "year")
    return next((each for each in periods if len(set(re.findall(r"\d{4}", each))) > 1), None)


def not_counts(titles: Sequence[str], unread: Sequence[str], named: bool) -> str | None:
    """The title that shows the figures to be shares, rates or thousands.

    It may be speaking of the `unread` headers, or of other columns than those `named` as counts.
    """
    variables = [value for name, value in _pairs(titles) if fold(name) == "variavel"]
    if variables:
        return None if counted_by(variables[-1]) else variables[-1]
    explained = any(map(is_indicator, unread))
    for title in titles:
        bare = fold(re.sub(r"(?i)^(tabela|quadro) [\d.]+", "", title))
        rates = opens_with_indicator(bare) and not named
        if SCALED.search(bare) or ((SHARES.search(bare) or rates) and not explained):
            return title
    return None


def subsets(titles: Sequence[str], tab: str) -> list[str]:
    """The lines that leave only some of the people: `Cor ou raça - Branca`, `Parto: Cesário`.

    A line that ends in the sheet's name, `tab`, is judged with the other sheets'.
    """

    def is_subset(title: str) -> bool:
        name, value = name_and_value(title) or ("", "")
        if not name or key_header(name) or is_total(value) or hints_at_places(name):
            return is_class(title) and not re.search(r"(?i)\btotal\b", title)
        short = len(name.split()) <= 5 and describe_title(name) == Label()
        remark = _REMARK.search(fold(name)) or state_code(name) or describe(value)
        unknown = f"{name}:" in title and not (
            remark or describe_title(value).measure or value == tab
        )
        return (short and (unknown or names_a_class(name))) or is_class(title) or is_class(value)

    return [title for title in titles if is_subset(title)]
