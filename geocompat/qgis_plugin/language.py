"""Messages in the language that QGIS is set to, from the plugin's part of the catalogue."""

from __future__ import annotations

import json
from pathlib import Path
from string import Formatter
from typing import Any

from qgis.core import QgsApplication

HERE = Path(__file__).parent
PORTUGUESE = QgsApplication.locale().lower().startswith("pt")

_CATALOGUE = json.loads((HERE / "pt_BR.json").read_bytes()) if PORTUGUESE else {}


class _Fields(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return text.translate(str.maketrans(",.", ".,")) if PORTUGUESE and format_spec else text


def tr(template: str, **values: object) -> str:
    text = _CATALOGUE.get(template) or template
    return _Fields().format(text, **values) if values else text


def trn(singular: str, plural: str, n: int, **values: object) -> str:
    forms = _CATALOGUE.get(singular) or (singular, plural)
    return _Fields().format(forms[n != 1], n=n, **values)


def people(count: float | None, *, estimate: bool = False) -> str:
    """A count of people for the screen. A missing one is a dash, never zero."""
    if count is None:
        return "\N{EN DASH}"
    return "\N{ALMOST EQUAL TO}" * estimate + tr("{n:,}", n=round(count))


class PluginError(Exception):
    """Something to tell the user, with its remedy."""

    def __init__(self, template: str, **values: object) -> None:
        super().__init__(tr(template, **values))
