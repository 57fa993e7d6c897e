"""The sections on the people counted and the totals given: census, areas and control."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from geocompat.errors import InputError
from geocompat.language import join
from geocompat.study.settings.entries import File, Many, Section, TableEntry, Year
from projection.methods.shares import RIVALS

MUNICIPAL_METHODS = ("auto", "aibi", "duchesne", *RIVALS)
"""Those that need no local records, which a city's study lacks for the other municipalities."""


class StructureSettings(Section):
    files: Many[TableEntry]
    level: Literal["region", "municipality", "parent"]


class CensusSettings(Section):
    year: Year
    files: Many[TableEntry]
    structure: StructureSettings | None = None
    unmatched: Literal["refuse", "drop"] = "refuse"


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
            raise InputError("new areas need `estimates`: a table that has them and their origins")
        return self


class ControlSettings(Section):
    files: Many[TableEntry]
    area: Many[str] | None = None
    estimates: Many[TableEntry] | None = None
    births: Many[TableEntry] | None = None
    method: str | None = None

    @field_validator("method")
    @classmethod
    def _from_censuses_alone(cls, method: str) -> str:
        if method not in MUNICIPAL_METHODS:
            known = join(MUNICIPAL_METHODS, ", ")
            raise InputError("there is no {name!r}; choose from {all}", name=method, all=known)
        return method
