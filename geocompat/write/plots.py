"""A study's plots for notebooks. Only this module imports matplotlib."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.write import palette
from geocompat.write.report.figures import age_grid
from geocompat.write.result import StudyResult
from geocompat.write.summary import has_ranges
from geocompat.write.words import Words

_POINTS_PER_MM = 72 / 25.4


def trajectory(result: StudyResult, locality: str | None, ax: Axes | None) -> Axes:
    words = Words(result.language)
    codes, name = _chosen(result, locality)
    ax = _axes(ax, result, name, (6.4, 3.6))
    census = _of(result.population, codes).groupby("year")["population"].sum()
    totals = _of(result.totals, codes).groupby("year").sum(numeric_only=True, min_count=1)
    ax.plot(census, "o", color=palette.INK, fillstyle="none", label=words.term("chart", "census"))
    ax.plot(totals["population"], ".-", color=palette.BLUE, label=words("table_projection"))
    if len(codes) == 1 and has_ranges(totals):
        band = (totals.index, totals["lower"], totals["upper"])
        ax.fill_between(*band, color=palette.BLUE, alpha=0.15, label=words.term("chart", "band"))
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(lambda people, _: words.number(people))
    ax.legend(frameon=False)
    return ax


def pyramid(result: StudyResult, locality: str | None, year: int | None, ax: Axes | None) -> Axes:
    words = Words(result.language)
    codes, name = _chosen(result, locality)
    year = year or int(result.projection["year"].max())
    tidy = result.projection if year in result.totals["year"].to_numpy() else result.population
    rows = _of(tidy[tidy["year"] == year], codes)
    if "age" not in rows or rows["age"].nunique() < 2:
        raise InputError(f"The study has no people by age for {year}.")
    people = age_grid(rows).sum()
    ages = people.index.unique(1).to_numpy()
    spans = np.diff(ages, append=ages[-1] + 5)
    ax = _axes(ax, result, f"{name}, {year}", (5.6, 4))
    for sex in people.index.unique(0):
        ax.barh(
            ages,
            people[sex] * 5 / spans * (-1 if sex == "male" else 1),
            spans - 0.4,
            align="edge",
            color=palette.SEXES[sex],
            label=words.term("sex", sex),
        )
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.set_major_formatter(lambda people, _: words.number(abs(people)))
    ax.set(xlabel=words.term("chart", "perFive"), ylabel=words.column("age"))
    ax.legend(frameon=False)
    return ax


def overlay(result: StudyResult, locality: str | None, ax: Axes | None) -> Axes:
    codes, name = _chosen(result, locality)
    territory = result.territory
    if territory is None or not territory.localities.index.isin(codes).any():
        raise InputError(f"The study has no mesh to draw for {name}.")
    shapes = territory.localities[territory.localities.index.isin(codes)]
    west, south, east, north = shapes.total_bounds
    margin = 0.05 * max(east - west, north - south)
    across, up = (west - margin, east + margin), (south - margin, north + margin)
    ax = _axes(ax, result, name, (7, 6))
    if locality is not None:
        shapes.plot(ax=ax, color=palette.RATE_COLOURS[2])
    for year, (colour, width) in palette.mesh_lines(territory.meshes).items():
        lines = territory.meshes[year].cx[slice(*across), slice(*up)].boundary
        lines.plot(ax=ax, color=colour, linewidth=width * _POINTS_PER_MM, label=str(year))
    ax.set(xlim=across, ylim=up)
    ax.set_axis_off()
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _chosen(result: StudyResult, locality: str | None) -> tuple[list[str], str]:
    """The codes meant by a code, a name or None, and their title."""
    names = result.names.set_index("locality")["name"]
    if locality is None:
        return names.index.tolist(), result.title
    found = names[names.index == locality] if locality in names.index else names[names == locality]
    if len(found) != 1:
        options = found.index if len(found) else names.index
        raise InputError(f"{locality!r} is not one locality's code or name. Try {some(options)}.")
    return found.index.tolist(), found.fillna(locality).iloc[0]


def _of(tidy: pd.DataFrame, codes: list[str]) -> pd.DataFrame:
    return tidy[tidy["area"].isin(codes)]


def _axes(ax: Axes | None, result: StudyResult, title: str, size: tuple[float, float]) -> Axes:
    ax = ax or plt.subplots(figsize=size, layout="constrained")[1]
    suffix = f" ({Words(result.language)('synthetic')})" if result.synthetic else ""
    ax.set_title(title + suffix, loc="left", fontsize="medium", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
