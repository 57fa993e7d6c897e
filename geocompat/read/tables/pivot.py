"""Each figure of a table put in its place by area, year, sex and age."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.facets import ALL_YEARS, PARSERS, combined, has_repeats
from geocompat.read.tables.grid import Grid, Place, describe_cell
from geocompat.read.tables.nesting import without_namesakes
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.select import Figures, OtherCountError
from geocompat.read.values.ages import ALL_AGES, PART_OF_A_YEAR
from geocompat.read.values.cells import Coded, renumbered
from geocompat.read.values.numbers import HIDDEN, Floats
from geocompat.read.values.words import TERMS, Label, is_total, settle_m

_WHOLE = ("total", ALL_AGES)


class RepeatedError(InputError):
    """Two figures that nothing known tells apart."""


@dataclass(frozen=True)
class _Axis:
    """Each figure's position among the labels of one dimension, shaped like a facet's `which`."""

    position: np.ndarray
    labels: list

    def among(self, *labels: object) -> np.ndarray:
        return np.array([label in labels for label in self.labels])[self.position]


def _axis(figures: Figures, role: str, default: object) -> _Axis:
    """A total does not undo what an earlier facet says: the total of a table of men is of men."""
    said = [[getattr(label, role) for label in facet.said] for facet in figures.facets]
    m = settle_m(label for own in said for label in own) if role == "sex" else None
    index = {default: 0}
    position = np.zeros((1, 1), dtype=np.int8)
    for facet, own in zip(figures.facets, said, strict=True):
        if "m" in own and m is None:
            raise InputError(
                "{file}: M may be masculino or mulher. Write the sexes out.", file=figures.source
            )
        if any(label is not None and label not in _WHOLE for label in own):
            ids = [
                -1
                if label is None or label in _WHOLE
                else index.setdefault(m if label == "m" else label, len(index))
                for label in own
            ]
            new = np.array(ids, np.min_scalar_type(-len(index)))[facet.which]
            position = new if min(ids) >= 0 else np.where(new >= 0, new, position)
    return _Axis(position, list(index))


def pivot(
    figures: Figures,
    areas: Coded,
    places: dict[str, Place],
    context: Label,
    values: Floats,
    wanted: Wanted,
) -> Grid:
    """`areas` is shaped like a facet's `which`; `context` says what no facet does."""
    year, sex, age, situation = (_axis(figures, role, getattr(context, role)) for role in PARSERS)
    names, shape, values = areas.texts, values.shape, values.ravel()

    def flat(numbers: np.ndarray) -> np.ndarray:
        return np.broadcast_to(numbers, shape).reshape(-1)

    area, group = flat(areas.which), flat(sex.position * np.int32(len(age.labels)) + age.position)
    years = np.array([label or ALL_YEARS for label in year.labels])
    groups = list(product(sex.labels, age.labels))

    size = len(names) * len(groups) * len(years) * len(situation.labels)
    kind = np.int32 if size < 2**31 else np.int64

    def describe(at: int) -> object:
        said = years[flat(year.position)[at]] or "*"
        return describe_cell(names[area[at]], said, groups[group[at]])

    def number(*axes: _Axis) -> np.ndarray:
        """Shared by the figures of one area, sex and age that are alike on these axes."""
        found = np.multiply(area, len(groups), dtype=kind)
        found += group
        for axis in axes:
            found *= len(axis.labels)
            found += flat(axis.position)
        return found

    undated, gaps = year.among(None, ALL_YEARS), []
    if undated.any():
        gaps += _against_total(number(situation), values, flat(undated))
    if {"urban", "rural"} <= set(situation.labels):
        gaps += _against_total(number(year), values, flat(situation.among("total")))
    text = tr(
        "{file}: the total of {cell} is {stated:,.0f}, and its parts add up to {summed:,.0f}."
    )
    notes = [
        Note("warning", "input", text.filled(file=figures.source, cell=describe(at), **found))
        for at, found in gaps
    ]
    keep = flat(situation.among(wanted.situation))
    if _adds_situations(figures, situation, wanted):
        cell = number(year)
        keep = keep | ~pd.Index(cell).isin(cell[keep])
    keep = keep & flat(~(age.among(PART_OF_A_YEAR) | undated))
    key = number(year, situation)
    if added := figures.of("added"):  # classes with no total, which the user asked to be read
        classes = combined(added, shape).ravel()
        key = key * (classes.max() + 1) + classes
    if figures.block.sheet.content.features:
        keep &= ~pd.DataFrame({"key": key, "n": values}).duplicated().to_numpy()
    if not keep.any():
        raise OtherCountError(
            "{file} has only infants, or only sums over years.", file=figures.source
        )
    at = slice(None) if keep.all() else keep
    key, ids = key[at], area[at]
    again = pd.Index(key).duplicated() if has_repeats(key) else np.zeros(1, dtype=bool)
    if again.any():  # subtotals that share a label are added
        again &= np.array([bool(name) and not is_total(name) for name in names])[ids]
        ids = ids + pd.Series(key).groupby(key).cumcount().to_numpy() * again * len(names)
    row, pairs = renumbered(ids * kind(len(years)) + flat(year.position)[at])
    ids, dates = pairs // len(years), years[pairs % len(years)]
    labels = names[ids % len(names)]
    labels[ids >= len(names)] += [f"\0{n}" for n in ids[ids >= len(names)] // len(names)]
    column, used = renumbered(group[at])
    table = _summed(row, column, values[at], (len(labels), len(used)))
    grid = Grid(figures.source, labels, dates, [groups[i] for i in used], table, places)
    grid = grid.noting(*notes)
    if PART_OF_A_YEAR in age.labels:
        grid = _with_age_zero(grid)
    if not again.any():
        return grid
    if len(areas) > 1 and (nested := without_namesakes(grid)):
        return nested
    first, second = np.flatnonzero(keep)[[np.argmax(key == key[again.argmax()]), again.argmax()]]
    rows, columns = np.divmod([first, second], len(figures.columns))
    cells = [
        (figures.block.rows[i], figures.columns[j]) for i, j in zip(rows, columns, strict=True)
    ]
    raise RepeatedError(
        "{second} and {first} are both {cell}. "
        "Remove the repeated one, or give areas of the same name their codes.",
        second=figures.block.sheet.at(*cells[1]),
        first=figures.block.sheet.address(*cells[0]),
        cell=describe(second),
    )


def _summed(row: np.ndarray, column: np.ndarray, values: Floats, shape: tuple[int, int]) -> Floats:
    """A table with the sum of the values of each cell, and NaN where it has none."""
    slot, blank = np.multiply(row, shape[1], dtype=np.intp), np.isnan(values)
    slot += column
    if blank.any():
        slot, values = slot[~blank], values[~blank]
    table = np.full(shape[0] * shape[1], np.nan)
    table[slot] = 0
    np.add.at(table, slot, values)
    return table.reshape(shape)


def _with_age_zero(grid: Grid) -> Grid:
    """Where infants are given only by months, the total tells how many they are in all."""
    aged = [(sex, band) for sex, band in grid.groups if band != ALL_AGES and band[0] >= 0]
    sexes = sorted({sex for sex, _ in aged}) if min((b[0] for _, b in aged), default=0) == 1 else []
    hidden = np.full((len(grid.areas), len(sexes)), HIDDEN)
    groups = [*grid.groups, *((sex, (0, 0)) for sex in sexes)]
    return replace(grid, groups=groups, values=np.hstack([grid.values, hidden]))


def _adds_situations(figures: Figures, situation: _Axis, wanted: Wanted) -> bool:
    """Where there is no total of the situations, the urban and the rural figure are added."""
    held = {situation.labels[i] for i in np.flatnonzero(np.bincount(situation.position.ravel()))}
    added = wanted.situation == "total" and {"urban", "rural"} <= held
    if not added and wanted.situation not in held:
        raise OtherCountError(
            "{file} has only the {held} {measure}, and not the {situation} one. Export that too.",
            file=figures.source,
            held=some(TERMS[each] for each in sorted(held)),
            measure=TERMS[wanted.measure],
            situation=TERMS[wanted.situation],
        )
    return added


def _against_total(
    alike: np.ndarray, values: Floats, whole: np.ndarray
) -> list[tuple[int, dict[str, float]]]:
    """The total, if any, that most differs from the sum of the other figures of its number."""
    if whole.all() or not whole.any():
        return []
    alike = pd.factorize(alike)[0]
    summed = np.bincount(alike, weights=np.where(whole, 0, values))[alike]
    parts = np.bincount(alike, weights=~whole)[alike]
    with np.errstate(invalid="ignore"):
        gap = np.nan_to_num(np.abs(values - summed), posinf=0)
    gap[~whole | (parts == 0) | (gap <= parts)] = 0
    at = int(gap.argmax())
    return [(at, {"stated": values[at], "summed": summed[at]})] if gap[at] else []
