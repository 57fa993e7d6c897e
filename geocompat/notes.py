"""What a step has to tell the user, in both of the report's languages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Literal, TypeAlias

Language: TypeAlias = Literal["en", "pt-BR"]

Progress: TypeAlias = Callable[[str], None]
"""Told the name of each long step as it starts."""


def silent(step: str) -> None:
    """The default `Progress`."""


def format_number(value: float, language: Language, decimals: int = 0) -> str:
    """A number as the language writes it.

    >>> format_number(2051146.5, "pt-BR", 1)
    '2.051.146,5'
    """
    text = f"{value:,.{decimals}f}"
    return text.translate(str.maketrans(",.", ".,")) if language == "pt-BR" else text


@dataclass(frozen=True)
class Note:
    """A warning, or a record of something imputed, repaired or overridden.

    `en` and `pt` are templates over `values`. Names, paths, codes and years go in `values` as
    text, never into the template; an int is shown whole and a float with one decimal.

    >>> Note("info", "imputed", "{n} people", "{n} pessoas", {"n": 3284}).text("pt-BR")
    '3.284 pessoas'
    """

    level: Literal["warning", "info"]
    topic: Literal["input", "imputed", "repaired", "overridden", "territory", "projection"]
    en: str
    pt: str
    values: Mapping[str, object] = field(default_factory=dict)

    def text(self, language: Language = "en") -> str:
        shown = {
            name: format_number(float(value), language, 0 if isinstance(value, Integral) else 1)
            if isinstance(value, Real)
            else value
            for name, value in self.values.items()
        }
        return (self.pt if language == "pt-BR" else self.en).format(**shown)
