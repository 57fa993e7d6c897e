"""Messages, codes and numbers as the cells of a table show them."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from geocompat.language import Language, format_number, tr, translate
from geocompat.write.content.glossary import MEANINGS


@cache
def _meanings(section: str, language: Language) -> dict[str, str]:
    return {code: translate(text, language) for code, text in MEANINGS.get(section, {}).items()}


@dataclass(frozen=True)
class Words:
    """Text and numbers in one language.

    >>> words = Words("pt-BR")
    >>> words.term("growth_class", "intense"), words.number(2051146), words.percent(0.0234)
    ('Intenso', '2.051.146', '2,3%')
    """

    language: Language

    def __call__(self, message: str) -> str:
        return translate(message, self.language)

    def term(self, section: str, code: Any) -> str:
        """What a code means. One that the glossary lacks stands for itself."""
        return "" if pd.isna(code) else _meanings(section, self.language).get(code, str(code))

    def terms(self, section: str, codes: pd.Series) -> pd.Series:
        at, distinct = pd.factorize(codes)
        terms = pd.array([*(self.term(section, code) for code in distinct), ""], "string")
        return pd.Series(terms[at], codes.index)

    def age(self, label: str) -> str:
        """English keeps the label `5-9`, and other languages spell the range out."""
        low, _, high = label.partition("-")
        spelled = high and self.language != "en"
        return self(tr("{low} to {high}", low=low, high=high)) if spelled else label

    def number(self, value: Any, decimals: int = 0) -> str:
        if pd.isna(value):
            return ""
        return format_number(round(value, decimals) + 0.0, self.language, decimals)

    def percent(self, fraction: Any, decimals: int = 1) -> str:
        return "" if pd.isna(fraction) else f"{self.number(100 * fraction, decimals)}%"
