"""Everything that a study found: what the writers are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias, get_args

import geopandas as gpd
import pandas as pd

from geocompat.language import Language
from geocompat.notes import Note

Output: TypeAlias = Literal[
    "report", "workbook", "qgis", "shapefile", "geoparquet", "projection", "single_ages", "tables"
]
OUTPUTS = get_args(Output)
"""What a study may ask for. `tables` are the CSV files but the two that are named."""

REST = "rest-"
"""Before a parent's code, the part of it that is in no locality."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Territory:
    """The meshes of a study and what was built from them, all in one metric CRS."""

    meshes: Mapping[int, gpd.GeoDataFrame]
    """By year. Indexed by code: `comparable_area, locality, population`."""
    comparable_areas: pd.DataFrame
    """`year, tract, comparable_area`."""
    links: pd.DataFrame
    alignment: pd.DataFrame
    crosswalk: pd.DataFrame
    """`year, tract, locality, region, weight`."""
    areas: gpd.GeoDataFrame
    """Indexed by comparable area: `kind, mismatch, locality, region, population`."""
    localities: gpd.GeoDataFrame
    """Indexed by locality: `name, region`."""
    regions: gpd.GeoDataFrame
    """Indexed by region: `name`."""
    pieces: gpd.GeoDataFrame
    """The parts of tracts that a border cuts: `year, tract, locality, weight, people`."""
    repairs: gpd.GeoDataFrame
    """`year, tract, kind, area`."""
    doubtful: gpd.GeoDataFrame
    """`year, tract, reason`."""
    review: gpd.GeoDataFrame
    """What deserves a look: `kind, year, tract, people`."""
    edits: gpd.GeoDataFrame | None = None
    """The overrides from edits.gpkg that the run applied: `locality, name, region, since`."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """The tables and layers of a study. `sex` and `age` are absent when not broken down.

    In `population`, `projection` and `single_ages`, which are long, text may be categories.
    """

    title: str
    language: Language = "en"
    synthetic: bool = False
    names: pd.DataFrame
    """`locality, name, region, region_name`."""
    population: pd.DataFrame
    """The harmonized censuses: `area, name, region, parent, year, sex, age, population, imputed`,
    and the bounds `minimum, maximum`."""
    projection: pd.DataFrame
    """`area, name, region, parent, year, sex, age, population, method`, and `lower, upper`."""
    single_ages: pd.DataFrame | None = None
    """As `projection`, with single ages to 19."""
    totals: pd.DataFrame
    """`area, year, population`, and the 80% range `lower, upper`."""
    decisions: pd.DataFrame
    """`area, year, growth_class, growth_rate, method, reason, detail`."""
    accounting: pd.DataFrame
    """`year, step, people`."""
    moves: pd.DataFrame | None = None
    """What changed locality since the last run: `year, tract, before, after, share, people`."""
    backtest: pd.DataFrame | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Further results, each written as NAME.csv."""
    notes: Sequence[Note] = ()
    sources: pd.DataFrame
    """`role, file, sha256`."""
    options: Mapping[str, Any] = field(default_factory=dict)
    territory: Territory | None = None
    """None for a study without meshes."""


def compact(result: Findings) -> Findings:
    """The findings as they are held: the categories of a `StudyResult` are not spelled out."""
    return Findings(**vars(result))


def spelled_out(frame: pd.DataFrame) -> pd.DataFrame:
    """With the values of its categorical columns in their place."""
    plain = {
        name: column.cat.categories.array.take(column.array.codes, allow_fill=True)
        for name, column in frame.items()
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    return frame.assign(**plain) if plain else frame


def is_rest(tidy: pd.DataFrame) -> pd.Series:
    """Whether each row is for the rest of a parent."""
    areas = tidy["area"].astype(str)
    own = areas == REST + tidy["parent"].astype(str) if "parent" in tidy else False
    return areas.str.fullmatch(rf"{REST}\d+") | own


def without_rest(result: Findings) -> Findings:
    """The findings on the localities alone, for whatever describes their territory."""
    result = compact(result)
    first = result.projection[~result.projection["area"].duplicated()]
    if not (rest := list(first["area"][is_rest(first)])):
        return result

    def own(table: pd.DataFrame, key: str = "area") -> pd.DataFrame:
        return table[~table[key].isin(rest)].reset_index(drop=True) if key in table else table

    return replace(
        result,
        names=own(result.names, "locality"),
        population=own(result.population),
        projection=own(result.projection),
        single_ages=None if result.single_ages is None else own(result.single_ages),
        totals=own(result.totals),
        decisions=own(result.decisions),
        tables={name: own(table) for name, table in result.tables.items()},
    )
