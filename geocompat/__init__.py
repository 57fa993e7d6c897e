"""Comparable areas from census tracts, and population projections for them.

Names load on first use, so that `geocompat --help` imports no geospatial library.
"""

import gc
import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from geocompat.errors import GeocompatError, InputError, OutputError
from geocompat.version import __version__

if TYPE_CHECKING:
    from geocompat.commands.backtest import backtest
    from geocompat.commands.carry import carry
    from geocompat.commands.check import check
    from geocompat.commands.crosswalk import crosswalk
    from geocompat.commands.fetch import fetch
    from geocompat.commands.init_from import init_from
    from geocompat.commands.link import link
    from geocompat.commands.project import project
    from geocompat.commands.propose import propose_localities
    from geocompat.commands.qgis import install_plugin, package_plugin
    from geocompat.commands.rake import rake
    from geocompat.commands.read_mesh import read_mesh
    from geocompat.commands.sample import demo, init
    from geocompat.commands.table import read_table
    from geocompat.spatial.overlay.overlaps import overlaps
    from geocompat.study.run import run

_HOMES = {
    "backtest": "commands.backtest",
    "carry": "commands.carry",
    "check": "commands.check",
    "crosswalk": "commands.crosswalk",
    "demo": "commands.sample",
    "fetch": "commands.fetch",
    "init": "commands.sample",
    "init_from": "commands.init_from",
    "install_plugin": "commands.qgis",
    "link": "commands.link",
    "overlaps": "spatial.overlay.overlaps",
    "package_plugin": "commands.qgis",
    "project": "commands.project",
    "propose_localities": "commands.propose",
    "rake": "commands.rake",
    "read_mesh": "commands.read_mesh",
    "read_table": "commands.table",
    "run": "study.run",
}

__all__ = [
    "GeocompatError",
    "InputError",
    "OutputError",
    "__version__",
    "backtest",
    "carry",
    "check",
    "crosswalk",
    "demo",
    "fetch",
    "init",
    "init_from",
    "install_plugin",
    "link",
    "overlaps",
    "package_plugin",
    "project",
    "propose_localities",
    "rake",
    "read_mesh",
    "read_table",
    "run",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geocompat' has no attribute {name!r}")
    return getattr(_imported(f"geocompat.{_HOMES[name]}"), name)


def _imported(module: str) -> ModuleType:
    """With no collection of garbage: the libraries make 200,000 objects, and all of them stay."""
    if module in sys.modules or not gc.isenabled():
        return import_module(module)
    gc.disable()
    try:
        return import_module(module)
    finally:
        if not gc.get_freeze_count():  # The two count them as old, without going through them.
            gc.freeze()
            gc.unfreeze()
        gc.enable()


def __dir__() -> list[str]:
    return __all__
