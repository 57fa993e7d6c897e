"""The report's page: what its template is given."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geocompat.version import __version__
from geocompat.write import palette
from geocompat.write.report import tables
from geocompat.write.report.figures import chart_data
from geocompat.write.report.geometry import Canvas
from geocompat.write.result import StudyResult, Territory
from geocompat.write.summary import DECISION, growth_period, locality_summary
from geocompat.write.templating import render
from geocompat.write.words import Words, glossary
from geocompat.write.workbook import explain

MOST_TRACTS = 60_000
"""Meshes with more between them are left to QGIS."""

_LOCALITY_POINTS = 150_000
_MESH_POINTS = 450_000


def write_report(result: StudyResult, path: Path) -> None:
    words, summary = Words(result.language), locality_summary(result)
    script = chart_data(result) | {
        "language": result.language,
        "text": {key: words.term("chart", key) for key in glossary()["chart"]},
        "places": _places(result, summary, words),
    }
    methods = sorted(result.projection["method"].dropna().unique())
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
        "review": tables.review(result, words),
        "repairs": tables.repairs(result, words),
        "backtest": tables.backtest(result, words),
        "methods": {words.term("method", method): explain(words, method) for method in methods},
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
    decisions = result.decisions.reindex(columns=["area", "year", *DECISION]).sort_values("year")
    for area, year, *codes in decisions.itertuples(index=False):
        texts = [words.term(column, code) for column, code in zip(DECISION, codes, strict=True)]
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
    if shown["growth"].isna().any():
        legends["rate"][words("no_rate")] = palette.NO_DATA
    if shown["growth_class"].notna().any():
        legends["class"] = {words.term("growth_class", k): v for k, v in palette.CLASSES.items()}
    localities = shown.assign(
        place=summary.index.get_indexer(shown.index),
        path=canvas.paths(polygons, most_points=_LOCALITY_POINTS),
        rate=rates.where(shown["growth"].notna(), palette.NO_DATA),
        tint=shown["growth_class"].map(palette.CLASSES).fillna(palette.NO_DATA),
    )
    regions = territory.regions[territory.regions.area > 0]
    regions = regions.iloc[np.argsort(-regions.area.to_numpy(), kind="stable")]
    lines = palette.mesh_lines(territory.meshes)
    if sum(map(len, territory.meshes.values())) > MOST_TRACTS:
        lines = {}
    return {
        "canvas": canvas,
        "legends": legends,
        "localities": list(localities.itertuples()),
        "regions": "".join(canvas.paths(regions.geometry, most_points=_LOCALITY_POINTS)),
        "labels": list(zip(regions["name"], canvas.centres(regions.geometry), strict=True))[:200],
        "meshes": [
            (year, line, _outlines(canvas, territory, year)) for year, line in lines.items()
        ],
    }


def _outlines(canvas: Canvas, territory: Territory, year: int) -> str:
    points = _MESH_POINTS // len(territory.meshes)
    paths = canvas.paths(territory.meshes[year].geometry, most_points=points)
    return "".join(dict.fromkeys(paths))  # The tracts of a range code share one polygon.
