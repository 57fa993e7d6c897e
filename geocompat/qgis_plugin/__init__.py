"""The QGIS plugin. It runs in QGIS's Python, 3.8 or later, and imports nothing of geocompat.

geocompat runs as a child `process`, in the Python that `environment` finds or builds. `study` reads
a run's outputs and the user's edits; `algorithms` and `panel` are what QGIS shows. Start with
`plugin`. `geocompat qgis package` adds the wheel, the licence and the Portuguese.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
