"""Synthetic households, followed year by year: they age, give birth, die, leave and arrive."""

from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from sample_shapes.make.town import FARM, QUARTERS

HEAD, SPOUSE, CHILD = range(3)
YEARS = range(2000, 2021)


@dataclass(frozen=True)
class Year:
    """Everybody on 1 July (`household`, `plot`, `female`, `age`, `role`), and the year's births."""

    year: int
    people: pd.DataFrame
    births: pd.DataFrame


def _wanted(plots: gpd.GeoDataFrame, appeal: NDArray[np.float64], year: int) -> NDArray[np.int64]:
    """The households that each plot holds in a year."""
    paths = {quarter.code: quarter.filled for quarter in QUARTERS}
    filled = {
        code: np.interp(year, list(paths.get(code, FARM)), list(paths.get(code, FARM).values()))
        for code in plots["locality"].unique()
    }
    return np.round(plots["locality"].map(filled).to_numpy() * appeal).astype(np.int64)


def _arrive(
    rng: np.random.Generator, plot: NDArray[np.int64], first_id: int, *, settled: bool
) -> pd.DataFrame:
    """A household for each entry of `plot`. Newcomers are younger than the settled."""
    n = len(plot)
    age = np.minimum(19 + rng.gamma(*((3.0, 8.0) if settled else (2.2, 6.0)), n), 99).astype(int)
    heads = pd.DataFrame(
        {
            "household": first_id + np.arange(n),
            "plot": plot,
            "female": rng.random(n) < 0.3,
            "age": age,
            "role": HEAD,
        }
    )
    spouses = heads[rng.random(n) < np.where(heads["female"], 0.35, 0.85)]
    spouses = spouses.assign(
        female=~spouses["female"],
        age=np.maximum(spouses["age"] + rng.integers(-6, 4, len(spouses)), 17),
        role=SPOUSE,
    )
    children = heads.loc[heads.index.repeat(rng.poisson(2.7 if settled else 2.1, n))]
    children = children.assign(
        female=rng.random(len(children)) < 0.488,
        age=children["age"] - rng.integers(18, 38, len(children)),
        role=CHILD,
    )
    return pd.concat([heads, spouses, children[children["age"].between(0, 26)]], ignore_index=True)


def _live_a_year(
    rng: np.random.Generator, people: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    age, female = people["age"].to_numpy(), people["female"].to_numpy()
    fertility = 0.095 * np.exp(-(((age - 26) / 9.5) ** 2)) * female * ((age >= 15) & (age < 50))
    mothers = people[rng.random(len(people)) < fertility]
    born = mothers.assign(female=rng.random(len(mothers)) < 0.488, age=0, role=CHILD)
    dies = (0.0006 + 0.00005 * np.exp(0.09 * age)) * np.where(female, 0.75, 1.3) + 0.012 * (
        age == 0
    )
    leaves_home = 0.16 * ((people["role"].to_numpy() == CHILD) & (age >= 21))
    moves_away = rng.random(people["household"].max() + 1) < 0.015
    stays = (rng.random(len(people)) > dies + leaves_home) & ~moves_away[people["household"]]
    people = pd.concat([people[stays].assign(age=age[stays] + 1), born], ignore_index=True)
    # The spouse, or else the eldest, heads a household that lost its head; orphans leave.
    people = people.sort_values(["household", "role", "age"], ascending=[True, True, False])
    first = ~people["household"].duplicated()
    people.loc[first, "role"] = HEAD
    orphans = people.loc[first & (people["age"] < 15), "household"]
    return people[~people["household"].isin(orphans)], born


def simulate(rng: np.random.Generator, plots: gpd.GeoDataFrame) -> Iterator[Year]:
    appeal = rng.uniform(0.7, 1.3, len(plots))
    appeal *= np.where(plots["urban"], 1, np.minimum(plots.area / 380_000, 1.2))
    appeal[plots["works"]] = 0.025
    everywhere = np.arange(len(plots))
    people = _arrive(rng, everywhere.repeat(_wanted(plots, appeal, YEARS[0])), 0, settled=True)
    yield Year(YEARS[0], people, people[:0])
    next_id = len(people)
    for year in YEARS[1:]:
        people, born = _live_a_year(rng, people)
        homes = np.bincount(people.loc[people["role"] == HEAD, "plot"], minlength=len(plots))
        vacant = everywhere.repeat(np.maximum(_wanted(plots, appeal, year) - homes, 0))
        people = pd.concat(
            [people, _arrive(rng, vacant, next_id, settled=False)], ignore_index=True
        )
        next_id += len(vacant)
        yield Year(year, people, born)


def households(year: Year, plots: gpd.GeoDataFrame) -> NDArray[np.int64]:
    """Households by plot."""
    return np.bincount(year.people.loc[year.people["role"] == HEAD, "plot"], minlength=len(plots))


def meters(
    rng: np.random.Generator, plots: gpd.GeoDataFrame, censuses: list[Year]
) -> gpd.GeoDataFrame:
    """A utility's shared meters, of about a dozen homes each: close to the truth, not equal."""
    homes = {f"homes_{year.year}": households(year, plots) for year in censuses}
    count = np.ceil(np.max(list(homes.values()), axis=0) / 12).astype(int)
    plot = np.arange(len(plots)).repeat(count)
    inner = plots.geometry[count > 0].buffer(-20)
    points = shapely.get_parts(inner.sample_points(count[count > 0], rng=rng).to_numpy())
    columns = {name: rng.poisson(n[plot] / count[plot]) for name, n in homes.items()}
    return gpd.GeoDataFrame(columns, geometry=shapely.set_precision(points, 1), crs=plots.crs)
