"""The Processing provider. Each algorithm turns its parameters into one geocompat command."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..language import HERE
from ..study.desk import Desk
from .meshes import Check, Crosswalk, Link
from .projections import Backtest, Project
from .studies import Fetch, Init, Propose, Run, Setup

_ALGORITHMS = (Setup, Init, Fetch, Run, Propose, Check, Link, Crosswalk, Project, Backtest)


class Provider(QgsProcessingProvider):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk

    def id(self) -> str:
        return "geocompat"

    def name(self) -> str:
        return "geocompat"

    def icon(self) -> QIcon:
        return QIcon(str(HERE / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for kind in _ALGORITHMS:
            self.addAlgorithm(kind(self.desk))
