"""What took each area from the census to its projected total, and where a record would help."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from projection.counts import Array, Counts, parent_index, pooled, shares


def drivers(
    census: Counts, projected: Counts, stages: Mapping[str, Array], narrowing: Array
) -> pd.DataFrame:
    """`area, year, census`, the people that each thing added, and the `population` they sum to.

    They are `parent_growth`, which keeps the area's share, and then the method's `stages`, or else
    its `trend`. `driver` names the largest. `gain` is by how many people each side of the 80% range
    would narrow, given a count of dwellings of that year; `narrowing` is that in log odds.
    """
    family, people = parent_index(census), projected.totals
    level = shares(census.totals, family) * pooled(people, family)
    path = {"parent_growth": level, **stages, [*(stages or ["trend"])][-1]: people}
    rounded = np.array([census.totals, *path.values()]).round().astype(np.int64)
    added = np.diff(rounded, axis=0)
    largest = np.where(added.any(axis=0), np.array(list(path))[np.abs(added).argmax(axis=0)], "")
    gain = people * (1 - shares(people, family)) * narrowing
    return pd.DataFrame(
        {
            "area": census.areas,
            "year": projected.year,
            "census": rounded[0],
            **dict(zip(path, added, strict=True)),
            "population": rounded[-1],
            "driver": largest,
            "gain": gain.round().astype(np.int64),
        }
    )
