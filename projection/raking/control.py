"""Making areas add up to their parents, in every sex and age cell."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from projection.counts import Array, Counts, Index, pooled, ratio, shares, sum_rows
from projection.errors import ProjectionError
from projection.messages import some, tr
from projection.raking.ipf import TOLERANCE, fit_margins
from projection.raking.margins import AxisMargin, Margin
from projection.raking.rounding import round_table
from projection.series import at
from projection.whole_people import apportion, round_running

_BLEND = 0.01
# The variance of a sum of areas on record, over that of a sum of trends of the same size.
_FIRM = 0.25


def rake_to_control(
    counts: Counts, control: Counts, *, totals: ArrayLike | None = None, whole: bool = True
) -> Counts:
    """Make the areas of each parent add up to the control in every cell.

    Without `totals` each cell is scaled, and the areas' totals follow. With `totals`, one for each
    area and adding up to the control, both margins are met. A cell of the control in which no area
    has anybody is shared by the areas' size. `whole` rounds to whole people, keeping both margins.

    >>> areas = Counts([[[30, 10]], [[10, 10]]], ("a", "b"), 2020, ages=(0, 15))
    >>> state = Counts([[[44, 30]]], ("state",), 2020, ages=(0, 15))
    >>> rake_to_control(areas, state).values[:, 0]
    array([[33., 15.],
           [11., 15.]])
    """
    if control.year != counts.year:
        raise ProjectionError(
            "The counts are of {counts.year:g}, the control of {control.year:g}.",
            counts=counts,
            control=control,
        )
    used, rows = np.unique(counts.parent_rows(control), return_inverse=True)
    control = control.select([control.areas[i] for i in used]).like(counts)
    seed = counts.values.reshape(len(rows), -1)
    cells = control.values.reshape(len(used), -1)
    sizes = seed.sum(axis=1) if totals is None else _checked_totals(totals, counts, control, rows)
    if (empty := (sum_rows(sizes, rows, len(used)) == 0) & (control.totals > 0)).any():
        raise ProjectionError(
            "The control has people in {areas} in {year:g}, and none of their areas has any. Check "
            "the censuses.",
            areas=some(control.where(empty)),
            year=control.year,
        )
    if whole:
        cells = round_running(cells)
    sizes = scale_to(sizes, rows, cells.sum(axis=1))
    if totals is None and cells.shape[1] > 1:
        table = scale_to(np.where(pooled(seed, rows) > 0, seed, sizes[:, None]), rows, cells)
    else:
        sizes = apportion(sizes, rows, cells.sum(axis=1)) if whole else sizes
        table = _both_margins(seed, sizes, rows, cells)
    table = _round(table, rows, cells) if whole else table
    return counts.with_values(table.reshape(counts.values.shape))


def rake_unrounded(
    structure: Counts, control: Sequence[Counts], sizes: Array | None = None
) -> Counts:
    """`structure` raked to the control, with areas' totals in proportion to `sizes` if given."""
    parent = at(control, structure.year)
    if sizes is not None:
        rows = structure.parent_rows(parent)
        sizes = shares(sizes, rows) * parent.totals[rows]
    return rake_to_control(structure, parent, totals=sizes, whole=False)


def scale_to(values: Array, rows: Index, targets: Array) -> Array:
    """Scale the areas of each parent, cell by cell, to add up to that parent's `targets`."""
    return values * ratio(targets, sum_rows(values, rows, len(targets)))[rows]


def scale_by_trust(totals: Array, trust: Array, rows: Index, targets: Array) -> Array:
    """Scale totals to their parents' `targets`, moving least those with most `trust`, from 0 to 1.

    The trusted give way only as they come to be most of the parent: if they are a tenth of it, an
    excess says that the trends of the others were too high, not that the records are.

    >>> one = np.zeros(2, dtype=int)
    >>> scale_by_trust(np.array([100.0, 1000]), np.array([1.0, 0]), one, np.array([1000.0])).round()
    array([100., 900.])
    """
    size, power = len(targets), np.zeros(len(targets))
    covered = ratio(np.bincount(rows, totals * trust, size), np.bincount(rows, totals, size))[rows]
    give = trust * _FIRM * covered + (1 - trust) * (1 - covered)
    for _ in range(20 if trust.any() else 0):
        scaled = totals * np.exp(give * power[rows])
        sums, slopes = (np.bincount(rows, each, size) for each in (scaled, scaled * give))
        power += ratio(np.log((targets + 1e-9) / (sums + 1e-9)) * sums, slopes)
    return scale_to(totals * np.exp(give * power[rows]), rows, targets)


def with_totals(values: Array, totals: Array, otherwise: Array) -> Array:
    """Each area's cells scaled to its total. An empty area takes the shape of `otherwise`."""
    shape = np.where(values.any(axis=(1, 2), keepdims=True), values, otherwise)
    return shape * ratio(totals, shape.sum(axis=(1, 2)))[:, None, None]


def _checked_totals(totals: ArrayLike, counts: Counts, control: Counts, rows: Index) -> Array:
    sizes = Counts.of_totals(totals, counts.areas, counts.year).totals
    apart = ~np.isclose(sum_rows(sizes, rows, len(control.areas)), control.totals, 1e-9, 0.5001)
    if apart.any():
        raise ProjectionError(
            "The margins disagree in {year:g}: the areas' totals do not add up to the control of "
            "{areas}. Scale them to it first.",
            year=counts.year,
            areas=some(control.where(apart)),
        )
    return sizes


def _columns(rows: Index, width: int) -> Index:
    return (rows[:, None] * width + np.arange(width)).ravel()


def _both_margins(seed: Array, sizes: Array, rows: Index, cells: Array) -> Array:
    margins = [
        AxisMargin(seed.shape, (0,), sizes),
        Margin(tr("the control"), _columns(rows, seed.shape[1]), cells.ravel()),
    ]
    even = sizes[:, None] * ratio(cells, cells.sum(axis=1, keepdims=True))[rows]
    own = seed * ratio(sizes, seed.sum(axis=1))[:, None]
    own = np.where(own.any(axis=1, keepdims=True), own, even)
    own = np.where(pooled(own, rows) > 0, own, even)
    try:
        table = fit_margins(own.ravel(), margins, max_iterations=500)
    except ProjectionError:
        # The zeros of a projected structure are accidents of small numbers, not facts to keep.
        table = fit_margins((own + _BLEND * even).ravel(), margins)
    return table.reshape(seed.shape)


def _round(table: Array, rows: Index, cells: Array) -> Array:
    """An extra column tops each area up to a whole total, which thus also moves by less than 1."""
    sums = table.sum(axis=1)
    sums = np.where(np.isclose(sums, sums.round(), rtol=2 * TOLERANCE, atol=0), sums.round(), sums)
    totals = np.ceil(sums)
    table = np.column_stack([table, totals - sums])
    cells = np.column_stack([cells, sum_rows(totals, rows, len(cells)) - cells.sum(axis=1)])
    areas, width = table.shape
    row = np.repeat(np.arange(areas), width)
    whole = round_table(table.ravel(), row, _columns(rows, width), totals, cells.ravel())
    return whole.reshape(table.shape)[:, :-1]
