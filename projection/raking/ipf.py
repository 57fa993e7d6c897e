"""Raking: iterative proportional fitting (Deming and Stephan), the *tábua quadrada*."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from projection.counts import Array, Index
from projection.errors import ProjectionError
from projection.messages import some
from projection.raking.margins import AxisMargin, Margin, check_margins, check_reachable, diagnose
from projection.raking.rounding import round_to_margins

TOLERANCE = 1e-10
MAX_ITERATIONS = 5000


def rake(
    seed: ArrayLike,
    margins: Mapping[int | tuple[int, ...], ArrayLike],
    *,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    whole: bool = False,
) -> Array:
    """Scale a table of any number of dimensions until it has the given margins.

    `margins` maps the axes that a margin keeps to its targets. Every sum of the result is within
    `tolerance` of its target, as a share of it; anything less raises `ProjectionError`. Zeros stay
    zero. `whole` rounds each cell up or down so that one or two margins stay exact.

    A pandas margin meets a pandas seed by label, and the result is an array in the seed's order.

    >>> rake([[1, 1], [1, 1]], {0: [30, 10], 1: [24, 16]})
    array([[18., 12.],
           [ 6.,  4.]])
    """
    table = np.asarray(seed, dtype=np.float64)
    labels = dict(enumerate(seed.axes)) if isinstance(seed, pd.Series | pd.DataFrame) else {}
    wanted = [_margin(table.shape, labels, axes, targets) for axes, targets in margins.items()]
    cells = fit_margins(table.ravel(), wanted, tolerance=tolerance, max_iterations=max_iterations)
    return (round_to_margins(cells, wanted) if whole else cells).reshape(table.shape)


def fit_margins(
    seed: Array,
    margins: Sequence[Margin],
    *,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> Array:
    """Rake a flat list of cells, whose margins may be any groupings of them."""
    check_margins(seed, margins, tolerance)
    cells = seed.copy()
    met = 0
    for turn in range((max_iterations + 1) * len(margins)):
        margin = margins[turn % len(margins)]
        sums = margin.sums(cells)
        if margin.misses(sums).max() <= tolerance:
            met += 1
        else:
            if turn < 2 * len(margins):
                check_reachable(margin, sums)
            margin.scale(cells, sums)
            met = 0
        # Convergence is measured, never inferred: every margin in a row held, with no scaling.
        if met == len(margins):
            return cells
    raise ProjectionError(diagnose(seed, cells, margins, tolerance))


def _margin(
    shape: tuple[int, ...],
    labels: dict[int, pd.Index],
    axes: int | tuple[int, ...],
    targets: ArrayLike,
) -> Margin:
    kept = axes if isinstance(axes, tuple) else (axes,)
    if len(set(kept)) < len(kept) or not all(0 <= axis < len(shape) for axis in kept):
        raise ProjectionError(
            "The table, of shape {shape}, has no axes {axes}.", shape=shape, axes=axes
        )
    values = np.asarray(targets, dtype=np.float64)
    if isinstance(targets, pd.Series | pd.DataFrame) and targets.ndim == len(kept):
        for at, (axis, own) in enumerate(zip(kept, targets.axes, strict=True)):
            values = values.take(_positions(own, labels.get(axis, own), axis), axis=at)
    sizes = tuple(shape[axis] for axis in kept)
    if values.shape != sizes:
        raise ProjectionError(
            "The margin on axes {axes} has shape {found}, not {sizes}.",
            axes=axes,
            found=values.shape,
            sizes=sizes,
        )
    return AxisMargin(shape, kept, values)


def _positions(own: pd.Index, wanted: pd.Index, axis: int) -> Index:
    """Where a margin has each of the seed's labels. pandas' default numbering labels nothing."""
    if own.is_unique and wanted.is_unique and set(own) == set(wanted):
        return own.get_indexer(wanted)
    numbered = (each.equals(pd.RangeIndex(len(each))) for each in (own, wanted))
    if own.equals(wanted) or (any(numbered) and set(own).isdisjoint(wanted)):
        return np.arange(len(own))
    odd = set(own) ^ set(wanted) or {*own[own.duplicated()], *wanted[wanted.duplicated()]}
    raise ProjectionError(
        "The margin on axis {axis} and the seed do not have the same labels, once each: {labels}.",
        axis=axis,
        labels=some(sorted(map(str, odd))),
    )
