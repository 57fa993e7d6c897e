"""Each figure of a table put in its place by area, year, sex and age."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.facets import ALL_YEARS, PARSERS, combined
from geocompat.read.tables.grid import Grid, Place, describe_cell, number_rows
from geocompat.read.tables.nesting import without_namesakes
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.select import Figures, OtherCountError
from geocompat.read.values.ages import ALL_AGES, PART_OF_A_YEAR
from geocompat.read.values.cells import Cells
from geocompat.read.values.numbers import HIDDEN, Floats
from geocompat.read.values.words import TERMS, Label, is_total, settle_m

_WHOLE = ("total", ALL_AGES)


class RepeatedError(InputError):
    """Two figures that nothing known tells apart."""


@dataclass(frozen=True)
class _Axis:
    """Each figure's position among the labels of one dimension."""

    position: np.ndarray
    labels: list

    def among(self, *labels: object) -> np.ndarray:
        return np.array([label in labels for label in self.labels])[self.position]


def _axis(figures: Figures, role: str, default: object) -> _Axis:
    """A total does not undo what an earlier facet says: the total of a table of men is of men."""
    said = [[getattr(label, role) for label in facet.said] for facet in figures.facets]
    m = settle_m(label for own in said for label in own) if role == "sex" else None
    index = {default: 0}
    position = np.zeros((1, 1), dtype=np.int32)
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
            new = np.array(ids, dtype=np.int32)[facet.which]
            position = np.where(new >= 0, new, position)
    shape = len(figures.block.rows), len(figures.columns)
    return _Axis(np.broadcast_to(position, shape).ravel(), list(index))


def pivot(
    figures: Figures,
    areas: Cells,
    places: dict[str, Place],
    context: Label,
    values: Floats,
    wanted: Wanted,
) -> Grid:
    """`areas` is shaped like a facet's `which`; `context` says what no facet does."""
    year, sex, age, situation = (_axis(figures, role, getattr(context, role)) for role in PARSERS)
    which, names = pd.factorize(areas.ravel())
    area = np.broadcast_to(which.reshape(areas.shape), values.shape).ravel()
    values = values.ravel()
    group = sex.position * len(age.labels) + age.position
    years = np.array([label or ALL_YEARS for label in year.labels])[year.position]

    def describe(at: int) -> object:
        said = sex.labels[sex.position[at]], age.labels[age.position[at]]
        return describe_cell(names[area[at]], years[at] or "*", said)

    keep, whole = ~age.among(PART_OF_A_YEAR), situation.among("total")
    undated = area.astype(np.int64) * len(sex.labels) * len(age.labels) + group
    cell = undated * len(year.labels) + year.position
    gaps = _against_total(
        undated * len(situation.labels) + situation.position, values, years == ALL_YEARS
    )
    keep &= years != ALL_YEARS
    if {"urban", "rural"} <= set(situation.labels):
        gaps += _against_total(cell, values, whole)
    text = tr(
        "{file}: the total of {cell} is {stated:,.0f}, and its parts add up to {summed:,.0f}."
    )
    notes = [
        Note("warning", "input", text.filled(file=figures.source, cell=describe(at), **found))
        for at, found in gaps
    ]
    keep &= _of_situation(figures, situation, cell, wanted)
    key = cell * len(situation.labels) + situation.position
    if added := figures.of("added"):  # classes with no total, which the user asked to be read
        classes = combined(added, (len(figures.block.rows), len(figures.columns))).ravel()
        key = key * (classes.max() + 1) + classes
    if figures.block.sheet.content.features:
        keep &= ~pd.DataFrame({"key": key, "n": values}).duplicated().to_numpy()
    at = np.flatnonzero(keep)
    if not len(at):
        raise OtherCountError(
            "{file} has only infants, or only sums over years.", file=figures.source
        )
    dense = key.max() < 4 * len(key) and np.bincount(key[at]).max() == 1
    again = np.zeros(len(at), dtype=bool) if dense else pd.Index(key[at]).duplicated()
    if again.any():  # subtotals that share a label are added
        again &= np.array([bool(name) and not is_total(name) for name in names])[area[at]]
    turn = pd.Series(key[at]).groupby(key[at]).cumcount().to_numpy() * again if again.any() else 0
    row, ids, dates = number_rows(area[at] + turn * len(names), years[at])
    labels = names[ids % len(names)]
    labels[ids >= len(names)] += [f"\0{n}" for n in ids[ids >= len(names)] // len(names)]
    column, pairs = pd.factorize(group[at])
    groups = [(sex.labels[p // len(age.labels)], age.labels[p % len(age.labels)]) for p in pairs]
    known = ~np.isnan(values[at])
    slot, size = (row * len(groups) + column)[known], len(labels) * len(groups)
    summed = np.bincount(slot, weights=values[at][known], minlength=size)
    table = np.where(np.bincount(slot, minlength=size) > 0, summed, np.nan).reshape(-1, len(groups))
    grid = Grid(figures.source, labels, dates, groups, table, places, tuple(notes))
    if PART_OF_A_YEAR in age.labels:
        grid = _with_age_zero(grid)
    if not again.any():
        return grid
    if len(areas) > 1 and (nested := without_namesakes(grid)):
        return nested
    second = at[again.argmax()]
    rows, columns = np.divmod([at[key[at] == key[second]][0], second], len(figures.columns))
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


def _with_age_zero(grid: Grid) -> Grid:
    """Where infants are given only by months, the total tells how many they are in all."""
    aged = [(sex, band) for sex, band in grid.groups if band != ALL_AGES and band[0] >= 0]
    sexes = sorted({sex for sex, _ in aged}) if min((b[0] for _, b in aged), default=0) == 1 else []
    hidden = np.full((len(grid.areas), len(sexes)), HIDDEN)
    groups = [*grid.groups, *((sex, (0, 0)) for sex in sexes)]
    return replace(grid, groups=groups, values=np.hstack([grid.values, hidden]))


def _of_situation(
    figures: Figures, situation: _Axis, cell: np.ndarray, wanted: Wanted
) -> np.ndarray:
    """Where there is no total of the situations, the urban and the rural figure are added."""
    held = {situation.labels[i] for i in np.flatnonzero(np.bincount(situation.position))}
    added = wanted.situation == "total" and {"urban", "rural"} <= held
    if not added and wanted.situation not in held:
        raise OtherCountError(
            "{file} has only the {held} {measure}, and not the {situation} one. Export that too.",
            file=figures.source,
            held=some(TERMS[each] for each in sorted(held)),
            measure=TERMS[wanted.measure],
            situation=TERMS[wanted.situation],
        )
    own = situation.among(wanted.situation)
    return own | ~pd.Index(cell).isin(cell[own]) if added else own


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
