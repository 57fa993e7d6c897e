"""What a projection assumed or corrected. Each sentence is written where its rule acts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import entry_points

import numpy as np
from numpy.typing import ArrayLike

from projection.counts import Counts, some_years
from projection.messages import Message, some


@dataclass(frozen=True)
class Caveat:
    """A rule that acted, with the areas (or parents), years and people it concerns.

    `en` and `pt` are templates over `values`, without the thousands marks that `str.format` would
    get wrong in Portuguese; `str()` gives the English text, and `message` a translatable one.
    """

    code: str
    text: Message = field(repr=False)
    areas: tuple[str, ...] = ()
    years: tuple[float, ...] = ()
    people: float = 0.0
    record: str = ""

    @property
    def en(self) -> str:
        return self.text.template.replace(":,}", "}")

    @property
    def pt(self) -> str:
        """In English if no installed package lends its catalogue."""
        lent = entry_points(group="projection.catalogue", name="portuguese")
        return next((each.load()(self.text) for each in lent), self.en).replace(":,}", "}")

    @property
    def values(self) -> dict[str, str | int]:
        areas = some(area or "-" for area in self.areas)
        named = {"record": self.record} if self.record else {}
        return {
            "areas": areas,
            "years": some_years(self.years),
            "people": round(self.people),
            **named,
        }

    @property
    def message(self) -> Message:
        return self.text.filled(**self.values)

    def __str__(self) -> str:
        return self.en.format(**self.values)


def about_areas(
    code: str, text: Message, counts: Counts, chosen: ArrayLike, years: Iterable[float] = ()
) -> list[Caveat]:
    """A caveat on the areas that a mask picks, or none if it picks none."""
    mask = np.asarray(chosen, dtype=bool)
    people = float(counts.totals[mask].sum())
    return [Caveat(code, text, counts.where(mask), tuple(years), people)] if mask.any() else []


def about_years(code: str, text: Message, years: Sequence[float]) -> list[Caveat]:
    """A caveat on these years, or none if there are none."""
    return [Caveat(code, text, years=tuple(years))] if years else []
