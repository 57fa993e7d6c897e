"""A study's plots for notebooks. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr, translate
from geocompat.write.content import palette
from geocompat.write.content.findings import Findings, without_rest
from geocompat.write.content.glossary import HEADINGS
from geocompat.write.content.summary import (
    LIFESPAN,
    age_grid,
    has_ranges,
    marked_if_synthetic,
    only_city,
)
from geocompat.write.content.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_MM = 72 / 25.4


def trajectory(
    result: Findings, locality: str | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """The censuses, the projection and its 80% range, for a locality's code or name, or all."""
    words = Words(result.language)
    codes, name = _codes_and_title(result, locality)
    ax = _axes(ax, result, name, (6.4, 3.6))
    census = _rows_of(result.population, codes).groupby("year")["population"].sum()
    totals = _rows_of(result.totals, codes).groupby("year").sum(numeric_only=True, min_count=1)
    ax.plot(census, "o", color=palette.INK, fillstyle="none", label=words(tr("Census")))
    ax.plot(totals["population"], ".-", color=palette.BLUE, label=words(tr("Projection")))
    ranged = totals if len(codes) == 1 else only_city(result)
    if ranged is not None and has_ranges(ranged):
        band = (ranged.index, ranged["lower"], ranged["upper"])
        ax.fill_between(*band, color=palette.BLUE, alpha=0.15, label=words(tr("80% range")))
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.locator_params("x", nbins=10, integer=True, steps=[1, 2, 5, 10])
    ax.yaxis.set_major_formatter(lambda people, _: words.number(people))
    ax.legend(frameon=False)
    return ax


def pyramid(
    result: Findings,
    locality: str | None = None,
    *,
    year: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """People by sex and age in a projected or census year; by default the last projected."""
    words = Words(result.language)
    codes, name = _codes_and_title(result, locality)
    year = year or int(result.projection["year"].max())
    tidy = result.projection if year in result.totals["year"].to_numpy() else result.population
    rows = _rows_of(tidy[tidy["year"] == year], codes)
    if "age" not in rows or rows["age"].nunique() < 2:
        raise InputError("The study has no people by age for {year}.", year=year)
    people = age_grid(rows).sum()
    ages = people.index.unique(1).to_numpy()
    spans = np.diff(ages, append=max(ages[-1] + 5, LIFESPAN))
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
    ax.locator_params("x", nbins=6, integer=True, steps=None)
    ax.xaxis.set_major_formatter(lambda people, _: words.number(abs(people)))
    ax.set(xlabel=words(tr("People for each five years of age")), ylabel=words(HEADINGS["age"]))
    ax.legend(frameon=False)
    return ax


def overlay(result: Findings, locality: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """The meshes over one another, around a locality or whole."""
    codes, name = _codes_and_title(result, locality)
    territory = result.territory
    if territory is None or not territory.localities.index.isin(codes).any():
        raise InputError("The study has no mesh to draw for {name}.", name=name)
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


def _codes_and_title(result: Findings, locality: str | None) -> tuple[list[str], str]:
    """The codes meant by a code, a name or None, and their title."""
    names = result.names.set_index("locality")["name"]
    if locality is None:
        return without_rest(result).names["locality"].tolist(), result.title
    found = names[names.index == locality] if locality in names.index else names[names == locality]
    if len(found) != 1:
        codes = some(found.index if len(found) else names.index)
        raise InputError(
            "{locality!r} is not one locality's code or name. Try {codes}.",
            locality=locality,
            codes=codes,
        )
    return found.index.tolist(), found.fillna(locality).iloc[0]


def _rows_of(tidy: pd.DataFrame, codes: list[str]) -> pd.DataFrame:
    return tidy[tidy["area"].isin(codes)]


def _axes(ax: "Axes | None", result: Findings, title: str, size: tuple[float, float]) -> "Axes":
    import matplotlib.pyplot as plt

    ax = ax or plt.subplots(figsize=size, layout="constrained")[1]
    title = translate(marked_if_synthetic(title, result), result.language)
    ax.set_title(title, loc="left", fontsize="medium", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
