"""A first draft of localities, styled to be edited in QGIS."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from geocompat.errors import OutputError
from geocompat.language import Language, tr
from geocompat.write.content import palette
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.geopackage import polygonal
from geocompat.write.qgis.edits import locality_categories
from geocompat.write.qgis.style import Labels, MapLayer, Paint, write_styled


def write_draft(
    localities: gpd.GeoDataFrame,
    regions: gpd.GeoDataFrame | None,
    path: Path,
    *,
    language: Language = "en",
) -> None:
    """Write the layers `localities` and `regions`, unless the file exists: it may hold edits."""
    if Path(path).exists():
        raise OutputError(
            "{path} exists, and may hold your edits. Remove it or choose another.", path=path
        )
    frame = localities if "locality" in localities else localities.reset_index(names="locality")
    frame = frame.set_geometry(polygonal(frame.geometry))
    named = frame.drop_duplicates("locality").set_index("locality")
    outline = Paint(line=palette.INK, width=0.25)
    layers = [
        MapLayer(
            "localities",
            tr("Localities"),
            frame.assign(since=pd.Series(index=frame.index, dtype="string")),
            by="locality",
            categories=locality_categories(named.geometry, named["name"], outline),
            labels=Labels("name"),
            editable=("locality", "name", "region", "since"),
        )
    ]
    if regions is not None:
        borders = regions if "region" in regions else regions.reset_index(names="region")
        layers.append(MapLayer("regions", tr("Regions"), borders, Paint(None, palette.INK, 0.6)))
    with staged_file(path) as scratch:
        write_styled(layers, scratch, language)
