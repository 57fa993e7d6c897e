"""What QGIS starts: the provider always, and the panel where there is a window."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt

from .algorithms import Provider
from .study.desk import Desk


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface, self.desk = iface, Desk(iface)
        self.provider: Any = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider(self.desk)
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .panel.dock import Panel

        self.initProcessing()
        self.panel = Panel(self.desk)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        action = self.panel.toggleViewAction()
        action.setIcon(self.provider.icon())
        self.iface.addToolBarIcon(action)
        self.iface.addPluginToVectorMenu("geocompat", action)

    def unload(self) -> None:
        if self.panel:
            self.iface.removeToolBarIcon(self.panel.toggleViewAction())
            self.iface.removePluginVectorMenu("geocompat", self.panel.toggleViewAction())
            self.panel.shut()
            self.iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
        if self.provider:
            QgsApplication.processingRegistry().removeProvider(self.provider)
