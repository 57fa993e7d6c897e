"""Rows that are not areas of the table: totals, parents, and people of no known area."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import Message, some, tr
from geocompat.notes import Level, Note
from geocompat.read.tables.grid import Grid, Place
from geocompat.read.values.ages import TOTAL
from geocompat.read.values.codes import is_ibge, larger_code, match_key, split_state, state_code
from geocompat.read.values.numbers import Floats
from geocompat.read.values.states import BRAZIL, REGIONS, STATES
from geocompat.read.values.words import is_total

_TOTAL_OF = re.compile(r"^(sub)?total\b( d[aeo]s?\b| of\b)? ?| (sub)?total$")
_UNKNOWN = re.compile(r"(municipio |area )?(ignorad[oa]|unknown)( \w\w| exterior| ou exterior)?")


def without_parents(grid: Grid) -> Grid:
    """Leave out the rows that add up others, and spread those of an unknown area."""
    areas = list(pd.unique(grid.areas))
    if len(areas) < 2:
        if areas == [""]:
            raise InputError("{file}: the column of areas is empty. Fill it.", file=grid.source)
        return grid
    sums = pd.Series(grid.whole()).groupby([grid.areas, grid.years]).sum().unstack()
    sums = sums.reindex(areas).fillna(0)
    totals = {area for area in areas if not area or is_total(area)} - {"T", "t"}
    if namesakes := _only_named_total(grid, totals, sums.sum(axis=1)):
        text = tr(
            "{file}: {names} is not a sum of other rows, and was kept. If it is a total, remove it."
        )
        grid, totals = _noting(grid, text, sorted(namesakes)), totals - namesakes
    larger = totals | _by_code(grid, [area for area in areas if area not in totals])
    unknown = {area for area in areas if _is_unknown(area)} - larger
    rest = sums.drop(index=[*larger])
    larger |= {area for area in unknown if _adds_up(rest, area, 0.001)}
    unknown -= larger
    rest = sums.drop(index=[*larger, *unknown])
    summed, parents = _by_sums(rest, grid)
    if summed and not parents and grid.tidy:
        text = tr(
            "{file}: {names} equals the sum of other areas, and was kept. "
            "If it is a total, remove it."
        )
        grid, summed = _noting(grid, text, sorted(summed)), set()
    places = dict(grid.places)
    places |= {a: places.get(a, Place())._replace(parent=p) for a, p in parents.items()}
    kept = replace(grid, places=places).only(~pd.Index(grid.areas).isin(larger | summed))
    if not len(kept.areas):
        raise InputError("{file} has only total rows. Give each row its area.", file=grid.source)
    if left_out := [area for area in areas if area in larger or area in summed]:
        known = {BRAZIL: "Brasil", "": "-"} | (REGIONS if BRAZIL in left_out else {})
        names = [grid.place(area).name or known.get(area, area) for area in left_out]
        text = tr("{file}: rows that add up other rows were left out: {names}.")
        kept = _noting(kept, text, names, "warning" if summed and not parents else "info")
    own = set(kept.areas) - unknown
    odd = sorted(area for area in own if not is_ibge(area, 7, 15))
    if not grid.tidy and 0 < 2 * len(odd) < len(own):
        text = tr(
            "{file}: {names} were read as areas, but lack IBGE's codes, which the others have."
        )
        kept = _noting(kept, text, odd)
    stated = [area for area in totals if match_key(area) in ("total", "total geral", "")]
    if len(stated) == 1:
        others = sums.drop(index=[*larger, *summed])
        kept = kept.noting(*_against_total(grid, sums.loc[stated[0]], others))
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


def _by_code(grid: Grid, areas: list[str]) -> set[str]:
    """Areas that are another's parent, or of a higher level in IBGE's codes than most."""
    own = {area: grid.place(area).parent for area in areas}
    larger = {parent for area, parent in own.items() if parent != area} & set(areas)
    if any(split_state(area)[1] for area in areas):
        larger |= {area for area in areas if state_code(area) or larger_code(area)}
    finest = max((len(area) for area in areas if is_ibge(area, 7, 9, 11, 15)), default=0)
    official = [area for area in areas if is_ibge(area, finest)]
    if official and 2 * len(official) >= len(areas) - len(STATES) - len(REGIONS) - 1:
        prefixes = {area[:n] for area in official for n in (1, 2, 7, 9, 11) if n < finest}
        named = {a for a in set(areas) - set(official) if state_code(a) or larger_code(a)}
        larger |= (prefixes | {BRAZIL, *REGIONS}) & set(areas) | named
        larger |= {area for area in areas if larger_code(grid.place(area).name)}
        if finest == 7:  # meso- and micro-regions
            larger |= {a for a in areas if is_ibge(a, 4, 5) and a[:2] in prefixes}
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


def _by_sums(sums: pd.DataFrame, grid: Grid) -> tuple[set[str], dict[str, str]]:
    """Rows shown to be parents by arithmetic, and the parents that this gives the others."""
    states = all(area in STATES and _is_named(grid, area) for area in sums.index)
    if len(sums) < 3 or states or all(is_ibge(area, 7, 15) for area in sums.index):
        return set(), {}
    top = sums.sum(axis=1).idxmax()
    name = grid.place(top).name
    state = state_code(name or top) if not top.isdigit() or name else None
    if (state or larger_code(top)) and _adds_up(sums, top, 0.02):
        inner, parents = _by_sums(sums.drop(index=top), grid)
        lacking = [a for a in sums.index if not grid.place(a).parent and state]
        return {top} | inner, dict.fromkeys(lacking, state or "") | parents
    if len(sums) > 3 and top in (sums.index[0], sums.index[-1]) and _adds_up(sums, top, 1e-9):
        return {top} | _by_sums(sums.drop(index=top), grid)[0], {}
    for step in (1, -1):
        heads = _heads_of_runs(sums.to_numpy()[::step])
        if len(heads) > 1 and len(sums) >= 3 * len(heads) - 1:
            return set(sums.index[::step][heads]), {}
    return set(), {}


def _heads_of_runs(sums: Floats) -> list[int]:
    """The rows that each equal the sum of those up to the next, if that is the whole table."""
    running = np.cumsum(sums.sum(axis=1))
    heads, at = [], 0
    while at < len(sums):
        end = int(np.searchsorted(running, running[at] + sums[at].sum() + 1e-6, side="right"))
        if end <= at + 1 or not np.allclose(sums[at + 1 : end].sum(axis=0), sums[at], 0, 1e-6):
            return []
        heads.append(at)
        at = end
    return heads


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


def _against_total(grid: Grid, stated: pd.Series, others: pd.DataFrame) -> list[Note]:
    gap = (stated - others.sum())[stated > 0]
    if gap.empty or gap.abs().max() <= max(1, len(others) ** 0.5):
        return []
    year = gap.abs().idxmax()
    if not stated.name:
        raise InputError(
            "{file}: rows with no area hold {stated:,.0f} in {year}, and are not "
            "the sum of the others. Give them their area, or remove them.",
            file=grid.source,
            stated=stated[year],
            year=year,
        )
    text = tr(
        "{file}: in {year} the total row says {stated:,}, and the areas add up to {found:,}.",
        file=grid.source,
        year=int(year),
        stated=round(stated[year]),
        found=round(others.sum()[year]),
    )
    return [Note("warning", "input", text)]
