"""Codeplan's four growth classes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from projection.counts import Array, Counts, ratio, require_same_axes
from projection.errors import ProjectionError


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """Where the classes part. Codeplan's note gives no numbers: these are ours.

    A place exists from `minimum` people up. Its change is intense above `growth` or below
    `decline`, as geometric rates a year.
    """

    minimum: float = 50
    growth: float = 0.05
    decline: float = -0.03

    def __post_init__(self) -> None:
        if not (self.minimum > 0 and -1 <= self.decline <= 0 <= self.growth):
            raise ProjectionError(
                "{given} cannot be: minimum must be positive, growth not negative, and decline "
                "between -1 and 0. Rates are fractions: 0.05 is 5% a year.",
                given=self,
            )

    def is_intense(self, rate: Array) -> np.ndarray:
        return (rate > self.growth) | (rate < self.decline)


def growth_rate(before: Array, after: Array, span: float) -> Array:
    """The geometric rate a year; NaN where there was nobody."""
    return ratio(after, before, np.nan) ** (1 / span) - 1


def classify(first: Counts, last: Counts, *, thresholds: Thresholds | None = None) -> pd.DataFrame:
    """Each area's `growth_class` and yearly `growth_rate` between two dates.

    `moderate` and `intense` places existed at the first date, `recent` ones only at the last, and
    `new` ones at neither.

    >>> first = Counts.of_totals([900, 900, 0, 0], "abcd", 2000)
    >>> last = Counts.of_totals([990, 9000, 700, 0], "abcd", 2010)
    >>> classify(first, last)["growth_class"].tolist()
    ['moderate', 'intense', 'recent', 'new']
    """
    require_same_axes(first.total(), last.total())
    if first.year >= last.year:
        raise ProjectionError(
            "Give the earlier census first, not {first.year:g}, {last.year:g}.",
            first=first,
            last=last,
        )
    limits = thresholds or Thresholds()
    rate = growth_rate(first.totals, last.totals, last.year - first.year)
    existed, exists = first.totals >= limits.minimum, last.totals >= limits.minimum
    classes = np.select(
        [existed & limits.is_intense(rate), existed, exists],
        ["intense", "moderate", "recent"],
        "new",
    )
    return pd.DataFrame({"area": last.areas, "growth_class": classes, "growth_rate": rate})


def decision_table(
    classes: pd.DataFrame, year: float, method: ArrayLike, reason: ArrayLike, detail: ArrayLike = ""
) -> pd.DataFrame:
    """The decisions of the period that ends in `year`."""
    frame = classes.assign(method=method, reason=reason, detail=detail)
    frame.insert(1, "year", year)
    return frame
