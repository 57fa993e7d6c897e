"""What `auto` and the intervals need to have fitted. The values are in `fitted`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Trend:
    """How much of the past growth in an area's share goes on."""

    own: float
    """Of the area's own, over ten years."""
    peers: float
    """Of that of areas of its size."""
    slowdown: float
    """The log of how much goes on falls by this times the fall in the parent's growth."""
    neighbours: float
    """Of its neighbours'."""
    older: float
    """The weight of the interval before the last, where there are three censuses."""
    fade: float
    """What is left of a year's growth in the next year."""


@dataclass(frozen=True)
class Symptoms:
    """How far births and dwellings since the last census pull a total from its trend."""

    births: float
    births_noise: float
    """The number of births at which they get half of that weight."""
    dwellings: float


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

    base: float
    """For 10,000 people who kept their share, ten years ahead."""
    size: float
    """The power of population."""
    rising: float
    falling: float
    """The log of the width rises by these times the past gain, or loss, of share."""
    unrest: float
    """The power of how unevenly the parent's areas grew, beyond what is usual."""
    one_census: float
    """The factor where no past growth is known."""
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
    structure: Structure
    spread: Spread
