"""The three layers of edits.gpkg as they stand in QGIS, saved or not, and changes made to them."""

from __future__ import annotations

from functools import partial
from typing import Any, Iterable, NamedTuple

from qgis.core import QgsFeature, QgsFeatureRequest
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..language import PluginError, tr
from .ground import Shape, valid
from .outputs import Locality

UNTOUCHED, RESHAPED, RETYPED, DRAWN = range(4)
"""A run lays the last three over the study's localities, in this order."""

_FIELDS = {
    "areas": {"comparable_area", "locality", "original", "original_area"},
    "drawn": {"locality"},
    "locality_list": {"locality", "name", "region", "since", "original_since"},
}


class Piece(NamedTuple):
    """A feature of the areas, or a drawn polygon."""

    order: tuple[int, bool, int]
    locality: str
    shape: Shape
    area: str = ""
    original: str = ""
    reshaped: bool = False

    @property
    def rank(self) -> int:
        return self.order[0]

    def given(self, locality: str) -> Piece:
        rank = RETYPED if locality != self.original else RESHAPED if self.reshaped else UNTOUCHED
        return self._replace(order=(rank, *self.order[1:]), locality=locality)


def _text(value: object) -> str:
    return value.strip() if isinstance(value, str) else ""  # NULL is an object of Qt's.


def _has_its_shape(feature: Any) -> bool:
    """As a run judges it. Files of format 1 record only the area: see `Totals._judged`."""
    geometry, area = feature.geometry(), feature["original_area"]
    if not isinstance(area, float) or abs(geometry.area() - area) > 1 + 1e-9 * area:
        return False
    if feature.fieldNameIndex("original_x") < 0:
        return True
    centre = geometry.centroid().vertexAt(0)
    now = {"length": geometry.length(), "x": centre.x(), "y": centre.y()}
    before = {name: feature[f"original_{name}"] for name in now}
    return all(isinstance(at, float) and abs(at - now[n]) <= 0.005 for n, at in before.items())


def _piece(feature: Any, *, drawn: bool) -> Piece | None:
    geometry, locality = feature.geometry(), _text(feature["locality"])
    place = feature.id() < 0, abs(feature.id())  # Unsaved features count down from zero.
    same = not drawn and _has_its_shape(feature)
    shape = Shape(geometry) if same else valid(geometry)
    if shape is None:
        return None
    piece = Piece((DRAWN, *place), locality, shape)
    if drawn:
        return piece
    area, original = _text(feature["comparable_area"]), _text(feature["original"])
    return piece._replace(area=area, original=original, reshaped=not same).given(locality)


class Edits(QObject):
    changed = pyqtSignal()

    def __init__(self, project: Any) -> None:
        super().__init__()
        layers = [project.mapLayer(f"geocompat_{table}_layer") for table in _FIELDS]
        for layer, fields in zip(layers, _FIELDS.values()):
            if layer is None or fields - set(layer.fields().names()):
                raise PluginError(
                    "Live totals need the three layers of Edit here, whole. Open study.qgz again."
                )
        self.areas, self.drawn, self.list = layers
        self.by_size = "original_x" not in self.areas.fields().names()
        self._pieces: dict[bool, dict[int, Piece]] = {False: {}, True: {}}
        self._unread: dict[bool, set[int] | None] = {False: None, True: None}
        self._made: set[str] = set()
        self._links = [(self.list.layerModified, self._tell), (self.list.afterRollBack, self._tell)]
        for drawn, layer in ((False, self.areas), (True, self.drawn)):
            one = [layer.attributeValueChanged, layer.geometryChanged]
            one += [layer.featureAdded, layer.featureDeleted]
            every = layer.afterCommitChanges, layer.afterRollBack, layer.subsetStringChanged
            self._links += [(signal, partial(self._forget, drawn)) for signal in one]
            self._links += [(signal, partial(self._forget, drawn, None)) for signal in every]
        self._links.append((self.areas.afterCommitChanges, self._save_made))

    def watch(self) -> None:
        for signal, slot in self._links:
            signal.connect(slot)

    def close(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)

    def _tell(self) -> None:
        self.changed.emit()

    def _forget(self, drawn: bool, fid: int | None, *_: object) -> None:
        unread = self._unread[drawn]
        if fid is None:
            self._unread[drawn] = None
        elif unread is not None:
            unread.add(fid)
        self.changed.emit()

    def pieces(self, *, drawn: bool = False) -> dict[int, Piece]:
        """By feature id. Only those that changed are read again."""
        layer, pieces = self.drawn if drawn else self.areas, self._pieces[drawn]
        if layer.subsetString():
            raise PluginError(
                "{layer} is filtered. Clear its filter to see live totals.", layer=layer.name()
            )
        unread, request = self._unread[drawn], QgsFeatureRequest()
        for fid in list(pieces) if unread is None else unread:
            pieces.pop(fid, None)
        if unread:
            request.setFilterFids(list(unread))
        for feature in layer.getFeatures(request) if unread != set() else ():
            if piece := _piece(feature, drawn=drawn):
                pieces[feature.id()] = piece
        self._unread[drawn] = set()
        return pieces

    def listed(self) -> dict[str, Locality]:
        rows = ([_text(row[k]) for k in ("locality", "name", "region")] for row in self._rows())
        return {code: Locality(name or code, region) for code, name, region in rows if code}

    def since(self) -> dict[str, str]:
        """The years of settlement that the user typed."""
        rows = [row for row in self._rows() if _text(row["since"]) != _text(row["original_since"])]
        return {_text(row["locality"]): _text(row["since"]) for row in rows if _text(row["since"])}

    def _rows(self) -> Any:
        return self.list.getFeatures()

    def give(self, fids: Iterable[int], code: str, locality: Locality) -> None:
        """As one step to undo. A locality that the list lacks is added to it."""
        _start_editing(self.areas)
        if code not in self.listed():
            _start_editing(self.list)
            row = QgsFeature(self.list.fields())
            row["locality"], row["name"], row["region"] = code, *locality
            self.list.addFeature(row)
            self._made.add(code)
        column = self.areas.fields().indexOf("locality")
        self.areas.beginEditCommand(tr("Give areas to {name}", name=locality.name))
        for fid in fids:
            self.areas.changeAttributeValue(fid, column, code)
        self.areas.endEditCommand()
        self.areas.triggerRepaint()

    def _save_made(self) -> None:
        """New localities are saved with their areas, but for those whose making was undone."""
        if self._made and self.list.isEditable():
            rows = (*self.areas.getFeatures(), *self.drawn.getFeatures())
            idle = self._made - {_text(row["locality"]) for row in rows}
            self.list.deleteFeatures([r.id() for r in self._rows() if _text(r["locality"]) in idle])
            self.list.commitChanges()
        self._made.clear()


def _start_editing(layer: Any) -> None:
    if not (layer.isEditable() or layer.startEditing()):
        raise PluginError(
            "{layer} cannot be edited. Check that you may write in its folder.", layer=layer.name()
        )
