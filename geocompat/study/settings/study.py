"""The study file, format 1. docs/study.md describes every key."""

import re
from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from geocompat.language import Language, choose_language, some
from geocompat.spatial.linking.linkage import TOLERANCE
from geocompat.study.settings.entries import (
    File,
    LayerEntry,
    Many,
    Section,
    TableEntry,
    Year,
    listed,
)
from geocompat.study.settings.projection import MethodSettings

FORMAT = 1


class MeshEntry(LayerEntry):
    code: str | None = None


class MeshSettings(Section):
    year: Year
    files: Many[MeshEntry]


class StructureSettings(Section):
    files: Many[TableEntry]
    level: Literal["region", "municipality", "parent"]


class CensusSettings(Section):
    year: Year
    files: Many[TableEntry]
    structure: StructureSettings | None = None
    unmatched: Literal["refuse", "drop"] = "refuse"


class LinkSettings(Section):
    official: File | None = None
    force: list[tuple[Year, str, Year, str]] = Field(default_factory=list)
    forbid: list[tuple[Year, str, Year, str]] = Field(default_factory=list)
    tolerance: float = Field(default=TOLERANCE, gt=0, le=1)
    shift: bool = True


class RegionSettings(Section):
    file: LayerEntry
    code: str | None = None
    name: str | None = None
    names: dict[str, str] = Field(default_factory=dict)


class PlacesEntry(LayerEntry):
    name: str | None = None


class ProposeSettings(Section):
    places: PlacesEntry | None = None
    minimum: float = Field(default=5000, ge=0)
    count: int | None = Field(default=None, ge=1)


class DatedEntry(File):
    year: Year | None = None


class LocalitySettings(Section):
    file: LayerEntry | None = None
    code: str | None = None
    name: str | None = None
    region: str | None = None
    since: str | None = None
    tracts: DatedEntry | None = None
    propose: ProposeSettings | None = None
    urban_rural: bool = True


class WeightSettings(Section):
    file: LayerEntry | None = None
    column: str | None = None
    year: Year | None = None
    mesh: Year | None = None
    census: Year | None = None
    splits: Many[Year] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.file, self.mesh, self.census].count(None) != 2:
            raise ValueError("give exactly one of file, mesh and census")
        if self.file is None and (self.column or self.year):
            raise ValueError("column and year go with file")
        return self

    @property
    def describes(self) -> int | None:
        return self.year or self.mesh or self.census


class SplitSettings(Section):
    mask: LayerEntry | None = None
    water: LayerEntry | None = None
    weights: Many[WeightSettings] | None = None
    shares: DatedEntry | None = None


class NewArea(Section):
    area: str
    origins: dict[str, float] | Many[str]
    year: Year


class TransferSettings(Section):
    source: str
    target: str
    people: float = Field(ge=0)


class AreaSettings(Section):
    level: Literal["subdistrict", "district", "municipality"] | None = None
    within: Many[str] | None = None
    regions: File | None = None
    estimates: Many[TableEntry] | None = None
    new: Many[NewArea] | None = None
    transfers: Many[TransferSettings] | None = None

    @model_validator(mode="after")
    def _has_estimates(self) -> Self:
        if self.new and not self.estimates:
            raise ValueError("new areas need `estimates`: a table that has them and their origins")
        return self


class ControlSettings(Section):
    files: Many[TableEntry]
    area: Many[str] | None = None


def _spelled_out(value: Any) -> Any:
    """Years, with a span such as "2010-2020" as every year in it."""
    years: list[Any] = []
    for item in listed(value):
        span = re.fullmatch(r"\s*(\d{4})\s*-\s*(\d{4})\s*", str(item))
        if span and span[1] > span[2]:
            raise ValueError(f"{item!r} ends before it starts")
        years += range(int(span[1]), int(span[2]) + 1) if span else [item]
    return years


class ProjectionSettings(MethodSettings):
    years: Annotated[list[Year], BeforeValidator(_spelled_out), Field(min_length=1)]


class HouseholdSettings(Section):
    files: Many[TableEntry]
    shrinkage: float = Field(default=20, ge=0)


class UrbanRuralSettings(Section):
    files: Many[TableEntry]
    pooling: float = Field(default=0, ge=0, le=1)


class Study(Section):
    format: Literal[1]
    title: str = ""
    language: Language = Field(default_factory=choose_language)
    synthetic: bool = False
    satellite: bool = False
    crs: str | None = None
    mesh: Many[MeshSettings] | None = None
    census: Many[CensusSettings]
    links: LinkSettings = LinkSettings()
    regions: RegionSettings | None = None
    localities: LocalitySettings = LocalitySettings()
    split: SplitSettings = SplitSettings()
    areas: AreaSettings = AreaSettings()
    control: ControlSettings | None = None
    projection: ProjectionSettings | None = None
    groups: dict[str, Many[str]] = Field(default_factory=dict)
    households: HouseholdSettings | None = None
    urban_rural: UrbanRuralSettings | None = None

    @property
    def mesh_years(self) -> list[int]:
        return sorted(mesh.year for mesh in self.mesh or ())

    @property
    def census_years(self) -> list[int]:
        return sorted(census.year for census in self.census)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for name, years in (("mesh", self.mesh_years), ("census", self.census_years)):
            if twice := [year for year, times in Counter(years).items() if times > 1]:
                raise ValueError(
                    f"[[{name}]] of {some(twice)} is given twice: list its files in one"
                )
        given = self.model_fields_set
        if not self.mesh:
            if idle := sorted(given & {"crs", "links", "regions", "localities", "split"}):
                raise ValueError(f"{some(idle)}: only for a study with a [[mesh]]")
        elif "areas" in given:
            raise ValueError("[areas] is only for a study without a [[mesh]]")
        elif unmapped := sorted(set(self.census_years) - set(self.mesh_years)):
            raise ValueError(f"the census of {some(unmapped)} needs a [[mesh]] of the same year")
        for weights in self.split.weights or ():
            if absent := {weights.mesh, *(weights.splits or ())} - {None, *self.mesh_years}:
                raise ValueError(f"split.weights names {some(absent)}, which has no [[mesh]]")
            if weights.census not in (None, *self.census_years):
                raise ValueError(f"split.weights names {weights.census}, which has no [[census]]")
        return self
