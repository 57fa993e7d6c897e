"""The study file, format 1. docs/study.md describes every key."""

from collections import Counter
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from geocompat.errors import InputError
from geocompat.language import Language, choose_language, some
from geocompat.study.settings import territory
from geocompat.study.settings.censuses import AreaSettings, CensusSettings, ControlSettings
from geocompat.study.settings.entries import Many, Section
from geocompat.study.settings.projection import (
    HouseholdSettings,
    ProjectionSettings,
    UrbanRuralSettings,
)
from geocompat.study.settings.variables import VariableSettings
from geocompat.write.content.findings import OUTPUTS, Output

FORMAT = 1


class Study(Section):
    format: Literal[1]
    title: str = ""
    language: Language = Field(default_factory=choose_language)
    synthetic: bool = False
    satellite: bool = False
    outputs: Many[Output] | None = None
    crs: str | None = None
    mesh: Many[territory.MeshSettings] | None = None
    census: Many[CensusSettings]
    links: territory.LinkSettings = territory.LinkSettings()
    regions: territory.RegionSettings | None = None
    localities: territory.LocalitySettings = territory.LocalitySettings()
    split: territory.SplitSettings = territory.SplitSettings()
    variables: Many[VariableSettings] | None = None
    areas: AreaSettings = AreaSettings()
    control: ControlSettings | None = None
    projection: ProjectionSettings | None = None
    groups: dict[str, Many[str]] = Field(default_factory=dict)
    households: HouseholdSettings | None = None
    urban_rural: UrbanRuralSettings | None = None

    @property
    def wanted(self) -> set[str]:
        return set(self.outputs or OUTPUTS)

    @property
    def mesh_years(self) -> list[int]:
        return sorted(mesh.year for mesh in self.mesh or ())

    @property
    def census_years(self) -> list[int]:
        return sorted(census.year for census in self.census)

    @property
    def mapped_censuses(self) -> list[CensusSettings]:
        """Those that have a mesh, oldest first. Any other is of municipalities only."""
        return sorted((c for c in self.census if c.year in self.mesh_years), key=lambda c: c.year)

    @field_validator("projection")
    @classmethod
    def _default_method(
        cls, settings: ProjectionSettings | None, info: ValidationInfo
    ) -> ProjectionSettings | None:
        """One census of the localities shows no trend, which the usual default needs."""
        years = {census.year for census in info.data.get("census", ())}
        if meshes := info.data.get("mesh"):
            years &= {mesh.year for mesh in meshes}
        if settings and len(years) == 1 and "method" not in settings.model_fields_set:
            return settings.model_copy(update={"method": "auto"})
        return settings

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for name, years in (("mesh", self.mesh_years), ("census", self.census_years)):
            if twice := [year for year, times in Counter(years).items() if times > 1]:
                raise InputError(
                    "[[{name}]] of {years} is given twice: list its files in one",
                    name=name,
                    years=some(twice),
                )
        given = self.model_fields_set
        if not self.mesh:
            if idle := sorted(
                given & {"crs", "links", "regions", "localities", "split", "variables"}
            ):
                raise InputError("{keys}: only for a study with a [[mesh]]", keys=some(idle))
        elif "areas" in given:
            raise InputError("[areas] is only for a study without a [[mesh]]")
        for weights in self.split.weights or ():
            if absent := {weights.mesh, *(weights.splits or ())} - {None, *self.mesh_years}:
                raise InputError(
                    "split.weights names {year}, which has no [[mesh]]", year=some(absent)
                )
            if (year := weights.census) not in (None, *(c.year for c in self.mapped_censuses)):
                raise InputError("split.weights names {year}, which has no [[census]]", year=year)
        return self
