"""The people of each region by age, year and sex, as the workbook's first sheets show them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 500_000


class Grids(NamedTuple):
    """Each grid is by age, year and sex, with NaN where the table has no row."""

    ages: list[str]
    years: list[int]
    sexes: list[str]
    whole: np.ndarray
    regions: dict[str, np.ndarray] | None
    """None if there are too many."""


def region_grids(tidy: pd.DataFrame, region_of: pd.Series, most: int) -> Grids:
    areas, years = _axis(tidy, "area"), _axis(tidy, "year")
    ages, sexes = _axis(tidy, "age", "0+"), _axis(tidy, "sex", "total")
    region, codes = pd.factorize(region_of.reindex(areas.categories).fillna(""))
    apart = len(codes) <= most
    homes = (region * apart).astype(np.int16)[areas.codes]
    regions = pd.Categorical.from_codes(homes, codes if apart else [""])
    cube, columns = _people_by(tidy, regions, ages, years, sexes), sexes.categories.tolist()
    if "male" in columns:
        parts = (cube[..., columns.index(sex)] for sex in ("male", "female"))
        cube, columns = np.stack([_sum(cube, -1), *parts], -1), ["total", "male", "female"]
    grids = zip(regions.categories, cube, strict=True)
    peopled = {code: grid for code, grid in grids if not np.isnan(grid).all()}
    labels = ages.categories.tolist(), years.categories.tolist(), columns
    return Grids(*labels, _sum(cube, 0), peopled if apart else None)


def _axis(tidy: pd.DataFrame, key: str, missing: str = "") -> pd.Categorical:
    """A column as categories. Where it is blank or absent, it is `missing`."""
    if key not in tidy:
        return pd.Categorical.from_codes(np.zeros(len(tidy), np.int8), [missing])
    values = tidy[key].astype("category").array
    if not values.isna().any():
        return values
    return values.set_categories(values.categories.union([missing], sort=False)).fillna(missing)


def _people_by(tidy: pd.DataFrame, *axes: pd.Categorical) -> np.ndarray:
    """In batches: pandas would take a gigabyte to group all of Brazil's rows."""
    shape = [len(each.categories) for each in axes]
    sums, seen = np.zeros(np.prod(shape)), np.zeros(np.prod(shape), bool)
    for start in range(0, len(tidy), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        cells = np.ravel_multi_index([each.codes[rows] for each in axes], shape)
        np.add.at(sums, cells, tidy["population"].iloc[rows].to_numpy(float, na_value=0))
        seen[cells] = True
    return np.where(seen, sums, np.nan).reshape(shape)


def _sum(cube: np.ndarray, along: int) -> np.ndarray:
    return np.where(np.isnan(cube).all(along), np.nan, np.nansum(cube, along))
