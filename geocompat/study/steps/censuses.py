"""The censuses of a study, on its localities."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from projection import Counts, from_frame, to_frame
from projection.cohort.ratios import STEP
from projection.counts import Array

_BOUNDS = ("minimum", "maximum")


@dataclass(frozen=True, eq=False)
class Census:
    """One year's people, and arrays of the same shape: `imputed`, and any `minimum, maximum`.

    The localities in `missing` were not counted that year. They hold zeros here.
    """

    people: Counts
    beside: dict[str, Array]
    missing: tuple[str, ...] = ()

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Census":
        """From one year of a tidy frame."""
        missing = tuple(frame["area"][frame["population"].isna()].unique())
        columns = [name for name in ("imputed", *_BOUNDS) if name in frame]
        frame = frame.fillna(dict.fromkeys(["population", *columns], 0))
        beside = {name: from_frame(frame, column=name)[0].values for name in columns}
        return cls(from_frame(frame)[0], beside, missing)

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
    accounting: list[tuple[int, str, float]] = field(default_factory=list)
    """Year, step and people."""
    municipalities: pd.DataFrame | None = None
    """`year, area, larger, people`: each locality's people by municipality, if it has tracts."""


def sum_to_areas(frame: pd.DataFrame, areas: Sequence[str] | pd.Series) -> pd.DataFrame:
    """A tidy frame added up to `areas`, which gives each row's."""
    axes = [axis for axis in ("area", "year", "sex", "age") if axis in frame]
    cells = frame.assign(area=areas).groupby(axes, dropna=False, sort=False)
    return cells[["population", "imputed"]].sum().reset_index()
