"""Which of the projected areas the rows of a method's input files are about."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.read.population import TableFile
from geocompat.read.values.codes import match, match_key
from geocompat.study.settings.entries import TableEntry, located
from projection import Counts, ProjectionError, from_frame


@dataclass(frozen=True, eq=False)
class Areas:
    """The `last` census with the names and regions of its areas, and the `notes` on reading.

    Relative paths start at `base`.
    """

    last: Counts
    parents: tuple[str, ...]
    names: Mapping[str, str]
    regions: Mapping[str, str]
    base: Path
    notes: list[Note] = field(default_factory=list)

    def path(self, entry: TableEntry) -> Path:
        return located(entry.path, self.base)

    def table(self, entry: TableEntry) -> TableFile:
        return entry.table(self.base)

    def find(self, labels: Iterable[str], source: str) -> dict[str, str]:
        return find_areas(labels, self.last.areas, self.names, source)

    def require(self, labels: Collection[str], source: str) -> dict[str, str]:
        return require_areas(labels, self.last.areas, self.names, source)

    def keep(self, frame: pd.DataFrame, found: Mapping[str, str], source: str) -> pd.DataFrame:
        """The rows whose area was `found`, under its code. The others are reported."""
        if not found:
            raise InputError(
                f"{source} has none of the areas being projected ({some(self.last.areas)}). "
                f"It has {some(frame['area'].unique())}. Use the areas' codes or names."
            )
        if others := sorted(set(frame["area"]) - found.keys()):
            self.notes.append(_unmatched(source, others))
        rows = frame[frame["area"].isin(found.keys())]
        return rows.assign(area=rows["area"].map(found)).drop(columns="parent", errors="ignore")

    def rates(self, frame: pd.DataFrame, source: str) -> pd.DataFrame:
        """The rows of a table of rates that are for the areas or their parents, or its only one."""
        labels = list(frame["area"].unique())
        found = self.find(labels, source) | match(labels, self.parents, what=source)
        if not found and len(labels) == 1:
            self.notes.extend([] if labels == ["all"] else [_borrowed(source, labels[0])])
            return frame.assign(area="all").drop(columns="parent", errors="ignore")
        if not found:
            raise InputError(
                f"{source} has neither the areas being projected nor their parent "
                f"({some(self.parents)}). It has {some(labels)}. Name the sheet to use for all."
            )
        return self.keep(frame[frame["area"].isin(found.keys())], found, source)


def find_areas(
    labels: Iterable[str], areas: Sequence[str], names: Mapping[str, str], source: str
) -> dict[str, str]:
    """Each label's area, by code or else by name. Labels that have none are left out."""
    wanted = list(dict.fromkeys(labels))
    found = match(wanted, areas, what=source)
    named = defaultdict(list)
    for area in filter(names.get, areas) if len(found) < len(wanted) else ():
        named[match_key(names[area])].append(area)
    for label in (label for label in wanted if label not in found):
        if len(candidates := named[match_key(label)]) > 1:
            raise InputError(f"{source}: {label!r} may be {some(candidates)}. Use its code.")
        if candidates:
            found[label] = candidates[0]
    return found


def require_areas(
    labels: Collection[str], areas: Sequence[str], names: Mapping[str, str], source: str
) -> dict[str, str]:
    """As `find_areas`, for what somebody wrote for this study: each label must have its area."""
    found = find_areas(labels, areas, names, source)
    if unknown := sorted(set(labels) - found.keys()):
        raise InputError(
            f"{source}: {some(unknown)} is not among the areas ({some(areas)}). "
            "Use an area's code or name."
        )
    return found


def names_in(*frames: pd.DataFrame | None) -> dict[str, str]:
    """The areas' names, by the last of the tidy frames that gives one."""
    named = (
        frame[["area", "name"]].dropna().drop_duplicates()
        for frame in frames
        if frame is not None and "name" in frame
    )
    return {area: name for rows in named for area, name in rows.to_numpy() if name}


def series_of(frame: pd.DataFrame, source: str, column: str = "population") -> list[Counts]:
    """A tidy frame as one `Counts` a year. A refusal names its `source`."""
    try:
        return from_frame(frame, column=column)
    except ProjectionError as error:
        raise InputError(f"{source}: {error}") from None


def _unmatched(source: str, labels: list[str]) -> Note:
    return Note(
        "warning",
        "input",
        "{file}: {n} areas match none of those being projected, and were left out: {areas}.",
        "{file}: {n} áreas não correspondem a nenhuma das projetadas e ficaram de fora: {areas}.",
        {"file": source, "n": len(labels), "areas": some(labels)},
    )


def _borrowed(source: str, label: str) -> Note:
    return Note(
        "info",
        "input",
        "{file} is for {area}, and stands for every area.",
        "{file} refere-se a {area} e vale para todas as áreas.",
        {"file": source, "area": label},
    )
