"""What a step has to tell the user: notes, returned with its result, and progress."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from geocompat.language import Language, Message, catalogue, portuguese_template, tr, translate

Level: TypeAlias = Literal["warning", "info"]
Topic: TypeAlias = Literal["input", "imputed", "repaired", "overridden", "territory", "projection"]

Progress: TypeAlias = Callable[[str], None]
"""Told the name of each long step, as a `Message`, when it starts."""


def silent(step: str) -> None:
    """The default `Progress`."""


@dataclass(frozen=True, init=False)
class Note:
    """A warning, or a record of something imputed, repaired or overridden.

    It is made as `tr` makes a message. `en` and `pt` are its templates over `values`.

    >>> Note("info", "imputed", "{year}: {people:,}", year=2010, people=3284).text("pt-BR")
    '2010: 3.284'
    """

    level: Level
    topic: Topic
    message: Message

    def __init__(self, level: Level, topic: Topic, message: str, **values: object) -> None:
        vars(self).update(level=level, topic=topic, message=tr(message, **values))

    def text(self, language: Language = "en") -> str:
        return translate(self.message, language)

    @property
    def values(self) -> Mapping[str, object]:
        return self.message.values

    @property
    def en(self) -> str:
        return self.message.form(catalogue("en"))

    @property
    def pt(self) -> str:
        return portuguese_template(self.message)
