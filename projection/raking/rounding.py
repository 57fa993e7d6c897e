"""Whole people, with the totals kept."""

from collections.abc import Sequence

import numpy as np
import scipy

from projection.counts import Array, Index
from projection.errors import ProjectionError
from projection.raking.margins import Margin
from projection.whole_people import apportion

# How far from a half a fraction may be and still be rounded the other way, in the order tried.
_BANDS = (0.05, 0.15, 0.3, 0.45, 0.5)


def round_to_margins(cells: Array, margins: Sequence[Margin]) -> Array:
    """Round cells that meet one or two whole margins, each up or down, keeping the margins."""
    if len(margins) > 2:
        raise ProjectionError(
            "Whole numbers can be guaranteed for two margins, not for more. "
            "Leave the result unrounded, or cross two of the margins into one."
        )
    for margin in margins:
        if (broken := np.flatnonzero(margin.targets % 1)).size:
            raise ProjectionError(
                "Whole numbers cannot add up to the fractions in {margin}.",
                margin=margin.describe(broken),
            )
    rows, columns = margins[0], margins[-1]
    # Cells that share both targets are rounded together first, then among themselves.
    width = len(columns.targets)
    pairs, pair = np.unique(rows.groups * width + columns.groups, return_inverse=True)
    merged = np.asarray(np.bincount(pair, cells), dtype=np.float64)
    whole = round_table(merged, pairs // width, pairs % width, rows.targets, columns.targets)
    return apportion(cells, pair, whole)


def round_table(
    cells: Array, row: Index, column: Index, row_totals: Array, column_totals: Array
) -> Array:
    """Controlled rounding of a table, given as cells with their row and column.

    Plain rounding leaves some rows and columns a few people over or under. Rounding a cell the
    other way passes one person between its row and its column, so the repair is a maximum flow,
    which always exists when the cells add up to whole totals (Bacharach, 1966). The cells nearest
    to a half are offered first.
    """
    fraction = cells % 1
    whole = np.round(cells)
    column = column + len(row_totals)
    wanted = np.concatenate([row_totals, -column_totals])
    size = len(wanted)

    def lacking() -> Array:
        return wanted - np.bincount(row, whole, size) + np.bincount(column, whole, size)

    for band in _BANDS:
        free = np.flatnonzero((np.abs(fraction - 0.5) <= band) & (fraction > 0))
        if free.size and (supply := lacking()).any():
            rising = whole[free] < cells[free]
            tail = np.where(rising, row[free], column[free])
            head = np.where(rising, column[free], row[free])
            whole[free] += np.where(rising, 1, -1) * _in_max_flow(tail, head, supply)
    if lacking().any():
        raise ProjectionError("The table is too far from its margins to round: rake it closer.")
    return whole


def _in_max_flow(tail: Index, head: Index, supply: Array) -> np.ndarray:
    """Which edges of capacity 1 carry a maximum flow from positive `supply` to negative."""
    source, sink = len(supply), len(supply) + 1
    ends = np.flatnonzero(supply)
    gives = supply[ends] > 0
    tails = np.concatenate([tail, np.where(gives, source, ends)]).astype(np.int32)
    heads = np.concatenate([head, np.where(gives, ends, sink)]).astype(np.int32)
    capacity = np.concatenate([np.ones(len(tail)), np.abs(supply[ends])]).astype(np.int32)
    graph = scipy.sparse.csr_array((capacity, (tails, heads)), shape=(sink + 1, sink + 1))
    flow = scipy.sparse.csgraph.maximum_flow(graph, source, sink).flow
    return np.asarray(flow[tail, head]).ravel() > 0
