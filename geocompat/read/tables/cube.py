"""One year of a grid as cells by area, sex and age, beside the totals that it gave for them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import join, some, tr
from geocompat.notes import Note
from geocompat.read.tables.grid import Grid
from geocompat.read.values.ages import (
    ALL_AGES,
    UNKNOWN_AGE,
    Band,
    finest_cover,
    intended_bands,
    label,
)
from geocompat.read.values.numbers import Floats

_UNLIKE_ZERO = 20
"""An absent cell is not taken for zero when all the cells around it hold this many."""


@dataclass(frozen=True)
class Cube:
    """NaN is what the table does not give. `ages` are lower bounds, the last one open."""

    sexes: tuple[str, ...]
    ages: list[int]
    cells: Floats  # area x sex x age
    by_sex: Floats  # area x sex
    by_age: Floats  # area x age
    total: Floats  # area
    unknown_age: Floats  # area x sex
    unknown_sex: Floats  # area x age
    unknown_both: Floats  # area
    notes: list[Note]

    def take(self, rows: np.ndarray) -> "Cube":
        arrays = {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **{name: values[rows] for name, values in arrays.items()})


@dataclass(frozen=True)
class _Ages:
    """One sex's figures, on the age groups that all areas share."""

    bounds: list[int]
    cells: Floats
    total: Floats
    unknown: Floats
    notes: list[Note]

    def on(self, bounds: list[int]) -> Floats:
        if bounds == self.bounds:
            return self.cells
        if not set(bounds) <= set(self.bounds):
            return np.broadcast_to(np.nan, (len(self.total), len(bounds)))
        return np.add.reduceat(self.cells, np.searchsorted(self.bounds, bounds), axis=1)


def make_cube(grid: Grid, *, sparse: bool) -> Cube:
    """`grid` holds one year. In a `sparse` table, such as one of deaths, absent cells are zero."""
    given = np.flatnonzero(~np.isnan(grid.values).all(axis=0)).tolist()
    groups = {grid.groups[i]: i for i in given}
    notes: list[Note] = []
    columns: dict[str, dict[Band, Floats]] = {s: {} for s in ("male", "female", "total", "unknown")}
    for sex, found in columns.items():
        meant = intended_bands([band for of, band in groups if of == sex])
        found |= {meant.get(b, b): grid.values[:, i] for (of, b), i in groups.items() if of == sex}
        # SIDRA shows as missing the groups that only other years have.
        counted = {band for band, cells in found.items() if np.isfinite(cells).any()}
        if finest_cover(counted - {ALL_AGES}):
            columns[sex] = {band: found[band] for band in counted}
        if meant and not notes:
            changes = some((f"{label(said)} = {label(band)}" for said, band in meant.items()), 3)
            text = tr("{file}: ages were read as {ages}.", file=grid.source, ages=changes)
            notes.append(Note("info", "input", text))
    bands = {band for found in columns.values() for band in found} - {ALL_AGES, UNKNOWN_AGE}
    nothing = np.full(len(grid.areas), np.nan)
    everybody = np.isfinite(columns["total"].get(ALL_AGES, nothing))
    parts = {
        sex: _by_age(grid, sex, found, bands, everybody, sparse or sex == "unknown")
        for sex, found in columns.items()
    }
    notes += [note for part in parts.values() for note in part.notes]
    sexes = tuple(sex for sex in ("male", "female") if columns[sex]) or ("total",)
    if sexes != ("total",) and (columns["total"] or sparse):
        sexes = ("male", "female")
    deciding = sexes if all(parts[sex].bounds for sex in sexes) else (*sexes, "total")
    schemes = [set(parts[sex].bounds) for sex in deciding if parts[sex].bounds]
    ages = sorted(set.intersection(*schemes)) if schemes else [0]
    if any(len(scheme) > len(ages) for scheme in schemes):
        notes.append(_regrouped(grid, ages))

    def cells(sex: str) -> Floats:
        return parts[sex].on(ages) if schemes else parts[sex].total[:, None]

    stacked = np.stack([cells(sex) for sex in sexes], axis=1)
    by_sex = np.stack([parts[sex].total for sex in sexes], axis=1)
    absent = np.isnan(stacked).all(axis=2) & np.isnan(by_sex)
    absent &= ~(everybody | np.isfinite(cells("total")).all(axis=1))[:, None]
    if absent.any():
        others = np.where(np.isfinite(stacked), stacked, 0).sum(axis=(1, 2))
        unlikely = absent & (others >= _UNLIKE_ZERO)[:, None]
        if not sparse:
            notes.append(_zeroed(grid, absent, unlikely, [(sex, ALL_AGES) for sex in sexes]))
        stacked[absent] = 0
    unknown, both = parts["unknown"], parts["total"]
    unknown_sex = _known(cells("unknown"))
    stacked[np.isinf(stacked)] = np.nan
    by_age = cells("total") if len(sexes) == 2 else np.broadcast_to(np.nan, unknown_sex.shape)
    summed = both.cells.sum(axis=1) + _known(both.unknown) if both.bounds else nothing
    return Cube(
        sexes,
        ages,
        stacked,
        _nan(by_sex),
        _nan(by_age),
        _nan(np.where(everybody, both.total, summed)),
        _known(np.stack([parts[sex].unknown for sex in sexes], axis=1)),
        unknown_sex,
        np.maximum(_known(unknown.unknown), _known(unknown.total) - unknown_sex.sum(axis=1)),
        notes,
    )


def _nan(values: Floats) -> Floats:
    withheld = np.isinf(values)
    return np.where(withheld, np.nan, values) if withheld.any() else values


def _known(values: Floats) -> Floats:
    known = np.isfinite(values)
    return np.where(known, values, 0.0) if known.any() else np.zeros(values.shape)


def _by_age(
    grid: Grid,
    sex: str,
    columns: dict[Band, Floats],
    everywhere: set[Band],
    everybody: np.ndarray,
    sparse: bool,
) -> _Ages:
    nothing = np.full(len(grid.areas), np.nan)
    total, unknown = columns.get(ALL_AGES, nothing), columns.get(UNKNOWN_AGE, nothing)
    bands = sorted(set(columns) & everywhere)
    if not bands:
        return _Ages([], np.empty((len(total), 0)), total, unknown, [])
    values = np.stack([columns[band] for band in bands], axis=1)
    packed = np.packbits(~np.isnan(values), axis=1)
    pattern, _ = pd.factorize(np.ascontiguousarray(packed).view(f"S{packed.shape[1]}").ravel())
    usual = finest_cover(bands) or finest_cover(everywhere) or []
    covers = {}
    for rows in np.split(np.argsort(pattern, kind="stable"), np.bincount(pattern).cumsum()[:-1]):
        own = [band for band, cell in zip(bands, values[rows[0]], strict=True) if cell == cell]
        if own:
            covers[rows[0]] = rows, _cover(grid, rows[0], sex, own, usual)
    lows = [{low for low, _ in cover} for _, cover in covers.values()]
    bounds = sorted(set.intersection(*lows))
    notes = [_regrouped(grid, bounds)] if any(len(each) > len(bounds) for each in lows) else []
    cells = np.full((len(total), len(bounds)), np.nan)
    absent, unlikely = (np.zeros((len(total), len(usual)), dtype=bool) for _ in range(2))
    for rows, cover in covers.values():
        own_cells = np.stack([columns.get(band, nothing)[rows] for band in cover], axis=1)
        lacking = np.isnan(own_cells) & (sparse | ~(np.isfinite(total) | everybody)[rows, None])
        if lacking.any() and not sparse:
            padded = np.pad(own_cells, ((0, 0), (1, 1)), constant_values=np.nan)
            i, j = np.nonzero(lacking)
            at = rows[i], [usual.index(cover[k]) for k in j]
            absent[at] = True
            unlikely[at] = np.fmin(padded[:, :-2], padded[:, 2:])[i, j] >= _UNLIKE_ZERO
        own_cells[lacking] = 0
        _check_subtotals(grid, rows, sex, columns, cover, own_cells)
        starts = np.searchsorted([low for low, _ in cover], bounds)
        alike = len(starts) == len(cover)
        cells[rows] = own_cells if alike else np.add.reduceat(own_cells, starts, axis=1)
    if absent.any():
        notes.append(_zeroed(grid, absent, unlikely, [(sex, band) for band in usual]))
    if sparse:
        cells[np.isnan(cells) & np.isnan(total)[:, None]] = 0
    return _Ages(bounds, cells, total, unknown, notes)


def _cover(grid: Grid, row: int, sex: str, own: list[Band], usual: list[Band]) -> list[Band]:
    """A row's age groups, with the other rows' in its gaps."""
    gaps = [(a, b) for a, b in usual if not any(a <= high and low <= b for low, high in own)]
    cover = finest_cover(own) or finest_cover([*own, *gaps])
    if cover is None:
        reached = 0
        for low, high in own:
            reached = high + 1 if low == reached else reached
        raise InputError(
            "{file}: the age groups of {cell} have a gap or an overlap at age {age} ({groups}). "
            "They must run from 0 to an open group such as 90+.",
            file=grid.source,
            cell=grid.describe(row, (sex, ALL_AGES)),
            age=reached,
            groups=some(map(label, own), 25),
        )
    return cover


def _check_subtotals(
    grid: Grid,
    rows: np.ndarray,
    sex: str,
    columns: dict[Band, Floats],
    cover: list[Band],
    cells: Floats,
) -> None:
    """A group such as 0-4, given beside its single ages, must be their sum."""
    for low, high in set(columns) - {*cover, ALL_AGES, UNKNOWN_AGE}:
        inside = [i for i, (a, b) in enumerate(cover) if low <= a and b <= high]
        if inside and (cover[inside[0]][0], cover[inside[-1]][1]) == (low, high):
            stated, summed = _nan(columns[low, high][rows]), _nan(cells[:, inside].sum(axis=1))
            if (wrong := np.abs(stated - summed) > len(inside) + 0.02 * stated).any():
                i = wrong.argmax()
                raise InputError(
                    "{file}: {cell} is {stated:,.0f}, and the groups inside it add up "
                    "to {summed:,.0f}. Correct the figures or the groups' labels.",
                    file=grid.source,
                    cell=grid.describe(rows[i], (sex, (low, high))),
                    stated=stated[i],
                    summed=summed[i],
                )


def _zeroed(grid: Grid, absent: np.ndarray, unlikely: np.ndarray, groups: list) -> Note:
    first = np.argwhere(unlikely if unlikely.any() else absent)[:3]
    file, cells = grid.source, join((grid.describe(i, groups[j]) for i, j in first), "; ")
    if unlikely.any():
        raise InputError(
            "{file} has no figure for {cells}. Add it, as 0 if it is nobody.",
            file=file,
            cells=cells,
        )
    text = tr("{file}: cells with no figure were taken as zero ({n:,}), such as {cells}.")
    return Note("warning", "imputed", text.filled(file=file, n=int(absent.sum()), cells=cells))


def _regrouped(grid: Grid, bounds: list[int]) -> Note:
    return Note(
        "info",
        "input",
        "{file}: age groups differ within {year}, and were summed to the {n} shared, up to {top}+.",
        file=grid.source,
        year=int(grid.years[0]),
        n=len(bounds),
        top=bounds[-1],
    )
