"""The sums and one-line summaries that the maps, the workbook and the report all show."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import geopandas as gpd
import numpy as np
import pandas as pd

from geocompat.language import tr
from geocompat.write.content.findings import Findings, Territory

DECISION = ["growth_class", "method", "reason", "detail"]
LIFESPAN = 100
"""The age up to which an open group is drawn."""


Summary = TypeVar("Summary", bound=Callable[..., Any])


def once(summarize: Summary) -> Summary:
    """A summary that several outputs show is worked out once. They must leave it as it is."""
    known: WeakKeyDictionary[Findings, dict[tuple[Any, ...], Any]] = WeakKeyDictionary()

    @wraps(summarize)
    def remembered(result: Findings, *options: Any) -> Any:
        found = known.setdefault(result, {})
        if options not in found:
            found[options] = summarize(result, *options)
        return found[options]

    return cast(Summary, remembered)


def first_age(label: str) -> int:
    """
    >>> first_age("85+"), first_age("5-9")
    (85, 5)
    """
    return int(re.split(r"\D", label)[0])


def alphabetical(names: pd.Series) -> pd.Series:
    """A key to sort by, which puts Águas Claras before Brazlândia."""
    return names.str.normalize("NFD").str.casefold()


@once
def counted(result: Findings) -> pd.DataFrame:
    """The censuses' totals, with a row for each area and a column for each year."""
    return _by_year(result.population, "population")


@once
def projected(result: Findings, column: str = "population") -> pd.DataFrame:
    """As `counted`, of the projection or of an end of its range."""
    return _by_year(result.totals, column)


def _by_year(tidy: pd.DataFrame, column: str) -> pd.DataFrame:
    sums = tidy.groupby(["area", "year"], observed=True)[column].sum(min_count=1).unstack("year")
    return sums.set_axis(sums.index.astype(str))


def age_grid(rows: pd.DataFrame, oldest: int | None = None) -> pd.DataFrame:
    """One year's people by area, and by sex and first age of a group, with single ages grouped."""
    ages, labels = pd.factorize(rows["age"])
    starts = [first_age(label) // 5 * 5 for label in labels]
    groups, group = np.unique(np.minimum(starts, oldest or max(starts)), return_inverse=True)
    sexed = "sex" in rows and not rows["sex"].hasnans
    sexes = ["male", "female"] if sexed else ["total"]
    female: Any = np.asarray(rows["sex"].array == "female", int) if sexed else 0
    area, areas = pd.factorize(rows["area"])
    grid = np.zeros((len(areas), len(sexes), len(groups)))
    np.add.at(grid, (area, female, group[ages]), rows["population"].to_numpy(float, na_value=0))
    columns = pd.MultiIndex([sexes, groups], np.indices(grid.shape[1:]).reshape(2, -1))
    return pd.DataFrame(grid.reshape(len(areas), -1), areas.astype(str), columns)


def annual_growth(totals: pd.DataFrame) -> pd.Series:
    """The geometric rate from the first column's year to the last. Undefined from nobody."""
    span = totals.columns[-1] - totals.columns[0]
    if not span:
        return pd.Series(np.nan, totals.index)
    start = totals.iloc[:, 0]
    return (totals.iloc[:, -1] / start.where(start > 0)) ** (1 / span) - 1


def growth_period(result: Findings) -> tuple[int, int]:
    """The years between which growth is shown: those projected, or from the census if only one."""
    first, last = result.totals["year"].min(), result.totals["year"].max()
    return int(result.population["year"].max() if first == last else first), int(last)


@once
def trajectories(result: Findings) -> pd.DataFrame:
    """Each locality's total by year: as projected, or else as counted."""
    totals = projected(result).combine_first(counted(result))
    return totals.reindex(result.names["locality"]).sort_index(axis="columns")


@once
def locality_summary(result: Findings) -> pd.DataFrame:
    """A row a locality: its names, its decision, `growth`, and people at the `start` and `end`.

    Where decisions differ by period, that of the first after the last census is given.
    """
    totals = trajectories(result)[list(growth_period(result))]
    decisions = result.decisions.reindex(columns=["area", "year", *DECISION])
    past = decisions["year"] <= result.population["year"].max()
    first = decisions.assign(past=past).sort_values(["past", "year"], kind="stable")
    first = first.drop_duplicates("area").set_index("area")
    summary = result.names.set_index("locality").join(first[DECISION].astype("string"))
    summary["growth_class"] = summary["growth_class"].replace("", pd.NA)
    return summary.assign(
        name=summary["name"].fillna(summary.index.to_series()),
        region_name=summary["region_name"].fillna(summary["region"]),
        start=totals.iloc[:, 0],
        end=totals.iloc[:, 1],
        growth=annual_growth(totals),
    )


@once
def adjusted_years(result: Findings) -> list[int]:
    """The census years whose results are not the count, as they were scaled to the control."""
    rows = result.projection
    return sorted(rows["year"][rows["method"] == "scaled_census"].unique().tolist())


def has_ranges(frame: pd.DataFrame) -> bool:
    return "lower" in frame and bool(frame["lower"].notna().any())


def only_city(result: Findings) -> pd.DataFrame | None:
    """By year, the totals of a city under its state, if the localities are those of just one."""
    table = result.tables.get("municipalities")
    return table.set_index("year") if table is not None and table["year"].is_unique else None


@once
def opening_bounds(result: Findings, territory: Territory) -> np.ndarray:
    """Where a map opens: on the whole territory, unless nearly everybody lives in a speck of it."""
    shapes, whole = territory.localities.geometry, territory.localities.total_bounds
    people = locality_summary(result)["end"].reindex(shapes.index).fillna(0)[shapes.area > 0]
    if not people.any():
        return whole
    boxes = shapes[people.index].bounds
    middle = boxes.loc[(people**2 / shapes.area).idxmax()]
    people = people.iloc[np.argsort((boxes - middle).abs().max(axis="columns"), kind="stable")]
    town = shapes[people.index[people.cumsum() - people < 0.9 * people.sum()]].total_bounds
    return town if 5 * max(town[2:] - town[:2]) < max(whole[2:] - whole[:2]) else whole


def tract_shapes(territory: Territory, rows: pd.DataFrame) -> gpd.array.GeometryArray:
    """The polygon of each row's `year` and `tract`."""
    shapes = np.full(len(rows), None)
    for year, mesh in territory.meshes.items():
        own = (rows["year"] == year).to_numpy()
        shapes[own] = mesh.geometry.reindex(rows["tract"][own]).to_numpy()
    return gpd.array.GeometryArray(shapes, crs=territory.localities.crs)


def marked_if_synthetic(title: str, result: Findings) -> str:
    return tr("{title} (synthetic data)", title=title) if result.synthetic else title
