"""Any QGIS layer as a file that geocompat reads.

A file that QGIS shows as it is goes by its path, since geocompat knows IBGE's encodings, headers
and wrong datums better. Anything else is written out: a selection, a filter, unsaved edits, a join,
a CRS set in QGIS, a database or a scratch layer.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ..language import PluginError
from ..process import Cancelled
from ..study.project import uri_parts

_LAYERS = {".shp", ".zip", ".geojson", ".kml", ".kmz", ".fgb", ".parquet"}
_TABLES = {".csv", ".txt", ".xls", ".xlsx", ".ods"}


def is_path(value: object) -> bool:
    try:
        return isinstance(value, str) and bool(value) and Path(value).exists()
    except (OSError, ValueError):
        return False


def as_file(value: Any, context: Any, feedback: Any, folder: Path) -> str:
    """`value` is anything that Processing takes for a layer. Copies are made in `folder`."""
    if is_path(value):
        return value
    whole = value
    if hasattr(value, "selectedFeaturesOnly"):
        narrowed = value.selectedFeaturesOnly or value.featureLimit >= 0
        narrowed = narrowed or getattr(value, "filterExpression", "")
        whole = None if narrowed else value.source.staticValue()
    layer = whole
    if isinstance(whole, str):
        layer = QgsProcessingUtils.mapLayerFromString(whole, context)
    if hasattr(layer, "subsetString") and (path := _own_file(layer)):
        return path
    definition = QgsProcessingParameterFeatureSource("LAYER")
    source = QgsProcessingParameters.parameterAsSource(definition, {"LAYER": value}, context)
    if source is None:
        raise PluginError("{name} is not a file, nor a layer that QGIS can read.", name=value)
    return _written(source, context, feedback, folder)


def _own_file(layer: Any) -> str | None:
    parts, provider = uri_parts(layer), layer.dataProvider()
    path, named = parts.get("path") or "", parts.get("layerName")
    suffix = Path(path).suffix.lower()
    if layer.subsetString() or layer.isModified() or layer.crs() != provider.crs():
        return None
    if layer.fields().count() != provider.fields().count() or not is_path(path):
        return None
    if suffix in _TABLES:
        plain = not layer.isSpatial()
    else:
        plain = layer.isSpatial() and suffix in _LAYERS and not parts.get("vsiSuffix")
    return path if plain and (not named or named == Path(path).stem) else None


def _written(source: Any, context: Any, feedback: Any, folder: Path) -> str:
    """Under the layer's name, by which geocompat's messages will call it."""
    spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    name = re.sub(r"[^\w -]", "_", source.sourceName()).strip() or "layer"
    folder = folder / str(len(list(folder.iterdir())))
    folder.mkdir()
    path = folder / f"{name[:60]}.{'gpkg' if spatial else 'csv'}"
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG" if spatial else "CSV", "UTF-8"
    if spatial:  # A field called fid may repeat, or be the column of codes.
        options.layerName, options.layerOptions = "layer", ["FID=geocompat_fid", "SPATIAL_INDEX=NO"]
    crs, transforms = source.sourceCrs(), context.transformContext()
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), crs, transforms, options
    )
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
        if feedback.isCanceled():
            raise Cancelled
        if not writer.addFeature(feature):
            raise PluginError(
                "{name} could not be copied for geocompat: {why}",
                name=source.sourceName(),
                why=writer.errorMessage(),
            )
    del writer  # Closes the file.
    return str(path)
