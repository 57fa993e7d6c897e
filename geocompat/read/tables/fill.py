"""Fill withheld cells, and spread people of unknown sex or age, keeping each area's totals."""

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.cube import Cube
from geocompat.read.tables.grid import Grid
from geocompat.read.values.ages import ALL_AGES, bands_from
from geocompat.read.values.cells import Indices
from geocompat.read.values.codes import is_ibge
from geocompat.read.values.numbers import Floats

_PRIOR = 200
"""How many people a larger area's structure is worth against those of a smaller one inside it."""


def fill(grid: Grid, cube: Cube) -> tuple[Floats, Indices, Floats, list[Note]]:
    """Every cell of the cube, the rows that lacked some people, and how many each cell lacked."""
    known = cube.cells.copy()
    if len(cube.sexes) == 2:
        gappy = np.isnan(known).any(axis=(1, 2))
        own = known[gappy]
        other = (cube.by_age[gappy] - cube.unknown_sex[gappy])[:, None] - own[:, ::-1]
        known[gappy] = np.where(np.isnan(own), np.maximum(other, 0), own)
    holes = np.isnan(known)
    known[holes] = 0
    notes = _against_totals(grid, cube, known, holes)
    unknown = cube.unknown_age.sum(axis=1) + cube.unknown_sex.sum(axis=1) + cube.unknown_both
    lacking = holes.any(axis=(1, 2)) | (unknown != 0)
    if grid.census:
        lacking |= (cube.by_sex > known.sum(axis=2)).any(axis=1)
        lacking |= cube.total > known.sum(axis=(1, 2))
    rows = np.flatnonzero(lacking)
    given = known[rows]
    if len(rows):
        structure = _expected_shares(grid, known, rows)
        known[rows] = _completed(grid.take(rows), cube.take(rows), given, holes[rows], structure)
    imputed = known[rows] - given
    if imputed.any():
        note = _imputed(grid.take(rows), imputed, bool(holes.any()) or not unknown.any())
        most = not grid.census and 2 * imputed.sum() > known.sum()
        notes.append(Note("warning", "imputed", note.message) if most else note)
    return known, rows, imputed, notes


def _completed(
    grid: Grid, cube: Cube, known: Floats, holes: np.ndarray, structure: Floats
) -> Floats:
    result = known + _fill_holes(grid, cube, known, holes, structure)

    def spread(people: Floats, axis: int | tuple[int, ...]) -> Floats:
        weights = np.where(result.sum(axis=axis, keepdims=True) > 0, result, structure)
        return _scaled(weights, np.nan_to_num(np.maximum(people, 0)), axis)

    # Census tables built from tracts leave out of their cells what the tracts withheld.
    short = cube.by_sex - result.sum(axis=2) if grid.census else 0
    result += spread(np.fmax(_positive(short), cube.unknown_age), 2)
    result += spread(cube.unknown_sex, 1)
    short = cube.total - result.sum(axis=(1, 2)) if grid.census else 0
    result += spread(np.fmax(_positive(short), cube.unknown_both), (1, 2))
    return result


def _positive(people: Floats | int) -> Floats:
    return np.where(np.asarray(people) > 1e-6, people, 0.0)


def _scaled(weights: Floats, target: Floats, axis: int | tuple[int, ...]) -> Floats:
    """`weights` made to add up to `target` along an axis; unchanged where the target is NaN."""
    sums = weights.sum(axis=axis, keepdims=True)
    goal = np.expand_dims(np.maximum(target, 0), axis)
    return np.where(np.isnan(goal), weights, weights / np.where(sums > 0, sums, 1) * goal)


def _expected_shares(grid: Grid, known: Floats, rows: Indices) -> Floats:
    """These rows' expected shares by sex and age: their subdistrict's, parent's, everybody's."""
    flat = known.reshape(len(known), -1)
    everybody = flat.sum(axis=0) + 1e-9
    shares = everybody / everybody.sum()
    parents = [grid.place(area).parent for area in grid.areas]
    nearer = [a[:11] if is_ibge(a, 15) else p for a, p in zip(grid.areas, parents, strict=True)]
    for level in (parents, nearer):
        group, _ = pd.factorize(np.array(level, dtype=object))
        sums = pd.DataFrame(flat, copy=False).groupby(group).sum().to_numpy()
        people = sums[group[rows]] + _PRIOR * shares
        shares = people / people.sum(axis=1, keepdims=True)
    return shares.reshape(-1, *known.shape[1:])


def _fill_holes(
    grid: Grid, cube: Cube, known: Floats, holes: np.ndarray, structure: Floats
) -> Floats:
    """Proportional fitting of the surroundings' structure to what each total has left."""
    filling = np.zeros_like(known)
    rows = np.flatnonzero(holes.any(axis=(1, 2)))
    known, holes, structure = known[rows], holes[rows], structure[rows]
    counted = known.sum(axis=2) + cube.unknown_age[rows]
    sex_left = cube.by_sex[rows] - counted
    age_left = cube.by_age[rows] - cube.unknown_sex[rows] - known.sum(axis=1)
    free = np.isnan(sex_left) & holes.any(axis=2)
    left = cube.total[rows] - cube.unknown_sex[rows].sum(axis=1) - cube.unknown_both[rows]
    reserved = np.where(holes.any(axis=2), np.nan_to_num(sex_left), 0)
    left -= counted.sum(axis=1) + reserved.sum(axis=1)
    adrift = holes & (free & np.isnan(left)[:, None])[:, :, None] & np.isnan(age_left)[:, None]
    if adrift.any() and not grid.census:
        area, sex, age = np.argwhere(adrift)[0]
        group = cube.sexes[sex], bands_from(cube.ages)[age]
        raise InputError(
            "{file}: the figure for {cell} is withheld or missing, and the area has no total to "
            "fill it from. Add the total, or the figure.",
            file=grid.source,
            cell=grid.describe(rows[area], group),
        )
    level = known.sum(axis=(1, 2)) / np.maximum((structure * ~holes).sum(axis=(1, 2)), 1e-9)
    guess = structure * holes * np.where(adrift, level[:, None, None], 1)
    for _ in range(30 if np.isfinite(age_left).any() else 1):
        guess = np.maximum(_scaled(guess, age_left, 1), 1e-12 * structure * holes)
        guess = _scaled(guess, sex_left, 2)
        guess = np.where(free[:, :, None], _scaled(guess * free[:, :, None], left, (1, 2)), guess)
    filling[rows] = np.where(guess > 1e-9, guess, 0)
    return filling


def _against_totals(grid: Grid, cube: Cube, known: Floats, holes: np.ndarray) -> list[Note]:
    """Cells stand where they differ a little from their total; where much, one was misread."""
    by_sex = known.sum(axis=2) + cube.unknown_age
    open_sex = holes.any(axis=2)
    sexes = np.where(open_sex & ~np.isnan(cube.by_sex), cube.by_sex, by_sex)
    whole = sexes.sum(axis=1) + cube.unknown_sex.sum(axis=1) + cube.unknown_both
    # In a census, each total by age is built from other tracts than its cells are.
    ages = slice(0 if grid.census or len(cube.ages) == 1 or np.isnan(cube.by_age).all() else None)
    by_age = known[:, :, ages].sum(axis=1) + cube.unknown_sex[:, ages]
    groups = [(sex, ALL_AGES) for sex in (*cube.sexes, "total")]
    groups += [("total", band) for band in bands_from(cube.ages)]
    stated = np.column_stack([cube.by_sex, cube.total, cube.by_age[:, ages]])
    summed = np.column_stack([by_sex, whole, by_age])
    open_whole = (open_sex & np.isnan(cube.by_sex)).any(axis=1)
    may_lack = np.column_stack([open_sex, open_whole, holes[:, :, ages].any(axis=1)])
    gap = np.nan_to_num(summed - stated)
    gap = np.where(may_lack | grid.census, np.maximum(gap, 0), np.abs(gap))
    rounding = known[0].size ** 0.5
    far = gap > 2 * rounding + 0.02 * np.nan_to_num(stated)
    if far.any() and not (grid.census and far.any(axis=1).mean() < 0.01):
        row, column = np.argwhere(far)[0]
        raise InputError(
            "{file}: the total of {cell} is {stated:,.0f}, and its cells add up to {summed:,.0f}. "
            "Look for a missing row or column, or a mistyped figure.",
            file=grid.source,
            cell=grid.describe(row, groups[column]),
            stated=stated[row, column],
            summed=summed[row, column],
        )
    off = gap.max(axis=1) > (0.5 if grid.census else rounding)
    if not off.any():
        return []
    text = tr(
        "{file}: in {year} cells and totals differ by {n:,} people in {areas}. "
        "The cells were kept.",
        file=grid.source,
        year=int(grid.years[0]),
        n=round(gap.max(axis=1)[off].sum()),
        areas=some(grid.areas[off]),
    )
    return [Note("warning", "input", text)]


def _imputed(grid: Grid, imputed: Floats, withheld: bool) -> Note:
    areas = grid.areas[imputed.any(axis=(1, 2))]
    return Note(
        "info",
        "imputed",
        "{file}: in {year}, {people:,} people whose sex or age is {state} were spread in "
        "proportion, keeping the totals of {n:,} areas: {areas}.",
        file=grid.source,
        year=int(grid.years[0]),
        people=round(imputed.sum()),
        state=tr("withheld or missing") if withheld else tr("unknown"),
        n=len(areas),
        areas=some(areas, 3),
    )
