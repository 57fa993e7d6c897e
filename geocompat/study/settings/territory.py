"""The sections on the territory: mesh, links, regions, localities and split."""

from typing import Self

from pydantic import Field, model_validator

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.spatial.linking.linkage import TOLERANCE
from geocompat.study.settings.entries import File, LayerEntry, Many, Section, Year


class MeshEntry(LayerEntry):
    code: str | None = None


class MeshSettings(Section):
    year: Year
    files: Many[MeshEntry]


class LinkSettings(Section):
    official: File | None = None
    force: list[tuple[Year, str, Year, str]] = Field(default_factory=list)
    forbid: list[tuple[Year, str, Year, str]] = Field(default_factory=list)
    tolerance: float = Field(default=TOLERANCE, gt=0, le=1)
    shift: bool = True


def _column_alone(column: str | None, **others: object) -> None:
    if column and (given := [key for key, value in others.items() if value]):
        raise InputError(
            "`column` is an attribute of the newest mesh, and does not go with {keys}. The column "
            "of a `file` is its `code`",
            keys=some(given),
        )


class RegionSettings(Section):
    file: LayerEntry | None = None
    column: str | None = None
    code: str | None = None
    name: str | None = None
    names: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if not (self.file or self.column):
            raise InputError("give a `file`, or a `column` of the newest mesh")
        _column_alone(self.column, file=self.file, code=self.code)
        return self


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
    column: str | None = None
    code: str | None = None
    name: str | None = None
    region: str | None = None
    since: str | None = None
    tracts: DatedEntry | None = None
    propose: ProposeSettings | None = None
    urban_rural: bool = True

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _column_alone(self.column, file=self.file, code=self.code, tracts=self.tracts)
        return self


class GuideEntry(LayerEntry):
    classes: Many[str] | None = None


class WeightSettings(Section):
    file: GuideEntry | None = None
    column: str | None = None
    year: Year | None = None
    mesh: Year | None = None
    census: Year | None = None
    splits: Many[Year] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.file, self.mesh, self.census].count(None) != 2:
            raise InputError("give exactly one of file, mesh and census")
        if self.file is None and (self.column or self.year):
            raise InputError("column and year go with file")
        return self

    @property
    def describes(self) -> int | None:
        return self.year or self.mesh or self.census


class SplitSettings(Section):
    mask: GuideEntry | None = None
    water: GuideEntry | None = None
    weights: Many[WeightSettings] | None = None
    shares: DatedEntry | None = None
    keep_slivers: bool = False
