"""Carry counts over a crosswalk, with the bounds that the cut tracts allow."""

import numpy as np
import pandas as pd
import scipy

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.spatial.crosswalk.tracts import Crosswalk
from geocompat.spatial.overlay.geometry import Array, among


class Carrier:
    """Rows of `source, target, weight`, ready to carry arrays that have a row for each source.

    A row of weight 0 is a piece that was given nobody, but may hold people: it widens the bounds.
    NaN is a missing figure. A target for which every figure is missing gets NaN, never zero.
    """

    def __init__(self, rows: pd.DataFrame, targets: pd.Index | None = None) -> None:
        source, self.sources = pd.factorize(rows["source"], sort=True)
        if targets is None:
            named = rows["target"][(rows["target"] != "") | (rows["weight"] > 0)]
            targets = pd.Index(named.unique()).sort_values()
        self.targets = targets
        target, weight = self.targets.get_indexer(rows["target"]), rows["weight"].to_numpy(float)
        whole = (weight > 1 - 1e-12) & ~np.isin(source, source[weight == 0])
        kept, shape = target >= 0, (len(self.targets), len(self.sources))

        def matrix(values: Array) -> "scipy.sparse.csr_array":
            at = target[kept], source[kept]
            return scipy.sparse.csr_array((values[kept].astype(float), at), shape)

        self._weights, self._whole = matrix(weight), matrix(whole)
        self._reach = matrix(np.ones(len(rows)))
        # A target that takes nobody from its sources depends on all of them alike.
        weightless = (self._weights.sum(axis=1) == 0)[target]
        self._reliance = matrix(np.where(weightless, 1, weight))

    def total(self, values: Array) -> Array:
        """target = sum of weight * value, over the sources that have one."""
        return self._if_known(self._weights @ np.nan_to_num(values), values)

    def bounds(self, values: Array, unknown: Array) -> tuple[Array, Array]:
        """The sources wholly in each target, and all that reach into it.

        There is no maximum for a target that an `unknown` figure reaches.
        """
        least, most = (each @ np.nan_to_num(values) for each in (self._whole, self._reach))
        most = np.where(self.reached_by(unknown), np.nan, most)
        return self._if_known(least, values), self._if_known(most, values)

    def counts(
        self, people: pd.DataFrame, imputed: pd.DataFrame, otherwise: Array
    ) -> dict[str, Array]:
        """The totals and bounds of rows by source, or `otherwise` where no source has a row."""
        own, filled = (self.sources.get_indexer(each.index) for each in (people, imputed))
        values, known = people.to_numpy(float), self._reliance[:, own].sum(axis=1) > 0
        found = {
            "population": self._weights[:, own] @ values,
            "imputed": self._weights[:, filled] @ imputed.to_numpy(float),
            "minimum": self._whole[:, own] @ values,
            "maximum": self._reach[:, own] @ values,
        }
        return {name: np.where(known[:, None], each, otherwise) for name, each in found.items()}

    def reached_by(self, marked: Array) -> Array:
        return self._reach @ marked > 0

    def coverage(self, values: Array) -> Array:
        """The share of each target's weight that comes from sources with a figure."""
        known, missing = self._reliance @ ~np.isnan(values), self._reliance @ np.isnan(values)
        return divide(known, known + missing)

    def _if_known(self, results: Array, values: Array) -> Array:
        return np.where(self._reliance @ ~np.isnan(values) > 0, results, np.nan)


def divide(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0)


def weight_rows(crosswalk: Crosswalk, year: int) -> pd.DataFrame:
    """One year's `source, target, weight`, with weight 0 for the parts that were given nobody."""
    reach, reached = (each[each["year"] == year] for each in (crosswalk.reach, crosswalk.reached))
    table = crosswalk.table[crosswalk.table["year"] == year]
    rows = pd.concat([table[["tract", "locality", "weight"]], reach.assign(weight=0.0)])
    real = among(rows["locality"], reached["locality"][reached["reached"]])
    rows = rows.assign(source=rows["tract"], target=rows["locality"].where(real, ""))
    return rows.groupby(["source", "target"], as_index=False)["weight"].sum()


def carry_counts(
    people: pd.DataFrame, imputed: pd.DataFrame, crosswalk: Crosswalk, year: int
) -> dict[str, pd.DataFrame]:
    """`population, imputed, minimum, maximum` by locality, from tables with a row for each tract.

    A tract with no row is empty, as in IBGE's tables. A locality that the year's mesh does not
    reach has missing values, not zeros.
    """
    if not len(people):
        raise InputError("There are no counts to carry over the crosswalk.")
    reached = crosswalk.reached[crosswalk.reached["year"] == year]
    carrier = Carrier(weight_rows(crosswalk, year), pd.Index(reached["locality"]))
    if (lacking := ~among(people.index, carrier.sources)).any():
        raise InputError(
            "The counts have codes that are not in {mesh}: {codes}. Check that both are of one "
            "census.",
            mesh=tr("the mesh of {year}", year=year) if year else "SOURCE",
            codes=some(people.index[lacking]),
        )
    otherwise = np.where(reached["reached"], 0, np.nan)[:, None]
    return {
        name: pd.DataFrame(values, carrier.targets)
        for name, values in carrier.counts(people, imputed, otherwise).items()
    }


def carry_tidy(counts: pd.DataFrame, carrier: Carrier, *, unknown: Array) -> pd.DataFrame:
    """One year's tidy counts by target, with `minimum, maximum`. A source with no row is missing.

    `unknown` marks the missing sources that may hold people.
    """
    cells = counts.groupby(
        [axis for axis in ("year", "sex", "age") if axis in counts], dropna=False, observed=True
    )
    labels, cell = cells.size().index.to_frame(index=False), cells.ngroup().to_numpy()
    source, targets = carrier.sources.get_indexer(counts["area"]), carrier.targets

    def by_source(column: str) -> Array:
        values = np.full((len(carrier.sources), len(labels)), np.nan)
        values[source] = 0
        np.add.at(values, (source, cell), counts[column].to_numpy(float))
        return values

    result = labels.iloc[np.tile(np.arange(len(labels)), len(targets))].reset_index(drop=True)
    result.insert(0, "area", targets.repeat(len(labels)))
    people = by_source("population")
    result["population"] = carrier.total(people).ravel()
    if "imputed" in counts:
        result["imputed"] = carrier.total(by_source("imputed")).ravel()
    least, most = carrier.bounds(people, unknown[:, None])
    return result.assign(minimum=least.ravel(), maximum=most.ravel())
