"""Lets a run replace the files that the open project shows, which Windows otherwise forbids.

Meanwhile their layers read from copies. So the map stays up, and the view, the user's own layers
and their layouts are never closed.
"""

from __future__ import annotations

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsMapLayerStyle,
    QgsPathResolver,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..language import PluginError
from .outputs import MANIFEST, Outputs

PROJECT = "study.qgz"
_OURS = "geocompat_"
_REPLACED = {".gpkg", ".csv", ".shp", ".parquet", ".xlsx"}


def uri_parts(layer: Any) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def _file(layer: Any) -> Path | None:
    path = isinstance(layer, QgsVectorLayer) and uri_parts(layer).get("path")
    return Path(path).resolve() if path else None


def study_folder(project: Any) -> Path | None:
    """The folder of the outputs that a project shows."""
    files = (_file(layer) for key, layer in project.mapLayers().items() if key.startswith(_OURS))
    return next((file.parent for file in files if file), None)


def layers_in(project: Any, out: Path) -> list[Any]:
    """Those that read an output in this folder."""
    try:
        manifest = (out / MANIFEST).read_text("utf-8")
    except OSError:
        return []
    return [
        layer
        for layer in project.mapLayers().values()
        if (file := _file(layer)) and file.suffix in _REPLACED and out.resolve() in file.parents
        if f'"{file.relative_to(out.resolve()).as_posix()}"' in manifest
    ]


def save_edits(layers: list[Any]) -> None:
    for layer in sorted(layers, key=lambda layer: not layer.isSpatial()):
        if layer.isEditable() and not layer.commitChanges():
            raise PluginError(
                "The edits to {layer} could not be saved, so nothing was run: {errors}",
                layer=layer.name(),
                errors=" ".join(layer.commitErrors()),
            )


class Released:
    """The outputs in `out`, let go of until `restore`."""

    def __init__(self, project: Any, out: Path) -> None:
        self.project, self.out = project, out.resolve()
        self._is_shown = study_folder(project) == self.out
        self._tables = _tables(self.out)
        self.copies = Path(tempfile.mkdtemp(prefix="geocompat-")).resolve()
        self._sources: dict[str, tuple[str, str, bool]] = {}
        layers, dirty = layers_in(project, out), project.isDirty()
        for file in {file for layer in layers if (file := _file(layer))}:
            for part in file.parent.glob(f"{file.stem}.*"):
                if not part.name.endswith("-shm"):
                    shutil.copyfile(part, self._copy(part))
        self._writer = QgsPathResolver.setPathWriter(self._original)  # Should the user save now.
        for layer in layers:
            source, read_only = layer.source(), layer.readOnly()
            parts = uri_parts(layer)
            parts["path"] = self._copy(Path(parts["path"]).resolve()).as_posix()
            _point(layer, QgsProviderRegistry.instance().encodeUri(layer.providerType(), parts))
            layer.setReadOnly(True)
            self._sources[layer.id()] = source, layer.source(), read_only
        project.setDirty(dirty)

    def _copy(self, file: Path) -> Path:
        copy = self.copies / file.relative_to(self.out)
        copy.parent.mkdir(exist_ok=True)
        return copy

    def _original(self, path: str) -> str:
        return path.replace(self.copies.as_posix(), self.out.as_posix())

    def restore(self, *, renewed: bool) -> None:
        """Read the outputs again. If they were `renewed`, show the layers that they now have."""
        project, dirty = self.project, self.project.isDirty()
        QgsPathResolver.removePathWriter(self._writer)
        tables = _tables(self.out)
        for key, (source, copy, read_only) in self._sources.items():
            layer = project.mapLayer(key)
            if layer is None or layer.source() != copy:  # Removed, or another project was opened.
                continue
            if key.startswith(_OURS) and uri_parts(layer)["layerName"] in self._tables - tables:
                project.removeMapLayer(key)
                continue
            _point(layer, source)
            layer.setReadOnly(read_only)
        if renewed and self._is_shown and study_folder(project) == self.out:
            self._renew(tables - self._tables)
        shutil.rmtree(self.copies, ignore_errors=True)
        project.setDirty(dirty)

    def _renew(self, new_tables: set[str]) -> None:
        """study.qgz takes the run's styles. A project saved under another name keeps its own."""
        project, fresh = self.project, QgsProject()
        restyle = Path(project.absoluteFilePath()).resolve() == self.out / PROJECT
        fresh.read(str(self.out / PROJECT))
        above = None
        for node in fresh.layerTreeRoot().findLayers():
            layer, shown, checked = node.layer(), project.mapLayer(node.layerId()), node.isVisible()
            if shown and restyle and isinstance(shown, QgsVectorLayer):
                style = QgsMapLayerStyle()
                style.readFromLayer(layer)
                style.writeToLayer(shown)
                shown.setName(layer.name())
            elif not shown and uri_parts(layer).get("layerName") in new_tables:
                group = above.parent() if above else project.layerTreeRoot()
                place = group.children().index(above) + 1 if above else 0
                fresh.layerTreeRegistryBridge().setEnabled(False)
                shown = project.addMapLayer(fresh.takeMapLayer(layer), False)
                group.insertLayer(place, shown).setItemVisibilityChecked(checked)
            above = (shown and project.layerTreeRoot().findLayer(shown.id())) or above
        fresh.clear()


def _point(layer: Any, source: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    layer.setDataSource(source, layer.name(), layer.providerType(), options)
    layer.triggerRepaint()


def _tables(out: Path) -> set[str]:
    with suppress(PluginError):
        return Outputs(out).tables
    return set()
