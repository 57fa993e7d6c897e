"""Which language to speak, and messages in it. The translations are in `locale/`."""

import ctypes
import io
import locale
import os
import sys
from functools import cache
from gettext import GNUTranslations, NullTranslations
from importlib.resources import files
from typing import Literal, TypeAlias

from geocompat.errors import InputError
from projection.messages import Message, join, some, tr, trc, trn

__all__ = ["Message", "join", "some", "tr", "trc", "trn"]

Language: TypeAlias = Literal["en", "pt-BR"]

_BY_PREFIX: dict[str, Language] = {"en": "en", "pt": "pt-BR"}


def choose_language(*wishes: str | None) -> Language:
    """The first language that is given, or else the system's.

    >>> choose_language(None, "pt_br", "en")
    'pt-BR'
    """
    wish = next(filter(None, wishes), None)
    if wish is None:
        return _BY_PREFIX.get(_system_locale()[:2].lower(), "en")
    if (prefix := wish.lower().replace("_", "-").partition("-")[0]) not in _BY_PREFIX:
        raise InputError("There is no language {wish!r}. Choose en or pt-BR.", wish=wish)
    return _BY_PREFIX[prefix]


def _system_locale() -> str:
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):  # In gettext's order.
        if value := os.environ.get(name):
            return value
    if sys.platform == "win32":
        return locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    return ""


@cache
def catalogue(language: Language) -> NullTranslations:
    """Compiled as it is loaded, so that no built copy can go stale."""
    if language == "en":
        return NullTranslations()
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with files("geocompat").joinpath("locale", f"{language.replace('-', '_')}.po").open("rb") as po:
        mofile.write_mo(compiled, pofile.read_po(po))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))


def translate(text: object, language: Language) -> str:
    """A message or a refusal in a language. Anything else is shown as it is.

    >>> translate(tr("{people:,.1f}", people=2051146.5), "pt-BR")
    '2.051.146,5'
    """
    return join([text]).render(catalogue(language), decimal_comma=language == "pt-BR")


def format_number(value: float, language: Language, decimals: int = 0) -> str:
    text = f"{value:,.{decimals}f}"
    return text.translate(str.maketrans(",.", ".,")) if language == "pt-BR" else text


def portuguese_template(message: Message) -> str:
    """For the `pt` of notes and caveats. `projection` finds it as an entry point."""
    return message.form(catalogue("pt-BR"))
