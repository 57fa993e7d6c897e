"""What a method gives before raking, and what `project` gives after."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from projection.caveats import Caveat
from projection.counts import Array, Counts, is_whole
from projection.tidy import to_frame


@dataclass(frozen=True, eq=False)
class Estimate:
    """What `auto` expects of each area's total in one year, and its 80% half-width in log odds.

    `stages` are the totals after the trend and after each record; `weights` are the records'.
    """

    people: Array
    width: Array
    stages: dict[str, Array]
    weights: dict[str, Array]


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method's own figures. `totals`, by year, are those that raking must keep.

    `stages` are the last year's totals as each thing that drove them was added.
    """

    counts: list[Counts]
    reasons: ArrayLike = "chosen"
    caveats: list[Caveat] = field(default_factory=list)
    totals: list[Array] | None = None
    decisions: pd.DataFrame | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    stages: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Projection:
    """A projection, one `Counts` a year, with how it was reached.

    `lower` and `upper` bound each cell, and `total_lower` and `total_upper` each area's total, with
    80% probability; they are None unless asked for. `decisions` has, for each area and period
    (named by the `year` it ends), `growth_class, growth_rate, method, reason, detail`. `tables` may
    hold the `balance` of components and the `volumes` of codeplan, the weights of auto's `records`,
    and the `drivers` of the last year's totals. `levels` are the projections of a hierarchy's upper
    levels, widest first. `group_ranges` works from the totals' half-`widths` in log odds, by year,
    and the `correlation` of their errors.
    """

    counts: list[Counts]
    decisions: pd.DataFrame
    warnings: list[Caveat]
    tables: dict[str, pd.DataFrame]
    lower: list[Counts] | None = None
    upper: list[Counts] | None = None
    total_lower: list[Counts] | None = None
    total_upper: list[Counts] | None = None
    levels: list["Projection"] = field(default_factory=list)
    widths: Sequence[Array] = field(default=(), kw_only=True, repr=False)
    correlation: Array | float = field(default=0.0, kw_only=True, repr=False)

    def to_frame(self, *, totals: bool = False) -> pd.DataFrame:
        """A tidy frame of the cells, or of the areas' `totals`, with any bounds."""
        frame = to_frame([each.total() for each in self.counts] if totals else self.counts)
        bounds = (self.total_lower, self.total_upper) if totals else (self.lower, self.upper)
        for name, bound in zip(("lower", "upper"), bounds, strict=True):
            if bound is not None:
                values = np.concatenate([each.values.ravel() for each in bound])
                frame[name] = values.astype(np.int64) if is_whole(values) else values
        return frame
