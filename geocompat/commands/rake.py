"""`rake`: fit a table of any dimensions to its margins."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geocompat.commands.project import Files
from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.margins import age_bands, blocks_of, read_margin, read_seed
from geocompat.read.population import read_population
from geocompat.read.values.ages import OPEN, Band, label
from geocompat.read.values.codes import match
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.csv import write_csv
from projection.raking.ipf import MAX_ITERATIONS, TOLERANCE
from projection.raking.labelled import rake_rows


@dataclass(frozen=True)
class RakeResult:
    """The seed's rows with their raked figures, and notes on reading the margins."""

    frame: pd.DataFrame
    notes: list[Note]


def rake(
    seed: PathName,
    *,
    margins: Files = (),
    control: Files = (),
    value: str | None = None,
    whole: bool = False,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    out: PathName | None = None,
) -> RakeResult:
    """Scale the figures of a long table until they add up to every margin.

    The `seed` has a column for each dimension and one of figures, `population` unless `value`
    names another. Each of `margins` has some of those columns, and its targets. A `control` is one
    more margin, from any population table whose areas are the seed's parents. `whole` rounds,
    keeping one or two margins exact.
    """
    paths, controls = as_paths(margins), as_paths(control)
    if not paths and not controls:
        raise InputError("Raking needs at least one margin or a control.")
    table, keys = read_seed(Path(seed), value)
    margins_read, targets, notes = {}, {}, []
    for path in paths:
        margins_read[str(path)], said = read_margin(path, value)
        notes += said
    if controls:
        read = read_population(*controls)
        margins_read[some(controls)] = _as_margin(read.frame, keys, some(controls))
        notes += read.notes
    for name, margin in margins_read.items():
        notes += _check_summed(margin, keys, name)
        targets[name], keys = _targets(margin, keys, name)
    cells = pd.Series(table.iloc[:, -1].to_numpy(), pd.MultiIndex.from_frame(keys))
    raked = rake_rows(
        cells, targets, tolerance=tolerance, max_iterations=max_iterations, whole=whole
    )
    frame = table.assign(**{table.columns[-1]: raked.astype(np.int64) if whole else raked})
    frame = frame.reset_index(drop=True)
    if out is not None:
        with staged_file(Path(out), inputs=[Path(seed), *paths, *controls]) as scratch:
            write_csv(frame, scratch)
    return RakeResult(frame, notes)


def _as_margin(control: pd.DataFrame, keys: pd.DataFrame, source: str) -> pd.DataFrame:
    """The control's rows for the seed's parents and years."""
    margin = control.filter(["area", "year", "sex", "age", "population"]).astype({"year": str})
    margin = margin.rename(columns={"area": "parent"})
    for column in ("parent", "year"):
        if column in keys:
            found = match(margin[column].unique(), keys[column].unique(), what=source)
            margin = margin[margin[column].isin(found.keys())]
        elif margin[column].nunique() > 1:
            raise InputError(
                "{source} has several of {column} ({values}). Add a column `{column}` to the seed.",
                source=source,
                column=column,
                values=some(margin[column].unique()),
            )
    return margin


def _targets(
    margin: pd.DataFrame, keys: pd.DataFrame, source: str
) -> tuple[pd.Series, pd.DataFrame]:
    """A margin in the seed's labels, and the seed's `keys` with any wider age groups it needs."""
    *columns, figures = margin.columns
    summed = [name for name in columns if name in ("sex", "age") or margin[name].nunique() < 2]
    shared = [name for name in columns if name in keys]
    if foreign := [name for name in columns if name not in (*shared, *summed)]:
        raise InputError(
            "{source} has the column {name}, and the seed has {keys}. Give the same names in both.",
            source=source,
            name=some(foreign),
            keys=some(keys, 12),
        )
    if "year" in keys and "year" not in shared and keys["year"].nunique() > 1:
        raise InputError("{source} needs a column `year`: the seed has several.", source=source)
    labels = {"all": pd.Series("all", margin.index)}
    for name in shared:
        own = margin[name]
        if name == "age" and set(own) != set(keys["age"]):
            name = f"age ({source})"
            groups, own = _common_ages(keys["age"], margin, source)
            keys = keys.assign(**{name: groups})
        labels[name] = own.map(match(own.unique(), keys[name].unique(), what=source)).fillna(own)
    by = [column.rename(name) for name, column in labels.items() if name != "all" or not shared]
    return margin[figures].groupby(by).sum(), keys if shared else keys.assign(all="all")


def _check_summed(margin: pd.DataFrame, keys: pd.DataFrame, source: str) -> list[Note]:
    """Sexes and ages that the seed lacks are added up, which is right only if none is missing."""
    partial = []
    if "sex" in margin and "sex" not in keys:
        sexes = margin["sex"].groupby(blocks_of(margin, margin.columns[:-1].drop("sex"))).agg(set)
        every = set(margin["sex"]) - {"unknown"}
        if len(every) > 2 or not all(every <= each for each in sexes):
            raise InputError(
                "{source}: its sexes ({sexes}) cannot be added up. Give every area a row for men "
                "and one for women, and no other.",
                source=source,
                sexes=some(sorted(every)),
            )
        partial += sorted(every) if len(every) == 1 else []
    if "age" in margin and "age" not in keys and age_bands(margin["age"]):
        ages = _years(_bands(margin["age"], source).values())
        span = range(min(ages, default=0), max(ages, default=OPEN) + 1)
        _refuse_missing_ages(margin, set(span), source)
        partial += [label((span[0], span[-1]))] if len(span) <= OPEN else []
    text = tr("{source} counts only some people ({groups}), and was taken for the whole seed.")
    text = text.filled(source=source, groups=some(partial))
    return [Note("warning", "input", text)] if partial else []


def _common_ages(ours: pd.Series, margin: pd.DataFrame, source: str) -> list[pd.Series]:
    """The seed's ages and the margin's, in the finest groups that they share."""
    columns = ours, margin["age"]
    bands = [_bands(column, source) for column in columns]
    wanted = _years(bands[0].values())
    if not _years(bands[1].values()) <= wanted:
        raise InputError(
            "{path} and the seed do not cover the same ages. Give both for the same.", path=source
        )
    _refuse_missing_ages(margin, wanted, source)
    every = {band for each in bands for band in each.values()}
    cuts = {low for low, _ in every if not any(first < low <= last for first, last in every)}
    names = {band: f">={max(cut for cut in cuts if cut <= band[0])}" for band in every}
    return [
        column.map({text: text if band[0] < 0 else names[band] for text, band in each.items()})
        for column, each in zip(columns, bands, strict=True)
    ]


def _bands(ages: pd.Series, source: str) -> dict[str, Band]:
    bands = age_bands(ages)
    if odd := some(sorted(set(ages) - set(bands))):
        raise InputError(
            "{source}: its ages are not the seed's, and {labels} is not a group of whole years. "
            "Write ages as 7, 0-4 or 90+.",
            source=source,
            labels=odd,
        )
    return bands


def _years(bands: Iterable[Band]) -> set[int]:
    return {age for low, high in bands if low >= 0 for age in range(low, high + 1)}


def _refuse_missing_ages(margin: pd.DataFrame, wanted: set[int], source: str) -> None:
    bands, others = age_bands(margin["age"]), margin.columns[:-1].drop("age")
    block = blocks_of(margin, others)
    for number, ages in margin["age"].groupby(block).agg(frozenset).drop_duplicates().items():
        if missing := wanted - _years(bands[age] for age in ages):
            last = min(age for age in missing if age + 1 not in missing)
            where = margin.loc[block == number, others].iloc[0]
            raise InputError(
                "{name} has no target for {labels}. Give one, even if it is zero.",
                name=source,
                labels="/".join([*map(str, where), label((min(missing), last))]),
            )
