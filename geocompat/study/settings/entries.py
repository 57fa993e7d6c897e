"""What the sections of a study file are made of: tables that know their keys, and files."""

import re
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from geocompat.read.population import TableFile
from geocompat.read.tables.options import Layout

Item = TypeVar("Item")

_LAYER_OF = re.compile(r"(.+\.(?:gpkg|gdb|zip|km[lz]))(?::|\|layername=)(.+)", re.IGNORECASE)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def located(path: str, base: Path) -> Path:
    """Where a path in a study file points, with either kind of slash."""
    return base / path.replace("\\", "/")


Many: TypeAlias = Annotated[list[Item], BeforeValidator(listed), Field(min_length=1)]
"""A list, of which a single item needs no brackets."""

Year: TypeAlias = Annotated[int, Field(ge=1800, le=2300)]


class File(Section):
    """A path, or a table with `path` and options. The path may be `FILE:LAYER`."""

    path: str = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        entry = {"path": value} if isinstance(value, str) else value
        unnamed = isinstance(entry, dict) and "layer" in cls.model_fields and "layer" not in entry
        named = unnamed and _LAYER_OF.fullmatch(str(entry.get("path")))
        return entry | {"path": named[1], "layer": named[2]} if named else entry


class TableEntry(File):
    sheet: str | None = None
    sex: str | None = None
    year: Year | None = None
    layer: str | None = None
    column: Annotated[tuple[str, ...], BeforeValidator(listed)] = ()
    area_column: str | None = None
    name_column: str | None = None
    year_column: str | None = None
    sex_column: str | None = None
    age_column: str | None = None
    header_row: int | None = Field(default=None, ge=1)

    def table(self, base: Path) -> TableFile:
        said = {field.name: getattr(self, field.name) for field in fields(Layout)}
        layout = Layout(**said)
        sheet = self.sheet or self.layer
        return TableFile(located(self.path, base), self.year, sheet, self.sex, layout)


class LayerEntry(File):
    layer: str | None = None
    crs: str | None = None
