"""What `auto` and the intervals need to have fitted. The values are in `fitted`."""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np

from projection.counts import Array

ByKind: TypeAlias = float | Array
"""One number, or one for each area where municipalities and parts of a city go together."""


@dataclass(frozen=True)
class Trend:
    """How much of the past growth in an area's share goes on."""

    own: ByKind
    """Of the area's own, over ten years."""
    peers: ByKind
    """Of that of areas of its size."""
    slowdown: ByKind
    """The log of how much goes on falls by this times the fall in the parent's growth."""
    neighbours: ByKind
    """Of its neighbours'."""
    density: ByKind
    """The log share that is lost in ten years for each unit of crowding."""
    older: float
    """The weight of the interval before the last, where there are three censuses."""
    fade: float
    """What is left of a year's growth in the next year."""


@dataclass(frozen=True)
class Symptoms:
    """The error of the people that a record implies, as an 80% half-width in logs."""

    births: ByKind
    """Ten years after the census, where they are many. Other series take the same."""
    births_chance: float
    """From small numbers, times the square root of the count."""
    births_level: ByKind
    """The log growth in ten years that goes with each log of births per head over the parent's."""
    dwellings: float
    dwellings_chance: float


@dataclass(frozen=True)
class HouseholdSize:
    """The change in the log of a parent's household size, where its dwellings are not known."""

    drift: float
    """In ten years, if its population stays level."""
    growth: float
    """For each log of growth in its population."""


@dataclass(frozen=True)
class Structure:
    """What an area's excess in a sex and age cell, ten years on, takes from the past."""

    same_age: float
    cohort: float
    migration: float
    assumed_migration: float
    """In its place where the earlier census has no ages, and is taken to have had today's."""


@dataclass(frozen=True)
class Spread:
    """The half-width of an 80% interval, on the log odds of an area's share."""

    base: ByKind
    """For 10,000 people who kept their share of a still parent of a million, ten years ahead."""
    size: ByKind
    """The power of population."""
    rising: ByKind
    falling: ByKind
    """The log of the width rises by these times the past gain, or loss, of share."""
    parent_size: ByKind
    """The power of the parent's population."""
    parent_growth: ByKind
    """The log of the width rises by this times the parent's coming growth, per decade."""
    unrest: ByKind
    """The power of how unevenly the parent's areas grew, beyond what is usual."""
    one_census: ByKind
    """The factor where no past growth is known."""
    correlation: ByKind
    """Between the errors of two areas of one region."""
    horizon: float
    """The power of the years ahead."""
    young: float
    old: float
    """The error of a cell under 35, or from 35 on, as a multiple of its area's."""
    chance: float
    """A cell's error from small numbers, times the square root of its people."""


@dataclass(frozen=True)
class Defaults:
    trend: Trend
    symptoms: Symptoms
    household_size: HouseholdSize
    structure: Structure
    spread: Spread


def by_area(chosen: np.ndarray, these: Any, others: Any) -> Any:
    """`these` defaults for the `chosen` areas, and the `others` for the rest."""
    if chosen.all() or not chosen.any() or these == others:
        return these if chosen.all() else others
    if isinstance(these, int | float):
        return np.where(chosen, these, others)
    names = (each.name for each in fields(these))
    return replace(
        these, **{n: by_area(chosen, getattr(these, n), getattr(others, n)) for n in names}
    )
