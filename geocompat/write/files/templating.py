"""Templates in which every value is escaped, so that a name is never taken for markup."""

import re
from functools import cache

import jinja2

from geocompat.language import Language, Message, tr, translate

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(template: str, language: Language, /, **values: object) -> str:
    """A template under `write/`, with every message that it shows put into `language`."""
    text = _environment(language).get_template(template).render(values, tr=tr, language=language)
    return _NOT_XML.sub("", text)


@cache
def _environment(language: Language) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("geocompat.write", "."),
        finalize=lambda value: translate(value, language) if isinstance(value, Message) else value,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
