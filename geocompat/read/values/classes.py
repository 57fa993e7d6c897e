"""Words that show figures not to be a count of everybody: classes of people, and indicators.

They serve to refuse a table or a column, and never to decide where a header ends.
"""

import re
from dataclasses import replace

from geocompat.read.values.codes import fold, match_key
from geocompat.read.values.words import Label, describe, describe_title

_CLASSES = re.compile(
    r"\b(cor\b|raca|race|colou?r|etnia|alfabetiza|religi|instrucao|escolaridade|estado civil"
    r"|condicao|declaracao|localizacao|nacionalidade|cid.10|causa|parto|gravidez)"
)
_KINDS = (
    r"branc|pret|pard|amarel|negr|indigen|quilombol|(nao )?alfabetizad|analfabet|catolic|evangelic"
    r"|solteir|casad|viuv|divorciad|(des)?ocupad"
)
_MEMBERS = re.compile(rf"({_KINDS})[ao]s?|espirita|sem religiao|white|black")
_ANSWERS = re.compile(
    r"nivel|item|ordem|posicao|sim|nao|yes|no|mes( .*)?"
    r"|(plan|planilha|sheet|folha|tabela|aba|dados) ?\d*"
    r"|janeiro|fevereiro|marco|abril|maio|junho|julho|agosto|setembro"
    r"|outubro|novembro|dezembro|nenhuma?|(de |menos de )?\d+ (a \d+|ou mais|e mais) .*"
)
_SUBGROUP = re.compile(
    rf"\b(populacao|pessoas)( residentes?)? (({_KINDS})[ao]s?|economicamente|em idade \w+)\b"
)
_INDICATORS = re.compile(
    r"%|‰|r\$|\bkm|\(ha\)|\b(taxas?|densidade|renda|rendimento|medi[ao]|mediana|indice|razao|pib"
    r"|proporc\w+|percent\w+|porcentagem|pct|relativ[ao]|variacao|crescimento|participacao"
    r"|distribuicao|area total|rate|density|share|income)\b"
)
_PLACES = re.compile(
    r"regia|regio|capital|munic|divis|ride\b|semiarido|amazonia|fronteira|saude|prefeit|zona|setor"
    r"|area|distrit|bairro|territori|comunidade|local|quadra|cidade|nucleo|aglomera|favela|polo"
    r"|concentrac|arranjo|ponderacao|^brasil|planejamento"
)
SCALED = re.compile(r"mil (pessoas|hab)|milhares|milhoes|thousands|\((em )?mil\)|\(x ?1\.? ?000\)")
SHARES = re.compile(r"percentual|%|porcentagem")
_UNITS = re.compile(r"(pessoas?|habitantes?|hab|domicilios?|unidades?|moradores|persons|people)?")


def names_a_class(header: str) -> bool:
    """Whether a header divides people in a way that geocompat does not keep."""
    return _CLASSES.search(fold(header).replace("_", " ")) is not None


def hints_at_places(header: str) -> bool:
    """Whether a header has a word for some kind of area: `Subprefeitura`, `Região de Saúde`."""
    return _PLACES.search(match_key(header)) is not None and not names_a_class(header)


def is_class(text: str) -> bool:
    """
    >>> [is_class(text) for text in ("Parda", "População indígena", "Água Branca")]
    [True, True, False]
    """
    return bool(_MEMBERS.fullmatch(match_key(text)) or _SUBGROUP.search(fold(text)))


def is_indicator(text: str) -> bool:
    folded = fold(text).replace("_", " ")
    return bool(_INDICATORS.search(folded) or SCALED.search(folded))


def is_no_place(text: str) -> bool:
    """Whether a text is a class, an indicator, a month, an answer, an interval or a sheet."""
    said = _ANSWERS.fullmatch(match_key(text)) or describe_title(text).measure
    return bool(said) or is_class(text) or is_indicator(text)


def is_urban(situation: object) -> bool | None:
    """From IBGE's situation of a tract: a word, or a code of which 1 to 3 are urban."""
    key = match_key(situation)
    if key.startswith(("urb", "area urb")) or key in ("1", "2", "3", "true"):
        return True
    return False if "rural" in key or key in ("4", "5", "6", "7", "8", "false") else None


def opens_with_indicator(title: str) -> bool:
    """
    >>> [opens_with_indicator(t) for t in ("Densidade da população", "População e densidade")]
    [True, False]
    """
    found = _INDICATORS.search(fold(title))
    if not found or found[0] == "distribuicao":
        return False
    return describe_title(fold(title)[: found.start()]).measure is None


def is_count_unit(unit: str) -> bool:
    return _UNITS.fullmatch(match_key(unit)) is not None and "%" not in unit


def counted_by(variable: str) -> Label | None:
    """What a variable counts, or None if it is not a plain count.

    >>> counted_by("População residente (Pessoas)").measure, counted_by("População (Mil pessoas)")
    ('population', None)
    """
    found = re.fullmatch(r"(.+?) ?\(([^()]*)\)", variable)
    if found and is_count_unit(found[2]):
        variable = found[1]
    label = describe(variable)
    return label and replace(label, sex=None if label.sex == "total" else label.sex)
