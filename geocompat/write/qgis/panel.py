"""What only the plugin's panel reads in study.gpkg: the edits applied, and warnings' places."""

import json
from collections.abc import Iterator

import geopandas as gpd
import pandas as pd

from geocompat.language import Message
from geocompat.write.content.findings import Findings, Territory
from geocompat.write.files.geopackage import polygonal
from geocompat.write.qgis.style import MapLayer


def panel_tables(result: Findings, territory: Territory) -> list[MapLayer]:
    tables = {"applied_edits": _applied_edits(territory), "warnings": _warnings(result, territory)}
    return [MapLayer(name, name, frame) for name, frame in tables.items()]


def _applied_edits(territory: Territory) -> gpd.GeoDataFrame:
    """Live totals are this run's, changed on the ground where the edits differ from these."""
    edits, crs = territory.edits, territory.localities.crs
    if edits is None:
        edits = gpd.GeoDataFrame({"locality": [], "since": []}, geometry=[], crs=crs)
    facts = edits[["locality", "since"]].astype("string")
    return gpd.GeoDataFrame(facts, geometry=polygonal(edits.geometry.to_crs(crs)))


def _warnings(result: Findings, territory: Territory) -> pd.DataFrame:
    """Each warning in both languages, with JSON lists of the localities and tracts it names."""
    names, rows = result.names, []
    for note in (note for note in result.notes if note.level == "warning"):
        words = set(_words(note.message))
        named = names["locality"][names["locality"].isin(words) | names["name"].isin(words)]
        codes = sorted({word.rpartition(":")[2] for word in words})  # Some come as YEAR:TRACT.
        years = [year for year in territory.meshes if year == note.values.get("year")]
        tracts = [
            [int(year), code]
            for year in years or territory.meshes
            for code in codes
            if code in territory.meshes[year].index and code not in named.to_numpy()
        ]
        rows.append((note.text("en"), note.text("pt-BR"), *map(json.dumps, ([*named], tracts))))
    return pd.DataFrame(rows, columns=["en", "pt", "localities", "tracts"], dtype="string")


def _words(value: object) -> Iterator[str]:
    """The plain texts that a message was filled with. Years and counts are not texts."""
    if isinstance(value, Message):
        for each in value.values.values():
            yield from _words(each)
    elif isinstance(value, str):
        yield value
