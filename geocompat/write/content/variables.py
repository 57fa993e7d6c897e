"""The carried variables of a study, as tables with titles and as fields of its layers."""

import pandas as pd

from geocompat.language import tr
from geocompat.write.content.findings import Findings

CODES = {"regions": "region", "localities": "locality", "comparable_areas": "comparable_area"}
TABLES = {level: f"variables_{level}" for level in CODES}
TITLES = {
    TABLES["regions"]: tr("Variables by region"),
    TABLES["localities"]: tr("Variables by locality"),
    TABLES["comparable_areas"]: tr("Variables by comparable area"),
}
MOST_FIELDS = 1_700
"""A GeoPackage's layer holds 2,000, and needs some for itself."""
_TAKEN = ("census", "projected")
"""The localities have such fields for each year already."""


def variable_fields(result: Findings, level: str) -> pd.DataFrame:
    """`NAME_YEAR` and `NAME_coverage_YEAR`, by the code of each area of this level."""
    table = result.tables.get(TABLES[level])
    if table is None or field_count(table) > MOST_FIELDS:
        return pd.DataFrame(index=pd.Index([], dtype=str))
    wide = table.pivot(index=CODES[level], columns="year", values=_fields(table))
    wide = wide.dropna(axis="columns", how="all").rename_axis(None)
    names = [f"{name}{'_' * (name.lower() in _TAKEN)}_{year}" for name, year in wide.columns]
    return wide.set_axis(names, axis="columns")


def field_count(table: pd.DataFrame) -> int:
    return int((table.groupby("year")[_fields(table)].count() > 0).sum(axis=None))


def _fields(table: pd.DataFrame) -> list[str]:
    names = [name for name in table if f"{name}_coverage" in table]
    return [*names, *(f"{name}_coverage" for name in names)]
