"""A study file as settings, or one message that says what is wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from geocompat.errors import InputError
from geocompat.language import Message, join, tr
from geocompat.read.files.text import read_text
from geocompat.study.settings.study import FORMAT, Study

Settings = TypeVar("Settings", bound=BaseModel)

_SHOWN = 5
# Text pasted from a page or a document has no-break spaces, which TOML allows only inside quotes.
_PASTED_SPACE = re.compile(
    r"""("{3}[\s\S]*?"{3}|'{3}[\s\S]*?'{3}|"(?:\\.|[^"\n])*"|'[^'\n]*'|#.*)"""
    r"|[\xa0\u2000-\u200b\u202f]"
)
# The first pattern that fits tomllib's words.
_TOML_CAUSES = {
    "^Cannot|^Duplicate": tr("a key or table is given twice"),
    "^Expected '='": tr("a key needs = and a value"),
    "^Expected newline": tr("something is left over after a value or a heading"),
    "^Expected ']|^Unclosed": tr("a comma or a closing bracket is missing"),
    "^Expected|^Unterminated|^Illegal|^Found": tr("a quote is left open, or a character is barred"),
    "^Unescaped|^Escaped|^Invalid hex": tr("a backslash is not allowed here"),
    "^Invalid (value|date)": tr("the value is not valid"),
    "": tr("this is not a key, a heading or a value that can be read"),
}
# The first pattern that fits the line at fault.
_TOML_HINTS = {
    r'"[^"]*\\': tr("In a path, write / for each backslash."),
    "[\u201c\u201d\u2018\u2019]": tr('Use straight quotes ("), not typographic ones.'),
    r"=\s*\d+,\d": tr("Write decimals with a point."),
    r"=\s*[^\W\d]": tr("Put text in quotes, and write true or false in lower case."),
}
# The first pattern that fits the type of pydantic's fault.
_WANTED = {
    "^int": tr("a valid integer"),
    "^float|^finite": tr("a finite number"),
    "^bool": tr("true or false"),
    "^date": tr("a date, such as 2022-08-01"),
    "too_short": tr("something that is not empty"),
    "^string": tr("text in quotes"),
    "^list|^tuple": tr("a list"),
    "^too_long|^missing": tr("a list of year, tract, year and tract"),
    "^dict|^model": tr("a table of keys"),
    "greater_than_equal": tr("at least {ge:g}"),
    "greater_than": tr("greater than {gt:g}"),
    "less_than_equal": tr("at most {le:g}"),
    "less_than": tr("less than {lt:g}"),
    "": tr("another kind of value"),
}


def read_study(path: Path) -> Study:
    text = _PASTED_SPACE.sub(lambda found: found[1] or " ", read_text(path))
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        fault = _toml_fault(text, str(error))
        raise InputError("{path} is not valid TOML: {fault}", path=path, fault=fault) from None
    if "format" not in content:
        raise InputError(
            "{path} is not a study file: it must begin with `format = {format}`.",
            path=path,
            format=FORMAT,
        )
    if isinstance(content["format"], int) and content["format"] > FORMAT:
        raise InputError(
            "{path} has format {given}, and this version of geocompat reads format {format}. "
            "Upgrade geocompat.",
            path=path,
            given=content["format"],
            format=FORMAT,
        )
    return validate(Study, content, path)


def validate(kind: type[Settings], content: Mapping[str, Any], source: object) -> Settings:
    """The settings, or a refusal that names their `source` and each key at fault."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        said = list(dict.fromkeys(_key_fault(kind, fault) for fault in faults))
        raise InputError("{source}: {faults}", source=source, faults=join(said[:_SHOWN])) from None


def _fitting(messages: Mapping[str, Message], text: str) -> list[Message]:
    return [message for pattern, message in messages.items() if re.search(pattern, text)]


def _toml_fault(text: str, error: str) -> Message:
    cause = _fitting(_TOML_CAUSES, error)[0]
    if not (place := re.search(r"line (\d+), column (\d+)\)$", error)):
        return tr("{cause} (at the end of the file).", cause=cause)
    line = text.split("\n")[int(place[1]) - 1].strip()
    where = tr("at line {line}, column {column}", line=place[1], column=place[2])
    fault = tr("{cause} ({where}: `{text}`).", cause=cause, where=where, text=line[:60])
    return join([fault, *_fitting(_TOML_HINTS, line)[:1]])


def _key_fault(kind: type[BaseModel], fault: Mapping[str, Any]) -> Message:
    # Besides keys and positions, pydantic names the alternative of a union that it tried.
    place = [step for step in fault["loc"] if isinstance(step, int) or "[" not in step]
    within = tr(" in {section}", section=_spelled(place[:-1])) if place[:-1] else ""
    if fault["type"] == "extra_forbidden":
        keys = _keys_at(kind, place[:-1])
        remedy = tr("The keys are: {keys}.", keys=join(keys, ", "))
        if near := get_close_matches(str(place[-1]).lower(), keys, n=1):
            remedy = tr("Did you mean `{key}`?", key=near[0])
        elif place[:-1] and place[-1] in _keys_at(kind, []):
            remedy = tr("Move it to the top of the file, before the first [section].")
        return join([tr("Unknown key `{key}`{within}.", key=place[-1], within=within), remedy])
    if fault["type"] == "missing" and isinstance(place[-1], str):
        return tr("The key `{key}` is missing{within}.", key=place[-1], within=within)
    context, given = fault.get("ctx", {}), str(fault["input"])[:60]
    wanted = _fitting(_WANTED, fault["type"])[0].filled(**context)
    if fault["type"] == "literal_error":
        others, _, last = context["expected"].rpartition(" or ")
        wanted = tr("{others} or {last}", others=others, last=last) if others else last
    reason = tr("input should be {wanted} (it is {given!r})", wanted=wanted, given=given)
    if fault["type"] == "value_error":
        reason = context["error"]
    said = tr("In {key}, {reason}.") if place else tr("{reason}.")
    return said.filled(key=_spelled(place), reason=reason)


def _spelled(place: list[str | int]) -> str:
    """
    >>> _spelled(["census", 1, "structure"])
    'census[2].structure'
    """
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place)
    return "".join(steps).lstrip(".")


def _keys_at(section: type[BaseModel], place: list[str | int]) -> list[str]:
    for step in place:
        if step in section.model_fields:
            section = next(_sections(section.model_fields[str(step)].annotation), section)
    return list(section.model_fields)


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)
