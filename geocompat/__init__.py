"""Comparable areas from census tracts, and population projections for them.

Names load on first use, so that `geocompat --help` imports no geospatial library.
"""

from importlib import import_module
from typing import Any

from geocompat.errors import GeocompatError, InputError, OutputError
from geocompat.version import __version__

_HOMES = {
    "backtest": "commands.backtest",
    "check": "commands.check",
    "crosswalk": "commands.crosswalk",
    "demo": "commands.sample",
    "fetch": "commands.fetch",
    "init": "commands.sample",
    "link": "commands.link",
    "overlaps": "spatial.overlap",
    "project": "commands.project",
    "propose_localities": "commands.propose",
    "rake": "commands.rake",
    "read_mesh": "commands.mesh",
    "read_table": "commands.table",
    "run": "study.run",
}

__all__ = ["GeocompatError", "InputError", "OutputError", "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geocompat' has no attribute {name!r}")
    return getattr(import_module(f"geocompat.{_HOMES[name]}"), name)
