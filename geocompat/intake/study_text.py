"""A study file's text, with its comments in the user's language."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from geocompat.language import Language, Message, tr, translate

STUDY = "study.toml"

Entry: TypeAlias = dict[str, Any]
"""A file's `path` and its options."""


@dataclass
class Draft:
    """What a study file says. A mesh's year is left to the user if it is among the `doubts`."""

    title: str
    meshes: dict[int, list[Entry]] = field(default_factory=dict)
    doubts: dict[int, Message] = field(default_factory=dict)
    official: Entry | None = None
    censuses: dict[int, list[Entry]] = field(default_factory=dict)
    dropping: set[int] = field(default_factory=set)
    regions: Entry = field(default_factory=dict)
    localities: Entry = field(default_factory=dict)
    control: list[Entry] = field(default_factory=list)
    parents: tuple[str, ...] = ()
    estimates: list[Entry] = field(default_factory=list)
    births: Entry | None = None
    years: range = range(0)


_WHY = {
    "column": tr("one locality for each name in this column of the newest mesh"),
    "urban_rural": tr("true divides each region into its urban and rural parts"),
    "propose": tr("groups of similar tracts, each of at least so many people"),
}


def study_text(draft: Draft, *, language: Language, comments: Language) -> str:
    """`language` is that of the study's outputs."""

    def line(key: str, value: object, comment: Message | None = None) -> str:
        return f"{key} = {_toml(value)}" + (f"  {remark(comment)}" if comment else "")

    def remark(comment: Message) -> str:
        return f"# {translate(comment, comments)}"

    lines = [
        remark(tr("A geocompat study. Relative paths start beside this file.")),
        remark(tr("The command `init`, without --from, writes a study with the other options.")),
        "",
        line("format", 1),
        line("title", draft.title),
        line("language", language),
    ]
    for year, files in sorted(draft.meshes.items()):
        dated = [line("year", year)]
        if why := draft.doubts.get(year):
            ask = tr("CONFIRM this year ({why}): if it is right, delete the # before it.", why=why)
            dated = [remark(ask), f"# {dated[0]}"]
        lines += ["", "[[mesh]]", *dated, line("files", files)]
    if draft.official:
        lines += ["", "[links]", line("official", draft.official)]
    for year, files in sorted(draft.censuses.items()):
        lines += ["", "[[census]]", line("year", year), line("files", files)]
        if year in draft.dropping:
            going_on = tr("warn of the people in tracts that this mesh lacks, and go on")
            lines.append(line("unmatched", "drop", going_on))
    if draft.regions:
        lines += ["", "[regions]", *(line(*each) for each in draft.regions.items())]
    lines += ["", "[localities]", *(line(k, v, _WHY[k]) for k, v in draft.localities.items())]
    lines.append("# " + line("file", "localidades.gpkg", tr("or areas of your own, drawn in QGIS")))
    lines += ["", "[control]"]
    if draft.control:
        lines.append(line("files", draft.control))
    else:
        missing = tr("MISSING: the official projection. Name its file, and delete the # before it.")
        lines += [remark(missing), "# " + line("files", "projecoes_2024_tab1_idade_simples.xlsx")]
    lines.append(line("area", list(draft.parents)))
    if draft.estimates:
        lines.append(line("estimates", draft.estimates))
    if draft.births:
        whole = tr("if they are by the mother's residence, and of whole years")
        lines.append("# " + line("births", draft.births, whole))
    lines += [
        "",
        "[projection]",
        line("method", "auto"),
        line("years", f"{draft.years[0]}-{draft.years[-1]}"),
        line("scale_base", True, tr("IBGE's projection corrects the censuses' undercount")),
    ]
    return "\n".join([*lines, ""])


def _toml(value: Any) -> str:
    """
    >>> print(_toml([{"path": "Goiás.csv", "sex": "male"}]), _toml({"path": "a", "year": None}))
    { path = "Goiás.csv", sex = "male" } "a"
    """
    if isinstance(value, list):
        return _toml(value[0]) if len(value) == 1 else _array(value)
    if isinstance(value, dict):
        given = {key: each for key, each in value.items() if each is not None}
        if list(given) == ["path"]:
            return _toml(given["path"])
        return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in given.items())} }}"
    return json.dumps(value, ensure_ascii=False)


def _array(items: Iterable[object]) -> str:
    return "[\n" + "".join(f"    {_toml(item)},\n" for item in items) + "]"
