"""The report's tables, as text in its language."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from geocompat.language import some
from geocompat.write.content.findings import Findings
from geocompat.write.content.glossary import MEANINGS, heading
from geocompat.write.content.summary import (
    adjusted_years,
    alphabetical,
    annual_growth,
    counted,
    growth_period,
    has_ranges,
    projected,
    trajectories,
)
from geocompat.write.content.words import Words

MOST_ROWS = 200
"""Of a table that is given whole in a CSV file or a layer."""

_MOST_CASES = 15
_MOST_YEARS = 6
_SCORES = (
    "mean_error",
    "median_error",
    "weighted_error",
    "bias",
    "over_10",
    "coverage",
    "structure_error",
)
_PERCENT = {"growth", "share", *_SCORES}


class Cell(NamedTuple):
    text: str
    value: float | None = None
    """What a column of numbers is sorted by."""


class Table(NamedTuple):
    heads: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[Cell]]
    hidden: int
    """Rows left out."""


def tabulate(
    frame: pd.DataFrame, words: Words, *, most: int | None = MOST_ROWS, kinds: str = "kind"
) -> Table:
    """`kinds` is the glossary's section for the column `kind`."""
    shown, columns = frame.iloc[:most], []
    numeric = [pd.api.types.is_numeric_dtype(frame[name]) and name != "year" for name in frame]
    for (name, values), is_numeric in zip(shown.items(), numeric, strict=True):
        if is_numeric:
            show = words.percent if name in _PERCENT else words.number
            columns.append([Cell("") if pd.isna(v) else Cell(show(v), v) for v in values])
        else:
            columns.append([Cell(words.term(kinds if name == "kind" else name, v)) for v in values])
    heads = [heading(str(name)) for name in frame]
    return Table(heads, numeric, list(zip(*columns, strict=True)), len(frame) - len(shown))


def localities(result: Findings, summary: pd.DataFrame, words: Words) -> Table:
    first, last = growth_period(result)
    frame = summary[["name", "region_name", "start", "end"]]
    start = f"adjusted_{first}" if first in adjusted_years(result) else str(first)
    frame = frame.rename(columns={"start": start, "end": str(last)})
    if summary["region_name"].nunique() < 2 or summary["region_name"].equals(summary["name"]):
        frame = frame.drop(columns="region_name")
    if has_ranges(result.totals):
        frame[f"range_{last}"] = _ranges(result.totals.set_index("area"), last, words)
    frame = frame.join(summary[["growth", "growth_class", "method", "reason"]])
    return tabulate(frame.dropna(axis="columns", how="all"), words, most=None)


def _ranges(totals: pd.DataFrame, year: int, words: Words) -> pd.Series:
    ends = totals[totals["year"] == year]
    low, high = (ends[end].dropna().map(words.number) for end in ("lower", "upper"))
    return low + "\N{EN DASH}" + high


def regions(result: Findings, summary: pd.DataFrame, words: Words) -> Table | None:
    if not 1 < summary["region"].nunique() < len(summary):
        return None
    groups = [summary["region_name"], summary["region"]]
    frame = counted(result).groupby(groups).sum(min_count=1).add_prefix("census_")
    ends = trajectories(result)[list(growth_period(result))].groupby(groups).sum(min_count=1)
    totals = projected(result).groupby(groups).sum(min_count=1)
    years = totals.columns
    for year in years[(years % 5 == 0) | years.isin(ends.columns) | (len(years) <= _MOST_YEARS)]:
        kind = "projected" if year > result.population["year"].max() else "adjusted"
        frame[f"{kind}_{year}"] = totals[year]
    if (sums := result.tables.get("region_totals")) is not None:
        ranges = _ranges(sums.set_index("region"), years[-1], words)
        frame[f"range_{years[-1]}"] = frame.index.get_level_values("region").map(ranges)
    frame = frame.assign(growth=annual_growth(ends)).droplevel("region")
    return tabulate(frame.sort_index(key=alphabetical).reset_index(), words, most=None)


def accounting(result: Findings, words: Words) -> Table:
    grid = result.accounting.groupby(["step", "year"])["people"].sum().unstack()
    published = result.projection.groupby("year")["population"].sum()
    shown = published.index.isin(grid.columns) | (published.index == published.index[-1])
    grid = pd.concat([grid, published[shown].to_frame("projected").T]).rename_axis("step")
    steps = [step for step in MEANINGS["step"] if step in grid.index]
    return tabulate(grid.loc[[*steps, *grid.index.difference(steps)]].reset_index(), words)


def moves(result: Findings, names: pd.Series, words: Words) -> Table | None:
    if result.moves is None or result.moves.empty:
        return None
    frame = result.moves.sort_values("people", ascending=False, kind="stable")
    named = {side: frame[side].map(names).fillna(frame[side]) for side in ("before", "after")}
    return tabulate(frame.assign(**named), words)


def review(result: Findings, names: pd.Series, words: Words) -> Table | None:
    if result.territory is None or result.territory.review.empty:
        return None
    frame = result.territory.review[["kind", "year", "tract", "people"]]
    frame = frame.sort_values("people", ascending=False, kind="stable")
    shares = result.territory.crosswalk.merge(frame[["year", "tract"]].iloc[:_MOST_CASES])
    shares = shares.drop_duplicates().sort_values("weight", ascending=False, kind="stable")
    where = shares["locality"].map(names).groupby([shares["year"], shares["tract"]]).agg(some)
    cases = pd.MultiIndex.from_frame(frame[["year", "tract"]])
    frame.insert(3, "areas", where.reindex(cases).array)
    return tabulate(frame, words, most=_MOST_CASES, kinds="review")


def repairs(result: Findings, words: Words) -> Table | None:
    if result.territory is None or result.territory.repairs.empty:
        return None
    areas = result.territory.repairs.groupby(["year", "kind"])["area"]
    frame = areas.agg(cases="size", square_metres="sum").reset_index()
    return tabulate(frame, words, kinds="repair")


def backtest(result: Findings, words: Words) -> Table | None:
    """Each method's scores over all localities. Those by size and growth are in backtest.csv."""
    if result.backtest is None or result.backtest.empty:
        return None
    scores = result.backtest[result.backtest["by"] == "all"]
    frame = scores[["method", "year", "areas"]].join(scores[list(_SCORES)] / 100)
    return tabulate(frame.dropna(axis="columns", how="all"), words)
