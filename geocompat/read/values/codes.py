"""Codes and names: one spelling for each, and how two sets of them meet."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from itertools import filterfalse

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.read.values.states import BRAZIL, REGIONS, STATES

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))
_DEFUSED = re.compile(r"'+ ?[=+\-@]")  # the apostrophe that keeps text from running as a formula
_SCIENTIFIC = re.compile(r"\d[.,]\d+[eE]\+?\d+|\d[eE]\+\d+")
_WITH_STATE = re.compile(r"(.+?) ?(?:\(([A-Z]{2})\)|- ([A-Z]{2}))")
# IBGE issued these nine codes with a last digit that its own rule does not give.
_IRREGULAR = {
    code[:6]: code
    for code in (
        *("2201919", "2201988", "2202251", "2611533", "3117836"),
        *("3152131", "4305871", "5203939", "5203962"),
    )
}
LEVELS = (7, 9, 10, 11, 15)
"""The digits of a municipality, a district, a bairro, a subdistrict and a tract."""
# Lagoa Mirim and Lagoa dos Patos: the only tracts whose codes end as a rounded one does.
LAGOONS = ("430000100000000", "430000200000000")
_UTF8_AS_LATIN = re.compile("[ÃÂ][\x80-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]")  # noqa: RUF001


def undo_mojibake(text: str) -> str:
    """Undo UTF-8 that was once read as Windows-1252.

    >>> undo_mojibake("GuarÃ¡"), undo_mojibake("SÃO JOÃO")
    ('Guará', 'SÃO JOÃO')
    """
    if not _UTF8_AS_LATIN.search(text):
        return text
    try:
        return b"".join(c.encode("latin-1" if c <= "\xff" else "cp1252") for c in text).decode()
    except UnicodeError:
        return text


def clean(cell: object) -> str:
    """A cell as text, without stray spaces.

    >>> clean(" Lago\\xa0 Sul "), clean(2010.0), clean(None)
    ('Lago Sul', '2010', '')
    """
    if isinstance(cell, str):
        if cell.isdigit():
            return cell
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", undo_mojibake(cell).translate(_INVISIBLE))
        text = " ".join(cell.split())
        return text[1:] if _DEFUSED.match(text) else text
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or str(cell) in ("nan", "<NA>", "NaT") else str(cell)


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", clean(text).casefold())
    return "".join(c for c in letters if not unicodedata.combining(c))


def match_key(name: object) -> str:
    """What is left of a name without accents, case and punctuation.

    >>> match_key(" SUDOESTE/Octogonal "), match_key("Águas  Claras")
    ('sudoeste octogonal', 'aguas claras')
    """
    text = name if isinstance(name, str) else clean(name)
    return text if text.isdigit() and text.isascii() else _key(text)


@lru_cache(maxsize=65536)
def _key(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold(name)))


def called(name: str, names: list[str]) -> list[str]:
    """The names spelled exactly so, or else those that are across accents and case."""
    alike = [each for each in names if match_key(each) == match_key(name)]
    return [each for each in alike if each == name] or alike


def one_spelling(labels: list[str]) -> list[str]:
    """`GUARA` and `Guará` are one area, spelled with its accents and in mixed case."""
    spellings = defaultdict(set)
    for label in set(filterfalse(str.isdigit, labels)):
        spellings[match_key(label), re.sub(r"[\w\s'-]", "", label)].add(label)
    chosen = {
        label: max(
            forms, key=lambda form: (not form.isascii(), not form.isupper(), form.istitle(), form)
        )
        for forms in spellings.values()
        for label in forms
    }
    return [chosen.get(label, label) for label in labels]


def normalize_code(cell: object) -> str:
    """A code as text, recovered from a float. Refused when digits were lost.

    >>> normalize_code(530010805060001.0), normalize_code("5300108,0"), normalize_code("007")
    ('530010805060001', '5300108', '007')
    >>> normalize_code("530010805060001P"), normalize_code("5.30010805060001E+14")
    ('530010805060001', '530010805060001')
    """
    text = clean(cell)
    if text.startswith("'\"") and text.endswith("\"'"):  # quoted twice, for an apostrophe in it
        text = text[2:-2].replace("''", "'")
    if text.isdecimal() and not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    if not text.isdigit() and _SCIENTIFIC.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        # A spreadsheet drops trailing zeros; a tract's serial number ends in at most three.
        digits = len(number.as_tuple().digits)
        lost = digits < number.adjusted() + 1 - (3 if number.adjusted() == 14 else 0)
        if lost and f"{number:f}" not in LAGOONS:
            raise InputError(
                "the code {code} has lost digits to a spreadsheet's scientific notation. "
                "Go back to the original file, and import its codes as text",
                code=text,
            )
        text = f"{number:f}"
    if not text.isdigit():
        if found := re.fullmatch(r"""(?:'|=")?(\d+)(?:[.,]0{1,2}|"|)|(\d{4,})[.,]0+""", text):
            text = found[1] or found[2]
        elif re.fullmatch(r"\d{15}P|\d{1,3}([., ])\d{3}(\1\d{3})+", text):
            text = re.sub(r"\D", "", text)
    if text.endswith("0" * 8) and is_ibge(text, 15) and text not in LAGOONS:
        raise InputError(
            "the code {code} was rounded by a spreadsheet. "
            "Go back to the original file, and import its codes as text",
            code=text,
        )
    return text


def is_ibge(code: str, *lengths: int) -> bool:
    """Whether a code has one of these lengths, and a state's digits or a tract's length."""
    return len(code) in lengths and code.isdigit() and (code[:2] in STATES or len(code) == 15)


def seven_digits(code: str) -> str:
    """A six-digit municipal code with its check digit; any other code as it is.

    >>> seven_digits("530010"), seven_digits("355030")
    ('5300108', '3550308')
    """
    if not is_ibge(code, 6):
        return code
    total = sum(sum(divmod(int(digit) * (1 + i % 2), 10)) for i, digit in enumerate(code))
    return _IRREGULAR.get(code, f"{code}{-total % 10}")


def is_official(code: str) -> bool:
    """Whether a number shows by itself that it is IBGE's code of a tract or a municipality."""
    return is_ibge(code, 15) or (is_ibge(code, 7) and seven_digits(code[:6]) == code)


def ibge_parent(code: str) -> str:
    """The municipality of a tract or district, or the state of a municipality; else empty."""
    return code[:2] if is_ibge(code, 7) else code[:7] if is_ibge(code, 9, 10, 11, 12, 15) else ""


_STATE_KEYS = {
    prefix + match_key(key): code
    for code, names in STATES.items()
    for key in (code, *names)
    for prefix in ("", "estado da ", "estado de ", "estado do ")
}
_LARGER_KEYS = {"brasil": BRAZIL, "brazil": BRAZIL, "br": BRAZIL} | {
    prefix + match_key(name): code for code, name in REGIONS.items() for prefix in ("", "regiao ")
}


def state_code(name: object) -> str | None:
    """The code of a state, from its name, initials or code.

    >>> state_code("GOIAS"), state_code("df"), state_code("Estado de São Paulo"), state_code("Sul")
    ('52', '53', '35', None)
    """
    return _STATE_KEYS.get(match_key(name))


def split_state(name: str) -> tuple[str, str]:
    """A name without the initials that SIDRA puts after it, and their state's code.

    >>> split_state("Bonito (MS)"), split_state("Bonito - PE"), split_state("Guará (II)")
    (('Bonito', '50'), ('Bonito', '26'), ('Guará (II)', ''))
    """
    found = None if name.isdigit() else _WITH_STATE.fullmatch(name)
    code = state_code(found[2] or found[3]) if found else None
    return (found[1], code) if found and code else (name, "")


def split_code(text: str) -> tuple[str, str]:
    """A code and a name that share a cell; else the text and nothing.

    >>> split_code("530010 Brasília"), split_code("Alfa - 3100104"), split_code("26 de Setembro")
    (('530010', 'Brasília'), ('3100104', 'Alfa'), ('26 de Setembro', ''))
    """
    if found := re.fullmatch(r"(\d{6,7}|\d{1,2}) ?(?:- ?| )(\D.*)", text):
        code, name = found.groups()
    elif found := re.fullmatch(r"(\D.*?) ?[-(] ?(\d{6,7})\)?", text):
        name, code = found.groups()
    else:
        return text, ""
    named = (state_code(name) or larger_code(name)) == code
    return (code, name) if named or is_ibge(code, 6, 7) else (text, "")


def larger_code(name: object) -> str | None:
    """The code of Brazil or one of its regions, from its name."""
    return _LARGER_KEYS.get(match_key(name))


def match(labels: Iterable[str], known: Iterable[str], *, what: str) -> dict[str, str]:
    """Each label's counterpart among `known`. Labels that have none are left out.

    Six- and seven-digit municipal codes meet, as do a state's name, initials and code, numbers
    with and without leading zeros, and names across accents, case and a state's initials.
    `what` names the labels' source in the refusal of an ambiguous one.

    >>> match(["GUARA", "530010", "Goiás", "x"], ["Guará", "5300108", "52"], what="a.csv")
    {'GUARA': 'Guará', '530010': '5300108', 'Goiás': '52'}
    """
    exact = dict.fromkeys(known)
    wanted = dict.fromkeys(labels)
    by_key, by_name = defaultdict(list), defaultdict(list)
    if any(label not in exact for label in wanted):
        for other in exact:
            by_key[_meeting_key(other)].append(other)
            by_name[match_key(split_state(other)[0])].append(other)
    found: dict[str, str] = {}
    rivals: dict[str, str] = {}
    for label in wanted:
        candidates = [label] if label in exact else by_key[_meeting_key(label)]
        if not candidates:
            name, state = split_state(label)
            candidates = [c for c in by_name[match_key(name)] if not (state and split_state(c)[1])]
            if state and candidates and rivals.setdefault(candidates[0], label) != label:
                raise InputError(
                    "{what}: {name!r} may be {one} or {other}. Use their codes.",
                    what=what,
                    name=name,
                    one=rivals[candidates[0]],
                    other=label,
                )
        if len(candidates) > 1:
            raise InputError(
                "{what}: {label!r} may be any of {areas}. Use its code.",
                what=what,
                label=label,
                areas=some(candidates),
            )
        if candidates:
            found[label] = candidates[0]
    return found


def _meeting_key(label: str) -> str:
    key = match_key(label)
    return seven_digits(key).lstrip("0") if key.isdigit() else state_code(key) or key
