"""Any variable over a crosswalk: sums, weighted means, ratios, and medians from class counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from geocompat.spatial.crosswalk.carry import Carrier, divide
from geocompat.spatial.overlay.geometry import Array

Kind: TypeAlias = Literal["sum", "mean", "ratio", "median"]


@dataclass(frozen=True)
class Variable:
    """A result, and the columns that it is made of.

    The `columns` are added up, as are those of the denominator, `by`. A median's `columns` are its
    classes, which start at `limits`; one more limit closes the last.
    """

    name: str
    kind: Kind
    columns: tuple[str, ...]
    by: tuple[str, ...] = ()
    limits: tuple[float, ...] = ()

    @property
    def companions(self) -> list[str]:
        ends = ("minimum", "maximum", "coverage") if self.kind == "sum" else ("coverage",)
        return [f"{self.name}_{end}" for end in ends]


def carry_variables(
    table: pd.DataFrame, variables: Sequence[Variable], carrier: Carrier, *, unlisted_empty: bool
) -> pd.DataFrame:
    """Each variable by target, and then their companions. `table` is indexed by source.

    A source with no row is missing. With `unlisted_empty`, it does not take away the maximum.
    """
    cells = np.asfortranarray(table.reindex(carrier.sources), float)
    place = {name: at for at, name in enumerate(table.columns)}

    def of(columns: Sequence[str]) -> Array:
        return cells[:, [place[name] for name in columns]]

    found: dict[str, Sequence[Array]] = {}
    if sums := [each for each in variables if each.kind == "sum"]:
        values = np.array([of(each.columns).sum(axis=1) for each in sums]).T.copy()
        doubted = (table.index.get_indexer(carrier.sources) >= 0) | (not unlisted_empty)
        bounds = carrier.bounds(values, np.isnan(values) & doubted[:, None])
        results = np.array([carrier.total(values), *bounds, carrier.coverage(values)])
        found = {each.name: list(results[..., at]) for at, each in enumerate(sums)}
    for each in variables:
        if each.kind == "median":
            found[each.name] = _median(of(each.columns), each.limits, carrier)
        elif each.kind != "sum":
            above, below = of(each.columns).sum(axis=1), of(each.by).sum(axis=1)
            above = np.where(below == 0, 0, above * below) if each.kind == "mean" else above
            found[each.name] = _ratio(above, below, carrier)
    columns = {each.name: found[each.name][0] for each in variables}
    for each in variables:
        columns |= dict(zip(each.companions, found[each.name][1:], strict=True))
    return pd.DataFrame(columns, carrier.targets)


def _ratio(above: Array, below: Array, carrier: Carrier) -> tuple[Array, Array]:
    """The sum of one over the sum of the other, in the sources that have both, and its coverage.

    That is the share of the denominator with a numerator, less the sources with no denominator.
    """
    lacking = np.isnan(above + below)
    top, bottom = (carrier.total(np.where(lacking, np.nan, each)) for each in (above, below))
    whole = carrier.total(below)
    share = np.where(whole > 0, divide(np.nan_to_num(bottom), whole), 1)
    return divide(top, bottom), share * carrier.coverage(below)


def _median(classes: Array, limits: Sequence[float], carrier: Carrier) -> tuple[Array, Array]:
    """median = L + (N / 2 - F) / f * h, in the class that holds the middle; NaN in an open one.

    L and h are that class's start and width, f its count, and F the count of the classes below.
    """
    total = classes.sum(axis=1)
    counts = carrier.total(np.where(np.isnan(total)[:, None], np.nan, classes))
    reached, rows = counts.cumsum(axis=1), np.arange(len(counts))
    half = reached[:, -1] / 2
    middle = (reached >= half[:, None] * (1 - 1e-12)).argmax(axis=1)
    own, edges = counts[rows, middle], np.array([*limits, np.nan])
    within = divide(half - (reached[rows, middle] - own), own)
    return edges[middle] + within * np.diff(edges)[middle], carrier.coverage(total)
