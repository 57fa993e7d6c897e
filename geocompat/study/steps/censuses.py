"""The censuses of a study, on its localities."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from projection import Counts, from_frame, to_frame
from projection.cohort.ratios import STEP
from projection.counts import Array

ASTRAY = 0.01
"""The share of an area's people that may lie across a border, as borders are drawn loosely."""


@dataclass(frozen=True, eq=False)
class Census:
    """One year's people, and arrays of the same shape: `imputed`, and any `minimum, maximum`.

    The localities in `missing` were not counted that year. They hold zeros here. `borrowed` gives
    the level of the larger areas that "sex" or "age" was taken from.
    """

    people: Counts
    beside: dict[str, Array]
    missing: tuple[str, ...] = ()
    borrowed: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Census":
        """From one year of a tidy frame."""
        return cls(from_frame(frame)[0], {"imputed": from_frame(frame, column="imputed")[0].values})

    @property
    def year(self) -> int:
        return int(self.people.year)

    def to_frame(self) -> pd.DataFrame:
        """In five-year groups, where the ages allow."""
        people = self.people
        ages = [age for age in people.ages if age % STEP == 0 or age == people.ages[0]]
        frame = to_frame(people.regroup(ages)).astype({"population": float})
        for name, values in self.beside.items():
            frame[name] = people.with_values(values).regroup(ages).values.ravel()
        frame.loc[frame["area"].isin(self.missing), ["population", *self.beside]] = np.nan
        return frame


@dataclass(frozen=True, eq=False)
class Harmonized:
    censuses: list[Census]
    names: pd.DataFrame
    """By locality: `name, region, region_name`."""
    accounting: list[tuple[int, str, float]]
    """Year, step and people."""
    municipalities: pd.DataFrame
    """`year, area, larger, people`: each locality's people by municipality."""
    beyond: dict[int, pd.DataFrame] = field(default_factory=dict)
    """By year, the tracts in no locality, summed to their municipalities."""
    structures: dict[int, Counts] = field(default_factory=dict)
    """By year, the municipalities that sex and age were taken from."""
    rest: list[Census] = field(default_factory=list)
    """For a city under its state, the people of that state in no locality."""

    def with_rest(self) -> list[Counts]:
        """Each census's localities and any rest."""
        rest = {each.year: each.people for each in self.rest}
        return [
            stacked(c.people, rest[c.year]) if c.year in rest else c.people for c in self.censuses
        ]

    def main_municipalities(self) -> pd.Series:
        """By locality, that of most of its people at the last census; or else its parent's main."""
        last = self.censuses[-1].people
        parents = pd.Series(last.parents, last.areas)
        rows = self.municipalities[self.municipalities["year"] >= last.year]
        rows = rows.assign(people=rows["people"].where(rows["year"] == last.year, 0))
        rows = rows[rows.groupby("larger")["people"].transform("sum") > 0]

        def main(keys: pd.Series) -> pd.Series:
            sums = rows.groupby([keys.rename("key"), "larger"])["people"].sum()
            return sums.sort_values(kind="stable").reset_index().groupby("key")["larger"].last()

        usual = parents.map(main(rows["area"].map(parents)))
        return main(rows["area"]).reindex(last.areas).fillna(usual)


def stacked(first: Counts, second: Counts) -> Counts:
    """The areas of both, which have the same sexes and ages."""
    areas, parents = first.areas + second.areas, first.parents + second.parents
    return replace(
        first, values=np.concatenate([first.values, second.values]), areas=areas, parents=parents
    )


def sum_to_areas(frame: pd.DataFrame, areas: Sequence[str] | pd.Series) -> pd.DataFrame:
    """A tidy frame added up to `areas`, which gives each row's."""
    axes = [axis for axis in ("area", "year", "sex", "age") if axis in frame]
    cells = frame.assign(area=areas).groupby(axes, dropna=False, sort=False)
    return cells[["population", "imputed"]].sum().reset_index()
