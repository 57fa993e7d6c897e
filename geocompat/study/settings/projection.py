"""The sections on the projection: its method, options and files, and what is derived from it."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

import projection
from geocompat.errors import InputError
from geocompat.language import join
from geocompat.study.settings.entries import Many, Section, TableEntry, Year, listed
from projection.run import BETWEEN

REGION = "region"
"""Among `levels`, the study's own regions."""


def _level_path(value: Any) -> Any:
    """One number is a path that stays level."""
    return {0: value} if isinstance(value, int | float | str) else value


class RecordEntry(TableEntry):
    """A local record: a table by area or by tract, or a layer. See docs/methods/records.md."""

    name: str | None = None
    crs: str | None = None
    mesh: Year | None = None
    date_column: str | None = None
    cumulative: bool | None = None


Records = Annotated[tuple[RecordEntry, ...], BeforeValidator(listed)]
Sources = Annotated[tuple[TableEntry, ...], BeforeValidator(listed)]
YearPath = Annotated[
    dict[int, float] | dict[str, dict[int, float]] | None, BeforeValidator(_level_path)
]


class ScenarioSettings(Section):
    """Each path is a number, `{2020 = 1.7, 2040 = 1.5}`, or one such table for each parent."""

    total_fertility: YearPath = None
    life_expectancy_male: YearPath = None
    life_expectancy_female: YearPath = None
    net_migration: YearPath = None
    migration_factor: YearPath = None


class ThresholdSettings(Section):
    minimum: float = Field(default=projection.Thresholds.minimum, gt=0)
    growth: float = Field(default=projection.Thresholds.growth, ge=0, lt=1)
    decline: float = Field(default=projection.Thresholds.decline, ge=-1, le=0)


_VITAL = (
    *("births", "deaths", "life_tables", "fertility", "indicators", "net_migration"),
    *("migration_pattern", "sex_ratio_at_birth", "shrinkage", "scenario", "scenarios"),
)
_LOCAL = (
    *("dwellings", "people_per_dwelling", "occupancy", "housing_projects", "collective"),
    *("overrides", "donors", "surveys"),
)
_TAKEN = {
    "aibi": ("floor", "flat", "turn"),
    "duchesne": ("births", "shrinkage"),
    "components": _VITAL,
    "codeplan": (*_VITAL, *_LOCAL, "thresholds", "persistence"),
    "auto": ("births", "series", *_LOCAL),
    "interpolate": ("housing_projects", "people_per_dwelling"),
    "intercensal": ("births", "deaths"),
}


class MethodSettings(Section):
    """docs/methods/README.md describes each key."""

    method: str = "codeplan"
    scale_base: bool = False
    rake: bool = True
    intervals: bool = False
    census_days: dict[int, date] = Field(default_factory=dict)
    from_age: int | None = Field(None, ge=0, le=100)
    levels: Sources = ()
    kind: Literal["municipality", "state", "part"] | None = None

    floor: float = Field(projection.AibiOptions.floor, ge=0, lt=1)
    flat: float = Field(projection.AibiOptions.flat, ge=0, lt=1)
    turn: Literal["hold", "follow"] = projection.AibiOptions.turn

    shrinkage: float = Field(projection.ComponentsOptions.shrinkage, ge=0)
    births: Records = ()
    deaths: Records = ()
    life_tables: Sources = ()
    fertility: TableEntry | None = None
    indicators: TableEntry | None = None
    net_migration: TableEntry | None = None
    migration_pattern: TableEntry | None = None
    sex_ratio_at_birth: float = Field(projection.ComponentsOptions.sex_ratio_at_birth, gt=0.5, lt=2)
    scenario: str | None = None
    scenarios: dict[str, ScenarioSettings] = Field(default_factory=dict)

    thresholds: ThresholdSettings = ThresholdSettings()
    persistence: float = Field(projection.CodeplanOptions.persistence, ge=0, le=1)
    dwellings: Records = ()
    people_per_dwelling: float | None = Field(None, gt=0)
    occupancy: float | None = Field(None, gt=0, le=1)
    housing_projects: Records = ()
    collective: Records = ()
    series: Records = ()
    overrides: Records = ()
    donors: dict[str, str] = Field(default_factory=dict)
    surveys: Records = ()

    @field_validator("method")
    @classmethod
    def _known_method(cls, method: str) -> str:
        if method not in (known := (*projection.METHODS, *BETWEEN)):
            raise InputError(
                "there is no {name!r}; choose from {all}", name=method, all=join(known, ", ")
            )
        return method

    @model_validator(mode="after")
    def _known_scenario(self) -> Self:
        if self.scenario is not None and self.scenario not in self.scenarios:
            raise InputError(
                "the scenario {name!r} is not among the `scenarios`", name=self.scenario
            )
        return self

    def files(self) -> list[str]:
        """Every input file, as written."""
        values = (
            each for key in MethodSettings.model_fields for each in listed(getattr(self, key))
        )
        regions = [level for level in self.levels if level.path == REGION]
        sources = (each for each in values if isinstance(each, TableEntry) and each not in regions)
        return list(dict.fromkeys(source.path for source in sources))

    def takes(self, key: str) -> bool:
        """Whether the method makes use of a key."""
        special = any(key in keys for keys in _TAKEN.values())
        return not special or key in _TAKEN.get(self.method, ())

    def unused(self) -> list[str]:
        """The keys that were changed from their default, and that the method makes no use of."""
        changed = self.model_dump(exclude_defaults=True)
        return [
            key for key in MethodSettings.model_fields if key in changed and not self.takes(key)
        ]


def _expand_spans(value: Any) -> Any:
    """Years, with a span such as "2010-2020" as every year in it."""
    years: list[Any] = []
    for item in listed(value):
        span = re.fullmatch(r"\s*(\d{4})\s*-\s*(\d{4})\s*", str(item))
        if span and span[1] > span[2]:
            raise InputError("{span!r} ends before it starts", span=item)
        years += range(int(span[1]), int(span[2]) + 1) if span else [item]
    return years


class ProjectionSettings(MethodSettings):
    years: Annotated[list[Year], BeforeValidator(_expand_spans), Field(min_length=1)]


class HouseholdSettings(Section):
    files: Many[TableEntry]
    shrinkage: float = Field(default=20, ge=0)


class UrbanRuralSettings(Section):
    files: Many[TableEntry]
    pooling: float = Field(default=0, ge=0, le=1)
