"""Templates in which every value is escaped, so that a name is never taken for markup."""

import re
from functools import cache
from typing import Any

import jinja2

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(template: str, values: dict[str, Any]) -> str:
    return _NOT_XML.sub("", _environment().get_template(template).render(values))


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("geocompat.write"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
