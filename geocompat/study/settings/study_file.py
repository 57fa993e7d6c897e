"""A study file as settings, or one message that says what is wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from geocompat.errors import InputError
from geocompat.read.files.text import read_text
from geocompat.study.settings.study import FORMAT, Study

_SHOWN = 5
_TOML_HINTS = {
    r'"[^"]*\\': "In a path, write / for each backslash.",
    "[\u201c\u201d\u2018\u2019]": 'Use straight quotes ("), not typographic ones.',
    r"=\s*\d+,\d": "Write decimals with a point.",
    r"=\s*[^\W\d]": "Put text in quotes, and write true or false in lower case.",
}


def read_study(path: Path) -> Study:
    text = read_text(path)
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_hint(text, str(error))}") from None
    if "format" not in content:
        raise InputError(f"{path} is not a study file: it must begin with `format = {FORMAT}`.")
    if isinstance(content["format"], int) and content["format"] > FORMAT:
        raise InputError(
            f"{path} has format {content['format']}, and this version of geocompat reads format "
            f"{FORMAT}. Upgrade geocompat."
        )
    try:
        return Study.model_validate(content)
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        said = list(dict.fromkeys(_describe(fault) for fault in faults))
        raise InputError(f"{path}: {' '.join(said[:_SHOWN])}") from None


def _hint(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    hints = (hint for pattern, hint in _TOML_HINTS.items() if re.search(pattern, line))
    return next((f" {hint}" for hint in hints), "")


def _describe(fault: Mapping[str, Any]) -> str:
    # Besides keys and positions, pydantic names the alternative of a union that it tried.
    place = [step for step in fault["loc"] if isinstance(step, int) or "[" not in step]
    within = f" in {_spelled(place[:-1])}" if place[:-1] else ""
    if fault["type"] == "extra_forbidden":
        keys = _keys_at(place[:-1])
        near = get_close_matches(str(place[-1]).lower(), keys, n=1)
        remedy = f"Did you mean `{near[0]}`?" if near else f"The keys are: {', '.join(keys)}."
        return f"Unknown key `{place[-1]}`{within}. {remedy}"
    if fault["type"] == "missing" and isinstance(place[-1], str):
        return f"The key `{place[-1]}` is missing{within}."
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"]).rstrip(".")
    else:
        wanted = re.sub(r"a valid dictionary.*", "a table of keys", fault["msg"])
        reason = f"{wanted[0].lower()}{wanted[1:]} (it is {str(fault['input'])[:60]!r})"
    return f"In {_spelled(place)}, {reason}." if place else f"{reason[0].upper()}{reason[1:]}."


def _spelled(place: list[str | int]) -> str:
    """
    >>> _spelled(["census", 1, "structure"])
    'census[2].structure'
    """
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place)
    return "".join(steps).lstrip(".")


def _keys_at(place: list[str | int]) -> list[str]:
    section: type[BaseModel] = Study
    for step in place:
        if step in section.model_fields:
            section = next(_sections(section.model_fields[str(step)].annotation), section)
    return list(section.model_fields)


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)
