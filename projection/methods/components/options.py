"""What a projection by components is told: vital data, and paths for the future."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from projection.counts import Array, Counts
from projection.errors import ProjectionError
from projection.messages import some

Path: TypeAlias = Mapping[int, float] | Mapping[str, Mapping[int, float]]
"""Values by year, linear between them and level beyond; or one such path for each parent."""


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Paths for the parents. Each area keeps its distance from its parent.

    `total_fertility` is in children a woman, the life expectancies in years at birth, and
    `net_migration` in people a year. `migration_factor` multiplies each area's own net migration.
    A path that is left out stays as the data have it.
    """

    total_fertility: Path | None = None
    life_expectancy_male: Path | None = None
    life_expectancy_female: Path | None = None
    net_migration: Path | None = None
    migration_factor: Path | None = None


@dataclass(frozen=True, kw_only=True)
class ComponentsOptions:
    """Vital data for `components`; what is left out is taken from the censuses and the control.

    `births` and `deaths` are registered events by area, one `Counts` a calendar year.
    `life_tables` and `fertility` are rates at one date or several, for each area, each parent or
    all. `net_migration` gives people a year by area, in place of the census residual, and
    `migration_pattern` their sexes and ages.
    """

    births: Sequence[Counts] = ()
    deaths: Sequence[Counts] = ()
    life_tables: Sequence[Counts] = ()
    fertility: Sequence[Counts] = ()
    net_migration: Mapping[str, float] | None = None
    migration_pattern: Counts | None = None
    scenario: Scenario = field(default_factory=Scenario)
    sex_ratio_at_birth: float = 1.05
    shrinkage: float = 20

    def __post_init__(self) -> None:
        if not (0.5 < self.sex_ratio_at_birth < 2 and self.shrinkage >= 0):
            raise ProjectionError(
                "The sex ratio at birth is boys to one girl, such as 1.05, and the shrinkage is a "
                "number of people."
            )


def along(path: Path, parents: Sequence[str], year: float) -> Array:
    """A path's value in `year`, for each parent."""
    given: Mapping[Any, Any] = path
    nested = any(isinstance(value, Mapping) for value in given.values())
    if nested and len(given) == 1 and not any(parents):
        parents = list(given)
    if lacking := [p for p in parents if not (given.get(p) if nested else given)]:
        raise ProjectionError(f"A path of the scenario has no values for {some(lacking)}.")
    points = (
        sorted((float(y), v) for y, v in (given[p] if nested else given).items()) for p in parents
    )
    return np.array([np.interp(year, *np.transpose(each)) for each in points])
