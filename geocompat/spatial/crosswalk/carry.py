"""Carry tract counts over a crosswalk, with the bounds that the cut tracts allow."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.spatial.crosswalk.tracts import Crosswalk


def carry_counts(counts: pd.DataFrame, crosswalk: Crosswalk) -> pd.DataFrame:
    """Tidy counts by tract (`area, year, [sex], [age], population, [imputed]`), by locality.

    `minimum` counts only the tracts wholly in a locality, and `maximum` all that reach into it.
    A locality that the year's mesh does not reach has missing values, not zeros.
    """
    years = [_one_year(year, rows, crosswalk) for year, rows in counts.groupby("year")]
    if not years:
        raise InputError("There are no counts to carry over the crosswalk.")
    return pd.concat(years, ignore_index=True)


def _one_year(year: int, counts: pd.DataFrame, crosswalk: Crosswalk) -> pd.DataFrame:
    columns = ["year", "tract", "locality", "weight"]
    pieces = pd.DataFrame(crosswalk.pieces[columns])
    rows = pd.concat([crosswalk.table[columns], pieces[pieces["weight"] == 0]])
    rows = rows[rows["year"] == year]
    reached = crosswalk.reached[crosswalk.reached["year"] == year].set_index("locality")["reached"]
    tract, tracts = pd.factorize(rows["tract"], sort=True)
    found = tracts.get_indexer(counts["area"])
    if (found < 0).any():
        raise InputError(
            "The counts have codes that are not in {mesh}: {codes}. Check that both are of one "
            "census.",
            mesh=tr("the mesh of {year}", year=year) if year else "SOURCE",
            codes=some(counts["area"][found < 0].unique()),
        )
    axes = ["year", *(axis for axis in ("sex", "age") if axis in counts)]
    cells = counts.groupby(axes, dropna=False, observed=True)
    labels, cell = cells.size().index.to_frame(index=False), cells.ngroup().to_numpy()
    locality = reached.index.get_indexer(rows["locality"])

    def carried(weights: np.ndarray, column: str) -> np.ndarray:
        matrix = csr_array((weights, (locality, tract)), shape=(len(reached), len(tracts)))
        values = np.zeros((len(tracts), len(labels)))
        np.add.at(values, (found, cell), counts[column].to_numpy(float))
        return np.where(reached.to_numpy()[:, None], matrix @ values, np.nan).ravel()

    result = labels.iloc[np.tile(np.arange(len(labels)), len(reached))].reset_index(drop=True)
    result.insert(0, "area", reached.index.repeat(len(labels)))
    for column in ("population", "imputed"):
        if column in counts:
            result[column] = carried(rows["weight"].to_numpy(), column)
    whole = ~rows["tract"].duplicated(keep=False)
    result["minimum"] = carried(whole.to_numpy(float), "population")
    result["maximum"] = carried(np.ones(len(rows)), "population")
    return result
