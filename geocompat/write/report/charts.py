"""The numbers behind the report's charts, for its script to draw."""

from typing import Any

import numpy as np
import pandas as pd

from geocompat.language import tr
from geocompat.write.content.findings import Findings
from geocompat.write.content.summary import (
    LIFESPAN,
    adjusted_years,
    age_grid,
    counted,
    has_ranges,
    only_city,
    projected,
)

MOST_CELLS = 1_000_000
"""With more in its pyramids, the report keeps those of the last census and the last year."""

_NOTABLE = 0.05
"""The share of a census that is imputed, above which its pyramid says so."""

SCRIPT_TEXT = {
    "all": tr("All localities"),
    "male": tr("Men"),
    "female": tr("Women"),
    "notProjected": tr("Not projected: see the warnings."),
    "until": tr("To {year}"),
    "class": tr("Class: {name}"),
    "method": tr("Method: {name}"),
    "peopleIn": tr("people in {year}"),
    "adjustedIn": tr("people in {year}, adjusted to the official total"),
    "range": tr("(80%: {lower} to {upper})"),
    "key": tr("Rings: censuses. Line: projection."),
    "keyRanged": tr("Rings: censuses. Line: projection. Band: 80% range."),
    "bars": tr("Bars: {year}."),
    "outline": tr("Outline: {year} census."),
    "outlineImputed": tr("Outline: {year} census, imputed ages."),
}
"""What the scripts say. They fill in the values."""


def chart_data(result: Findings) -> dict[str, Any]:
    """Each list of lists has a row for each locality, in the order of `result.names`."""
    codes = result.names["locality"]
    census, totals = counted(result), projected(result)
    data = {
        "censusYears": census.columns.tolist(),
        "lifespan": LIFESPAN,
        "adjusted": adjusted_years(result),
        "years": totals.columns.tolist(),
        "census": _rows(census.reindex(codes)),
        "projected": _rows(totals.reindex(codes)),
    }
    if has_ranges(result.totals):
        data |= {end: _rows(projected(result, end).reindex(codes)) for end in ("lower", "upper")}
        if (city := only_city(result)) is not None:
            data["cityRange"] = _rows(city[["lower", "upper"]].T)
    last = result.population[result.population["year"] == census.columns[-1]]
    projection = result.projection
    if len(projection) > MOST_CELLS:
        projection = projection[projection["year"] == projection["year"].max()]
    projected_ages = _pyramids(projection, codes)
    oldest = projected_ages[-1]["ages"][-1] if projected_ages else None
    return data | {
        "base": next(iter(_pyramids(last, codes, oldest)), None),
        "pyramids": projected_ages,
    }


def _pyramids(
    tidy: pd.DataFrame, codes: pd.Series, oldest: int | None = None
) -> list[dict[str, Any]]:
    """For each year that has ages, a row a locality: men's age groups, then women's."""
    if "age" not in tidy:
        return []
    tidy = tidy[tidy.columns.intersection(["area", "year", "sex", "age", "population", "imputed"])]
    return [
        _pyramid(int(year), rows, age_grid(rows, oldest).reindex(codes, fill_value=0))
        for year, rows in tidy.dropna(subset="age").groupby("year")
        if rows["age"].nunique() > 1
    ]


def _pyramid(year: int, rows: pd.DataFrame, grid: pd.DataFrame) -> dict[str, Any]:
    pyramid = {"year": year, "ages": grid.columns.unique(1).tolist(), "people": _rows(grid)}
    imputed = rows["imputed"].sum() if "imputed" in rows else 0
    return pyramid | {"imputed": bool(imputed > _NOTABLE * rows["population"].sum())}


def _rows(table: pd.DataFrame) -> list[list[float | None]]:
    """Fractions are kept, so that the script's sums of fractional censuses come out right."""
    values = np.round(table.to_numpy(dtype=float, na_value=np.nan), 3)
    whole = values % 1 == 0
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    cells[whole] = values[whole].astype(np.int64)
    return cells.tolist()
