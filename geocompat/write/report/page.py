"""The report's page: what its template is given."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geocompat.language import some
from geocompat.version import __version__
from geocompat.write import palette
from geocompat.write.files.templating import render
from geocompat.write.methods import described_methods, spelled_details
from geocompat.write.report import tables
from geocompat.write.report.figures import chart_data
from geocompat.write.report.geometry import Canvas
from geocompat.write.result import StudyResult, Territory
from geocompat.write.summary import DECISION, growth_period, locality_summary
from geocompat.write.words import Words, glossary

MOST_TRACTS = 60_000
"""Meshes with more between them are left to QGIS."""

_LOCALITY_POINTS = 150_000
_MESH_POINTS = 450_000
_MOST_LABELS = 300


def write_report(result: StudyResult, path: Path) -> None:
    words, summary = Words(result.language), locality_summary(result)
    script = chart_data(result) | {
        "language": result.language,
        "text": {key: words.term("chart", key) for key in glossary()["chart"]},
        "places": _places(result, summary, words),
    }
    page = {
        "result": result,
        "words": words,
        "version": __version__,
        "palette": palette,
        "period": growth_period(result),
        "summary": summary,
        "script": script,
        "map": result.territory and _map(result.territory, summary, words),
        "localities": tables.localities(result, summary, words),
        "regions": tables.regions(result, summary, words),
        "accounting": tables.accounting(result, words),
        "moves": tables.moves(result, summary["name"], words),
        "review": tables.review(result, summary["name"], words),
        "repairs": tables.repairs(result, words),
        "backtest": tables.backtest(result, words),
        "methods": described_methods(result, words),
    }
    path.write_bytes(render("report.html", page).encode())


def notebook_view(result: StudyResult) -> str:
    """The warnings and the first localities, as a fragment of HTML."""
    words = Words(result.language)
    table = tables.localities(result, locality_summary(result), words)
    return render("notebook.html", {"result": result, "words": words, "table": table, "most": 20})


def _places(result: StudyResult, summary: pd.DataFrame, words: Words) -> list[dict[str, Any]]:
    """Each locality's names, and its decisions as [years, class, method, reason, detail]."""
    periods: dict[str, list[list[Any]]] = {code: [] for code in summary.index}
    decisions = spelled_details(result, words)[["area", "year", *DECISION]].sort_values("year")
    for area, year, *codes in decisions.itertuples(index=False):
        texts = list(map(words.term, DECISION, codes))
        earlier = periods.setdefault(area, [])
        if not earlier or earlier[-1][1:] != texts:
            earlier.append([[], *texts])
        earlier[-1][0] += [] if pd.isna(year) else [int(year)]
    return [
        {"code": code, "name": name, "region": region, "decisions": periods[code]}
        for code, name, region in summary[["name", "region_name"]].fillna("").itertuples()
    ]


def _map(territory: Territory, summary: pd.DataFrame, words: Words) -> dict[str, Any]:
    canvas = Canvas.around(territory.localities)
    polygons = territory.localities.geometry
    polygons = polygons[polygons.index.isin(summary.index) & (polygons.area > 0)]
    shown = summary.loc[polygons.index]
    steps = np.searchsorted(palette.RATE_BREAKS, shown["growth"].fillna(0))
    rates = pd.Series(np.take(palette.RATE_COLOURS, steps), shown.index)
    legends = {"rate": dict(zip(palette.rate_labels(words), palette.RATE_COLOURS, strict=True))}
    if shown["growth_class"].isin(palette.CLASSES).any():
        legends["class"] = {words.term("growth_class", k): v for k, v in palette.CLASSES.items()}
    left_out = shown["end"].isna()
    if (shown["growth"].isna() & ~left_out).any():
        legends["rate"][words("no_rate")] = palette.FROM_NOBODY
    for legend in legends.values() if left_out.any() else ():
        legend[words("not_projected")] = palette.NO_DATA
    localities = shown.assign(
        place=summary.index.get_indexer(shown.index),
        path=canvas.paths(polygons, most_points=_LOCALITY_POINTS),
        rate=rates.where(shown["growth"].notna(), palette.FROM_NOBODY).mask(
            left_out, palette.NO_DATA
        ),
        tint=shown["growth_class"].map(palette.CLASSES).fillna(palette.NO_DATA),
    )
    regions = territory.regions[territory.regions.area > 0]
    lines = palette.mesh_lines(territory.meshes)
    if sum(map(len, territory.meshes.values())) > MOST_TRACTS:
        lines = {}
    return {
        "canvas": canvas,
        "legends": legends,
        "localities": list(localities.itertuples()),
        "regions": "".join(canvas.paths(regions.geometry, most_points=_LOCALITY_POINTS)),
        "labels": _labels(canvas, regions["name"], regions.geometry, "region")
        + _labels(canvas, shown["name"], polygons, "locality"),
        "unmapped": some(summary["name"].drop(shown.index)),
        "meshes": [
            (year, line, _outlines(canvas, territory, year)) for year, line in lines.items()
        ],
    }


def _labels(
    canvas: Canvas, names: pd.Series, polygons: gpd.GeoSeries, kind: str
) -> list[tuple[Any, ...]]:
    """`kind, name, x, y` and the side of a square as large, for the largest polygons first."""
    largest = polygons.area[names.notna()].nlargest(_MOST_LABELS)
    places = canvas.centres(polygons[largest.index])
    return [
        (kind, names[code], x, y, round(area**0.5 / canvas.metres))
        for (code, area), (x, y) in zip(largest.items(), places, strict=True)
    ]


def _outlines(canvas: Canvas, territory: Territory, year: int) -> str:
    points = _MESH_POINTS // len(territory.meshes)
    paths = canvas.paths(territory.meshes[year].geometry, most_points=points)
    return "".join(dict.fromkeys(paths))  # The tracts of a range code share one polygon.
