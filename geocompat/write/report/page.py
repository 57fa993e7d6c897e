"""The report's page: what its template is given."""

from pathlib import Path
from typing import Any

import pandas as pd

from geocompat.language import tr
from geocompat.version import __version__
from geocompat.write.content import palette
from geocompat.write.content.findings import Findings, without_rest
from geocompat.write.content.methods import RANGES, described_methods, spelled_details
from geocompat.write.content.summary import DECISION, growth_period, locality_summary
from geocompat.write.content.words import Words
from geocompat.write.files.renewal import Cache
from geocompat.write.files.templating import render
from geocompat.write.report import tables
from geocompat.write.report.charts import SCRIPT_TEXT, chart_data
from geocompat.write.report.drivers import driver_tables
from geocompat.write.report.maps import map_data


def write_report(result: Findings, path: Path, cache: Cache | None = None) -> None:
    words, summary = Words(result.language), locality_summary(result)
    script = chart_data(result) | {
        "language": result.language,
        "text": {key: words(text) for key, text in SCRIPT_TEXT.items()},
        "places": _panels(result, summary, words),
    }
    names = pd.concat([summary["name"], pd.Series({"": words(tr("outside the territory"))})])
    page = {
        "result": result,
        "words": words,
        "version": __version__,
        "palette": palette,
        "period": growth_period(result),
        "summary": summary,
        "script": script,
        "map": result.territory and map_data(result, result.territory, cache),
        "localities": tables.localities(result, summary, words),
        "regions": tables.regions(result, summary, words),
        "drivers": driver_tables(result, summary["name"], words),
        "accounting": tables.accounting(result, words),
        "moves": tables.moves(result, names, words),
        "review": tables.review(result, names, words),
        "repairs": tables.repairs(result, words),
        "backtest": tables.backtest(result, words),
        "about_ranges": RANGES,
        "methods": described_methods(result, words),
    }
    path.write_bytes(render("report/report.html", result.language, **page).encode())


def notebook_view(result: Findings) -> str:
    """The warnings and the first localities, as a fragment of HTML."""
    result = without_rest(result)
    table = tables.localities(result, locality_summary(result), Words(result.language))
    return render("report/notebook.html", result.language, result=result, table=table, most=20)


def _panels(result: Findings, summary: pd.DataFrame, words: Words) -> list[dict[str, Any]]:
    """Each locality's names, and its decisions as [years, class, method, reason, detail]."""
    periods: dict[str, list[list[Any]]] = {code: [] for code in summary.index}
    decisions = spelled_details(result, words)[["area", "year", *DECISION]].sort_values("year")
    terms = [words.terms(name, decisions[name]).tolist() for name in DECISION]
    years = decisions["year"].tolist()
    for area, year, *texts in zip(decisions["area"].tolist(), years, *terms, strict=True):
        earlier = periods.setdefault(area, [])
        if not earlier or earlier[-1][1:] != texts:
            earlier.append([[], *texts])
        earlier[-1][0] += [] if pd.isna(year) else [int(year)]
    return [
        {"code": code, "name": name, "region": region, "decisions": periods[code]}
        for code, name, region in summary[["name", "region_name"]].fillna("").itertuples()
    ]
