"""What the lines above a table say of all its figures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from geocompat.errors import InputError
from geocompat.read.values.ages import ALL_AGES, UNKNOWN_AGE, Band, finest_cover, parse_age
from geocompat.read.values.codes import fold
from geocompat.read.values.words import (
    Key,
    Label,
    describe_title,
    is_total,
    key_header,
    parse_sex,
    parse_situation,
)

NOT_COUNTS = re.compile(r"percentual|\(%\)|em %|porcentagem|mil pessoas|milhares|thousands|\(mil\)")
CLASSES = re.compile(
    r"\b(raca|alfabetiza|religi|instrucao|escolaridade|estado civil|condicao|declaracao"
    r"|localizacao|nacionalidade|cid.10|causa)"
)
"""Ways in which SIDRA and TabNet divide people, other than those that geocompat keeps."""

_FILTER = re.compile(r"(.{3,60}?)(?: - |: ?| = )(.+)")


def filters(titles: Sequence[str]) -> Iterator[tuple[Key, str]]:
    """SIDRA's `Sexo - Homens` and TabNet's `Período:2010`, as a key and its value."""
    for name, value in _pairs(titles):
        key = key_header(name)
        if key and fold(name) != "brasil":
            yield key, value


def _pairs(titles: Sequence[str]) -> list[tuple[str, str]]:
    return [(found[1], found[2]) for title in titles if (found := _FILTER.fullmatch(title))]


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
    """All ages if the groups cover them; else the first group, which is then seen not to."""
    known = [band for band in bands if band != UNKNOWN_AGE]
    return ALL_AGES if finest_cover(known) else bands[0]


def several_years(titles: Sequence[str]) -> str | None:
    """The period of an export that was asked for more than one year."""
    periods = (value for key, value in filters(titles) if key.role == "year")
    return next((each for each in periods if len(set(re.findall(r"\d{4}", each))) > 1), None)


def not_counts(titles: Sequence[str]) -> str | None:
    """The title that shows the figures to be shares, rates or thousands."""
    variables = [value for name, value in _pairs(titles) if fold(name) == "variavel"]
    if not variables:
        return next((title for title in titles if NOT_COUNTS.search(fold(title))), None)
    variable = fold(variables[-1])
    unit = re.search(r"\(([^()]*)\)$", variable)
    counts = not unit or unit[1] in ("pessoas", "habitantes", "domicilios", "unidades")
    derived = variable.startswith(("variacao", "taxa", "media")) or NOT_COUNTS.search(variable)
    return None if counts and not derived else variables[-1]


def subsets(titles: Sequence[str]) -> list[str]:
    """The filters that leave only some of the people, such as `Cor ou raça - Branca`."""
    return [
        f"{name}: {value}"
        for name, value in _pairs(titles)
        if CLASSES.search(fold(name)) and not is_total(value)
    ]
