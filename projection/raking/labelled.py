"""Raking a table whose cells and margins are rows with labels."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from projection.counts import Array
from projection.errors import ProjectionError
from projection.messages import some
from projection.raking.ipf import MAX_ITERATIONS, TOLERANCE, fit_margins
from projection.raking.margins import Margin, check_agreement
from projection.raking.rounding import round_to_margins


def rake_rows(
    seed: pd.Series,
    margins: Mapping[str, pd.Series],
    *,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    whole: bool = False,
) -> Array:
    """Rake the `seed` to named margins, each indexed by some of the seed's index levels.

    >>> cells = pd.MultiIndex.from_product([["a", "b"], ["x", "y"]], names=["area", "kind"])
    >>> totals = pd.Series({"a": 30, "b": 10}).rename_axis("area")
    >>> rake_rows(pd.Series([1, 2, 1, 1], cells), {"totals": totals}).tolist()
    [10.0, 20.0, 5.0, 5.0]
    """
    labels = seed.index.to_frame(index=False)
    wanted = [_margin(name, labels, targets) for name, targets in margins.items()]
    check_agreement(wanted, tolerance)
    start = seed.to_numpy(float)
    cells = fit_margins(start, wanted, tolerance=tolerance, max_iterations=max_iterations)
    return round_to_margins(cells, wanted) if whole else cells


def _margin(name: str, labels: pd.DataFrame, targets: pd.Series) -> Margin:
    known = pd.MultiIndex.from_frame(targets.index.to_frame())
    cells = pd.MultiIndex.from_frame(labels[list(known.names)])
    if known.has_duplicates:
        raise ProjectionError(
            "{name} gives {labels} more than once.",
            name=name,
            labels=_listed(known[known.duplicated()]),
        )
    groups = known.get_indexer(cells)
    if (groups < 0).any():
        raise ProjectionError(
            "{name} has no target for {labels}. Give one, even if it is zero.",
            name=name,
            labels=_listed(cells[groups < 0]),
        )
    values = targets.to_numpy(float)
    if (idle := (np.bincount(groups, minlength=len(known)) == 0) & (values > 0)).any():
        raise ProjectionError(
            "{name} has a target for {labels}, and the seed has no such row.",
            name=name,
            labels=_listed(known[idle]),
        )
    return Margin(name, groups, values, lambda group: _listed(known[[group]]))


def _listed(keys: pd.MultiIndex) -> str:
    return some("/".join(map(str, key)) for key in keys.unique())
