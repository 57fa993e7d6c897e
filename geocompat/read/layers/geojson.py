"""GeoJSON as GDAL should be given it, and the features that GDAL passes over in silence."""

import json
import re
from pathlib import Path
from typing import Any

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.text import decode


def stage_geojson(staged: Path, data: bytes, source: str) -> list[Note]:
    """Write a scratch copy in UTF-8."""
    text = decode(data, source)
    if re.search(r'"crs"\s*:\s*\{[^}]*"(link|url|href)"', text, re.IGNORECASE):
        raise InputError(
            "{file} gives its CRS as an address. Export it again from QGIS.", file=source
        )
    staged.write_bytes(text.encode())
    rows = [row for row, kind in enumerate(_members(text), start=1) if kind != "Feature"]
    said = tr('{file}: features whose "type" is not "Feature" were left out ({n:,}): {rows}.')
    note = Note("warning", "input", said.filled(file=source, n=len(rows), rows=some(rows)))
    return [note] if rows else []


def _members(text: str) -> list[Any]:
    """The type of each member of a FeatureCollection. What is no JSON is for GDAL to judge."""

    def reduced(item: dict[str, Any]) -> Any:
        return item.get("features") if item.get("type") == "FeatureCollection" else item.get("type")

    try:
        found = json.loads(text, object_hook=reduced, parse_float=len, strict=False)
    except (ValueError, RecursionError):
        return []
    return found if isinstance(found, list) else []
