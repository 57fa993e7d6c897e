"""Rows that are not areas of the table: totals, parents, and people of no known area."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import Message, some, tr
from geocompat.notes import Level, Note
from geocompat.read.tables.grid import Grid, Place
from geocompat.read.tables.nesting import SUMMED, cells_by_area, summing_rows
from geocompat.read.tables.totals import against_totals
from geocompat.read.values.ages import TOTAL
from geocompat.read.values.codes import (
    LEVELS,
    is_ibge,
    larger_code,
    match_key,
    split_state,
    state_code,
)
from geocompat.read.values.states import BRAZIL, REGIONS, STATES
from geocompat.read.values.words import is_total

_TOTAL_OF = re.compile(r"^(sub)?total\b( d[aeo]s?\b| of\b)? ?| (sub)?total$")
_UNKNOWN = re.compile(
    r"(0+ )?(municipio |area )?(ignorad[oa]|unknown)( \w\w| exterior| ou exterior)?"
)


def without_parents(grid: Grid, asked: Collection[str] | None = None) -> Grid:
    """Leave out the rows that add up others, and spread those of an unknown area."""
    row, distinct = pd.factorize(grid.areas)
    areas = list(distinct)
    if len(areas) < 2:
        if areas == [""]:
            raise InputError("{file}: the column of areas is empty. Fill it.", file=grid.source)
        return grid
    sums = pd.Series(grid.whole()).groupby([row, grid.years]).sum().unstack(fill_value=0)
    sums.index = pd.Index(distinct, dtype=object)
    totals = {area for area in areas if not area or is_total(area)} - {"T", "t"}
    if namesakes := _only_named_total(grid, totals, sums.sum(axis=1)):
        text = tr(
            "{file}: {names} is not a sum of other rows, and was kept. If it is a total, remove it."
        )
        grid, totals = _noting(grid, text, sorted(namesakes)), totals - namesakes
    larger = totals | _by_code(grid, [area for area in areas if area not in totals], sums)
    unknown = {area for area in areas if _is_unknown(area)} - larger
    rest = sums.drop(index=[*larger])
    larger |= {area for area in unknown if _adds_up(rest, area, 0.001)}
    unknown -= larger
    rest = sums.drop(index=[*larger, *unknown])
    stated = [area for area in totals if match_key(area) in ("total", "total geral", "")]
    total = stated[0] if len(stated) == 1 else None
    summed, parents, doubtful = _by_sums(rest, grid, total)
    if grid.tidy and not parents:
        summed, doubtful = set(), sorted(summed)
    top = rest.sum(axis=1).idxmax() if len(rest) > 1 else ""
    if total is None and top in summed and (state_code(top) or larger_code(top)):
        total = top
    if larger_code(top) == BRAZIL and top not in summed:
        grid = _noting(grid, tr("{file}: {names} is given beside areas that may lie in it."), [top])
    if doubtful:
        text = tr(
            "{file}: {names} equals the sum of other areas, and was kept. "
            "If it is a total, remove it."
        )
        grid = _noting(grid, text, doubtful)
    places = dict(grid.places)
    places |= {a: places.get(a, Place())._replace(parent=p) for a, p in parents.items()}
    kept = replace(grid, places=places).only(~sums.index.isin(larger | summed)[row])
    if not len(kept.areas):
        raise InputError("{file} has only total rows. Give each row its area.", file=grid.source)
    if left_out := [area for area in areas if area in larger or area in summed]:
        known = {BRAZIL: "Brasil", "": "-"} | (REGIONS if BRAZIL in left_out else {})
        names = [grid.place(area).name or known.get(area, area) for area in left_out]
        kept = _noting(kept, SUMMED, names, "warning" if summed and not parents else "info")
    own = set() if grid.tidy else set(kept.areas) - unknown
    odd = sorted(area for area in own if not is_ibge(area, 7, 15))
    if 0 < 2 * len(odd) < len(own):
        text = tr(
            "{file}: {names} were read as areas, but lack IBGE's codes, which the others have."
        )
        kept = _noting(kept, text, odd)
    if left_out:
        placed = replace(grid, places=places)
        kept = kept.noting(*against_totals(placed, set(left_out), total, asked))
    return _spread_unknown(kept, unknown) if unknown else kept


def _noting(grid: Grid, text: Message, names: list[str], level: Level = "warning") -> Grid:
    return grid.noting(Note(level, "input", text.filled(file=grid.source, names=some(names))))


def _only_named_total(grid: Grid, totals: set[str], sums: pd.Series) -> set[str]:
    """Places such as the estate Total Ville: named like a total, but the sum of nothing."""
    parents = {match_key(place.parent) for place in grid.places.values()}
    plain = sums.where(~sums.index.isin(totals), 0).to_numpy()
    found = set()
    for area in totals:
        key, at = match_key(area), sums.index.get_loc(area)
        rest = _TOTAL_OF.sub("", key)
        if TOTAL.fullmatch(key) or rest in {"", *parents} or state_code(rest) or larger_code(rest):
            continue
        runs = np.concatenate([plain[at:].cumsum(), plain[: at + 1][::-1].cumsum(), [plain.sum()]])
        if not np.isclose(runs, sums[area], rtol=0.001, atol=1e-6).any():
            found.add(area)
    return found


def _is_unknown(area: str) -> bool:
    if area.isdigit():
        return is_ibge(area, 7) and area[2:6] == "0000"
    return bool(_UNKNOWN.fullmatch(match_key(area)))


def _by_code(grid: Grid, areas: list[str], sums: pd.DataFrame) -> set[str]:
    """Areas that are another's parent, or of a higher level in IBGE's codes than most."""
    own = {area: grid.place(area).parent for area in areas}
    larger = {parent for area, parent in own.items() if parent != area} & set(areas)
    # A district may be named like the zone that it lies in, and is then not the sum of the others.
    for area in [area for area in larger if own[area] == area]:
        if not _adds_up(sums.loc[[each for each in areas if own[each] == area]], area, 0.001):
            larger.remove(area)
    if any(split_state(area)[1] for area in areas):
        larger |= {area for area in areas if state_code(area) or larger_code(area)}
    official = [area for area in areas if is_ibge(area, *LEVELS)]
    finest = max(map(len, official), default=0)
    if official and 2 * len(official) >= len(areas) - len(STATES) - len(REGIONS) - 1:
        stems = {area[: min(len(area) - 2, 11)] for area in official}
        prefixes = {stem[:n] for stem in stems for n in (1, 2, 7, 9, 11) if n <= len(stem)}
        named = {a for a in set(areas) - set(official) if state_code(a) or larger_code(a)}
        larger |= (prefixes | {BRAZIL, *REGIONS}) & set(areas) | named
        larger |= {a for a in areas if (name := grid.place(a).name) and larger_code(name)}
        if finest < 15:  # meso-, micro- and metropolitan regions, as SIDRA codes and names them
            larger |= {a for a in areas if len(a) < 7 and split_state(grid.place(a).name)[1]}
            larger |= {a for a in areas if is_ibge(a, 4, 5, 6) and a[:2] in prefixes}
        odd = [area for area in areas if area.isdigit() and len(area) != finest]
        if finest == 15 and (odd := [area for area in odd if area not in larger]):
            raise InputError(
                "{file}: the codes {codes} are among tracts, and do not have 15 digits. "
                "Correct them.",
                file=grid.source,
                codes=some(odd),
            )
    elif set(areas) <= {*STATES, *REGIONS, BRAZIL} and (
        BRAZIL in areas or all(_is_named(grid, area) for area in areas)
    ):
        larger |= {BRAZIL, *(REGIONS if set(areas) & set(STATES) else ())} & set(areas)
    return larger


def _is_named(grid: Grid, area: str) -> bool:
    """Whether an area has both the code and the name of a state or a region."""
    name = grid.place(area).name
    return area in (state_code(name), larger_code(name))


def _adds_up(sums: pd.DataFrame, area: str, tolerance: float) -> bool:
    own = sums.loc[area].to_numpy()
    return bool(own.any() and np.allclose(sums.sum().to_numpy() - own, own, tolerance, 1e-6))


def _by_sums(
    sums: pd.DataFrame, grid: Grid, total: str | None
) -> tuple[set[str], dict[str, str], list[str]]:
    """Rows shown to be parents by arithmetic, the parents that this gives the others, and the
    rows that only look like sums.
    """
    states = all(area in STATES and _is_named(grid, area) for area in sums.index)
    if len(sums) < 3 or states or all(is_ibge(area, *LEVELS) for area in sums.index):
        return set(), {}, []
    top = sums.sum(axis=1).idxmax()
    name = grid.place(top).name
    state = state_code(name or top) if not top.isdigit() or name else None
    named = bool(state or larger_code(top))
    at_an_end = len(sums) > 3 and top in (sums.index[0], sums.index[-1])
    if (named and _adds_up(sums, top, 0.02)) or (at_an_end and _adds_up(sums, top, 1e-9)):
        inner, parents, doubtful = _by_sums(sums.drop(index=top), grid, top)
        lacking = [a for a in sums.index if not grid.place(a).parent and state]
        return {top} | inner, dict.fromkeys(lacking, state or "") | parents, doubtful
    cells = cells_by_area(grid)
    stated = None if total is None else cells.loc[total].to_numpy()
    heads, doubtful = summing_rows(cells.loc[sums.index], stated)
    rest = sums.drop(index=[top, *set(heads) - {top}]).sum().sum() / max(sums.loc[top].sum(), 1e-9)
    if (
        top not in heads
        and at_an_end
        and len(sums) > 7
        and rest > 0.5
        and abs(rest / round(rest + 0.01) - 1) < 0.005
    ):
        doubtful = [top, *doubtful]
    return set(heads), {}, doubtful


def _spread_unknown(grid: Grid, unknown: set[str]) -> Grid:
    """Give each cell of an unknown area to its parent's areas, in proportion to that cell."""
    lost = pd.Index(grid.areas).isin(unknown)
    kept = grid.only(~lost)
    parents = np.array([grid.place(area).parent for area in kept.areas])
    values, whole = kept.values.copy(), kept.whole()
    for row in np.flatnonzero(lost):
        area, year, cells = grid.areas[row], grid.years[row], grid.values[row]
        parent = grid.place(area).parent
        rows = (kept.years == year) & ((parents == parent) | (parent not in parents))
        given = np.isfinite(cells) & (cells > 0)
        if rows.any() and whole[rows].any():
            at = np.ix_(rows, given)
            own = np.where(np.isfinite(values[at]), values[at], 0)
            weights = np.where(own.any(axis=0), own, whole[rows, None])
            added = cells[given] * weights / weights.sum(axis=0)
            summed = np.nan_to_num(values[at], neginf=-np.inf) + added
            values[at] = np.where(added > 0, summed, values[at])
    n = round(grid.whole()[lost].sum())
    text = tr("{file}: {n:,} of unknown area ({codes}) were spread over the areas in proportion.")
    note = Note("info", "imputed", text.filled(file=grid.source, n=n, codes=some(sorted(unknown))))
    return replace(kept, values=values).noting(*[note][: n > 0])
