"""study.qgz: a zipped QGIS project that finds its layers beside it."""

import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd

from geocompat.write.files.templating import render
from geocompat.write.qgis.style import MapLayer
from geocompat.write.words import Words


class Group(NamedTuple):
    title: str
    file: str
    layers: Sequence[MapLayer]
    expanded: bool = True


def write_project(
    groups: Sequence[Group],
    path: Path,
    *,
    title: str,
    extent: gpd.GeoDataFrame,
    words: Words,
    satellite: bool = False,
) -> None:
    """Write the project, with groups and layers from the top down, opening on `extent`."""
    west, south, east, north = extent.total_bounds
    margin = 0.03 * max(east - west, north - south)
    text = render(
        "project.qgs",
        {
            "groups": [group for group in groups if group.layers],
            "title": title,
            "crs": extent.crs,
            "authority": ":".join(extent.crs.to_authority(min_confidence=90) or ()),
            "bounds": (west - margin, south - margin, east + margin, north + margin),
            "words": words,
            "satellite": satellite,
        },
    )
    with zipfile.ZipFile(path, "w") as archive:
        entry = zipfile.ZipInfo(path.with_suffix(".qgs").name)  # Undated: same study, same bytes.
        entry.external_attr = 0o644 << 16
        archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
