"""How a layer looks and is edited in QGIS."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from geocompat.language import Language, translate
from geocompat.write.content.glossary import MEANINGS, heading
from geocompat.write.files.geopackage import write_geopackage
from geocompat.write.files.templating import render


@dataclass(frozen=True)
class Paint:
    """Colours are `#rrggbb` or `#aarrggbb`; widths are millimetres."""

    fill: str | None = None
    line: str = "#ffffff"
    width: float = 0.15
    pattern: str = "solid"
    dash: str = "solid"
    formulas: Mapping[str, str] = field(default_factory=dict)
    """QGIS expressions by property. Never built from a user's text."""


class Category(NamedTuple):
    value: str | tuple[float, float]
    """A value, a range of numbers, or "" for all others."""
    label: str
    paint: Paint


class Labels(NamedTuple):
    column: str
    size: float = 8
    scales: tuple[int, int] = (0, 10**9)
    """The scale denominators between which they show."""


@dataclass(frozen=True, eq=False)
class MapLayer:
    """A table of a GeoPackage, as QGIS is to show it."""

    table: str
    title: str
    frame: pd.DataFrame
    """With every field as a column."""
    paint: Paint = field(default_factory=Paint)
    by: str | None = None
    categories: Sequence[Category] = ()
    labels: Labels | None = None
    visible: bool = True
    largest_scale: int | None = None
    """Hidden when zoomed out beyond this denominator."""
    sort_by: str | None = None
    """The column by which its attribute table opens, largest first."""
    editable: Sequence[str] = ()
    hidden: Sequence[str] = ()
    choices: "MapLayer | None" = None
    """The list of localities, which makes `locality` a drop-down."""
    read_as: Mapping[str, str] = field(default_factory=dict)
    """The glossary's name for a column's codes or heading, where it is not the column's own."""
    view: str = ""
    """Tells apart two styles of one table."""
    rendered: dict[str, str] = field(default_factory=dict, init=False)
    """What the templates have made of it."""

    @property
    def id(self) -> str:
        return f"geocompat_{self.table}_{self.view or 'layer'}"

    @property
    def spatial(self) -> bool:
        return isinstance(self.frame, gpd.GeoDataFrame)

    @property
    def fields(self) -> list[str]:
        return [name for name in self.frame.columns if name != "geometry"]

    def alias(self, column: str) -> str:
        name = self.read_as.get(column, column)
        return heading(column if heading(name) == name else name)

    def meanings(self, column: str) -> dict[str, str]:
        """The codes of a column that the glossary explains."""
        known = MEANINGS.get(self.read_as.get(column, column), {})
        codes = self.frame[column].dropna().unique() if known else ()
        return {code: known.get(code, code) for code in codes if code}


def write_styled(layers: Iterable[MapLayer], path: Path, language: Language) -> None:
    """A GeoPackage with its styles inside. A table's first style is its default."""
    tables: dict[str, pd.DataFrame] = {}
    styles = []
    for layer in layers:
        styles.append(
            {
                "f_table_catalog": "",
                "f_table_schema": "",
                "f_table_name": layer.table,
                "f_geometry_column": "geom" if layer.spatial else "",
                "styleName": translate(layer.title, language),
                "styleQML": render("qgis/style.qml", language, layer=layer),
                "styleSLD": "",
                "useAsDefault": layer.table not in tables,
                "description": translate(layer.title, language),
                "owner": "",
                "ui": "",
                "update_time": pd.Timestamp("2000-01-01", tz="UTC"),
            }
        )
        tables.setdefault(layer.table, layer.frame)
    write_geopackage({**tables, "layer_styles": pd.DataFrame(styles)}, path)
