"""Which of the projected areas the rows of a method's input files are about."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.population import Table, TableFile
from geocompat.read.values.codes import match, match_key
from geocompat.study.inputs.parents import enclosing_area
from geocompat.study.settings.entries import TableEntry, located
from geocompat.write.content.findings import Territory
from projection import Counts, ProjectionError, from_frame

_UNMATCHED = tr(
    "{file}: {n:,} areas match none of those being projected, and were left out: {areas}."
)


@dataclass(frozen=True, eq=False)
class Areas:
    """The `last` census with the names and regions of its areas, and the `notes` on reading.

    Relative paths start at `base`. A study with meshes has a `territory` to count records into.
    """

    last: Counts
    parents: tuple[str, ...]
    names: Mapping[str, str]
    regions: Mapping[str, str]
    base: Path
    territory: Territory | None = None
    census_files: Sequence[TableFile] = ()
    notes: list[Note] = field(default_factory=list)

    def path(self, entry: TableEntry) -> Path:
        return located(entry.path, self.base)

    def table(self, reader: Callable[..., Table], *entries: TableEntry) -> pd.DataFrame:
        table = reader(*(entry.table(self.base) for entry in entries))
        self.notes.extend(table.notes)
        return table.frame

    def find(self, labels: Iterable[str], source: str) -> dict[str, str]:
        return find_areas(labels, self.last.areas, self.names, source)

    def require(self, labels: Collection[str], source: str) -> dict[str, str]:
        return require_areas(labels, self.last.areas, self.names, source)

    def keep(self, frame: pd.DataFrame, found: Mapping[str, str], source: str) -> pd.DataFrame:
        """The rows whose area was `found`, under its code. The others are reported."""
        if not found:
            raise InputError(
                "{source} has none of the areas being projected ({areas}). It has {others}. Use "
                "the areas' codes or names.",
                source=source,
                areas=some(self.last.areas),
                others=some(frame["area"].unique()),
            )
        self.left_out(set(frame["area"]) - found.keys(), source)
        rows = frame[frame["area"].isin(found.keys())]
        return rows.assign(area=rows["area"].map(found)).drop(columns="parent", errors="ignore")

    def left_out(self, labels: Iterable[str], source: str) -> None:
        if others := sorted(set(labels)):
            said = _UNMATCHED.filled(file=source, n=len(others), areas=some(others))
            self.notes.append(Note("warning", "input", said))

    def enclosing(self, labels: Collection[str], served: Collection[str]) -> dict[str, str]:
        """For each parent that is not `served`, the label of an area around it, as its state."""
        around = {p: enclosing_area(p, labels) for p in self.parents if p not in served}
        return {parent: label for parent, label in around.items() if label}

    def rates(self, frame: pd.DataFrame, source: str) -> pd.DataFrame:
        """The rows of a table of rates that are for the areas or their parents, or its only one."""
        labels = list(frame["area"].unique())
        found = self.find(labels, source) | match(labels, self.parents, what=source)
        if shared := self.enclosing(labels, found.values()):
            copies = [frame[frame["area"] == s].assign(area=p) for p, s in shared.items()]
            frame, found = pd.concat([frame, *copies]), found | {p: p for p in shared}
        if not found and len(labels) == 1:
            said = tr(
                "{file} is for {area}, and stands for every area.", file=source, area=labels[0]
            )
            self.notes.extend([] if labels == ["all"] else [Note("info", "input", said)])
            return frame.assign(area="all").drop(columns="parent", errors="ignore")
        if not found:
            raise InputError(
                "{source} has neither the areas being projected nor their parent ({parents}). It "
                "has {others}. Name the sheet to use for all.",
                source=source,
                parents=some(self.parents),
                others=some(labels),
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
            raise InputError(
                "{source}: {label!r} may be {areas}. Use its code.",
                source=source,
                label=label,
                areas=some(candidates),
            )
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
            "{source}: {unknown} is not among the areas ({areas}). Use an area's code or name.",
            source=source,
            unknown=some(unknown),
            areas=some(areas),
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
    with blamed_on(source):
        return from_frame(frame, column=column)


@contextmanager
def blamed_on(source: object) -> Iterator[None]:
    """`projection` knows no files, so its refusals are given the name of their `source`."""
    try:
        yield
    except ProjectionError as error:
        raise InputError("{source}: {error}", source=source, error=error) from error
