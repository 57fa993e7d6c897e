"""The words of the outputs, in English and Portuguese. They are kept in the TOML files here."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

from geocompat.language import Language, format_number

_FILES = ("text", "codes", "methods")


@cache
def glossary() -> dict[str, dict[str, list[str]]]:
    """By section and key, the English and then the Portuguese."""
    texts = (files(__name__).joinpath(f"{name}.toml").read_text("utf-8") for name in _FILES)
    return tomllib.loads("\n".join(texts))


@dataclass(frozen=True)
class Words:
    """Text and numbers in one language.

    >>> words = Words("pt-BR")
    >>> words.term("growth_class", "intense"), words.number(2051146), words.percent(0.0234)
    ('Intenso', '2.051.146', '2,3%')
    """

    language: Language

    def __call__(self, key: str, **values: object) -> str:
        """A heading or a sentence."""
        return glossary()["text"][key][self.language == "pt-BR"].format(**values)

    def term(self, section: str, code: Any) -> str:
        """What a code means. One that the glossary lacks stands for itself."""
        if pd.isna(code):
            return ""
        pair = glossary().get(section, {}).get(str(code))
        return pair[self.language == "pt-BR"] if pair else str(code)

    def column(self, name: str) -> str:
        """A column's heading. `census_2010` is the entry `census_` with its year."""
        stem = name.rstrip("0123456789")
        if stem != name and stem in glossary()["column"]:
            return self.term("column", stem).format(year=name.removeprefix(stem))
        return self.term("column", name)

    def years(self, years: Iterable[int]) -> str:
        """
        >>> Words("pt-BR").years([2000, 2010, 2022])
        '2000, 2010 e 2022'
        """
        *others, last = map(str, sorted(years))
        return self("and", first=", ".join(others), last=last) if others else last

    def age(self, label: str) -> str:
        return label.replace("-", " a ") if self.language == "pt-BR" else label

    def number(self, value: Any, decimals: int = 0) -> str:
        if pd.isna(value):
            return ""
        return format_number(round(value, decimals) + 0.0, self.language, decimals)

    def percent(self, fraction: Any, decimals: int = 1) -> str:
        return "" if pd.isna(fraction) else f"{self.number(100 * fraction, decimals)}%"
