"""The tables of a study's results, from its censuses and their projection."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geocompat.study.steps.censuses import Harmonized
from projection import Counts, sprague, to_frame
from projection.cohort.ratios import STEP

_SINGLE_UNDER = 20
_FIRST = ("area", "name", "region", "parent", "year", "sex", "age", "population")
_STEPS = ("read", "outside", "unmatched", "harmonized", "imputed", "cut", "scaled")


def labelled(frame: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    """A tidy frame with each locality's name and region, by locality and then year."""
    frame = frame.join(names[["name", "region"]], on="area")
    columns = [name for name in _FIRST if name in frame]
    frame = frame[columns + [name for name in frame if name not in columns]]
    return frame.sort_values(["area", "year"], kind="stable", ignore_index=True)


def population_table(found: Harmonized) -> pd.DataFrame:
    frames = [census.to_frame() for census in found.censuses]
    return labelled(pd.concat(frames, ignore_index=True), found.names)


def with_methods(
    frame: pd.DataFrame, decisions: pd.DataFrame, censuses: Sequence[int]
) -> pd.DataFrame:
    """Each row with the method of the period that holds its year, or else `census`.

    Between two censuses, every method but `intercensal` interpolates.
    """
    methods = decisions.pivot(index="area", columns="year", values="method")
    period = np.minimum(methods.columns.searchsorted(frame["year"]), methods.shape[1] - 1)
    used = methods.to_numpy()[methods.index.get_indexer(frame["area"]), period]
    bounds = {name: frame[name] for name in ("lower", "upper") if name in frame}
    between = (frame["year"] < max(censuses)) & (used != "intercensal")
    used = np.select([frame["year"].isin(censuses), between], ["census", "interpolate"], used)
    method = pd.Series(used, frame.index, dtype=str)
    return frame.drop(columns=list(bounds)).assign(method=method, **bounds)


def single_ages(counts: Sequence[Counts]) -> pd.DataFrame | None:
    """Single ages to 19 and then five-year groups, where the results have the ages for it."""
    ages = counts[0].ages
    fives = tuple(range(0, ages[-1] + 1, STEP))
    if ages[-1] <= _SINGLE_UNDER or not set(fives) <= set(ages):
        return None
    wanted = sorted({*range(_SINGLE_UNDER), *fives})
    if set(wanted) <= set(ages):
        return to_frame([each.regroup(wanted) for each in counts])
    whole = not any((each.values % 1).any() for each in counts)
    return to_frame([sprague(c.regroup(fives), under=_SINGLE_UNDER, whole=whole) for c in counts])


def accounting(found: Harmonized, control: pd.DataFrame | None, *, scaled: bool) -> pd.DataFrame:
    """`year, step, people`, from the input tables to the base of the projection."""
    rows = list(found.accounting)
    for census in found.censuses:
        rows.append((census.year, "imputed", census.beside["imputed"].sum()))
        if scaled and control is not None:
            total = control[
                (control["year"] == census.year) & control["area"].isin(census.people.parents)
            ]
            rows += [(census.year, "scaled", total["population"].sum())] if len(total) else []
    rows.sort(key=lambda row: (row[0], _STEPS.index(row[1])))
    table = pd.DataFrame(rows, columns=["year", "step", "people"])
    return table.assign(people=table["people"].round(2) + 0.0)
