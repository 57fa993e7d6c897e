"""What the words of a header or a title say, in Portuguese or English."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import lru_cache

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.read.values.ages import TOTAL, UNKNOWN, UNKNOWN_AGE, Band, find_age
from geocompat.read.values.codes import clean, fold, match_key
from geocompat.read.values.numbers import FOOTNOTE, readings

_MEASURES = tr("population"), tr("households"), tr("heads"), tr("births"), tr("deaths")
_CLASSES = tr("male"), tr("female"), tr("unknown"), tr("urban"), tr("rural"), tr("total")
_ROLES = tr("year"), tr("sex"), tr("age"), tr("parent")
TERMS = {str(term): term for term in (*_MEASURES, *_CLASSES, *_ROLES)}
"""The words that readers go by, as messages for the user."""

_WORDS = {
    word: meaning
    for meaning, words in {
        ("sex", "male"): "homem homens masculino masculina masc mas msc male males men man h hom",
        ("sex", "female"): "mulher mulheres feminino feminina fem female females women woman f mul "
        "mulh",
        ("sex", "m"): "m",
        ("measure", "population"): "populacao populacoes populacional pop population pessoas "
        "habitantes hab moradores residentes people persons inhabitants residents nx",
        ("measure", "births"): "nascimentos nascidos nascim nasc births",
        ("measure", "deaths"): "obitos obt mortes deaths",
        ("measure", "households"): "domicilios households dwellings",
        ("measure", "heads"): "responsaveis chefes heads",
        ("situation", "urban"): "urbana urbano urb urban",
        ("situation", "rural"): "rural rur",
        ("filler", "value"): "total t tot totais ambos both valor value n count quantidade qtd "
        "qtde numero num contagem absoluta absoluto absolutos abs "
        "estimativa estimativas estimate projecao projection censo census "
        "freq",
        ("filler", ""): "a ano anos ate com da das de declarada do dos e em estimada estimated "
        "etaria etario etarios faixa grupo grupos idade idades in julho agosto of os por p "
        "projetada projected residente resident residencia residenc local sexo sexos sex sexes "
        "situacao domicilio vivos live x year years age ages aged geral particulares permanentes "
        "ocupados unidades mae recenseada no o peso apurada ibge demografico tcu resid "
        "censitaria demografia nascimento ocorridos registrados simples quinquenal quinquenais",
    }.items()
    for word in words.split()
}
_COMPOUND = re.compile("|".join(sorted((w for w in _WORDS if len(w) > 2), key=len, reverse=True)))
_YEAR = re.compile(r"(?<![\d.,])(?:18[7-9]|19\d|2[01]\d)\d(?![.,]?\d)")
_REFERENCE_DAY = re.compile(r"\b0?1 ?o?(?: de)?[ /.](?:0?[78]|jul\w*|ago\w*)\b\.?")
_ASIDE = re.compile(r"\bmalha territorial \d{4}")

_PLACES = (
    r"setor(es)?( censitarios?)?|tract|census tract",
    r"area|areas|localidades?|locality|locais|local|place|zona|zone|territorio"
    r"|unidades? (territoria|geografica)\w*",
    r"bairros?|subdistritos?|subdist",
    r"distritos?|distr?|district",
    r"municipios?|munic|mun|municipality|muni|cidade|city|munres|geocmu|geocodm|county"
    r"|munic res|mun res",
    r"ra|regiao administrativa|regioes administrativas",
    r"uf|ufs|sigla|estados?|state|unid(ades?)? federacao|unidades? federativas?",
    r"regiao|regioes|region|grande regiao|grandes regioes|pais|brasil|country",
)
MUNICIPALITY, STATE = 4, 6
"""Positions in `_PLACES`, which runs from the smallest area to the largest."""
_CODE = re.compile(r"\b(?:geo)?(?:codigo|code|codi?|cd|id|ibge)|(?<=\D)[67]\b")
_NAME = re.compile(r"\b(?:nome|name|nm|nom|no|sg)\b|^nome")
_DIMENSIONS = {
    "year": r"anos?( (referencia|censo|obito|nasc|nascimento|base))?"
    r"|years?|periodos?|censo|data|date",
    "sex": r"sexo|sex|genero|gender",
    "age": r"(faixas?|grupos?|fx)( quinquena\w+)? (etari[ao]s?|idades?)( \w+)?"
    r"|idades?( (simples|anos|detalhada))?|(grupos )?idade mae( .*)?|"
    r"ages?( (groups?|bands?))?|agegroup|faixa"
    r"|idademae|faixaetaria|fxetaria|mothers? age",
    "situation": r"situacao( domicilio)?|situation",
    "parent": r"parent( (area|code))?|area maior|pai|area pai",
}


@dataclass(frozen=True)
class Label:
    """What a header or a title says of the figures under it. None is unsaid."""

    year: int | None = None
    sex: str | None = None
    age: Band | None = None
    situation: str | None = None
    measure: str | None = None

    def over(self, other: "Label") -> "Label":
        """This label, completed by the other."""
        said = {f.name: getattr(self, f.name) for f in fields(self)}
        return replace(other, **{name: value for name, value in said.items() if value is not None})


@dataclass(frozen=True)
class Key:
    """A column that says whose figures a row holds. `level` orders areas by size."""

    role: str
    level: int = 1


@lru_cache(maxsize=4096)
def key_header(text: str) -> Key | None:
    """The role that a header gives its column: code, name, place (either), or a dimension.

    >>> key_header("Faixa Etária").role, key_header("COD. MUNIC"), key_header("População")
    ('age', Key(role='code', level=4), None)
    """
    key = " ".join(re.sub(r"\b(d[aeo]s?|of|em anos)\b", " ", match_key(text)).split())
    if key in ("", "no") or ":" in text:
        return None
    for role, pattern in _DIMENSIONS.items():
        if re.fullmatch(pattern, key):
            return Key(role)
    # SIDRA lists the levels that a column mixes, and a printed table the classes nested in it.
    if len(parts := re.split(r" e |/|, ", fold(text))) > 1:
        places = [each for each in map(key_header, parts) if each and each.role == "place"]
        if places:
            return min(places, key=lambda each: each.level)
    role = "code" if _CODE.search(key) else "name" if _NAME.search(key) else "place"
    rest = " ".join(_NAME.sub(" ", _CODE.sub(" ", key)).split())
    if not rest or rest == "geoid":
        return Key(role, -1)
    rest = re.sub(r" (residencia|ocorrencia)$|^sigla (?=uf)", "", rest)
    for level, pattern in enumerate(_PLACES):
        if re.fullmatch(rf"((brasil|unidade|grande|regiao) (.* )?)?({pattern})", rest):
            return Key(role, level)
    return None


@lru_cache(maxsize=4096)
def describe(text: str) -> Label | None:
    """What a column's header says, or None if any word of it is foreign.

    >>> describe("pop_fem_75mais")
    Label(year=None, sex='female', age=(75, 999), situation=None, measure='population')
    >>> describe("Taxa de crescimento")
    """
    folded = _REFERENCE_DAY.sub(" ", fold(FOOTNOTE.sub(" ", text)).replace("_", " "))
    folded = re.sub(r"(?<=\d)[.,]0+$|-0[178]-01( 00:00:00)?", "", _ASIDE.sub(" ", folded))
    folded = re.sub(r"\b\d\d?[./]\d\d?[./](?=\d{4})", " ", folded)
    if re.match(r"e\d", folded):  # a life expectancy
        return None
    if UNKNOWN.fullmatch(folded):
        return Label(sex="unknown") if "sexo" in folded else Label(age=UNKNOWN_AGE)
    years = set(_YEAR.findall(folded))
    age, rest = find_age(_YEAR.sub(" ", folded))
    said: dict[str, str] = {}
    meanings = _meanings(rest)
    if meanings is None or len(years) > 1:
        return None
    for field, value in meanings:
        if said.setdefault(field, value) != value and field in ("sex", "situation"):
            said[field] = "total"
    year = int(years.pop()) if years else None
    return Label(year, said.get("sex"), age, said.get("situation"), said.get("measure"))


def _meanings(folded: str) -> list[tuple[str, str]] | None:
    """Of each word, also where several are run together as in `homemtot`."""
    parts = []
    for word in re.findall(r"\( ?x\b|[a-z]+|\d+|[%‰]", folded):
        split = [word] if word in _WORDS else _COMPOUND.findall(word)
        if "".join(split) != word:
            return None
        parts += split
    return [_WORDS[part] for part in parts]


@lru_cache(maxsize=4096)
def names_a_value(text: str) -> bool:
    """Whether a header says that its column holds figures, as `Total` does and `x` does not."""
    said = describe(text)
    return said is not None and (
        said != Label() or ("filler", "value") in (_meanings(match_key(text)) or ())
    )


@lru_cache(maxsize=4096)
def describe_title(text: str) -> Label:
    """What a title says for certain, amid any other words.

    >>> describe_title("Estimativas da população em 1º de julho de 2015").year
    2015
    """
    folded = fold(text)
    words = re.findall(r"[a-z]{4,}", folded.replace("residentes", ""))  # said of mothers too
    meanings = [_WORDS[word] for word in words if word in _WORDS]

    def only(field: str) -> str | None:
        values = {value for name, value in meanings if name == field}
        return values.pop() if len(values) == 1 else None

    dated = re.sub(r"\d+[/.-]\d+[/.-]\d+|tabela \d+", " ", _REFERENCE_DAY.sub(" ", folded))
    printed = re.search(r"gerad|emiti|extra[ic]|atualiz|revis|export|generat|updat|acess", folded)
    years = set() if printed else set(_YEAR.findall(dated))
    ages = re.search(r"(\d+ a |menos de |menor )?\b\d{1,3} anos?( (ou|e) mais)?", folded)
    situated = re.search(r"situacao.*[-:=]|(populacao|residente)[ (-]+(urbana|rural)", folded)
    return Label(
        year=int(years.pop()) if len(years) == 1 else None,
        sex=only("sex"),
        age=find_age(ages[0])[0] if ages else None,
        situation=only("situation") if situated else None,
        measure=next((value for name, value in meanings if name == "measure"), None),
    )


def is_total(cell: object) -> bool:
    """Whether a cell marks a total row.

    >>> [is_total(cell) for cell in ("TOTAL", "Gama Total", "Total do DF", "Todos os Santos")]
    [True, True, True, False]
    """
    if isinstance(cell, float) or str(cell).isdigit():
        return False
    key = match_key(cell)
    words = key.split() or [""]
    return bool(TOTAL.fullmatch(key)) or not {words[0], words[-1]}.isdisjoint(("total", "subtotal"))


def parse_sex(cell: object) -> str:
    """`male`, `female`, `total`, `unknown`, or `m`, which is either until `settle_m`."""
    key = match_key(FOOTNOTE.sub(" ", clean(cell))).removeprefix("sexo ")
    if not key or TOTAL.fullmatch(key):
        return "total"
    if UNKNOWN.fullmatch(key):
        return "unknown"
    field, value = _WORDS.get(key, ("", ""))
    if field != "sex":
        raise InputError(
            "{cell!r} is not a sex. Write male or female (homens, mulheres)", cell=clean(cell)
        )
    return value


def settle_m(sexes: Iterable[str | None]) -> str | None:
    """M is for mulher beside an H, and for masculino beside an F."""
    others = {"male", "female"} & set(sexes)
    return ({"male", "female"} - others).pop() if len(others) == 1 else None


def parse_situation(cell: object) -> str:
    key = match_key(cell)
    field, value = _WORDS.get(key, ("", ""))
    if key and field != "situation" and not TOTAL.fullmatch(key):
        raise InputError("{cell!r} is not urban, rural or total", cell=clean(cell))
    return value if field == "situation" else "total"


def is_year(cell: object) -> bool:
    return _YEAR.match(clean(cell)) is not None


def parse_year(cell: object) -> int:
    """A year, from a number or a date.

    >>> [parse_year(year) for year in (2010.0, "2.010", "2010(1)", "01/07/2010")]
    [2010, 2010, 2010, 2010]
    """
    if isinstance(cell, datetime.date):
        return cell.year
    for number in readings(cell):
        if number is not None and 1870 <= number < 2200 and number.is_integer():
            return int(number)
    text = FOOTNOTE.sub("", clean(cell))
    if re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d\d?/\d\d?/\d{4}|[^\d]+ \d{4}", text) and (
        found := _YEAR.search(text)
    ):
        return int(found[0])
    raise InputError("{cell!r} is not a year. Write it with four digits", cell=clean(cell))
