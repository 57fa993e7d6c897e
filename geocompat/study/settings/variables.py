"""The section on the other variables of a census, which go to the study's areas."""

from typing import Self

from pydantic import model_validator

from geocompat.errors import InputError
from geocompat.study.settings.entries import File, Many, Section, Year


class VariableSettings(Section):
    year: Year
    files: Many[File]
    sheet: str | None = None
    code: str | None = None
    sum: Many[str] | None = None
    mean: Many[str] | None = None
    ratio: Many[str] | None = None
    median: Many[str] | None = None

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not (self.sum or self.mean or self.ratio or self.median):
            raise InputError("give at least one of sum, mean, ratio and median")
        return self
