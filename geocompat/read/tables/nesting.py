"""Rows that arithmetic shows to hold the rows below them: a city, its zones, their districts."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.grid import Grid
from geocompat.read.values.codes import LEVELS, is_ibge, match_key
from geocompat.read.values.numbers import Floats
from geocompat.read.values.words import is_total

SUMMED = tr("{file}: rows that add up other rows were left out: {names}.")


def cells_by_area(grid: Grid) -> pd.DataFrame:
    """A row for each area, in the file's order, with its figures of every year."""
    known = np.where(np.isfinite(grid.values), grid.values, 0)
    frame = pd.DataFrame(known, index=[grid.areas, grid.years]).unstack(fill_value=0)
    return frame.reindex(pd.unique(grid.areas))


def without_namesakes(grid: Grid) -> Grid | None:
    """Of a grid whose repeated names are numbered after a NUL, drop the rows that add up others.

    None unless that leaves each name once.
    """
    cells = cells_by_area(grid)
    if any(is_ibge(_name(area), *LEVELS) for area in cells.index):
        return None
    totals = [area for area in cells.index if not area or is_total(area)]
    stated = cells.loc[totals[0]].to_numpy() if len(totals) == 1 else None
    heads, _ = summing_rows(cells.drop(index=totals), stated)
    names = [_name(area) for area in cells.index if area not in heads]
    if len(set(names)) < len(names):
        return None
    kept = grid.only(~pd.Index(grid.areas, dtype=object).isin(heads))
    note = SUMMED.filled(file=grid.source, names=some(map(_name, heads)))
    kept = replace(kept, areas=np.array([*map(_name, kept.areas)], dtype=object))
    return kept.noting(Note("warning", "input", note))


def _name(area: str) -> str:
    return area.partition("\0")[0]


def summing_rows(cells: pd.DataFrame, stated: Floats | None) -> tuple[list[str], list[str]]:
    """The rows that are the sum of the rows next to them, and those that may be so by chance.

    A sum is no chance if it has a part's name, if such sums make up the whole table, if the
    `stated` total needs it, or if it holds in several figures.
    """
    values, areas = cells.to_numpy(), cells.index
    if len(values) < 2 or (stated is not None and _same(stated, values.sum(axis=0), len(values))):
        return [], []
    for step in (1, -1):
        if heads := _whole_table(values[::step]):
            return list(areas[::step][heads]), []
    if coarser := _coarser_lists(values, stated):
        return list(areas[coarser]), []
    names = [match_key(_name(area)) for area in areas]
    for alone in (False, True):
        trees, roots = _trees(values, names, alone=alone)
        confirmed = stated is not None and _same(stated, values[roots].sum(axis=0), len(roots))
        divided = any(values[parts].any(axis=1).sum() > 1 for parts in trees.values())
        whole = set(roots) <= set(trees) and divided
        if confirmed or (whole and stated is None and len(values) > 3):
            return list(areas[sorted(trees)]), []
    trees, _ = _trees(values, names, alone=False)
    sure, doubtful = [], []
    for head, parts in sorted(trees.items()):
        own = values[head]
        shares = values[parts[0]][own > 0] / own[own > 0]
        namesake = match_key(_name(areas[head])) in (match_key(_name(areas[i])) for i in parts)
        # The chance that some row equals a run of others falls with its size and its figures.
        odds = np.log10(own.max() / len(values)) + (len(set(own)) - 1) * 2 * (np.ptp(shares) > 1e-3)
        if namesake or odds >= 3:
            sure.append(areas[head])
        elif odds >= 1:
            doubtful.append(areas[head])
    return sure, doubtful


def _same(stated: Floats, summed: Floats, parts: int) -> bool:
    """Equal but for the rounding of large figures, or for a slip in a few of many."""
    given = stated > 0
    near = np.abs(stated - summed) <= 1e-6 + np.minimum(parts**0.5, np.floor(stated / 5000))
    hits = (near & given).sum()
    return bool(given.any() and (near.all() or (hits >= 3 and hits >= 0.7 * given.sum())))


def _whole_table(values: Floats) -> list[int]:
    """The rows that each equal the sum of those up to the next, and a first that is over all."""
    running = np.cumsum(values.sum(axis=1))
    for start in (0, 1):
        heads, at = [], start
        while at < len(values):
            end = int(np.searchsorted(running, running[at] + values[at].sum() + 1e-6, side="right"))
            if end <= at + 1 or not np.allclose(
                values[at + 1 : end].sum(axis=0), values[at], 0, 1e-6
            ):
                break
            heads.append(at)
            at = end
        else:
            few = len(heads) > 1 and len(values) - start >= 3 * len(heads) - 1
            if few and (not start or _same(values[0], values[heads].sum(axis=0), len(heads))):
                return [*range(start), *heads]
    return []


def _coarser_lists(values: Floats, stated: Floats | None) -> list[int]:
    """Where list after list adds up to the total, or to the first row, all but the longest list."""
    total = values[0] if stated is None else stated
    lists: list[range] = []
    start = 0
    for end, running in enumerate(np.cumsum(values, axis=0), 1):
        if _same(total, running - len(lists) * total, end - start):
            lists, start = [*lists, range(start, end)], end
    longest = max(lists, key=len, default=range(0))
    if start < len(values) or len(longest) < 3 or len(lists) < 2 + (stated is None):
        return []
    return [row for row in range(len(values)) if row not in longest]


def _trees(
    values: Floats, names: list[str], *, alone: bool
) -> tuple[dict[int, list[int]], list[int]]:
    """From the last row up, each row's parts if it has any, and the rows that are nobody's part.

    A row has a single part only if that is its namesake, or parts may stand `alone`.
    """
    trees: dict[int, list[int]] = {}
    roots: list[int] = []
    peopled = [bool(row.any()) for row in values]
    running, sizes = [np.zeros(values.shape[1])], [0.0]
    for row in reversed(range(len(values))):
        near = bisect_left(sizes, sizes[-1] - values[row].sum() - 1e-6)
        for start in (near, near - 1):
            parts = roots[start:] if start >= 0 else []
            several = sum(map(peopled.__getitem__, parts)) > 1
            enough = several or (parts and (alone or names[parts[0]] == names[row]))
            if enough and _same(values[row], running[-1] - running[start], len(parts)):
                trees[row] = parts[::-1]
                del roots[start:], running[start + 1 :], sizes[start + 1 :]
                break
        roots.append(row)
        running.append(running[-1] + values[row])
        sizes.append(sizes[-1] + values[row].sum())
    return trees, roots
